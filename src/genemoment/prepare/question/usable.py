"""The samples that an analysis can use: those that are kept, and have every value."""

from collections.abc import Iterable, Mapping
from itertools import compress

import numpy as np

from genemoment.arrays import Floats, Mask
from genemoment.errors import InputError
from genemoment.inputs.headings import loose_heading
from genemoment.inputs.record import Record, shown
from genemoment.inputs.settings import hint
from genemoment.prepare.sheet_column import SheetColumn
from genemoment.prepare.store import Cohort
from genemoment.prepare.subgroups import subgroup_cohort


class Usable:
    """The samples so far. One that is left out is counted under its first reason."""

    def __init__(self, cohort: Cohort, record: Record) -> None:
        self.cohort, self.record = cohort, record
        self.mask: Mask = np.ones(len(cohort.samples), dtype=bool)

    def whole(self, name: str) -> SheetColumn:
        """The column that a setting names, for all of the cohort's samples."""
        self.cohort.column(name)  # Refuses one that cannot be used.
        return self.cohort.parsed(name)

    def column(self, name: str) -> SheetColumn:
        """The column, emptied for the samples that are out."""
        return self.whole(name).only(self.mask)

    def narrow(self, name: str, level: str) -> str:
        """Keep to one value of the column that splits. Each other value is another analysis."""
        column = self.whole(name)
        unplaced = np.array([label is None for label in column.labels()])
        self.leave_out(unplaced, f"have no value for {name}")
        self.mask = self.mask & column.among([level])
        return name

    def normalise_within(self) -> None:
        """If the cohort still holds raw counts, go on with the usable samples' own cohort."""
        if self.cohort.reading.awaits_filter is not None:
            self.cohort = subgroup_cohort(self.cohort, self.mask)
            self.mask = np.ones(len(self.cohort.samples), dtype=bool)

    def leave_out(self, samples: Mask, reason: str) -> None:
        self.record.leave_out("samples", reason, self.cohort.samples.index[self.mask & samples])
        self.mask = self.mask & ~samples

    def require(
        self, column: SheetColumn, values: Floats, levels: tuple[str, str] | None = None
    ) -> None:
        """Leave out the samples whose value is NaN. `levels` are those that the user chose."""
        wanted = "no value" if levels is None else f"neither {levels[0]} nor {levels[1]}"
        before = self.mask
        self.leave_out(np.isnan(values), f"have {wanted} for {column.name}")
        if not self.mask.any():
            raise InputError(
                f"No sample is left that has a value in the column {shown(column.name)}."
            )
        column.note_reading(self.record, before, self.mask)

    def keep(self, conditions: Iterable[str]) -> list[str]:
        """Apply `keep`: the values of one column are alternatives, and every column must hold.

        Returns those columns that now have one value for each sample.
        """
        wanted: dict[str, list[str]] = {}
        for condition in conditions:
            name, value = self._split(condition)
            wanted.setdefault(str(self.cohort.find(name).name), []).append(value)
        by_row = self._keep_rows(wanted)
        for name in (name for name in wanted if name not in by_row):
            column = self.whole(name)
            levels = _levels(column, wanted[name])
            self.leave_out(~column.among(levels), f"do not have {' or '.join(levels)} for {name}")
            column.note_reading(self.record, self.mask, self.mask)
        if not self.mask.any():
            raise InputError(f"No sample meets all the conditions of {hint('keep')}.")
        return [name for name in wanted if name not in self.cohort.reading.unusable]

    def _keep_rows(self, wanted: Mapping[str, list[str]]) -> list[str]:
        """A column that differs among a sample's rows chooses rows. Returns those columns."""
        repeats = self.cohort.reading.repeats
        columns = [
            SheetColumn(repeats.cells[name], name) for name in wanted if name in repeats.cells
        ]
        if not columns:
            return []
        chosen = {column: _levels(column, wanted[column.name]) for column in columns}
        kept = np.logical_and.reduce([each.among(levels) for each, levels in chosen.items()])
        told = " and ".join(f"{' or '.join(levels)} for {c.name}" for c, levels in chosen.items())
        self.cohort = self.cohort.by_rows(np.flatnonzero(kept).tolist())
        self.record.note(f"Of the sheet's {repeats.unit}, those with {told} are used.")
        lacking = ~self.cohort.samples.index.isin(compress(repeats.samples, kept))
        self.leave_out(lacking, f"do not have {told}")
        return [column.name for column in columns]

    def _split(self, condition: str) -> tuple[str, str]:
        """A condition's column and value, either of which may hold `=`."""
        names = set(map(loose_heading, self.cohort.samples))
        cuts = [at for at, letter in enumerate(condition) if letter == "="]
        cut = next((at for at in cuts if loose_heading(condition[:at].strip()) in names), cuts[0])
        return condition[:cut], condition[cut + 1 :]


def _levels(column: SheetColumn, values: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(level for value in values for level in column.named(value, "keep")))
