"""Several samples from one individual: averaged into one, or compared with each other."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from genemoment.arrays import Floats, Mask, Positions
from genemoment.errors import InputError
from genemoment.inference.cautions import MIN_DIMENSION
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.sample_ids import donor
from genemoment.inputs.settings import hint
from genemoment.prepare.question.analysis_settings import AnalysisSettings
from genemoment.prepare.question.usable import Usable
from genemoment.prepare.sheet_column import SheetColumn
from genemoment.prepare.store import Cohort

FROM_BARCODES = "barcode"
"""As `subject`, where the sheet has no such column: the individuals that the sample ids show."""


@dataclass(frozen=True)
class Subjects:
    """The subjects of some samples, and what is done with those that have several."""

    numbers: Positions
    """For each sample, its subject's place in `names`."""
    names: list[str]
    use: Literal["averaged", "within"] | None = None
    """None where every subject has one sample."""

    @classmethod
    def of(cls, labels: NDArray[Any], use: Literal["averaged", "within"] | None = None) -> Self:
        numbers, names = pd.factorize(labels)
        return cls(numbers, names.tolist(), use)

    @property
    def sizes(self) -> Positions:
        return np.bincount(self.numbers)

    @property
    def first_samples(self) -> Positions:
        return np.unique(self.numbers, return_index=True)[1]

    def varying(self, values: NDArray[Any]) -> list[str]:
        """The subjects whose samples do not all have the same values."""
        differs = values != values[self.first_samples[self.numbers]]
        numbers = self.numbers[differs.reshape(len(values), -1).any(axis=1)]
        return [self.names[number] for number in np.unique(numbers)]

    def means(self, values: NDArray[Any], rows: Positions | None = None) -> Floats:
        """Each subject's mean of the values. `rows` places the samples in `values`."""
        rows = np.arange(len(values)) if rows is None else rows
        means = np.empty((len(self.names), values.shape[1]))
        for number in range(len(means)):
            samples = np.asarray(values[rows[self.numbers == number]], dtype=np.float64)
            # About the first, so that equal values keep their last digit.
            means[number] = samples[0] + (samples - samples[0]).mean(axis=0)
        return means


def centred_within(values: Floats, labels: Positions) -> Floats:
    """The values less their subject's mean: exactly 0 where a subject's are all equal."""
    subjects = Subjects.of(labels)
    means = subjects.means(values.reshape(len(values), -1))
    return values - means[subjects.numbers].reshape(values.shape)


def acting_on_change(traits: Floats, condition: Floats, labels: Positions) -> Floats:
    """Columns that are constant within subjects, as covariates of each subject's change.

    The subjects' own means absorb such a trait. But arms are compared between subjects, so a trait
    that alters the change can pass for the arm.
    """
    return (traits - traits.mean(axis=0)) * centred_within(condition, labels)[:, None]


def subject_column(cohort: Cohort, name: str) -> SheetColumn:
    """The column of subjects, in which a barcode stands for its individual."""
    ids = cohort.samples.index
    if name == FROM_BARCODES and name not in cohort.samples and any(donor(str(at)) for at in ids):
        cells = pd.Series(ids, ids)
    else:
        cells = cohort.column(name)
    return SheetColumn(cells.map(lambda cell: donor(cell) or cell), name)


def subject_labels(column: SheetColumn) -> NDArray[Any]:
    """Each sample's subject, or None. Ids are no numbers: 1.1 and 1.10 are two."""
    labels = np.array(column.labels(), dtype=object)
    return labels if column.words.any() else np.where(pd.isna(labels), labels, column.cells)


def choose_subjects(
    settings: AnalysisSettings,
    usable: Usable,
    outcome: Floats,
    events: Mask | None,
    arm: Floats | None,
) -> Subjects | None:
    """Decide how subjects are used, and leave out the samples that can then carry nothing.

    The arrays cover the whole cohort.
    """
    if (name := settings.subject) is None:
        return None
    column = subject_column(usable.cohort, name)
    labels = subject_labels(column)
    usable.require(column, np.where(pd.isna(labels), np.nan, 0.0))
    used, record = usable.mask, usable.record
    subjects = Subjects.of(labels[used])
    if len(subjects.names) == 1:
        raise InputError(
            f"The column {shown(name)} has one value, {examples(subjects.names)}, and "
            f"{hint('subject')} needs the column that tells individuals apart."
        )
    if subjects.sizes.max() == 1:
        record.note("Every subject has one sample.")
        return subjects
    # A condition has one model for both arms, in which a subject may be in both.
    if arm is not None and not settings.condition and (both := subjects.varying(arm[used])):
        raise InputError(
            f"The arm {shown(settings.arm)} varies within {_listed(both)}, and the test needs "
            f"arms of different individuals. Analyse one arm at a time with {hint('keep')}, or "
            f"give each subject one row and compare its two outcomes with {hint('versus')}."
        )
    asked = [values for values in (outcome, events) if values is not None]
    varying = subjects.varying(np.column_stack(asked)[used])
    if not varying and arm is not None and subjects.varying(arm[used]):
        raise InputError(
            f"The arm {shown(settings.arm)} varies within subjects, and the condition "
            f"{shown(settings.column)} does not. Swap the two: their interaction is the same."
        )
    if not varying:
        record.note(
            f"The {settings.role} is constant within subjects, so the "
            f"{counted(int(used.sum()), 'sample')} are averaged into "
            f"{counted(len(subjects.names), 'subject')}: expression and covariates alike."
        )
        return Subjects.of(labels[used], "averaged")
    _check_comparison(varying, len(subjects.names), usable, settings)
    alone = np.zeros(len(used), dtype=bool)
    alone[used] = subjects.sizes[subjects.numbers] == 1
    usable.leave_out(alone, "are their subject's only one, and have nothing to be compared with")
    subjects = Subjects.of(labels[usable.mask], "within")
    record.note(
        f"The {settings.role} varies within subjects, so samples are compared within each of the "
        f"{len(subjects.names):,}."
    )
    return subjects


def _check_comparison(
    varying: list[str], n_subjects: int, usable: Usable, settings: AnalysisSettings
) -> None:
    remedy = f"give each subject one value, or choose one sample of each with {hint('keep')}"
    if settings.event:
        raise InputError(
            f"{shown(settings.column)} or {shown(settings.event)} varies within "
            f"{_listed(varying)}, but an individual has one survival time: {remedy}."
        )
    if 2 * len(varying) >= n_subjects:
        return
    loss = (
        f"{shown(settings.column)} varies within only {len(varying):,} of {n_subjects:,} "
        f"subjects ({examples(varying)}), and a comparison within subjects rests on those alone. "
        f"To compare subjects with each other, {remedy}."
    )
    if len(varying) <= MIN_DIMENSION:
        raise InputError(loss)
    usable.record.warn(loss)


def _listed(subjects: list[str]) -> str:
    return f"{counted(len(subjects), 'subject')} ({examples(subjects)})"
