"""One analysis: a question asked of a prepared cohort, as arrays and as a record."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from genemoment.arrays import Floats, Positions
from genemoment.errors import InputError
from genemoment.inference.layout import Layout
from genemoment.inference.outcomes import Numeric, Outcome
from genemoment.inputs.files import Source
from genemoment.inputs.gene_tables import read_null
from genemoment.inputs.record import Record, counted
from genemoment.inputs.settings import hint
from genemoment.prepare.question import AnalysisSettings
from genemoment.prepare.question.covariates import Covariate, final_covariates, require_covariates
from genemoment.prepare.question.design_checks import Asked, check_design
from genemoment.prepare.question.expanding import Variant, variants
from genemoment.prepare.question.levels import Pools, two_pools
from genemoment.prepare.question.outcome import (
    ReadOutcome,
    SettledOutcome,
    as_condition,
    as_survival,
    as_uncensored,
    read_outcome,
)
from genemoment.prepare.question.procedure import plan_procedure
from genemoment.prepare.question.review import review_analysis
from genemoment.prepare.question.subjects import Subjects, choose_subjects
from genemoment.prepare.question.usable import Usable
from genemoment.prepare.store import Cohort
from genemoment.results.question import Procedure, Question, Sides


@dataclass(frozen=True)
class Analysis:
    """The arrays that the tests take, and the record of what they mean.

    The arrays have a row for each used sample, or for each subject where subjects are averaged.
    A field with `compare=False` changes no test, and is left out of the digest of stored tests.
    """

    cohort: Cohort = field(compare=False)
    """With counts that are normalised within a subgroup, this is the subgroup's own cohort."""
    rows: Positions
    """The cohort's samples that are used. `subjects` follows these."""
    sample_ids: list[str] | None
    outcome: Outcome
    """The outcome, the condition or, with `versus`, the difference of two outcomes."""
    layout: Layout
    covariate_names: list[str]
    null: Floats | None
    """A coefficient for each gene of the cohort."""
    subjects: Subjects | None
    question: Question
    procedure: Procedure = field(compare=False)
    record: Record = field(compare=False)

    @property
    def units(self) -> Positions:
        """For each row of the arrays, a sample of the cohort that stands for it."""
        if self.subjects and self.subjects.use == "averaged":
            return self.rows[self.subjects.first_samples]
        return self.rows

    @property
    def conditional(self) -> tuple[Outcome, Layout]:
        """What the conditional test is asked of.

        Whether a gene's change differs between arms is whether the gene goes with the product of
        condition and arm, given both.
        """
        first = self.layout.in_first_arm
        if not self.question.is_change or first is None:
            return self.outcome, self.layout
        condition = self.outcome.values - self.outcome.values.mean()
        given = np.column_stack([self.layout.covariates, condition, first])
        return Numeric(condition * first), Layout(given, None, self.layout.subjects)

    @property
    def shape(self) -> tuple[object, ...]:
        """A key that is equal for analyses that can share the fits of the genes."""
        layout = self.conditional[1]
        numbers = self.subjects.numbers if self.subjects and self.subjects.use else None
        arrays = (self.rows, layout.covariates, layout.in_first_arm, numbers)
        contents = (None if array is None else array.tobytes() for array in arrays)
        question, done = self.question, self.procedure.conditional
        return id(self.cohort), question.is_change, question.subject_use, done, *contents


def expand(cohort: Cohort, settings: AnalysisSettings, method: str = "adjusted") -> list[Variant]:
    """The plain analyses that these settings ask for: one for each contrast and subgroup."""
    settings.check(method)
    with _naming_the_sheet(cohort):
        return variants(cohort, settings)


def prepare_analysis(
    cohort: Cohort,
    settings: AnalysisSettings,
    variant: Variant | None = None,
    *,
    method: str = "adjusted",
    conditional: bool = True,
    null: Floats | None = None,
    review: bool = True,
) -> Analysis:
    """Prepare one variant of the settings, by default the first.

    `null` stands in for the file that `settings` would name. The `review` searches every column of
    the sheet for what may be overlooked, and adds only to the record.
    """
    settings.check(method, has_null=null is not None and bool(null.any()))
    variant = variant or expand(cohort, settings, method)[0]
    usable = Usable(cohort, Record())
    with _naming_the_sheet(cohort):
        kept = usable.keep(settings.keep)
        if settings.split and variant.subgroup is not None:
            kept.append(usable.narrow(settings.split, variant.subgroup))
    usable.normalise_within()
    if settings.null is not None:
        source = Source(settings.null, usable.record, cohort.reading.encoding)
        null = read_null(source, usable.cohort.known_genes, len(usable.cohort.genes))
    with _naming_the_sheet(cohort):
        arm, arms = _arms(settings, variant.arms, usable)
        read = read_outcome(settings, variant.levels, usable)
        kinds = require_covariates(settings, usable)
        subjects = choose_subjects(settings, usable, read.values, read.events, arm)
        change = read.values if settings.condition and arms else None
        covariates = final_covariates(kinds, usable, subjects, change)
        rows = units = np.flatnonzero(usable.mask)
        index = usable.cohort.samples.index
        ids = None if isinstance(index, pd.RangeIndex) else index[rows].tolist()
        if subjects and subjects.use == "averaged":
            units, ids = rows[subjects.first_samples], subjects.names
        asked = _asked(settings, read.take(units), covariates, arms, arm, units, subjects)
        _refuse_published_within(method, asked, conditional)
        dimensions = check_design(asked)
        settled = _settled(
            settings, read.take(units), asked, covariates, method, null, usable.record
        )
    columns = np.hstack([np.empty((len(units), 0)), *asked.covariates.values()])
    question = _question(settings, variant, read, settled, asked, subjects, covariates)
    analysis = Analysis(
        cohort=usable.cohort,
        rows=rows,
        sample_ids=ids,
        outcome=settled.outcome,
        layout=Layout(columns, asked.in_first_arm, asked.subjects),
        covariate_names=[name for covariate in covariates for name in covariate.column_names],
        null=null,
        subjects=subjects,
        question=question,
        procedure=plan_procedure(question, settled.outcome, asked, dimensions, method, conditional),
        record=usable.record,
    )
    if review:
        review_analysis(analysis, usable, read.values, arm, covariates, kept)
    _note_size(usable.record, asked)
    return analysis


@contextlib.contextmanager
def _naming_the_sheet(cohort: Cohort) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{cohort.sheet_name}: {error}".removeprefix(": ")) from None


def _arms(
    settings: AnalysisSettings, pair: Pools | None, usable: Usable
) -> tuple[Floats | None, Sides | None]:
    """Each sample's arm, as 0 for the first and 1 for the second, and the arms' names."""
    if settings.arm is None:
        return None, None
    column = usable.whole(settings.arm)
    pools = pair or two_pools(column, settings.arms, "arms", usable.mask)
    codes = pools.codes(column)
    usable.require(column, codes, pools.names if settings.arms else None)
    return codes, pools.as_arms(settings.arm)


def _asked(
    settings: AnalysisSettings,
    read: ReadOutcome,
    covariates: list[Covariate],
    arms: Sides | None,
    arm: Floats | None,
    units: Positions,
    subjects: Subjects | None,
) -> Asked:
    use = subjects.use if subjects else None
    return Asked(
        values=read.values,
        role=settings.role,
        name=read.name,
        levels=None if settings.versus else read.levels,
        covariates={covariate.name: covariate.values for covariate in covariates},
        arms=arms,
        in_first_arm=None if arm is None else arm[units] == 0,
        subjects=subjects.numbers if subjects and use == "within" else None,
        unit="subject" if use == "averaged" else "sample",
    )


def _refuse_published_within(method: str, asked: Asked, conditional: bool) -> None:
    if conditional and method == "published" and asked.subjects is not None:
        raise InputError(
            f"The {asked.role} varies within the subjects of {hint('subject')}, and comparing "
            "within them needs the method `adjusted`: `published` takes all samples as independent."
        )


def _settled(
    settings: AnalysisSettings,
    read: ReadOutcome,
    asked: Asked,
    covariates: list[Covariate],
    method: str,
    null: Floats | None,
    record: Record,
) -> SettledOutcome:
    if settings.condition:
        return as_condition(read, record)
    if settings.event and read.events is not None:
        return as_survival(read, read.events, asked.arm_rows, settings.event, record)
    # What ties the analysis to a linear model of the outcome as it is written, if anything.
    ties = {
        "the method `published`": method == "published",
        "`null`": null is not None,
        "`versus`": bool(settings.versus),
    }
    linear_model = next((name for name, holds in ties.items() if holds), "")
    within = asked.subjects is not None
    return as_uncensored(read, settings, linear_model, within, covariates, record)


def _question(
    settings: AnalysisSettings,
    variant: Variant,
    read: ReadOutcome,
    settled: SettledOutcome,
    asked: Asked,
    subjects: Subjects | None,
    covariates: list[Covariate],
) -> Question:
    return Question(
        kind=settled.kind,
        column=settings.column,
        levels=settled.levels,
        versus=settings.versus,
        event=settings.event,
        event_levels=read.event_levels,
        arms=asked.arms,
        null=settings.null and Path(settings.null).name,
        subject=settings.subject,
        subject_use=subjects.use if subjects else None,
        keep=settings.keep,
        split=settings.split,
        subgroup=variant.subgroup,
        covariates=tuple(asked.covariates),
        covariates_of_change=tuple(each.name for each in covariates if each.acts_on_change),
    )


def _note_size(record: Record, asked: Asked) -> None:
    record.facts["n_samples"], by_arm = len(asked.values), ""
    if asked.arms:
        first, second = (int(rows.sum()) for rows in asked.arm_rows.values())
        record.facts["arm_sizes"] = [first, second]
        by_arm = f": {first:,} in {asked.arms.level} and {second:,} in {asked.arms.reference}"
    record.note(f"The analysis has {counted(len(asked.values), asked.unit)}{by_arm}.")
