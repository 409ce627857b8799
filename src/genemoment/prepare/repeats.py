"""Several rows of a sheet for one sample: a row for each lane, file, treatment or endpoint."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from genemoment.inputs.formulas import REMEDY, UNCOMPUTED
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.sheet import Sheet
from genemoment.inputs.values import MISSING


@dataclass(frozen=True)
class Repeats:
    """The sheet's columns that differ among a sample's rows. Each row has a sample and a place."""

    cells: Mapping[str, Sequence[str]] = field(default_factory=dict)
    samples: Sequence[str] = ()
    places: Sequence[int] = ()
    unit: str = "lines"

    def merged(
        self, samples: pd.Index, rows: Iterable[int] | None = None
    ) -> tuple[pd.DataFrame, dict[str, str]]:
        """What the `rows` say of each sample, and why some columns cannot be used.

        A gap contradicts no value.
        """
        rows_of = defaultdict(list)
        for row in range(len(self.samples)) if rows is None else rows:
            rows_of[self.samples[row]].append(row)
        columns, unusable = {}, {}
        for name, cells in self.cells.items():
            found = [_differing(cells, rows_of[sample]) for sample in samples]
            columns[name] = [cells[distinct[0]] if len(distinct) == 1 else "" for distinct in found]
            if clash := next((distinct for distinct in found if len(distinct) > 1), None):
                unusable[name] = self._disagreement(name, *clash[:2])
        return pd.DataFrame(columns, samples, dtype=object), unusable

    def _disagreement(self, name: str, first: int, second: int) -> str:
        """A clause on two rows of one sample that differ in the column `name`."""
        cells = self.cells[name]
        clause = (
            f"has both {shown(cells[first])} and {shown(cells[second])} for the sample "
            f"{shown(self.samples[first])} ({self.unit} {self.places[first]} and "
            f"{self.places[second]}). Remove one"
        )
        labels = [
            heading
            for heading, column in self.cells.items()
            if heading != name and column[first] != column[second]
        ]
        if labels:
            clause += f", or let {hint('keep')} choose by a column such as {examples(labels)}"
        return f"{clause}."


def one_row_each(
    sheet: Sheet, rows: Mapping[str, Sequence[int]]
) -> tuple[pd.DataFrame, dict[str, str], Repeats]:
    """A row for each sample, why some columns cannot be used, and the rows as they were."""
    plain, unit = sheet.with_plain_numbers(), "columns" if sheet.turned else "lines"
    table = plain.iloc[[listed[0] for listed in rows.values()]].set_axis(list(rows))
    every = plain.iloc[[row for listed in rows.values() for row in listed]]
    uncomputed = every.columns[(every == UNCOMPUTED).any()]
    unusable = dict.fromkeys(uncomputed, f"holds formulas without a stored value. {REMEDY}")
    if len(every) == len(table):
        return table, unusable, Repeats()
    samples = [name for name, listed in rows.items() for _ in listed]
    differ = (every.to_numpy() != table.loc[samples].to_numpy()).any(axis=0)
    cells = {name: every[name].tolist() for name in every.columns[differ] if name not in unusable}
    repeats = Repeats(cells, samples, every.index.tolist(), unit)
    merged, clashes = repeats.merged(table.index)
    names = [name for name, listed in rows.items() if len(listed) > 1]
    note = f"the several {unit} of {counted(len(names), 'sample')} count once ({examples(names)})."
    if clashes:
        note += f" They differ in {examples(clashes)}; to use such a column, set {hint('keep')}."
    sheet.source.note(note)
    return with_columns(table, merged), unusable | clashes, repeats


def with_columns(table: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The table with some of its columns replaced by `new` ones, in their old places."""
    return pd.concat([table.drop(columns=new.columns), new], axis=1)[table.columns]


def _differing(cells: Sequence[str], rows: Sequence[int]) -> Sequence[int]:
    """One of the `rows` for each different value that they have."""
    values = {_value(cells[row]): row for row in rows if cells[row] not in MISSING}
    return list(values.values()) or rows[:1]


def _value(cell: str) -> str | float:
    """A cell as it is compared: as a number if it is one, so that 76 equals 76.0."""
    try:
        return float(cell)
    except ValueError:
        return cell
