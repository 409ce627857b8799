"""A time and its event must belong together, and be what they are taken for."""

import numpy as np
import pytest

from genemoment.errors import InputError

from .asking import TIMES, N, ask

DEAD = np.arange(N) % 3 == 0
GDC = {
    "vital_status": np.where(DEAD, "Dead", "Alive"),
    "days_to_death": np.where(DEAD, TIMES, np.nan),
    "days_to_last_follow_up": np.where(DEAD & (np.arange(N) > 6), np.nan, TIMES / 2),
}


@pytest.mark.parametrize("time", ["days_to_last_follow_up", "days_to_death"])
def test_half_of_two_time_columns_is_refused_with_the_way_to_join_them(time):
    with pytest.raises(InputError, match=f"set `outcome` .* to '{time},days_to_"):
        ask(GDC, outcome=time, event="vital_status")


def test_joined_columns_give_the_dead_their_time_of_death():
    joined = ask(GDC, outcome="days_to_last_follow_up,days_to_death", event="vital_status")
    np.testing.assert_array_equal(joined.outcome.values, np.where(DEAD, TIMES, TIMES / 2))
    assert joined.outcome.n_events == 16 and not joined.record.warnings


@pytest.mark.parametrize(
    ("other", "times", "is_warned"),
    [
        ("days_to_death", np.where(DEAD, TIMES + 30, np.nan), True),
        ("days_to_death", np.where(DEAD, TIMES, np.nan), False),
        ("months_to_death", np.where(DEAD, TIMES / 30, np.nan), False),
        ("days_to_relapse", np.where(DEAD, TIMES / 2, np.nan), False),
    ],
    ids=["later", "equal", "another unit", "another endpoint"],
)
def test_a_last_contact_that_precedes_the_death_is_warned_of(other, times, is_warned):
    sheet = {"vital_status": GDC["vital_status"], "days_to_last_contact": TIMES, other: times}
    warnings = ask(sheet, outcome="days_to_last_contact", event="vital_status").record.warnings
    assert ["'days_to_last_contact,days_to_death'" in text for text in warnings] == [
        True
    ] * is_warned


def test_serial_dates_are_no_durations():
    with pytest.raises(InputError, match="dates are no durations"):
        ask({"seen_date": 43000 + 20 * TIMES, "dead": [0, 1]}, outcome="seen_date", event="dead")
    unnamed = ask({"y": 43000 + 20 * TIMES, "dead": [0, 1]}, event="dead")
    assert "dates are no durations" in unnamed.record.warnings[0]


def test_spellings_of_death_are_one_event():
    analysis = ask({"y": TIMES, "status": ["Dead", "DEAD", "Deceased", "Alive"]}, event="status")
    assert analysis.outcome.n_events == 36


def test_one_negative_time_is_left_out_and_named():
    analysis = ask({"y": np.where(np.arange(N) == 5, -7, TIMES), "dead": [0, 1]}, event="dead")
    assert len(analysis.rows) == N - 1 and "'s5'" in analysis.record.warnings[0]


@pytest.mark.parametrize(("event", "is_warned"), [("os_event", True), ("pfs_event", False)])
def test_headings_of_different_endpoints_are_warned_of(event, is_warned):
    sheet = {"pfs_months": TIMES, "os_event": [0, 1], "pfs_event": [1, 1, 0]}
    warnings = ask(sheet, outcome="pfs_months", event=event).record.warnings
    assert ["'pfs_event' seems to go with" in text for text in warnings] == [True] * is_warned


def test_times_in_other_units_are_neither_advised_nor_joined():
    sheet = {"os_months": TIMES / 30} | GDC
    with pytest.raises(InputError, match="to 'days_to_death,days_to_last_follow_up'"):
        ask(sheet, outcome="days_to_death", event="vital_status")
    with pytest.raises(InputError, match="different units"):
        ask(sheet, outcome="days_to_death,os_months", event="vital_status")
