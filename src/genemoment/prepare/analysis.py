"""One analysis of a prepared cohort: its samples, outcome, covariates and arms."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from genemoment.arrays import Floats, Mask, Positions
from genemoment.errors import InputError
from genemoment.inference.outcomes import Outcome, Survival
from genemoment.inputs.files import Source
from genemoment.inputs.gene_tables import read_null
from genemoment.inputs.record import Record, counted
from genemoment.inputs.settings import hint
from genemoment.prepare.question import AnalysisSettings
from genemoment.prepare.question.covariates import final_covariates, require_covariates
from genemoment.prepare.question.design_checks import check_design
from genemoment.prepare.question.outcome import read_outcome, survival, uncensored
from genemoment.prepare.question.review import show_columns, warn_of_the_overlooked
from genemoment.prepare.question.subjects import Subjects, choose_subjects
from genemoment.prepare.question.usable import Usable
from genemoment.prepare.store import Cohort


@dataclass(frozen=True)
class Analysis:
    """`rows` are the cohort's samples that are used, and `subjects` follows it.

    So do the other arrays of samples, unless subjects are averaged: then they follow the subjects.
    With `versus`, `outcome` is the difference. `covariates` has no intercept. `null` has one
    value for each gene of the cohort.
    """

    rows: Positions
    sample_ids: list[str] | None
    outcome: Outcome
    outcome_levels: tuple[str, str] | None
    covariates: Floats
    covariate_names: list[str]
    in_first_arm: Mask | None
    arms: tuple[str, str] | None
    null: Floats | None
    record: Record
    settings: AnalysisSettings
    event_levels: tuple[str, ...]
    subjects: Subjects | None

    @property
    def subject_use(self) -> str | None:
        return self.subjects.use if self.subjects else None

    @property
    def compared_within(self) -> Positions | None:
        """Each sample's subject, where samples are compared within subjects."""
        return self.subjects.numbers if self.subjects and self.subject_use == "within" else None

    @property
    def shape(self) -> tuple[object, ...]:
        """Equal for analyses that can share the fits of the genes."""
        numbers = self.subjects.numbers if self.subjects and self.subject_use else None
        arrays = (self.rows, self.covariates, self.in_first_arm, numbers)
        return self.subject_use, *(None if one is None else one.tobytes() for one in arrays)

    def described(self) -> dict[str, Any]:
        """The fields of a summary that say what was asked."""
        outcome, within = self.outcome, self.compared_within
        return {
            "kind": outcome.kind,
            "outcome_values": outcome.values.tolist(),
            "outcome_levels": self.outcome_levels,
            "event": self.settings.event,
            "event_levels": self.event_levels,
            "events": outcome.events.tolist() if isinstance(outcome, Survival) else [],
            "subject": self.settings.subject,
            "subject_use": self.subject_use,
            "subjects": [] if within is None else within.tolist(),
            "keep": self.settings.keep,
        }


def prepare_analysis(
    cohort: Cohort,
    settings: AnalysisSettings,
    *,
    method: str = "adjusted",
    null: Floats | None = None,
    review: bool = True,
) -> Analysis:
    """`null` stands in for the file that `settings` would name.

    The `review` searches every column of the sheet, and adds only to the record.
    """
    settings.check(method, has_null=null is not None and bool(null.any()))
    record = Record()
    if settings.null is not None:
        source = Source(settings.null, record, cohort.reading.encoding)
        null = read_null(source, cohort.known_genes, len(cohort.genes))
    try:
        return _analysis(Usable(cohort, record), settings, method, null, review)
    except InputError as error:
        raise InputError(f"{cohort.sheet_name}: {error}".removeprefix(": ")) from None


def _analysis(
    usable: Usable, settings: AnalysisSettings, method: str, null: Floats | None, review: bool
) -> Analysis:
    record = usable.record
    kept = usable.keep(settings.keep)
    arm, arms = _arms(settings, usable)
    read = read_outcome(settings, usable)
    kinds = require_covariates(settings, usable)
    subjects = None
    if settings.subject:
        subjects = choose_subjects(
            settings.subject, usable, settings, read.values, read.events, arm
        )
    within = subjects.numbers if subjects and subjects.use == "within" else None
    if within is not None and method == "published":
        raise InputError(
            f"The outcome varies within the subjects of {hint('subject')}, and comparing within "
            "them needs the method `adjusted`: `published` takes all samples as independent."
        )
    covariates = final_covariates(kinds, usable, subjects)
    if review:
        show_columns(usable, settings, read, covariates, subjects, kept)
        warn_of_the_overlooked(usable, settings, read, arm, covariates, subjects, kept)
    rows = units = np.flatnonzero(usable.mask)
    index, unit = usable.cohort.samples.index, "sample"
    ids = None if isinstance(index, pd.RangeIndex) else index[rows].tolist()
    if subjects and subjects.use == "averaged":
        units, ids, unit = rows[subjects.first_samples], subjects.names, "subject"
    read, first = read.take(units), None if arm is None else arm[units] == 0
    blocks = {one.name: one.values for one in covariates}
    check_design(read.values, blocks, first, read.name, settings.arm or "", within, unit)
    outcome: Outcome
    if read.events is not None:
        outcome, levels = survival(read, read.events, first, settings, record), None
    else:
        linear_model = _linear_model(settings, method, null)
        outcome, levels = uncensored(
            read, settings, linear_model, within is not None, covariates, record
        )
    _note_size(record, len(units), unit, first, arms)
    return Analysis(
        rows=rows,
        sample_ids=ids,
        outcome=outcome,
        outcome_levels=levels,
        covariates=np.hstack([np.empty((len(units), 0)), *blocks.values()]),
        covariate_names=[name for one in covariates for name in one.column_names],
        in_first_arm=first,
        arms=arms,
        null=null,
        record=record,
        settings=settings,
        event_levels=read.event_levels,
        subjects=subjects,
    )


def _arms(
    settings: AnalysisSettings, usable: Usable
) -> tuple[Floats | None, tuple[str, str] | None]:
    if settings.arm is None:
        return None, None
    column = usable.whole(settings.arm)
    codes, arms = column.two_levels(settings.arms, "arms", usable.mask)
    usable.require(column, codes, arms if settings.arms else None)
    return codes, arms


def _linear_model(settings: AnalysisSettings, method: str, null: Floats | None) -> str:
    """What ties the analysis to a linear model of the outcome as it is written, if anything."""
    if method == "published":
        return "the method `published`"
    return "`null`" if null is not None else "`versus`" if settings.versus else ""


def _note_size(
    record: Record, size: int, unit: str, first: Mask | None, arms: tuple[str, str] | None
) -> None:
    record.facts["n_samples"], split = size, ""
    if first is not None and arms is not None:
        sizes = record.facts["arm_sizes"] = [int(first.sum()), int((~first).sum())]
        split = f": {sizes[0]:,} in {arms[0]} and {sizes[1]:,} in {arms[1]}"
    record.note(f"The analysis has {counted(size, unit)}{split}.")
