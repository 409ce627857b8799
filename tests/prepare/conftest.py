import pandas as pd
import pytest

from genemoment.inputs.settings import CohortSettings, group_sources
from genemoment.prepare.cohort import prepare_cohort


@pytest.fixture
def cohort_of(tmp_path):
    """Prepare a cohort from CSV text or frames. The default sheet lists the matrix's columns."""

    def prepare(matrix, sheet=None, sets=None, gene_map=None, **settings):
        matrix = matrix if isinstance(matrix, str) else matrix.to_csv(index_label="gene")
        if sheet is None:
            samples = [name for name in matrix.split()[0].split(",") if name[1:].isdigit()]
            sheet = pd.DataFrame({"y": 0.5}, samples)
        sheet = sheet if isinstance(sheet, str) else sheet.to_csv(index_label="sample")
        for key, text in (("expression", matrix), ("samples", sheet), ("gene_map", gene_map)):
            if text is not None:
                (path := tmp_path / f"{key}.csv").write_text(text, encoding="utf-8")
                settings[key] = str(path)
        sources = group_sources([{"sets": sets}] if sets else [])
        return prepare_cohort(CohortSettings(**settings), sources)

    return prepare


@pytest.fixture
def left_out():
    """A record's omissions, as the examples of each reason."""
    return lambda record: {entry["reason"]: entry["examples"] for entry in record.left_out}
