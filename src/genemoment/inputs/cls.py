"""GSEA's CLS files: labels or numbers in the order of the matrix's samples."""

from collections.abc import Iterator, Sequence

import pandas as pd

from genemoment.inputs.delimited import BREAK, Row
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import plain_name


def _words(row: Row) -> list[str]:
    return row.text.replace(BREAK, " ").split()


def starts_cls(source: Source, first: Row) -> bool:
    """Whether a file with this first row is a CLS file."""
    words = _words(first)
    if "".join(words).lower() == "#numeric" or plain_name(source.path).suffix.lower() == ".cls":
        return True
    return len(words) == 3 and all(map(str.isdecimal, words)) and words[2] == "1"


def read_cls(source: Source, rows: Iterator[Row]) -> pd.DataFrame:
    """The classes or the numeric profiles of a CLS file, as a sheet without ids."""
    top, *rest = rows
    if "".join(_words(top)).lower() == "#numeric":
        columns = _cls_profiles(source, rest)
    else:
        columns = {"class": _cls_classes(source, top, rest)}
    source.note(f"a CLS file, in the order of the matrix's samples; it gives {examples(columns)}.")
    return pd.DataFrame(columns, dtype=object)


def _cls_profiles(source: Source, rows: Sequence[Row]) -> dict[str, list[str]]:
    names, profiles = [], list[list[str]]()
    for row in rows:
        if row.is_comment:
            names.append(" ".join(_words(row)).lstrip("# "))
            profiles.append([])
        elif profiles:
            profiles[-1] += _words(row)
    sizes = {len(values) for values in profiles}
    if len(sizes) != 1 or not rows[0].is_comment:
        raise source.error("a numeric CLS needs `#name` lines, each over equally many values.")
    return dict(zip(unique_names(names), profiles, strict=True))


def _cls_classes(source: Source, top: Row, rows: Sequence[Row]) -> list[str]:
    sizes = _words(top)
    if (
        len(sizes) != 3
        or not all(size.isdecimal() and len(size) < 10 for size in sizes)
        or not rows
    ):
        raise source.error("a CLS file starts with `samples classes 1` or `#numeric`.", top.number)
    names = " ".join(_words(rows[0])).lstrip("# ").split() if rows[0].is_comment else []
    labels = [word for row in rows if not row.is_comment for word in _words(row)]
    seen = list(dict.fromkeys(labels))
    if len(labels) != int(sizes[0]) or len(seen) > int(sizes[1]):
        raise source.error(
            f"it announces {sizes[0]} samples in {sizes[1]} classes, and has "
            f"{counted(len(labels), 'label')} of {examples(seen)}."
        )
    if len(names) != int(sizes[1]) or set(seen) <= set(names):
        return labels
    numbers = [str(number) for number in range(len(names))]
    if set(seen) <= set(numbers) and seen != numbers[: len(seen)]:
        source.warn(
            f"the first label ({seen[0]}) was read as the first class ({shown(names[0])}), as GSEA "
            "defines it. If 0 means the first class, write the names as the labels."
        )
    named = dict(zip(seen, names, strict=False))
    return [named[label] for label in labels]
