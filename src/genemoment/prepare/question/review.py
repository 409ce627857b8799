"""Show each column that an analysis uses, and warn of what may not be as it seems."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from genemoment.arrays import Floats
from genemoment.inputs.record import counted, shown
from genemoment.inputs.settings import hint
from genemoment.prepare.quality import quality_warnings
from genemoment.prepare.question import overlooked
from genemoment.prepare.question.confounding import confounding_warnings
from genemoment.prepare.question.covariates import Covariate
from genemoment.prepare.question.design_checks import FEWEST_A_SIDE
from genemoment.prepare.question.follow_up import time_columns
from genemoment.prepare.question.quantities import doubt_about
from genemoment.prepare.question.usable import Usable

if TYPE_CHECKING:
    from genemoment.prepare.analysis import Analysis

_ALIKE_SUBJECTS = 0.75
"""An outcome looks assigned if this share of the subjects have the very same values."""


def review_analysis(
    analysis: "Analysis",
    usable: Usable,
    outcome: Floats,
    arm: Floats | None,
    covariates: list[Covariate],
    filters: list[str],
) -> None:
    """Add to the record. `outcome` and `arm` cover the whole cohort."""
    _show_columns(analysis, usable, covariates, filters)
    subjects = analysis.subjects.numbers if analysis.subjects else None
    warnings = [
        *_overlooked(analysis, usable, outcome, arm, covariates, filters),
        _looks_assigned(analysis),
        _tiny_level(analysis),
        *quality_warnings(analysis.cohort.quality, analysis.rows, subjects),
        *confounding_warnings(analysis),
    ]
    for warning in filter(None, warnings):
        usable.record.warn(warning)


def _show_columns(
    analysis: "Analysis", usable: Usable, covariates: list[Covariate], filters: list[str]
) -> None:
    """Write notes, and the fact `columns`. What belongs to an averaged subject is counted once."""
    record, subjects = usable.record, analysis.subjects
    units = np.isin(np.arange(len(usable.mask)), analysis.units)
    described: list[tuple[str, str, str]] = []
    for name, role, is_quantity in _roles(analysis, usable, covariates, filters):
        column = usable.whole(name).only(usable.mask if role in ("covariate", "filter") else units)
        summary = column.range() if is_quantity else column.counts()
        if role == "covariate":
            summary = f"{'numbers' if is_quantity else 'categories'}, {summary}"
        described.append((name, role, summary))
        if is_quantity and (doubt := doubt_about(column, role, bool(usable.cohort.sheet_name))):
            record.warn(doubt)
    if analysis.question.subject and subjects:
        sizes = " to ".join(map(str, sorted({subjects.sizes.min(), subjects.sizes.max()})))
        each = "1 sample" if sizes == "1" else f"{sizes} samples"
        summary = f"{counted(len(subjects.names), 'subject')}, {each} each"
        described.append((analysis.question.subject, "subject", summary))
    record.facts["columns"] = [
        {"name": name, "role": role, "summary": summary} for name, role, summary in described
    ]
    for name, role, summary in described:
        record.note(f"The {role} column {name!r}: {summary}.")


def _roles(
    analysis: "Analysis", usable: Usable, covariates: list[Covariate], filters: list[str]
) -> Iterator[tuple[str, str, bool]]:
    """Each column, its role, and whether it is used as a quantity."""
    question = analysis.question
    if question.event:
        yield from ((name, "time", True) for name in time_columns(usable.cohort, question.column))
        yield question.event, "event", False
    else:
        role = "condition" if question.is_change else "outcome"
        is_quantity = question.levels is None or question.levels.order == "numbers"
        for name in filter(None, (question.column, question.versus)):
            yield name, role, is_quantity
    if question.arms:
        yield question.arms.column, "arm", False
    yield from ((each.name, "covariate", each.levels is None) for each in covariates)
    yield from ((name, "filter", False) for name in filters)


def _overlooked(
    analysis: "Analysis",
    usable: Usable,
    outcome: Floats,
    arm: Floats | None,
    covariates: list[Covariate],
    filters: list[str],
) -> Iterator[str | None]:
    cohort, used, question = usable.cohort, usable.mask, analysis.question
    subjects, telling = analysis.subjects, overlooked.telling_columns(usable.cohort)
    if question.kind == "numeric" and len(np.unique(outcome[used])) > 2:
        # Of all samples: a time to death is missing for the very ones that are censored.
        unkept = telling.drop(columns=filters, errors="ignore")
        yield overlooked.unused_status(unkept, str(cohort.column(question.column).name))
    rows = analysis.rows[subjects.first_samples if subjects else slice(None)]
    labels = (usable.whole(each.name).labels() for each in covariates if each.levels)
    adjusted = [[levels[row] for row in rows] for levels in labels]
    yield overlooked.repeated_individuals(telling.iloc[rows], adjusted)
    allowed_for = [outcome[used]]
    if arm is not None:
        allowed_for.append(arm[used])
    if question.subject_use != "averaged":
        allowed_for += [each.values for each in covariates]
    yield overlooked.mixed_tissues(telling[used], allowed_for)


def _tiny_level(analysis: "Analysis") -> str | None:
    question, values = analysis.question, analysis.outcome.values
    if not (question.has_two_classes and question.levels):
        return None
    sizes = {
        question.levels.level: int(np.sum(values == values.max())),
        question.levels.reference: int(np.sum(values == values.min())),
    }
    level = min(sizes, key=sizes.__getitem__)
    if sizes[level] >= FEWEST_A_SIDE:
        return None
    return (
        f"The level {shown(level)} of {shown(question.column)} has only "
        f"{counted(sizes[level], question.unit)}, too few to tell an effect from chance."
    )


def _looks_assigned(analysis: "Analysis") -> str | None:
    """A warning, where an outcome takes the same values in every subject, as times do."""
    question, subjects = analysis.question, analysis.layout.subjects
    if question.is_change or subjects is None:
        return None
    values = analysis.outcome.values
    patterns = Counter(frozenset(values[subjects == at].tolist()) for at in np.unique(subjects))
    ((commonest, count),) = patterns.most_common(1)
    if len(commonest) < 2 or count < _ALIKE_SUBJECTS * patterns.total():
        return None
    risk = "An outcome is regressed on expression, so its effects are no changes in expression"
    if question.arms:
        risk += ", and the arm with the larger change can get the lower slope"
    return (
        f"{count:,} of the {patterns.total():,} subjects have the same values of "
        f"{shown(question.column)}, as if they were assigned. {risk}. To ask how expression "
        f"changes with it, give the column as {hint('condition')}."
    )
