"""Show each column that an analysis uses, and warn of what may not be as it seems."""

from collections.abc import Iterator

import numpy as np

from genemoment.arrays import Floats
from genemoment.inputs.record import counted
from genemoment.prepare.question import overlooked
from genemoment.prepare.question.analysis_settings import AnalysisSettings
from genemoment.prepare.question.covariates import Covariate
from genemoment.prepare.question.outcome import ReadOutcome
from genemoment.prepare.question.quantities import doubt_about
from genemoment.prepare.question.subjects import Subjects
from genemoment.prepare.question.usable import Usable


def show_columns(
    usable: Usable,
    settings: AnalysisSettings,
    outcome: ReadOutcome,
    covariates: list[Covariate],
    subjects: Subjects | None,
    kept: list[str],
) -> None:
    """Notes, and the fact `columns`. What belongs to an averaged subject is counted once."""
    record, units = usable.record, usable.mask
    if subjects and subjects.use == "averaged":
        units = np.isin(np.arange(len(units)), np.flatnonzero(units)[subjects.first_samples])
    shown: list[tuple[str, str, str]] = []
    for name, role, is_quantity in _roles(settings, outcome, covariates, kept):
        column = usable.whole(name).only(usable.mask if role in ("covariate", "filter") else units)
        summary = column.range() if is_quantity else column.counts()
        if role == "covariate":
            summary = f"{'numbers' if is_quantity else 'categories'}, {summary}"
        shown.append((name, role, summary))
        if is_quantity and (doubt := doubt_about(column, role, bool(usable.cohort.sheet_name))):
            record.warn(doubt)
    if settings.subject and subjects:
        sizes = " to ".join(map(str, sorted({subjects.sizes.min(), subjects.sizes.max()})))
        each = f"{sizes} sample{'s' * (sizes != '1')} each"
        shown.append(
            (settings.subject, "subject", f"{counted(len(subjects.names), 'subject')}, {each}")
        )
    record.facts["columns"] = [
        dict(zip(("name", "role", "summary"), one, strict=True)) for one in shown
    ]
    for name, role, summary in shown:
        record.note(f"The {role} column {name!r}: {summary}.")


def _roles(
    settings: AnalysisSettings, outcome: ReadOutcome, covariates: list[Covariate], kept: list[str]
) -> Iterator[tuple[str, str, bool]]:
    """Each column, its role, and whether it is used as a quantity."""
    for name in filter(None, (settings.outcome, settings.versus)):
        yield name, "time" if settings.event else "outcome", outcome.from_numbers
    others = {"event": settings.event, "arm": settings.arm}
    yield from ((name, role, False) for role, name in others.items() if name)
    yield from ((one.name, "covariate", one.levels is None) for one in covariates)
    yield from ((name, "filter", False) for name in kept)


def warn_of_the_overlooked(
    usable: Usable,
    settings: AnalysisSettings,
    outcome: ReadOutcome,
    arm: Floats | None,
    covariates: list[Covariate],
    subjects: Subjects | None,
    kept: list[str],
) -> None:
    """`outcome` and `arm` cover the whole cohort."""
    cohort, used, found = usable.cohort, usable.mask, []
    sheet = cohort.samples[used]
    if not settings.event and len(np.unique(outcome.values[used])) > 2:
        # Of all samples: a time to death is missing for the very ones that are censored.
        unkept = cohort.samples.drop(columns=kept)
        found.append(overlooked.unused_status(unkept, str(cohort.column(settings.outcome).name)))
    rows = np.flatnonzero(used)[subjects.first_samples if subjects else slice(None)]
    labels = (usable.whole(one.name).labels() for one in covariates if one.levels)
    adjusted = [[own[row] for row in rows] for own in labels]
    found.append(overlooked.repeated_individuals(cohort.samples.iloc[rows], adjusted))
    allowed_for = [outcome.values[used], *([] if arm is None else [arm[used]])]
    if not subjects or subjects.use != "averaged":
        allowed_for += [one.values for one in covariates]
    found.append(overlooked.mixed_tissues(sheet, allowed_for))
    for warning in filter(None, found):
        usable.record.warn(warning)
