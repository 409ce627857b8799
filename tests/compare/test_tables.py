import numpy as np
import pandas as pd
import pytest
from folders import Group, analysis, write_folder
from scipy import stats

from genemoment.compare.across import replicates_table
from genemoment.compare.replicates import Replicates
from genemoment.errors import InputError
from genemoment.inference.tester import GroupTester
from genemoment.results.folder import AnalysisResults, Results
from genemoment.results.tables import GENE_COLUMNS, GROUP_COLUMNS, in_columns

QUIET = {"X": 0.1}


def combine(folder, *analyses, **declared):
    names = [summary.name for summary, _ in analyses]
    write_folder(folder, *analyses, replicates={"set": {"analyses": names, **declared}})
    return Results(folder).replicates.set_index("group")


def with_p(name, **p_values):
    return analysis(name, {group: Group(QUIET, p=p) for group, p in p_values.items()})


def test_the_comparison_sets_analyses_side_by_side(tmp_path):
    write_folder(
        tmp_path, with_p("a", ONE=1e-9, BOTH=1e-3, ONLY=0.9), with_p("b", ONE=0.6, BOTH=0.01)
    )
    table = Results(tmp_path).comparison.set_index("group")
    assert list(table.index) == ["BOTH", "ONE", "ONLY"]
    assert table["n_hits"].tolist() == [2, 1, 0]
    assert table["n_analyses"].tolist() == [2, 2, 1]
    np.testing.assert_allclose(table["q_value:b"], [0.02, 0.6, np.nan])
    assert Results(tmp_path).replicates.empty


def test_combined_and_replicability_p_values_agree_with_scipy(tmp_path):
    table = combine(
        tmp_path,
        with_p("a", ALL=0.001, ONE=1e-12, TWO=0.2, ALONE=1e-9),
        with_p("b", ALL=0.02, ONE=0.4, TWO=0.03),
        with_p("c", ALL=0.004, ONE=0.9),
    )
    for group, p in {
        "ALL": [0.001, 0.004, 0.02],
        "ONE": [1e-12, 0.4, 0.9],
        "TWO": [0.03, 0.2],
    }.items():
        assert table.at[group, "p_combined"] == pytest.approx(
            stats.combine_pvalues(p).pvalue, rel=1e-9, abs=0
        )
        assert table.at[group, "p_replicability"] == pytest.approx(
            stats.combine_pvalues(p[1:]).pvalue
        )
    assert table.loc["ALONE", ["p_combined", "p_replicability"]].isna().all()
    tested = table.drop("ALONE")
    for kind in ("combined", "replicability"):
        expected = stats.false_discovery_control(tested[f"p_{kind}"])
        np.testing.assert_allclose(tested[f"q_{kind}"], expected)


def table_of(p_values, at_least=2):
    """The replicates table of a groups-by-analyses array; NaN is a group that was not tested."""
    analyses = {}
    for name, p in zip("abc", p_values.T, strict=True):
        groups = pd.DataFrame({"collection": "sets", "group": map(str, range(len(p)))})
        groups = groups.assign(
            p_value=p, q_value=1.0, status=np.where(np.isnan(p), "no_genes", "ok")
        )
        groups = in_columns(groups, GROUP_COLUMNS)
        genes = pd.DataFrame(columns=GENE_COLUMNS).astype({"z": float, "p_value": float})
        analyses[name] = AnalysisResults(analysis(name, {})[0], groups, genes)
    return replicates_table(Replicates("set", list(analyses), at_least), analyses)


def assert_level(p_values, level, slack=0.0):
    p_values = p_values.dropna()
    error = np.sqrt(level * (1 - level) / len(p_values))
    assert abs((p_values <= level).mean() - level) <= 3.5 * error + slack


@pytest.mark.parametrize("level", [0.05, 0.005])
def test_both_p_values_hold_their_level_when_analyses_lack_some_groups(level):
    rng = np.random.default_rng(1)
    p = rng.random((30_000, 3))
    p[rng.random(p.shape) < 0.2] = np.nan
    assert_level(table_of(p)["p_combined"], level)
    # The hardest null of replicability: certain effects in one analysis fewer than is asked for.
    p[:, 0] = 1e-30
    assert_level(table_of(p)["p_replicability"], level)
    p[:, 1] = 1e-30
    assert_level(table_of(p, at_least=3)["p_replicability"], level)


def cohort_p_values(rng, effect):
    """Real tests of 20 groups of correlated genes, 30 outcomes each, driven by other genes."""
    n, p = 80, 150
    genes = rng.normal(size=(n, 3)) @ rng.normal(size=(3, p)) / 2 + rng.normal(size=(n, p))
    tester = GroupTester(genes, genes=list(map(str, range(p))))
    p_values = []
    for group in np.arange(60).reshape(20, 3):
        others = rng.normal(size=(30, 90)) @ genes[:, 60:].T / 12
        outcomes = others + effect * genes[:, group[0]] + rng.normal(size=(30, n))
        p_values.append(tester.fit(group).p_values(outcomes)[:, 0])
    return np.concatenate(p_values)


def test_the_level_holds_over_simulated_cohorts_and_one_cohort_cannot_replicate():
    rng = np.random.default_rng(2)
    *nulls, affected = (cohort_p_values(rng, effect) for effect in (0, 0, 0, 1.5))
    assert_level(table_of(np.column_stack(nulls))["p_combined"], 0.05, slack=0.01)
    table = table_of(np.column_stack([affected, *nulls[:2]]))
    assert_level(table["p_replicability"], 0.05, slack=0.01)
    assert (table["p_combined"] <= 0.05).mean() > 0.9


def test_signs_of_drivers_are_compared_gene_by_gene(tmp_path):
    table = combine(
        tmp_path,
        analysis("a", {"G": Group({"SAME": 6, "ENSG01.2": 5, "LONE": 4, "WEAK": 1}, p=1e-6)}),
        analysis("b", {"G": Group({"Same": 1, "ENSG01.7": -2, "WEAK": -1})}),
    )
    assert table.at["G", "drivers"] == "SAME(++);ENSG01.2(+-)"
    assert table.loc["G", ["n_drivers", "sign_agreement"]].tolist() == [2, 0.5]


@pytest.mark.parametrize(
    ("one_way", "other_way"),
    [
        ({"arms": ["A", "B"]}, {"arms": ["B", "A"]}),
        ({"outcome_levels": ["no", "yes"]}, {"outcome_levels": ["yes", "no"]}),
        ({"outcome": "x", "versus": "y"}, {"outcome": "y", "versus": "x"}),
    ],
)
def test_a_contrast_taken_the_other_way_round_still_agrees(tmp_path, one_way, other_way):
    table = combine(
        tmp_path,
        analysis("a", {"G": Group({"TP53": 5}, p=1e-6)}, **one_way),
        analysis("b", {"G": Group({"TP53": -5}, p=1e-6)}, **other_way),
    )
    assert table.at["G", "drivers"] == "TP53(++)"


def test_replicates_without_a_common_group_are_refused(tmp_path):
    other = analysis("b", {"G": Group(QUIET, collection="renamed")})
    with pytest.raises(InputError, match=r"no group was tested in two.*renamed"):
        combine(tmp_path, with_p("a", G=0.1), other)
