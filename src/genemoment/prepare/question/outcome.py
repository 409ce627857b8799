"""An analysis's outcome or condition: how its columns are read, and which kind it is."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from genemoment.arrays import Floats, Mask, Positions
from genemoment.errors import InputError
from genemoment.inference.outcomes import Numeric, Outcome, Risk, Survival, YesNo
from genemoment.inputs.record import Record, counted, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.values import as_text
from genemoment.prepare.question.analysis_settings import AnalysisSettings
from genemoment.prepare.question.covariates import Covariate
from genemoment.prepare.question.follow_up import read_follow_up
from genemoment.prepare.question.levels import Pools, two_pools
from genemoment.prepare.question.usable import Usable
from genemoment.results.question import Sides


@dataclass(frozen=True)
class ReadOutcome:
    """An outcome or condition as read. Its kind is settled later, on the final samples."""

    name: str
    values: Floats
    levels: Sides | None = None
    events: Mask | None = None
    event_levels: tuple[str, ...] = ()

    def take(self, samples: Positions) -> Self:
        events = None if self.events is None else self.events[samples]
        return replace(self, values=self.values[samples], events=events)


class SettledOutcome(NamedTuple):
    """An outcome as the tests take it, and its kind and levels as the record states them."""

    outcome: Outcome
    kind: str
    levels: Sides | None = None


def read_outcome(settings: AnalysisSettings, contrast: Pools | None, usable: Usable) -> ReadOutcome:
    """Read it for all of the cohort's samples. Those without a value are left out of `usable`."""
    name = settings.column
    for used in (name, settings.versus):
        if used in usable.cohort.genes.index:
            usable.record.warn(f"The {settings.role} {shown(used)} is also a gene of the matrix.")
    if settings.event:
        times, events, levels = read_follow_up(name, settings.event, settings.event_levels, usable)
        return ReadOutcome(name, times, None, events, levels)
    outcome = _numbers_or_levels(name, contrast, settings, usable)
    if not settings.versus:
        return outcome
    other = _numbers_or_levels(settings.versus, contrast, settings, usable)
    if _level_names(other) != _level_names(outcome):
        raise InputError(
            f"The columns {shown(outcome.name)} and {shown(other.name)} must both hold numbers, "
            "or both the same two levels."
        )
    usable.record.note(f"The outcome is {outcome.name} minus {other.name}.")
    return ReadOutcome(f"{name} - {other.name}", outcome.values - other.values, outcome.levels)


def _level_names(outcome: ReadOutcome) -> tuple[str, str] | None:
    levels = outcome.levels
    return None if levels is None else (levels.level.casefold(), levels.reference.casefold())


def _numbers_or_levels(
    name: str, contrast: Pools | None, settings: AnalysisSettings, usable: Usable
) -> ReadOutcome:
    column, chosen = usable.column(name), settings.outcome_levels
    if column.is_numeric and not (chosen or contrast):
        usable.require(column, column.as_numbers())
        return ReadOutcome(name, column.numbers)
    pools = contrast or two_pools(usable.whole(name), chosen, "outcome_levels", usable.mask)
    values = pools.codes(usable.whole(name))
    usable.require(column, values, pools.names if chosen or contrast else None)
    if not settings.condition:
        _note_coding(usable.record, pools.as_levels(name))
    return ReadOutcome(name, values, pools.as_levels(name))


def _note_coding(record: Record, levels: Sides) -> None:
    if (levels.reference, levels.level) != ("0", "1"):
        record.note(f"{levels.column} is coded 0 for {levels.reference} and 1 for {levels.level}.")


def as_condition(read: ReadOutcome, record: Record) -> SettledOutcome:
    """The conditional test is symmetric, and takes a condition as the outcome of a linear model."""
    if levels := read.levels:
        record.note(f"Changes are those of {levels.level} against {levels.reference}.")
        return SettledOutcome(Risk(read.values), "change", levels)
    record.note(
        f"Changes are per unit of {read.name}. To set each of its values against one of them, "
        f"give {hint('reference')}."
    )
    return SettledOutcome(Numeric(read.values), "change")


def as_survival(
    read: ReadOutcome, events: Mask, arms: dict[str, Mask], event: str, record: Record
) -> SettledOutcome:
    """`arms` holds each arm's samples, under the words that place it in a message."""
    counts = {where: int(events[rows].sum()) for where, rows in arms.items()}
    for where, count in counts.items():
        if not count:
            raise InputError(
                f"The column {shown(event)} shows no event{where}, so there is no hazard to "
                f"estimate. {hint('event_levels')} names the values that are events."
            )
    total = counted(sum(counts.values()), "event")
    if len(arms) > 1:
        total += f" ({' and '.join(f'{count:,}{where}' for where, count in counts.items())})"
    record.note(f"Effects are hazard ratios, from {total}.")
    return SettledOutcome(Survival(read.values, events), "survival")


def as_uncensored(
    read: ReadOutcome,
    settings: AnalysisSettings,
    linear_model: str,
    within: bool,
    covariates: list[Covariate],
    record: Record,
) -> SettledOutcome:
    """`linear_model` names what demands a linear model of the outcome as it is written, if any."""
    distinct = np.unique(read.values)
    if len(distinct) != 2:
        return SettledOutcome(Numeric(read.values), "numeric", read.levels)
    linear = _on_linear_scale(read.name, settings, linear_model, within, covariates, record)
    if linear_model and (settings.versus or np.ptp(distinct) != 1):
        # The values stay as they are written, so their slopes are no differences in probability.
        return SettledOutcome(Risk(read.values), "numeric", read.levels)
    low, high = map(as_text, distinct)
    levels = read.levels or Sides(read.name, high, low, "numbers")
    if linear_model:
        return SettledOutcome(Risk(read.values), "risk", levels)
    _note_coding(record, levels)
    outcome = (Risk if linear else YesNo)((read.values == distinct[1]).astype(float))
    return SettledOutcome(outcome, outcome.kind, levels)


def _on_linear_scale(
    name: str,
    settings: AnalysisSettings,
    linear_model: str,
    within: bool,
    covariates: list[Covariate],
    record: Record,
) -> bool:
    """Whether an outcome of two levels has linear effects, in place of odds ratios."""
    linear_because = linear_model or ("comparison within subjects" if within else "")
    if linear_because and settings.effect_scale == "odds":
        raise InputError(
            f"{hint('effect_scale')} is odds, but {linear_because} needs the linear scale."
        )
    if within and settings.arm and settings.effect_scale != "linear":
        raise InputError(
            f"{shown(name)} has two levels, and within subjects the arms' odds ratios cannot be "
            f"compared. To ask whether expression changes differently in the arms, give the "
            f"column as {hint('condition')}. Or set {hint('effect_scale')} to linear to compare "
            "differences in probability, which can differ between arms whose odds ratios are equal."
        )
    crowded = next((each.name for each in covariates if each.has_small_levels), None)
    if crowded and not (linear_because or settings.effect_scale or settings.arm):
        linear_because = f"a covariate with as many small levels as {shown(crowded)}"
    linear = bool(linear_because) or settings.effect_scale == "linear"
    if crowded and not linear:
        record.warn(
            f"The covariate {shown(crowded)} has many levels with few samples each, which "
            "exaggerates odds ratios and makes their intervals too narrow. Pool its small levels."
        )
    effects = "on the linear scale" if linear else "odds ratios"
    reason = f", as {linear_because} needs" if linear_because else ""
    record.note(f"The outcome has two levels, and effects are {effects}{reason}.")
    return linear
