"""A column of a sample sheet as numbers, or as levels."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from genemoment.arrays import Floats, Mask
from genemoment.errors import InputError
from genemoment.inputs.frames import texts
from genemoment.inputs.record import Record, counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.values import MISSING, as_text, is_number, parse_numbers

_STARTS_AS_NUMBER = re.compile(r"[<>\u2264\u2265~]?=? ?-?\.?\d")
# "None", "null" and "-" are not among these: they are levels of a drug, a gene or a receptor.
_UNKNOWN = re.compile(
    r"\[?(unknown|unk|missing|unspecified|unavailable|n/a|(data.)?not.(reported|available|"
    r"applicable|evaluated|evaluable|assessed|collected|provided|recorded|specified|known|"
    r"determined|allowed.to.collect)|missing: .+|unknown.(or.|/.?)not.reported)\]?",
    re.IGNORECASE,
)
_BETWEEN_WORDS = re.compile(r"(?<=[a-z]{2})[ _-](?=[a-z]{2})")
_MOST_COUNTED = 8


def _folded(level: str) -> str:
    """A level in the form in which spellings are compared: `Non-smoker` is `non smoker`.

    `ER-` stays apart from `ER`.
    """
    return _BETWEEN_WORDS.sub(" ", level.casefold())


class SheetColumn:
    """One variable, given as text or as typed values."""

    def __init__(self, values: Iterable[Any], name: str) -> None:
        self.name = name
        self.ids = values.index if isinstance(values, pd.Series) else None
        self.cells = np.array(texts(values), dtype=object)
        cells = pa.array(self.cells, pa.string())
        self.numbers, unreadable = parse_numbers(cells)
        self._unknown = np.array([bool(_UNKNOWN.fullmatch(cell)) for cell in self.cells], bool)
        # The sheet's reader has settled all the commas that can be settled.
        commas = np.array(["," in cell for cell in self.cells], dtype=bool)
        self.words = (unreadable | commas) & ~self._unknown

    def only(self, used: Mask) -> "SheetColumn":
        """The column, emptied for the other samples, whose values then cannot be at fault."""
        if used.all():
            return self
        emptied = SheetColumn.__new__(SheetColumn)
        emptied.name, emptied.ids = self.name, self.ids
        emptied.cells = np.where(used, self.cells, "")
        emptied.numbers = np.where(used, self.numbers, np.nan)
        emptied.words, emptied._unknown = self.words & used, self._unknown & used
        return emptied

    @property
    def is_numeric(self) -> bool:
        """Whether it is meant as numbers, stray words or not."""
        if not self.words.any():
            return True
        numbers = sum(map(is_number, self.cells))
        bounds = sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in self.cells[self.words])
        return bool(numbers > 0 and numbers + bounds >= self.words.sum() - bounds)

    def as_numbers(self, remedy: str = "") -> Floats:
        for at in np.flatnonzero(self.words | np.isinf(self.numbers)):
            cell = self.cells[at]
            if "," in cell and is_number(cell):
                remedy = f"Its decimal mark is unclear: write one kind, or set {hint('decimal')}."
            raise InputError(
                f"{self.holds(at)}, which is not a finite number. "
                f"{remedy or 'Give a number, or NA.'}"
            )
        return self.numbers

    def holds(self, at: int | np.intp) -> str:
        """The start of a message about one cell."""
        sample = at + 1 if self.ids is None else shown(self.ids[at])
        return (
            f"The column {shown(self.name)} holds {shown(self.cells[at])} for the sample {sample}"
        )

    @cached_property
    def only_numbers(self) -> bool:
        return not self.words.any() and bool(np.isfinite(self.numbers).any())

    @cached_property
    def _spellings(self) -> list[list[str]]:
        """The spellings of each level, the commonest first."""
        counts, alike = Counter(self.cells), defaultdict(list)
        for cell in sorted(counts.keys() - MISSING, key=lambda cell: (-counts[cell], cell)):
            alike[_folded(cell)].append(cell)
        words = [word for word in alike if not _UNKNOWN.fullmatch(word)]
        if len(words) == 1 and len(set(words[0])) == 1:  # the genotypes AA, Aa and aa
            return [[cell] for cells in alike.values() for cell in cells]
        return list(alike.values())

    @cached_property
    def _nameable(self) -> list[str | None]:
        """The labels that a setting can name, which include words such as "unknown"."""
        if self.only_numbers:
            return [as_text(number) or None for number in self.numbers]
        usual = {cell: cells[0] for cells in self._spellings for cell in cells}
        return [usual.get(cell) for cell in self.cells]

    def labels(self) -> list[str | None]:
        """Levels, with None where missing. 1 and 1.0 are one level, and so are Yes and yes."""
        pairs = zip(self._nameable, self._unknown, strict=True)
        return [None if unknown else label for label, unknown in pairs]

    def levels(self) -> list[str]:
        return self._sorted(self.labels())

    def _sorted(self, labels: Iterable[str | None]) -> list[str]:
        found = {label for label in labels if label is not None}
        return sorted(found, key=float if self.only_numbers else lambda s: (s.casefold(), s))

    def among(self, levels: Collection[str]) -> Mask:
        return np.array([label in levels for label in self._nameable], dtype=bool)

    def words_for_unknown(self) -> list[str]:
        """The words of this column that count as missing, such as `not reported`."""
        return sorted(set(self.cells[self._unknown]) - MISSING)

    def named(self, given: str, setting: str) -> list[str]:
        """The levels that a setting names with commas between them. A level may hold commas."""
        levels, parts, found = self._sorted(self._nameable), given.split(","), []
        while parts:
            for end in range(len(parts), 0, -1):
                if level := self._level(",".join(parts[:end]), levels):
                    found.append(level)
                    parts = parts[end:]
                    break
            else:
                raise InputError(
                    f"{hint(setting)} names {shown(parts[0].strip())}, and the column "
                    f"{shown(self.name)} has {examples(levels, 12)}."
                )
        return self._sorted(found)

    def _level(self, given: str, levels: list[str]) -> str | None:
        typed = SheetColumn([given], self.name)
        for spelling in (typed.cells[0], *typed.levels()):
            if spelling in levels:
                return str(spelling)
        alike = [level for level in levels if _folded(level) == _folded(typed.cells[0])]
        return alike[0] if len(alike) == 1 else None

    def note_reading(self, record: Record, before: Mask, after: Mask) -> None:
        """Say what was read otherwise than written, in the samples that met this column."""
        if lost := sorted(set(self.cells[before & ~after & self._unknown]) - MISSING):
            record.note(f"In {self.name}, these count as missing: {examples(lost, 8)}.")
        met = set(self.cells[after])
        for cells in () if self.only_numbers else self._spellings:
            if len(met.intersection(cells)) > 1:
                record.note(f"In {self.name}, {examples(cells)} are taken as one level.")

    def counts(self) -> str:
        found = Counter(self._nameable)
        levels = self._sorted(found)
        listed = ", ".join(f"{level} ({found[level]:,})" for level in levels[:_MOST_COUNTED])
        more = len(levels) - _MOST_COUNTED
        return f"{listed} and {counted(more, 'more level')}" if more > 0 else listed

    def range(self) -> str:
        """The lowest, median and highest value or, where the values are few, their counts."""
        values = self.numbers[np.isfinite(self.numbers)]
        if len(set(values)) <= _MOST_COUNTED:
            return self.counts()
        low, median, high = (f"{value:.6g}" for value in np.percentile(values, [0, 50, 100]))
        return f"{low} to {high}, median {median}"
