import numpy as np
import pandas as pd

from genemoment.analyse.conditional import ConditionalTests
from genemoment.analyse.design import designs
from genemoment.inputs.settings import CohortSettings, group_sources
from genemoment.prepare.analysis import prepare_analysis
from genemoment.prepare.cohort import prepare_cohort
from genemoment.prepare.groups import define_groups
from genemoment.prepare.question import AnalysisSettings


def test_an_outcome_that_fails_leaves_the_others_as_they_are_alone(tmp_path):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(8, 1, (80, 40)).round(3)).add_prefix("g").add_prefix("s", axis=0)
    outcomes = {"a": X["g0"] + rng.normal(size=80), "copy": 2 * X["g9"], "b": rng.normal(size=80)}
    X.T.to_csv(tmp_path / "x.tsv", sep="\t", index_label="gene")
    pd.DataFrame(outcomes).to_csv(tmp_path / "y.tsv", sep="\t", index_label="sample")
    (tmp_path / "sets.gmt").write_text("set\t\tg0\tg1\tg2\n")
    sources = group_sources([str(tmp_path / "sets.gmt")])
    cohort = prepare_cohort(CohortSettings(f"{tmp_path}/x.tsv", f"{tmp_path}/y.tsv"), sources)
    (group,), _ = define_groups(cohort, sources)
    analyses = {key: prepare_analysis(cohort, AnalysisSettings(key)) for key in outcomes}
    tests = ConditionalTests(next(designs(analyses, "adjusted", True, 0)))

    every = tests.test(group, 3, 500)
    assert [cells["status"] for cells in every.values()] == ["ok", "outcome_explained", "ok"]
    for keys in (["a"], ["b"], ["b", "a"]):
        assert tests.test(group, 3, 500, only=keys) == {key: every[key] for key in keys}
