"""The two sides of a comparison, and which level of a column is plainly the reference."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Mask
from genemoment.errors import InputError
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.prepare.sheet_column import SheetColumn
from genemoment.results.question import Order, Sides

REST = "rest"
"""As `reference`: each level is set against all the others."""

_REFERENCE_WORD = (
    r"(si|sh|sg)?(controls?|ctrl|ctl)|vehicle|veh|mock|dmso|pbs|placebo|sham|baseline|normal|"
    r"healthy|wt|wild ?type|(un|non ?)(treated|stimulated|stim|infected|exposed|induced)"
)
_WHOLE_REFERENCE = re.compile(
    rf"{_REFERENCE_WORD}|pre( ?(treatment|dose|op|tx|vaccination))?|before|naive|none|no|false|"
    r"neg(ative)?|parental|scrambled?|saline|ref(erence)?"
)
_HOLDS_REFERENCE = re.compile(rf"(?<!non )(?<!not )\b({_REFERENCE_WORD})\b")
_AMOUNT = re.compile(r"([^\d]*?)[ _]?((?<![a-z])-?\d+(?:\.\d+)?|\d+(?:\.\d+)?) ?([^\d]*)")
_TIME_UNIT = re.compile(
    r"s|sec|mins?|minutes?|[hd]pi|h|hrs?|d|w|wks?|mo|y|(hour|day|week|month|year)s?"
)
_HOURS = {"s": 1 / 3600, "mi": 1 / 60, "h": 1, "d": 24, "w": 168, "mo": 730, "y": 8766}
_MOLES = {"pm": 1e-12, "nm": 1e-9, "um": 1e-6, "\N{GREEK SMALL LETTER MU}m": 1e-6, "mm": 1e-3}


class Pools(NamedTuple):
    """The levels of a column that are coded 0, and those that are coded 1."""

    zero: Sequence[str]
    one: Sequence[str]
    order: Order
    zero_is_rest: bool = False

    @property
    def names(self) -> tuple[str, str]:
        return "the rest" if self.zero_is_rest else "/".join(self.zero), "/".join(self.one)

    def codes(self, column: SheetColumn) -> Floats:
        """For each sample, 0 or 1, or NaN for any other level."""
        return np.select([column.among(self.zero), column.among(self.one)], [0.0, 1.0], np.nan)

    def as_levels(self, column: str) -> Sides:
        return Sides(column, self.names[1], self.names[0], self.order)

    def as_arms(self, column: str) -> Sides:
        """The first arm is the one coded 0."""
        return Sides(column, *self.names, self.order)


def two_pools(column: SheetColumn, chosen: Sequence[str], setting: str, used: Mask) -> Pools:
    """Those that a `setting` names, or else the only two levels of the `used` samples."""
    if chosen:
        zero, one = (column.named(pool, setting) for pool in chosen)
        return chosen_pools(zero, one, setting)
    column = column.only(used)
    levels = column.levels()
    if len(levels) == 2:
        return Pools(levels[:1], levels[1:], "numbers" if column.only_numbers else "alphabet")
    remedy = ""
    if len(levels) > 2 and setting == "arms":
        remedy = f" Name two or more with {hint(setting)}; a comma pools levels, as in A,B."
    elif len(levels) > 2:
        remedy = (
            f" Choose two with {hint(setting)}; a comma pools levels, as in A,B. To set each "
            f"level against one of them, give {hint('reference')}."
        )
    elif unknown := column.words_for_unknown():
        remedy = f" {examples(unknown)} counts as missing, unless {hint(setting)} names it."
    raise InputError(
        f"The column {shown(column.name)} has {counted(len(levels), 'level')} "
        f"({examples(levels, 8)}), where two are needed.{remedy}"
    )


def chosen_pools(zero: Sequence[str], one: Sequence[str], setting: str) -> Pools:
    if twice := [level for level in zero if level in one]:
        raise InputError(f"{hint(setting)} has {examples(twice)} on both sides.")
    return Pools(zero, one, "chosen")


def plain_reference(levels: Sequence[str]) -> str | None:
    """The one level that is plainly what the others are compared with, if there is one."""
    words = {level: " ".join(re.findall(r"[^\W_]+", level.casefold())) for level in levels}
    amounts = {level: _amount(level) for level in levels}
    for candidates in (
        [level for level in levels if _WHOLE_REFERENCE.fullmatch(words[level])],
        [level for level, amount in amounts.items() if amount and amount[1] == 0],
        [level for level in levels if _HOLDS_REFERENCE.search(words[level])],
        [level for level in levels if len(levels) == 2 and _denied(words[level]) in words.values()],
    ):
        if candidates:
            return candidates[0] if len(candidates) == 1 else None
    return None


def _denied(words: str) -> str | None:
    """What a level says that it is not: `untrt` denies `trt`, and `no dox` denies `dox`."""
    found = re.fullmatch(r"(?:un|non|not?|without) ?(.+)", words)
    return found[1] if found else None


def in_natural_order(levels: Sequence[str]) -> list[str]:
    """Times and doses by their size, so that 30min, 2h and 24h stand in that order."""
    return sorted(levels, key=lambda level: _amount(level) or (level.casefold(), -np.inf))


def _amount(level: str) -> tuple[str, float] | None:
    """What a level with one number in it counts, and how much of it: `day 2` is 48 hours."""
    if not (found := _AMOUNT.fullmatch(level.casefold())):
        return None
    label, number = f"{found[1]}{found[3]}".strip(" _-"), float(found[2])
    if label in _MOLES:
        return "", number * _MOLES[label]
    if _TIME_UNIT.fullmatch(label):
        return "", number * _HOURS[label[:2] if label[0] == "m" else label[0]]
    return label, number
