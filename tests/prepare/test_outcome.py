import numpy as np
import pytest

from genemoment.errors import InputError

from .asking import IDS, TIMES, arms_of, ask, coded, said


def survival(status, name="status", times=TIMES, others=None, **question):
    return ask({"y": times, name: status} | (others or {}), event=name, **question)


@pytest.mark.parametrize(
    ("event", "censored"),
    [
        ("1", "0"),
        ("1.0", "0.0"),
        ("TRUE", "FALSE"),
        ("y", "N"),
        ("Dead", "Alive"),
        ("DECEASED", "LIVING"),
        ("1:DECEASED", "0:LIVING"),
        ("1:Recurred/Progressed", "0:DiseaseFree"),
        ("Recurred/Progressed", "DiseaseFree"),
        ("1:DEAD WITH TUMOR", "0:ALIVE OR DEAD TUMOR FREE"),
        ("event", "censored"),
        ("relapse", "no relapse"),
        ("uncensored", "censored"),
    ],
)
def test_the_event_is_read_as_people_write_it(event, censored):
    analysis = survival([event, censored, censored])
    assert analysis.outcome.events.tolist() == [True, False, False] * 16
    np.testing.assert_array_equal(analysis.outcome.values, TIMES)  # the first is 0
    assert f"{event.removesuffix('.0')!r} is taken as the event" in said(analysis)
    assert "16 events" in said(analysis)
    assert not analysis.record.warnings


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("status", [2, 1]),
        ("status", [1, 0, 2]),
        ("status", ["Died of Disease", "Died of Other Causes", "Living"]),
        ("status", ["relapse", "death", "censored"]),
        ("status", ["D", "A"]),
        ("status", ["1:LIVING", "0:DECEASED"]),
        ("os_censored", [0, 1]),
        ("CNSR", [0, 1]),
        ("isAlive", [False, True]),
        ("progression_free", ["no", "yes"]),
    ],
)
def test_an_ambiguous_event_is_refused_until_it_is_named(name, status):
    with pytest.raises(InputError, match=f"'{name}' has.*--event-levels"):
        survival(status, name)
    events = survival(status, name, event_levels=[status[0]]).outcome.events
    assert np.flatnonzero(events).tolist() == list(range(0, 48, len(status)))


def test_events_pool_and_an_unknown_status_is_missing():
    status = ["relapse", "Death", "censored", "Not Reported"]
    for levels in (["relapse", "death"], "relapse,death"):
        assert survival(status, event_levels=levels).outcome.events.tolist() == [1, 1, 0] * 12


def test_words_decide_whatever_the_name():
    assert survival(["Dead", "Alive"], "alive").question.event_levels == ("Dead",)
    assert survival([1, 0], "relapse_free_survival_event").question.event_levels == ("1",)


@pytest.mark.parametrize(
    ("status", "times"), [(["Dead", "Alive"], np.where(TIMES % 3, "", TIMES)), ([1, ""], TIMES)]
)
def test_losing_every_censored_sample_is_warned_of(status, times):
    warning = survival(status, times=times).record.warnings[0]
    assert "biases the result" in warning and "24" in warning


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"times": [3, -2, 5]}, "'-2' for the sample 's1'.*negative"),
        ({"times": [3, "12+", 5]}, r"'12\+' for the sample 's1'"),
        ({"times": [0, 1, 1]}, "only 0 and 1"),
        ({"status": [0]}, "shows no event"),
        ({"arm": "z", "others": {"z": ["a", "b"]}}, "no event in the arm 'b' of 'z'"),
        ({"method": "published"}, "--event.*knows no censoring"),
        ({"versus": "z"}, "--event.*--versus"),
        ({"null": "b.tsv"}, "--event.*--null"),
        ({"effect_scale": "linear"}, "--event.*--effect-scale"),
        ({"covariates": ["status"]}, "'status' is given twice"),
        ({"event_levels": ["2"]}, "names '2'.*has '0', '1'"),
    ],
)
def test_survival_that_cannot_be_tested(question, message):
    with pytest.raises(InputError, match=message):
        survival(**{"status": [1, 0]} | question)


@pytest.mark.parametrize(
    ("cells", "question", "kind", "values", "levels"),
    [
        (["yes", "no"], {}, "yes_no", [1, 0], ("no", "yes")),
        ([1, 0], {}, "yes_no", [1, 0], ("0", "1")),
        ([10, 2], {}, "yes_no", [1, 0], ("2", "10")),
        ([10, 2], {"effect_scale": "linear"}, "risk", [1, 0], ("2", "10")),
        ([10, 2], {"method": "published"}, "numeric", [10, 2], None),
        ([10, 2, 3], {"effect_scale": "odds"}, "numeric", [10, 2], None),
        (["Aa", "AA"], {}, "yes_no", [1, 0], ("AA", "Aa")),
    ],
)
def test_the_kind_of_an_outcome(cells, question, kind, values, levels):
    analysis = ask({"y": cells}, **question)
    assert (analysis.question.kind, analysis.outcome.values[:2].tolist()) == (kind, values)
    assert coded(analysis) == levels


def test_odds_are_refused_where_they_cannot_be_had():
    with pytest.raises(InputError, match="is odds, but the method `published`"):
        ask({"y": [0, 1]}, method="published", effect_scale="odds")


def test_pooled_levels_of_the_outcome_and_the_arm():
    columns = {"y": ["CR", "PR", "SD", "PD", "NE"], "z": ["A, high", "A", "B"]}
    analysis = ask(columns, outcome_levels=["SD,PD", "cr, PR"], arm="z", arms=["A, high,B", "A"])
    assert (coded(analysis), arms_of(analysis)) == (("PD/SD", "CR/PR"), ("A, high/B", "A"))
    assert analysis.sample_ids[:5] == ["s0", "s1", "s2", "s3", "s5"]
    assert analysis.outcome.values[:5].tolist() == [1, 1, 0, 0, 1]
    assert analysis.layout.in_first_arm[:5].tolist() == [1, 0, 1, 1, 1]
    for levels, message in ((["SD,PR", "CR,PR"], "'PR' on both sides"), (["SD,P", "CR"], "'P'")):
        with pytest.raises(InputError, match=message):
            ask(columns, outcome_levels=levels)


def test_keep_takes_any_value_of_a_column_and_every_column():
    columns = {"a=b": ["x", "y", "z"], "age": [">=65", "<65"]}
    for keep in (["a=b=x", "AGE=>=65", "a=b=Y"], ["a=b=x,y", "age=>=65"]):
        analysis = ask(columns, keep=keep)
        assert analysis.sample_ids == [IDS[n] for n in range(48) if n % 6 in (0, 4)]
    counts = {entry["reason"]: entry["count"] for entry in analysis.record.left_out}
    assert counts == {"do not have x or y for a=b": 16, "do not have >=65 for age": 16}


def test_samples_that_are_not_kept_cannot_be_at_fault():
    analysis = ask({"y": ["a", "b", "c"], "z": [1, 1, 2]}, keep="z=1.0")
    assert coded(analysis) == ("a", "b")


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        (["z=c"], "names 'c', and the column 'z' has 'a', 'b'"),
        (["z"], "COLUMN=VALUE"),
        (["zz=a"], "no column 'zz'"),
        (["z=a", "w=2"], "No sample meets"),
    ],
)
def test_faulty_conditions(keep, message):
    with pytest.raises(InputError, match=message):
        ask({"z": ["a", "b"], "w": [1, 2]}, keep=keep)
