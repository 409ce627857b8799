"""Gene ids: the spellings under which two ids name the same gene."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

from genemoment.inputs.choosing import rank

Aliases = Mapping[str, Sequence[str]]
"""One gene's ids, by kind."""

SEVERAL = " /// "
_DECORATED = re.compile(
    r"(?:gene:|ensembl:)?(ENS[A-Z]*\d{6,}|[NX][MR]_\d{6,})(?:\.\d+(?:_\d+)?)?(?:_PAR_Y)?|(\d+)\.0|"
    r"(?:entrez|ncbigene|geneid|hsa|mmu|rno):(\d+)",
    re.IGNORECASE,
)
_MONTH = r"(?:jan|feb|mar|m[äa]r|mrz|apr|sep|set|o[ck]t|nov|de[cz]|d[éi]c)[a-z]{0,6}\.?"
_DATE = re.compile(
    rf"\d\d?[-./ ] ?{_MONTH}(?:[-/ ]\d{{2,4}})?|(?:mar|sep|sept|oct|dec|feb|apr|nov)[-. ]\d\d|"
    r"\d{4}-\d\d-\d\d(?:[ T][\d:]+)?|\d\d?[/.]\d\d?[/.]\d{2,4}",
    re.IGNORECASE,
)
_DAY_NUMBER = re.compile(r"(?:3[6-9]|4\d)\d{3}")
_LIST_BREAK = re.compile(r"\s*(?:///|[;,])\s*")
_LISTED_NAME = re.compile(r"\S*[^\W\d_]\S+")


def bare_id(name: str) -> str:
    """An id without its database, its version, or the `.0` of an Entrez id saved as a float."""
    found = _DECORATED.fullmatch(name)
    return (found[1] or found[2] or found[3]) if found else name


def as_several(name: str) -> str:
    """A name that lists several genes, such as `A;B` or `A,B`, rewritten as `A /// B`.

    PIP1;2 of Arabidopsis and ADE5,7 of yeast are one gene each, and stay as they are.
    """
    if ";" not in name and "," not in name:
        return name
    genes = [gene for gene in _LIST_BREAK.split(name) if gene]
    listed = all(map(str.isdigit, genes)) or all(map(_LISTED_NAME.fullmatch, genes))
    return SEVERAL.join(dict.fromkeys(genes)) if listed else name


def _loose(name: str) -> str:
    """An id without its letter case, and without what R does to a column's name."""
    return re.sub(r"^x(?=\d)", "", bare_id(name).casefold()).replace("-", ".")


def dates_among(names: Collection[str]) -> list[str]:
    """Symbols such as SEPT2 that a spreadsheet turned into dates, or into day numbers."""
    odd = [name for name in names if name.isdigit() or not name.isalnum()]
    symbols = sum(map(str.isdigit, odd)) < 0.02 * len(names)
    return [n for n in odd if _DATE.fullmatch(n) or (symbols and _DAY_NUMBER.fullmatch(n))]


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
            or self._bare.get(bare := bare_id(as_several(name)))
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
        """The rows that name several genes, such as `A /// B`, under each of those genes.

        Such a row stands for A only where no row is A alone.
        """
        return _positions(
            (row, bare_id(gene.strip()))
            for row, name in enumerate(map(as_several, self.names))
            if "///" in name
            for gene in name.split("///")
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
        column = rank(counts).best
        return column, counts[column]

    def count(self, ids: Iterable[str]) -> int:
        return self.best(set(ids))[1]

    def __contains__(self, name: str) -> bool:
        return any(index.rows(name) for index in self.indexes.values())
