import numpy as np
import pandas as pd
import pytest

from genemoment.inference.outcomes import Numeric, Survival, YesNo
from genemoment.inference.tester import GroupTester
from genemoment.study.draws import calibrate_group
from genemoment.study.scenarios import Simulator, cells
from genemoment.study.trust import summarise, verdict


def build(n_samples, n_arms):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n_samples, 40)) + rng.standard_normal((n_samples, 1))
    first = rng.random(n_samples) < 0.6 if n_arms == 2 else None
    return X, first, GroupTester(X, genes=[f"g{j}" for j in range(40)], in_first_arm=first)


@pytest.mark.parametrize("n_arms", [1, 2])
def test_least_squares_finds_an_effect_just_where_the_cell_has_one(n_arms):
    X, first, tester = build(20_000, n_arms)
    simulator = Simulator(
        tester.samples, np.arange(4), Numeric(np.zeros(len(X))), np.random.default_rng(1)
    )
    plan = cells(n_arms)
    outcomes = np.array([simulator.outcome(cell).values for cell in plan]).T
    design = np.column_stack([X, np.ones(len(X))])
    arms = [slice(None)] if first is None else [first, ~first]
    fits = [np.linalg.lstsq(design[rows], outcomes[rows])[0][:4] for rows in arms]
    sizes = np.linalg.norm(fits[0] - sum(fits[1:]), axis=0)
    assert (sizes > 0.085).tolist() == [cell.kind == "power" for cell in plan]


def test_draws_have_the_users_kind_of_outcome_and_each_arms_events():
    _, first, tester = build(200, 2)
    rng = np.random.default_rng(1)
    happened = rng.random(200) < np.where(first, 0.2, 0.7)
    for like in (YesNo(happened.astype(float)), Survival(rng.exponential(size=200), happened)):
        simulator = Simulator(tester.samples, np.arange(4), like, rng)
        for cell in cells(2, type(like)):
            drawn = simulator.outcome(cell)
            events = getattr(drawn, "events", drawn.values)
            assert type(drawn) is type(like) and not np.array_equal(events, happened)
            assert [events[arm].sum() for arm in (first, ~first)] == [
                happened[arm].sum() for arm in (first, ~first)
            ]


def test_draws_depend_on_the_seed_and_the_genes_alone():
    tester = build(80, 1)[2]
    draws = calibrate_group(tester, [2, 0, 1], 2, seed=3)
    assert len(draws) == 2 * len(cells(1)) and not draws.duplicated(list(draws)[:5]).any()
    pd.testing.assert_frame_equal(draws, calibrate_group(tester, [0, 1, 2], 2, seed=3))
    assert not draws.equals(calibrate_group(tester, [0, 1, 2], 2, seed=4))


def invented(exponent, draws=200):
    table = pd.DataFrame([cell for cell in cells(1) for _ in range(draws)]).assign(analysis="a")
    uniform = np.tile((np.arange(draws) + 0.5) / draws, len(cells(1)))
    power = 1 + 60 * table["effect"]
    return table.assign(p_value=uniform ** power.where(table["scenario"] != "neighbours", exponent))


def test_the_verdict_follows_the_rates():
    summary = summarise(invented(1))
    pooled = summary.query("scenario == 'pooled' and level == 0.05").iloc[0]
    assert (pooled["draws"], pooled["rate"]) == (3200, 0.05)
    assert pooled["standard_error"] == pytest.approx(np.sqrt(0.05 * 0.95 / 3200), rel=0.01)
    good = " ".join(verdict(summary))
    assert "no sign of too many false alarms, down to p = 0.005" in good and "40% of what" in good
    assert "false alarms in scenario neighbours" in " ".join(verdict(summarise(invented(1.5))))
    assert verdict(summarise(invented(1, draws=2)))[0].lower().count("too few")


def test_the_error_allows_for_groups_that_differ():
    draws = invented(1)
    alike = summarise(draws)["standard_error"][0]
    draws["group"] = np.arange(len(draws)) % 200
    assert summarise(draws)["standard_error"][0] > 3 * alike
