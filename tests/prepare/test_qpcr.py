"""Ct values get a warning, and samples that are merely called Ct get none."""

import numpy as np
import pandas as pd
import pytest

from genemoment.inputs.settings import CohortSettings
from genemoment.prepare.cohort import prepare_cohort


@pytest.fixture
def is_warned(tmp_path):
    def prepare(forms=("S{}",), name="matrix.csv", level=26, corner="gene", **settings):
        samples = [form.format(n) for form in forms for n in range(1, 7)]
        values = np.random.default_rng(0).normal(level, 1.5, (20, len(samples))).round(2)
        matrix = pd.DataFrame(values, [f"GN{n}" for n in range(20)], samples)
        matrix.to_csv(tmp_path / name, index_label=corner)
        ids = [f"S{n}" for n in range(1, 7)] if settings else samples
        pd.DataFrame({"sample": ids, "y": 0.5}).to_csv(tmp_path / "sheet.csv", index=False)
        files = str(tmp_path / name), str(tmp_path / "sheet.csv")
        warnings = prepare_cohort(CohortSettings(*files, **settings)).record.warnings
        return any("Ct" in text and "reversed" in text for text in warnings)

    return prepare


@pytest.mark.parametrize(
    "case",
    [
        {"forms": ["S{}_Ct"]},
        {"forms": ["Cq mouse {}"]},
        {"forms": ["{} (CT)"]},
        {"forms": ["S{}_Cp"]},
        {"forms": ["S{}-dCt"], "level": -1},
        {"forms": ["ΔΔCt S{}"], "level": 0},
        {"forms": ["S{}_Cq", "S{}_SD"], "layer": "cq"},
        {"corner": "Mean Ct"},
        {"name": "plate1_ct_values.csv"},
        {"name": "deltaCt.csv", "level": 4},
    ],
    ids=str,
)
def test_cycles_are_pointed_out(is_warned, case):
    assert is_warned(**case)


@pytest.mark.parametrize(
    "case",
    [
        {"forms": ["Ct{}", "T{}"]},
        {"forms": ["CT_{}"]},
        {"forms": ["CP_patient{}"]},
        {"forms": ["ctrl{}"], "name": "ctrl_octet.csv"},
        {"forms": ["liver_CT_{}", "liver_KO_{}"], "name": "CT_vs_KO.csv"},
        {"name": "CT_scans.csv", "level": 8},
        {"name": "DCT_knockout.csv"},
        {"forms": ["S{}_neg_dCt"], "level": 2},
        {"forms": ["S{} (2^-ddCt)"], "level": 9},
        {"forms": ["S{}_Ct"], "level": -26},
    ],
    ids=str,
)
def test_names_and_mended_values_are_not(is_warned, case):
    assert not is_warned(**case)
