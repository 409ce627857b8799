"""Gene ids: the spellings under which two ids name the same gene."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

import pandas as pd

from genemoment.inputs.frames import ROW_NAMES
from genemoment.inputs.values import MISSING

SEVERAL = " /// "
_DECORATED = re.compile(
    r"(?:gene:)?(ENS[A-Z]*\d{6,}|[NX][MR]_\d{6,})(?:\.\d+(?:_\d+)?)?(?:_PAR_Y)?|(\d+)\.0",
    re.IGNORECASE,
)
_MONTH = r"(?:jan|feb|mar|m[äa]r|mrz|apr|sep|set|o[ck]t|nov|de[cz]|d[éi]c)[a-z]{0,6}\.?"
_DATE = re.compile(
    rf"\d\d?[-./ ] ?{_MONTH}(?:[-/ ]\d{{2,4}})?|(?:mar|sep|sept|oct|dec|feb|apr|nov)[-. ]\d\d|"
    r"\d{4}-\d\d-\d\d(?:[ T][\d:]+)?|\d\d?[/.]\d\d?[/.]\d{2,4}",
    re.IGNORECASE,
)
_DAY_NUMBER = re.compile(r"(?:3[6-9]|4\d)\d{3}")
_PAIRS = (
    (re.compile(r"(\S+) \((\w+)\)"), ("symbol", "id")),
    (re.compile(r"(ENS[A-Z]*\d{6,}(?:\.\d+)?)[_|:](?!PAR_Y$)(.+)"), ("id", "symbol")),
    (re.compile(r"(.+)[_|:](ENS[A-Z]*\d{6,}(?:\.\d+)?)"), ("symbol", "id")),
    (re.compile(r"([^|]*)\|(\d+)"), ("symbol", "id")),
)
_NAMES_NUMERIC_IDS = re.compile(r"entrez|ncbi|gene$|(?<![a-z])id$|gene.?id|probe", re.IGNORECASE)


def bare_id(name: str) -> str:
    """An id without its Ensembl or RefSeq version, or the `.0` of an Entrez id saved as a float."""
    found = _DECORATED.fullmatch(name)
    return (found[1] or found[2]) if found else name


def _loose(name: str) -> str:
    """Blind to letter case, and to what R does to a column's name."""
    return re.sub(r"^x(?=\d)", "", bare_id(name).casefold()).replace("-", ".")


def dates_among(names: Collection[str]) -> list[str]:
    """Symbols such as SEPT2 that a spreadsheet turned into dates, or into day numbers."""
    symbols = sum(name.isdigit() for name in names) < 0.02 * len(names)
    return [n for n in names if _DATE.fullmatch(n) or (symbols and _DAY_NUMBER.fullmatch(n))]


class GeneIndex:
    """Finds ids among `names`: as spelt, else without a version, else in any letter case."""

    def __init__(self, names: Iterable[object]) -> None:
        self.names = [str(name) for name in names]
        self._exact = _positions(enumerate(self.names))
        self._bare = _positions(enumerate(map(bare_id, self.names)))

    def rows(self, name: str) -> list[int]:
        return self.rows_as_spelt(name) or self._loosely(name)

    def rows_as_spelt(self, name: str) -> list[int]:
        return (
            self._exact.get(name)
            or self._bare.get(bare := bare_id(name))
            or (self._shared.get(bare, []))
        )

    def count(self, names: Iterable[str]) -> int:
        return sum(bool(self.rows(name)) for name in names)

    def _loosely(self, name: str) -> list[int]:
        rows = self._folded.get(_loose(name), [])
        # In the fly, dl and Dl are two genes: DL names neither.
        return rows if len({bare_id(self.names[row]) for row in rows}) == 1 else []

    @cached_property
    def _folded(self) -> dict[str, list[int]]:
        return _positions(enumerate(map(_loose, self.names)))

    @cached_property
    def _shared(self) -> dict[str, list[int]]:
        """A row named `A /// B` stands for A only where no row is A alone."""
        return _positions(
            (row, bare_id(part.strip()))
            for row, name in enumerate(self.names)
            if "///" in name
            for part in name.split("///")
        )


def _positions(names: Iterable[tuple[int, str]]) -> dict[str, list[int]]:
    positions = defaultdict(list)
    for position, name in names:
        if name:
            positions[name].append(position)
    return dict(positions)


class KnownGenes:
    """A matrix's genes under each of its kinds of id. Readers ask it which ids fit best."""

    def __init__(self, columns: Mapping[str, Iterable[str]]) -> None:
        self.indexes = {name: GeneIndex(ids) for name, ids in columns.items()}

    def best(self, ids: Collection[str]) -> tuple[str, int]:
        """The column that holds most of the ids, and how many. The first wins a tie."""
        counts = {name: index.count(ids) for name, index in self.indexes.items()}
        return max(counts.items(), key=lambda item: item[1])

    def count(self, ids: Iterable[str]) -> int:
        return self.best(set(ids))[1]

    def __contains__(self, name: str) -> bool:
        return any(index.rows(name) for index in self.indexes.values())


def id_columns(annotation: pd.DataFrame) -> dict[str, list[str]]:
    """The columns that may hold gene ids. Lengths and row numbers would pass for Entrez ids."""
    columns = {name: without_placeholders(annotation[name].tolist()) for name in annotation}
    kept = {
        name: ids
        for at, (name, ids) in enumerate(columns.items())
        if not (are_row_numbers(ids) or (name in ROW_NAMES and _are_filtered_rows(ids)))
        if at == 0 or _NAMES_NUMERIC_IDS.search(name) or not _are_numbers(ids)
    }
    return kept or dict([next(iter(columns.items()))])


def without_placeholders(ids: Sequence[str]) -> list[str]:
    """A repeated NA or `---` is no id. A single `nan` may be the gene of the fly."""
    blank = {mark for mark in MISSING.union("-").intersection(ids) if ids.count(mark) > 1}
    return ["" if name in blank else name for name in ids]


def _are_numbers(ids: Sequence[str]) -> bool:
    sample = [name for name in ids[:: max(1, len(ids) // 200)] if name not in MISSING]
    return 2 * sum(bare_id(name).isdigit() for name in sample) > len(sample)


def are_row_numbers(ids: Sequence[str]) -> bool:
    start = int(ids[0] == "1")
    return len(ids) > 3 and all(name == str(row) for row, name in enumerate(ids, start))


def _are_filtered_rows(ids: Sequence[str]) -> bool:
    """Row numbers keep their gaps when a table is filtered. Entrez ids are far more sparse."""
    if len(ids) < 100 or not all(name.isdecimal() and len(name) < 6 for name in ids):
        return False
    return max(map(int, ids)) < 10 * len(ids)


def with_split_ids(annotation: pd.DataFrame) -> pd.DataFrame:
    """Where the first column holds two ids, as in `TP53 (7157)`, add a column for each."""
    first = annotation.columns[0]
    ids = annotation[first].tolist()
    for pattern, kinds in _PAIRS:
        sample = ids[:: max(1, len(ids) // 200)]
        if 2 * sum(bool(pattern.fullmatch(name)) for name in sample) > len(sample):
            parts = [m.groups() if (m := pattern.fullmatch(name)) else (name, name) for name in ids]
            split = pd.DataFrame(parts, columns=[f"{first}: {kind}" for kind in kinds])
            return pd.concat(
                [split, annotation.drop(columns=split.columns, errors="ignore")], axis=1
            )
    return annotation
