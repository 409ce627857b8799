"""Covariates as columns of numbers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import hint
from genemoment.prepare.question.analysis_settings import AnalysisSettings
from genemoment.prepare.question.quantities import are_measurements, names_quantity
from genemoment.prepare.question.subjects import Subjects, acting_on_change
from genemoment.prepare.question.usable import Usable
from genemoment.prepare.sheet_column import SheetColumn

_MANY_LEVELS = 10
_SMALL_LEVEL = 8


@dataclass(frozen=True)
class Covariate:
    """One covariate: its numbers, or an indicator of each level but the first. NaN if missing."""

    name: str
    values: Floats
    levels: list[str] | None
    acts_on_change: bool = False
    """Whether it is a trait of the subjects, and `values` its product with the condition."""

    @property
    def has_small_levels(self) -> bool:
        """Whether it has many levels of few samples, beside which odds ratios are overstated."""
        count = len(self.levels or ())
        return count >= _MANY_LEVELS and len(self.values) < _SMALL_LEVEL * count

    @property
    def column_names(self) -> list[str]:
        return [f"{self.name}={at}" for at in self.levels[1:]] if self.levels else [self.name]


def require_covariates(settings: AnalysisSettings, usable: Usable) -> dict[str, bool]:
    """Leave out the samples that lack one, and say of each whether it is categorical."""
    kinds = {}
    if settings.subject in settings.covariates:
        usable.record.leave_out("covariates", "are the subject", [settings.subject])
    columns = [usable.column(name) for name in settings.covariates if name != settings.subject]
    for column in columns:
        kinds[column.name] = _is_categorical(column, settings, usable)
        usable.require(column, _encoded(column, kinds[column.name]).values[:, 0])
    return kinds


def final_covariates(
    kinds: dict[str, bool], usable: Usable, subjects: Subjects | None, change: Floats | None
) -> list[Covariate]:
    """The covariates of the final samples or subjects, less those that adjust for nothing.

    `change` is the condition, for the whole cohort, where arms are compared in their changes.
    """
    kept = []
    for name, categorical in kinds.items():
        covariate = _encoded(usable.column(name), categorical)
        values = covariate.values[usable.mask]
        if subjects and subjects.use == "averaged":
            values = subjects.means(values)
        if np.all(np.ptp(values, axis=0) <= 1e-14 * np.abs(values).max()):
            unit = "subject's average" if subjects and subjects.use == "averaged" else "sample"
            reason = f"have the same value in every {unit}"
        elif subjects and subjects.use == "within" and not subjects.varying(values):
            if change is not None:
                values = acting_on_change(values, change[usable.mask], subjects.numbers)
                kept.append(replace(covariate, values=values, acts_on_change=True))
                continue
            reason = "are constant within subjects, so that the comparison allows for them already"
        else:
            kept.append(replace(covariate, values=values))
            continue
        usable.record.leave_out("covariates", reason, [name])
    return kept


def _is_categorical(column: SheetColumn, settings: AnalysisSettings, usable: Usable) -> bool:
    cohort = usable.cohort
    if column.name in settings.categorical:
        return True
    if cohort.column(column.name).name in cohort.reading.categorical:
        if not are_measurements(column):
            return True
        say = usable.record.note if names_quantity(column.name) else usable.record.warn
        say(
            f"The covariate {shown(column.name)} is stored as categories, but has "
            f"{len(column.levels())} different numbers, and is used as a quantity. If they are "
            f"labels, list it in {hint('categorical')}."
        )
    if column.is_numeric:
        return False
    levels, size = column.levels(), sum(label is not None for label in column.labels())
    if len(levels) > max(2, size / 2):
        raise InputError(
            f"The covariate {shown(column.name)} has {len(levels)} levels ({examples(levels)}) in "
            f"{size} samples. If it is a measurement, give it as numbers; if these are "
            f"categories, list it in {hint('categorical')}; if individuals, use {hint('subject')}."
        )
    return True


def _encoded(column: SheetColumn, categorical: bool) -> Covariate:
    if not categorical:
        remedy = f"Give a number or NA, or list the column in {hint('categorical')}."
        return Covariate(column.name, column.as_numbers(remedy)[:, None], None)
    labels, levels = np.array(column.labels(), dtype=object), column.levels()
    indicators = np.zeros((len(labels), max(len(levels) - 1, 1)))
    for at, level in enumerate(levels[1:]):
        indicators[:, at] = labels == level
    indicators[pd.isna(labels)] = np.nan
    return Covariate(column.name, indicators, levels)
