"""A survival outcome: a time of follow-up, and whether it ended in the event."""

import re
from collections.abc import Iterator

import numpy as np

from genemoment.arrays import Floats, Mask
from genemoment.errors import InputError
from genemoment.inputs.headings import loose_heading
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.prepare.question.events import event_levels
from genemoment.prepare.question.overlooked import is_status, names_time
from genemoment.prepare.question.quantities import words_of
from genemoment.prepare.question.usable import Usable
from genemoment.prepare.sheet_column import SheetColumn
from genemoment.prepare.store import Cohort

_ENDPOINTS = {
    "death": r"os|dss|css|overall|vital|death|dead|died|deceased|specific",
    "relapse or progression": (
        r"pfs|pfi|ttp|progress\w*|dfs|dfi|rfs|efs|ttr|bcr|relapsed?|recurr\w*|disease free|"
        r"dmfs|drfs|mfs|metasta\w*"
    ),
}
_ABBREVIATION = re.compile(r"\b(pfs|pfi|dfs|dfi|rfs|efs|dmfs|drfs)\b")
_FIRST_YEAR = 1900
_MOST_NEGATIVE = 0.05
_UNEVEN_LOSS = 0.25
_NEARLY_ALL = 0.9
_ROUNDING = 1
_IS_TIME = f"With {hint('event')}, the outcome is the time of follow-up."


def read_follow_up(
    name: str, event: str, chosen: tuple[str, ...], usable: Usable
) -> tuple[Floats, Mask, tuple[str, ...]]:
    """The times, the events, and the values that were taken as the event."""
    status = usable.whole(event) if chosen else usable.column(event)
    columns = [usable.column(part) for part in time_columns(usable.cohort, name)]
    for column in columns:
        _check_times(column, usable)
    if any(_differ_in_unit(column.name, columns[0].name) for column in columns):
        raise InputError(
            f"By their headings, the times {examples(column.name for column in columns)} are in "
            "different units. Join columns of one unit."
        )
    levels = event_levels(status, chosen)
    events, known = status.among(levels), status.among([*levels, *status.levels()])
    times, before = _joined(columns, known & ~events, usable), usable.mask
    usable.require(status, np.where(known, 0.0, np.nan))
    _check_losses(name, status, times, events, before & known, before & ~known, usable)
    usable.leave_out(np.isnan(times), f"have no value for {name}")
    usable.leave_out(times < 0, f"have a negative {name}")
    usable.require(columns[0], times)
    censored = ""
    if others := status.only(usable.mask & ~events).levels():
        censored = f", and {examples(others, 8)} as censored"
    taken = " or ".join(map(shown, levels))
    usable.record.note(f"In {event}, {taken} is taken as the event{censored}.")
    if mismatch := _other_endpoint(usable.cohort, name, event):
        usable.record.warn(mismatch)
    elif stale := _other_event_times(usable, name, event, times, events):
        usable.record.warn(stale)
    return times, events, tuple(levels)


def time_columns(cohort: Cohort, name: str) -> list[str]:
    """A comma joins columns that each hold the times of some samples, unless it is in a name."""
    names = set(map(loose_heading, cohort.samples))
    return [name] if loose_heading(name) in names else [part.strip() for part in name.split(",")]


def _check_times(column: SheetColumn, usable: Usable) -> None:
    times = column.as_numbers(f"{_IS_TIME} Give a number, or NA.")
    present, name = times[~np.isnan(times)], shown(column.name)
    if set(column.levels()) == {"0", "1"}:
        raise InputError(f"The outcome {name} holds only 0 and 1. {_IS_TIME}")
    if len(negative := np.flatnonzero(times < 0)):
        fault = f"{column.holds(negative[0])}, and a time cannot be negative."
        if len(negative) > max(1, _MOST_NEGATIVE * len(present)):
            raise InputError(f"{fault} {len(negative):,} samples have one. Mend them, or give NA.")
        samples = examples(usable.cohort.samples.index[negative])
        usable.record.warn(f"{fault} Left out: {counted(len(negative), 'sample')} ({samples}).")
    if not present.size:
        return
    words, span = words_of(column.name).split(), f"{present.min():.10g} to {present.max():.10g}"
    remedy = "A time of follow-up counts from each patient's start: subtract that first."
    # Durations start near 0. Years, and the day numbers of spreadsheets, all lie far from it.
    if present.min() > max(_FIRST_YEAR, present.max() / 2):
        fault = f"The time {name} runs from {span}, as dates do, and dates are no durations."
        if "date" in words:
            raise InputError(f"{fault} {remedy}")
        usable.record.warn(f"{fault} {remedy}")
    elif "age" in words:
        usable.record.warn(f"The time {name} ({span}) is named as an age. {remedy}")


def _joined(columns: list[SheetColumn], censored: Mask, usable: Usable) -> Floats:
    """Where a sample has two times, it gets that of the column which the censored samples lack."""
    ranked = sorted(columns, key=lambda column: np.isfinite(column.numbers[censored]).sum())
    times = ranked[0].numbers
    for column in ranked[1:]:
        times = np.where(np.isnan(times), column.numbers, times)
    if len(ranked) > 1:
        names = ", or else ".join(column.name for column in ranked)
        usable.record.note(f"A sample's time is its {names}.")
    return times


def _check_losses(
    name: str,
    status: SheetColumn,
    times: Floats,
    events: Mask,
    known: Mask,
    unknown: Mask,
    usable: Usable,
) -> None:
    """Losing the samples of one status, and not those of the other, biases every hazard ratio."""
    sides = {"with": known & events, "without": known & ~events}
    lost = {word: side & np.isnan(times) for word, side in sides.items()}
    shares = {word: lost[word].sum() / max(sides[word].sum(), 1) for word in sides}
    word = max(shares, key=shares.__getitem__)
    if shares[word] - min(shares.values()) >= _UNEVEN_LOSS and lost[word].sum() > 1:
        fault = (
            f"{shown(name)} has no value for {lost[word].sum():,} of the "
            f"{counted(sides[word].sum(), 'sample')} {word} the event, and leaving them out "
            "biases the result."
        )
        other = next(_columns_that_fill(usable.cohort, name, lost[word]), None)
        if other is None:
            usable.record.warn(f"{fault} Each sample needs its event or last follow-up as a time.")
            return
        raise InputError(
            f"{fault} The column {shown(other)} has times for them. To join the two, set "
            f"{hint('outcome')} to {f'{name},{other}'!r}."
        )
    if not sides["without"].any() and (timed := unknown & ~np.isnan(times)).any():
        usable.record.warn(
            f"Only samples with the event are left, which biases the result: {timed.sum():,} "
            f"others have a time, and no value for {shown(status.name)}. A censored sample needs "
            "a status too."
        )


def _columns_that_fill(cohort: Cohort, name: str, lost: Mask) -> Iterator[str]:
    """The times of the same endpoint, or of last contact, that most of the lost samples have."""
    for other in cohort.samples:
        words = words_of(other)
        same = endpoint_of(other) is not None and endpoint_of(name) in (None, endpoint_of(other))
        is_time = names_time(other) and not _differ_in_unit(other, name)
        if other != name and is_time and (same or re.search("follow|contact", words)):
            times = cohort.parsed(other).numbers[lost]
            if np.mean(times >= 0) > 0.5 and not set(times.tolist()) <= {0.0, 1.0}:
                yield other


def _other_event_times(
    usable: Usable, name: str, event: str, times: Floats, events: Mask
) -> str | None:
    """A warning, if a column has times for the events alone, and they are not the times used."""
    cohort, endpoint = usable.cohort, endpoint_of(event) or endpoint_of(name)
    had_event, censored = usable.mask & events, usable.mask & ~events
    in_use, units = time_columns(cohort, name), _units(name)
    for other in filter(names_time, cohort.samples):
        if other in in_use or _units(other) != units:
            continue
        if endpoint_of(other) is None or endpoint not in (None, endpoint_of(other)):
            continue
        theirs = cohort.parsed(other).numbers
        differ = np.sum(np.abs(theirs - times)[had_event] > _ROUNDING)
        if differ > 1 and censored.any() and np.isnan(theirs[censored]).mean() > _NEARLY_ALL:
            return (
                f"The column {shown(other)} seems to say when the event happened, and for "
                f"{differ:,} of the {counted(had_event.sum(), 'event')} it differs from "
                f"{shown(name)}. To use it for them, set {hint('outcome')} to "
                f"{f'{name},{other}'!r}."
            )
    return None


def _units(heading: str) -> set[str]:
    return set(re.findall(r"\b(day|week|month|year)s?\b", words_of(heading)))


def _differ_in_unit(heading: str, other: str) -> bool:
    ours, theirs = _units(heading), _units(other)
    return bool(ours and theirs and ours != theirs)


def endpoint_of(heading: str) -> str | None:
    """The kind of event that a heading names, if any."""
    words = words_of(heading)
    named = [name for name, spelt in _ENDPOINTS.items() if re.search(rf"\b({spelt})\b", words)]
    return named[-1] if named else None  # "progression or death" is no time to death


def _other_endpoint(cohort: Cohort, time: str, event: str) -> str | None:
    """A warning, if the headings show that the event is not the one that the time runs to."""
    wanted, given = endpoint_of(time), endpoint_of(event)
    ours, theirs = (set(_ABBREVIATION.findall(words_of(name))) for name in (time, event))
    if wanted is None or (wanted == given and not (ours and theirs and ours != theirs)):
        return None
    fitting = [
        name
        for name, cells in cohort.samples.items()
        if name != event and endpoint_of(name) == wanted and is_status(cells, words_of(time))
        if ours <= set(words_of(name).split())
    ]
    if given is None and not fitting:
        return None
    remedy = f" The column {shown(fitting[0])} seems to go with this time." if fitting else ""
    return (
        f"By their headings, the time {shown(time)} and the event {shown(event)} belong to "
        f"different endpoints, and a hazard ratio of such a pair means nothing.{remedy}"
    )
