from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from genemoment.study import outputs
from genemoment.study.paper import reported_rate
from genemoment.study.rates import RUN, power_rates, size_rates
from genemoment.study.simulation import COLUMNS, Study, simulate_shard

SMALL = Study(
    methods=["published", "adjusted", "MDL", "WDL"],
    tests=["one-sample", "two-sample"],
    designs=["identity"],
    sparsities=[3],
    group_sizes=[3],
    effects=[4],
    repetitions=3,
    baseline_repetitions=1,
    power_repetitions=2,
    seed=0,
)


def run(study, n_shards, folder):
    paths = [folder / f"{shard}.parquet" for shard in range(n_shards)]
    for shard, path in enumerate(paths):
        simulate_shard(study, shard, n_shards).to_parquet(path)
    return outputs.merge_shards(paths)


@pytest.fixture(scope="module")
def p_values(tmp_path_factory):
    return run(SMALL, 1, tmp_path_factory.mktemp("study"))


def test_shards_and_other_methods_change_no_digit(p_values, tmp_path):
    methods = ["WDL", "adjusted"]
    part = run(replace(SMALL, methods=methods), 4, tmp_path)
    expected = p_values[p_values["method"].isin(methods)].reset_index(drop=True)
    pd.testing.assert_frame_equal(part, expected, check_exact=True)


def test_every_method_finds_a_large_effect(p_values):
    effects = p_values[p_values["effect"] > 0].groupby(["test", "method"])["p_value"]
    assert list(effects.size()) == [2, 2, 4, 4] * 2
    assert effects.max().max() < 1e-3


@pytest.mark.parametrize(("method", "bounds"), [("published", (0.2, 1)), ("adjusted", (0, 0.12))])
def test_only_the_published_test_fails_under_equal_correlation(method, bounds):
    dense = Study([method], ["one-sample"], ["equal"], [50, 500], [3], [], 60, 1, 1, seed=0)
    assert bounds[0] < (simulate_shard(dense)["p_value"] <= 0.05).mean() < bounds[1]


def test_tables_and_figures(p_values, tmp_path):
    tables = outputs.result_tables(p_values)
    page = outputs.full_tables(tables)
    assert "| Design | Errors | Sparsity | published | adjusted | MDL | WDL |" in page
    row = next(line for line in page.splitlines() if line.startswith("| identity | t3 | 500 |"))
    assert [cell[-7:-1] for cell in row.split("|")[4:8] if "[" in cell] == [
        "[0.03]",
        "[0.30]",
        "[0.76]",
    ]
    assert "| two-sample | 3 | adjusted | 12 |" in outputs.summary(tables)
    outputs.write_figures(tables["power"], tmp_path)
    assert len(list(tmp_path.iterdir())) == 4
    figure = ElementTree.parse(tmp_path / "corrected_power_two-sample_3.svg").getroot()
    assert {"Size-corrected power", "MDL"} <= set(figure.itertext())


def test_a_study_without_power_curves(p_values, tmp_path):
    tables = outputs.result_tables(p_values[p_values["effect"] == 0])
    outputs.write_figures(tables["power"], tmp_path)
    assert "Power" not in outputs.full_tables(tables)
    assert not list(tmp_path.iterdir())


def test_the_paper_has_only_groups_of_three():
    assert reported_rate("two-sample", 3, "MDL", "equal", "t3", 3) == 0.99
    assert reported_rate("two-sample", 20, "MDL", "equal", "t3", 3) is None


def frame_of(p_by_effect):
    """For each effect, one p-value a repetition."""
    rows = [
        ("one-sample", 3, "WDL", "equal", "t3", 500, effect, repetition, value)
        for effect, p in p_by_effect.items()
        for repetition, value in enumerate(p)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def test_pooling_like_scenarios_does_not_shrink_the_standard_error():
    one = frame_of({0.0: np.linspace(0.001, 0.2, 100)})
    row = size_rates(pd.concat(one.assign(sparsity=s) for s in range(10)), RUN).iloc[0]
    assert (row["draws"], row["rate"]) == (1000, 0.25)
    assert row["standard_error"] == pytest.approx(np.sqrt(0.25 * 0.75 / 99))


def test_size_correction_undoes_an_inflated_statistic():
    z = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    inflated = {0.0: stats.norm.sf(3 * z), 1.0: stats.norm.sf(3 * (z[1::4] + 2))}
    null, effect, _ = power_rates(frame_of(inflated)).itertuples()
    assert null.power == pytest.approx(stats.norm.sf(1.645 / 3), abs=0.005)
    assert null.corrected_power == 0.05
    assert effect.corrected_power == pytest.approx(stats.norm.sf(1.645 - 2), abs=0.01)
    assert effect.corrected_standard_error > np.sqrt(0.64 * 0.36 / 250)
