"""A column that names each gene's groups: none, one, or several joined in a cell."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable

from genemoment.inputs.record import examples, shown
from genemoment.inputs.values import MISSING

_TERM_LIST = re.compile(r"GO:\d+(?:[,;| ]+GO:\d+)+")
_SIGNS = ("///", "|", ";", ",")


def joining_sign(cells: Collection[str]) -> str:
    """What stands between the groups in these distinct cells, if any has several."""
    return next((sign for sign in _SIGNS if _joins_groups(sign, cells)), "")


def group_names(cells: Collection[str], sign: str) -> dict[str, list[str]]:
    """The groups of each distinct cell."""
    blank = MISSING if "+" in cells else MISSING | {"-"}  # A dash is also a strand.
    names = {}
    for cell in cells:
        listed = re.split("[,;| ]+", cell) if _TERM_LIST.fullmatch(cell) else _parts(cell, sign)
        names[cell] = [name for name in dict.fromkeys(listed) if name not in blank]
    return names


def warn_of_spellings(names: Iterable[str], column: str, warn: Callable[[str], None]) -> None:
    """Warn of groups whose names differ only in letter case.

    They stay apart, since case also tells a mouse's regulator from a human's.
    """
    spellings = defaultdict(list)
    for name in names:
        spellings[name.casefold()].append(name)
    if alike := [name for same in spellings.values() if len(same) > 1 for name in same]:
        warn(
            f"{shown(column)} has names that differ only in case ({examples(alike)}). "
            "They are separate groups; to join them, spell them alike."
        )


def _parts(cell: str, sign: str) -> list[str]:
    """The names in a cell that `sign` joins.

    A comma between phrases is part of a name, as in `Glycine, serine and threonine`.
    """
    listed = [name.strip() for name in cell.split(sign)] if sign else [cell]
    return [cell] if sign == "," and any(" " in name for name in listed) else listed


def _joins_groups(sign: str, cells: Collection[str]) -> bool:
    """Whether a sign joins the names of several groups in these cells.

    The parts of a list also come alone or at other places. Those of `KEGG|Glycolysis` do not.
    """
    lists = [listed for cell in cells if len(listed := _parts(cell, sign)) > 1]
    places = defaultdict(set)
    for listed in lists:
        for place, name in enumerate(listed):
            places[name].add(place)
    alone = set(cells)

    def recurs(name: str) -> bool:
        return bool(name) and (name in alone or len(places[name]) > 1)

    moving = sum(any(map(recurs, listed)) for listed in lists)
    return 2 * moving > len(lists)
