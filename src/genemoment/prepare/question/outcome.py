"""An analysis's outcome: how its columns are read, and which kind it is."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from genemoment.arrays import Floats, Mask, Positions
from genemoment.errors import InputError
from genemoment.inference.outcomes import Numeric, Outcome, Risk, Survival, YesNo
from genemoment.inputs.record import Record, counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.values import as_text
from genemoment.prepare.question.analysis_settings import AnalysisSettings
from genemoment.prepare.question.covariates import Covariate
from genemoment.prepare.question.design_checks import arm_rows
from genemoment.prepare.question.events import event_levels
from genemoment.prepare.question.usable import Usable


@dataclass(frozen=True)
class ReadOutcome:
    """Before its kind is settled, which takes the final samples."""

    name: str
    values: Floats
    levels: tuple[str, str] | None = None
    events: Mask | None = None
    event_levels: tuple[str, ...] = ()
    from_numbers: bool = True

    def take(self, samples: Positions) -> Self:
        events = None if self.events is None else self.events[samples]
        return replace(self, values=self.values[samples], events=events)


def read_outcome(settings: AnalysisSettings, usable: Usable) -> ReadOutcome:
    """For all of the cohort's samples. Those without a value are left out of `usable`."""
    for name in (settings.outcome, settings.versus):
        if name in usable.cohort.genes.index:
            usable.record.warn(f"The outcome {shown(name)} is also a gene of the matrix.")
    if settings.event:
        return _survival(settings.outcome, settings.event, settings.event_levels, usable)
    outcome = _numbers_or_levels(settings.outcome, settings.outcome_levels, usable)
    if not settings.versus:
        return outcome
    other = _numbers_or_levels(settings.versus, settings.outcome_levels, usable)
    if str(other.levels).casefold() != str(outcome.levels).casefold():
        raise InputError(
            f"The columns {shown(outcome.name)} and {shown(other.name)} must both hold numbers, "
            "or both the same two levels."
        )
    usable.record.note(f"The outcome is {outcome.name} minus {other.name}.")
    name, values = f"{outcome.name} - {other.name}", outcome.values - other.values
    return ReadOutcome(name, values, from_numbers=outcome.from_numbers)


def _numbers_or_levels(name: str, chosen: tuple[str, ...], usable: Usable) -> ReadOutcome:
    column = usable.column(name)
    if column.is_numeric and not chosen:
        usable.require(column, column.as_numbers())
        return ReadOutcome(name, column.numbers)
    values, levels = usable.whole(name).two_levels(chosen, "outcome_levels", usable.mask)
    usable.require(column, values, levels if chosen else None)
    _note_coding(usable.record, name, levels)
    return ReadOutcome(name, values, levels, from_numbers=False)


def _note_coding(record: Record, name: str, levels: tuple[str, str]) -> None:
    if levels != ("0", "1"):
        record.note(f"{name} is coded 0 for {levels[0]} and 1 for {levels[1]}.")


def _survival(name: str, event: str, chosen: tuple[str, ...], usable: Usable) -> ReadOutcome:
    column, status = usable.column(name), usable.whole(event)
    remedy = f"With {hint('event')}, the outcome is the time of follow-up."
    times = column.as_numbers(f"{remedy} Give a number, or NA.")
    for at in np.flatnonzero(times < 0):
        raise InputError(f"{column.holds(at)}, and a time cannot be negative. Mend it, or give NA.")
    if set(column.levels()) == {"0", "1"}:
        raise InputError(f"The outcome {shown(name)} holds only 0 and 1. {remedy}")
    status = status if chosen else status.only(usable.mask)
    levels = event_levels(status, chosen)
    events, known = status.among(levels), status.among([*levels, *status.levels()])
    before = usable.mask
    usable.require(status, np.where(known, 0.0, np.nan))
    usable.require(column, times)
    lost = before & ~usable.mask & ~events & (known | ~np.isnan(times))
    if lost.any() and events[usable.mask].all():
        usable.record.warn(
            f"Only samples with the event are left, which biases the result: {int(lost.sum()):,} "
            f"without it lack {shown(name)} or {shown(event)}. A censored sample needs a status, "
            "and its last follow-up as the time."
        )
    others = status.only(usable.mask & ~events).levels()
    usable.record.note(
        f"In {event}, {' or '.join(map(shown, levels))} is taken as the event"
        + f", and {examples(others, 8)} as censored" * bool(others)
        + "."
    )
    return ReadOutcome(name, times, None, events, tuple(levels))


def survival(
    read: ReadOutcome, events: Mask, first: Mask | None, settings: AnalysisSettings, record: Record
) -> Survival:
    arms = arm_rows(len(events), first, settings.arm or "")
    counts = {where: int(events[rows].sum()) for where, rows in arms.items()}
    for where, count in counts.items():
        if not count:
            raise InputError(
                f"The column {shown(settings.event)} shows no event{where}, so there is no "
                f"hazard to estimate. {hint('event_levels')} names the values that are events."
            )
    by_arm = " and ".join(f"{count:,}" for count in counts.values())
    record.note(
        f"Effects are hazard ratios, from {counted(sum(counts.values()), 'event')}"
        f"{f' ({by_arm} by arm)' * (len(arms) > 1)}."
    )
    return Survival(read.values, events)


def uncensored(
    read: ReadOutcome,
    settings: AnalysisSettings,
    linear_model: str,
    within: bool,
    covariates: list[Covariate],
    record: Record,
) -> tuple[Outcome, tuple[str, str] | None]:
    """With the levels coded 0 and 1, if any. `linear_model` names what demands one, if anything."""
    distinct = np.unique(read.values)
    if len(distinct) != 2:
        return Numeric(read.values), None
    linear_because = linear_model or ("comparison within subjects" if within else "")
    if linear_because and settings.effect_scale == "odds":
        raise InputError(
            f"{hint('effect_scale')} is odds, but {linear_because} needs the linear scale."
        )
    if within and settings.arm and settings.effect_scale != "linear":
        raise InputError(
            f"{shown(read.name)} has two levels, and within subjects the arms' odds ratios cannot "
            f"be compared. Set {hint('effect_scale')} to linear to compare differences in "
            "probability, which can differ between arms whose odds ratios are equal."
        )
    crowded = next((one.name for one in covariates if one.has_small_levels), None)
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
    if linear_model:
        return Risk(read.values), read.levels
    levels = read.levels or (as_text(distinct[0]), as_text(distinct[1]))
    _note_coding(record, read.name, levels)
    return (Risk if linear else YesNo)((read.values == distinct[1]).astype(float)), levels
