"""Which level of a condition is plainly the reference."""

import pytest

from genemoment.prepare.question.levels import in_natural_order, plain_reference


@pytest.mark.parametrize(
    "levels",
    [
        ("siCtrl", "siTP53"),
        ("Vehicle", "low", "high"),
        ("pre-treatment", "on-treatment"),
        ("adjacent normal", "tumour"),
        ("0 uM", "10 uM"),
        ("Week 0", "Week 6", "Week 12"),
        ("untrt", "trt"),
        ("non-smoker", "Smoker"),
        ("no_dox", "dox"),
        ("healthy", "unhealthy"),
    ],
    ids="/".join,
)
def test_the_first_is_the_reference(levels):
    assert plain_reference(sorted(levels)) == levels[0]


@pytest.mark.parametrize(
    "levels",
    [("liver", "lung"), ("mock", "vehicle", "drug"), ("non-smoker", "smoker", "former")],
    ids="/".join,
)
def test_none_is_guessed(levels):
    assert plain_reference(levels) is None


def test_times_stand_in_the_order_of_their_length():
    assert in_natural_order(["24h", "2d", "2h", "30min"]) == ["30min", "2h", "24h", "2d"]
