"""Contrasts and splits expand into plain analyses: two levels, two arms, one subgroup."""

from dataclasses import dataclass
from itertools import product

from genemoment.errors import InputError
from genemoment.inputs.record import Record, counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.prepare.question.analysis_settings import AnalysisSettings
from genemoment.prepare.question.levels import (
    REST,
    Pools,
    chosen_pools,
    in_natural_order,
    plain_reference,
)
from genemoment.prepare.question.usable import Usable
from genemoment.prepare.sheet_column import SheetColumn
from genemoment.prepare.store import Cohort

MOST_LEVELS = 200
"""Of a condition, or of the column that splits. More are surely ids or measurements."""


@dataclass(frozen=True)
class Variant:
    """One plain analysis of an entry. What is None here is left to the entry's settings."""

    label: str = ""
    """What its name adds to the entry's. Nothing, if it is the only one."""
    subgroup: str | None = None
    levels: Pools | None = None
    arms: Pools | None = None


def variants(cohort: Cohort, settings: AnalysisSettings) -> list[Variant]:
    """The levels are those of all kept samples, so that every subgroup has the same contrasts."""
    if not (settings.condition or settings.reference or settings.split or settings.arms[2:]):
        return [Variant()]
    usable = Usable(cohort, Record())
    usable.keep(settings.keep)
    contrasts, arms = _contrasts(usable, settings), _arms(usable, settings)
    found = []
    for subgroup, levels, pair in product(_subgroups(usable, settings), contrasts, arms):
        words = [subgroup]
        if levels and len(contrasts) > 1:
            words += [levels.names[1], "vs", REST if levels.zero_is_rest else levels.names[0]]
        if pair:
            words += [pair.names[0], "vs", pair.names[1]]
        found.append(Variant("_".join(filter(None, words)), subgroup, levels, pair))
    return found


def _subgroups(usable: Usable, settings: AnalysisSettings) -> list[str] | list[None]:
    if settings.split is None:
        return [None]
    return _levels(usable.column(settings.split), "split", fewest=1)


def _arms(usable: Usable, settings: AnalysisSettings) -> list[Pools] | list[None]:
    """Of more than two arms, each is set against the last."""
    if settings.arm is None or len(settings.arms) <= 2:
        return [None]
    *others, last = (usable.whole(settings.arm).named(pool, "arms") for pool in settings.arms)
    return [chosen_pools(pool, last, "arms") for pool in others]


def _contrasts(usable: Usable, settings: AnalysisSettings) -> list[Pools] | list[None]:
    column = usable.column(settings.column)
    if settings.reference is not None:
        return _against_chosen(column, settings.reference)
    if settings.condition is None:
        return [None]
    are_amounts = column.is_numeric and settings.condition not in settings.categorical
    if are_amounts and len(column.levels()) > 2:
        return [None]
    levels = _levels(column, "condition", fewest=2)
    if are_amounts and column.only_numbers:
        return [Pools(levels[:1], levels[1:], "numbers")]
    if (reference := plain_reference(levels)) is None:
        raise InputError(
            f"The condition {shown(column.name)} has the levels {examples(levels, 8)}, and it is "
            f"not plain which of them the others are compared with. Name it with "
            f"{hint('reference')}, or give `{REST}` there to set each level against all others."
        )
    return [Pools([reference], [level], "reference") for level in levels if level != reference]


def _against_chosen(column: SheetColumn, reference: str) -> list[Pools]:
    levels = _levels(column, "reference", fewest=2)
    # A level that is really called `rest`, as in rest and exercise, is meant.
    if reference == REST and REST not in map(str.casefold, levels):
        return [
            Pools([other for other in levels if other != level], [level], "chosen", True)
            for level in levels
        ]
    pool = column.named(reference, "reference")
    if not (others := [level for level in levels if level not in pool]):
        raise InputError(f"{hint('reference')} names every level of {shown(column.name)}.")
    return [Pools(pool, [level], "chosen") for level in others]


def _levels(column: SheetColumn, setting: str, fewest: int) -> list[str]:
    levels = in_natural_order(column.levels())
    if not fewest <= len(levels) <= MOST_LEVELS:
        raise InputError(
            f"The column {shown(column.name)} has {counted(len(levels), 'level')} "
            f"({examples(levels)}), and {hint(setting)} needs from {fewest} to {MOST_LEVELS}."
        )
    return levels
