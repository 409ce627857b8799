"""What else could make the changes of two arms differ."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from in_process import SETS, noise, run, shifted, told

from genemoment.errors import InputError
from genemoment.wording.methods import methods_paragraph

N = 40
AFTER, ON_DRUG = np.tile([0, 1], N), np.repeat([1, 0], N)
WOMAN = ((np.arange(N) % 5 > 0) == (np.arange(N) < N / 2)).repeat(2)
TRIAL = {
    "time": np.where(AFTER, "post", "pre"),
    "arm": np.where(ON_DRUG, "drug", "placebo"),
    "patient": np.arange(N).repeat(2),
}
SEX = {"sex": np.where(WOMAN, "F", "M")}
ASKED = {"condition": "time", "arm": "arm", "subject": "patient"}


def regression_of_changes(X, is_woman):
    means = X[SETS["set0"]].mean(axis=1).to_numpy()
    subjects = {"change": means[1::2] - means[::2], "drug": ON_DRUG[::2]}
    subjects["woman"] = is_woman[::2] - is_woman.mean()
    return smf.ols("change ~ drug + woman", pd.DataFrame(subjects)).fit(cov_type="HC2")


def test_a_trait_of_the_subjects_adjusts_their_changes(tmp_path):
    """Only women change, and most of them are on the drug."""
    X = shifted(noise(2 * N), "set0", 1.5 * AFTER * WOMAN)
    plain = run(tmp_path / "plain", X, TRIAL | SEX, **ASKED)
    assert plain.findings["explained_by"].tolist() == ["sex"]

    adjusted = run(tmp_path / "adjusted", X, TRIAL | SEX, covariates=["sex"], **ASKED)
    fit = regression_of_changes(X, WOMAN)
    row = adjusted.groups.set_index("group").loc["set0"]
    assert (row.effect, row.effect_second) == pytest.approx(fit.params[["drug", "Intercept"]])
    assert (row.effect_high - row.effect) / fit.bse["drug"] == pytest.approx(2.1, abs=0.12)
    assert adjusted.findings.empty
    assert "sex entered as an interaction with time" in methods_paragraph(adjusted.analyses["a"])


def test_a_trait_that_varies_in_one_arm_alone_can_be_adjusted_for(tmp_path):
    sheet = TRIAL | {"sex": np.where(WOMAN | ON_DRUG, "F", "M")}
    X = shifted(noise(2 * N), "set0", 1.5 * AFTER * (WOMAN | ON_DRUG))
    found = run(tmp_path, X, sheet, covariates=["sex"], **ASKED).groups.set_index("group")
    expected = regression_of_changes(X, WOMAN | ON_DRUG).params["drug"]
    assert found.loc["set0", "effect"] == pytest.approx(expected)


def test_a_dose_only_restates_the_arm(tmp_path):
    dose = ON_DRUG * np.tile([8, 8, 12, 12], N // 2)
    X = shifted(noise(2 * N), "set0", 0.2 * AFTER * dose)
    assert run(tmp_path, X, TRIAL | {"dose": dose}, **ASKED).findings["explained_by"][0] == ""


@pytest.mark.parametrize("subject", ["patient", None])
@pytest.mark.parametrize("batch", [AFTER * ON_DRUG, AFTER ^ ON_DRUG], ids=["one cell", "crossed"])
def test_a_batch_that_coincides_with_the_interaction_flags_the_findings(tmp_path, batch, subject):
    X, asked = shifted(noise(2 * N), "set0", batch), ASKED | {"subject": subject}
    sheet = TRIAL | {"batch": batch}
    lines = told(run(tmp_path, X, sheet, **asked))
    assert lines.count("The batch column") == 1
    assert "coincides with the interaction of 'time' and 'arm'" in lines
    assert "cannot be told apart from batch" in lines
    with pytest.raises(InputError, match="'batch' is collinear"):
        run(tmp_path, X, sheet, covariates=["batch"], **asked)


@pytest.mark.parametrize("batch", [AFTER, ON_DRUG], ids=["time", "arm"])
def test_a_batch_that_cancels_in_the_interaction_flags_none(tmp_path, batch):
    X = shifted(noise(2 * N), "set0", AFTER * ON_DRUG + batch)
    results = run(tmp_path, X, TRIAL | {"batch": batch}, **ASKED)
    assert "cancels when the changes are compared" in told(results)
    assert results.findings["explained_by"].tolist() == [""]
