"""Rows of a matrix that describe the samples, as a class or a library size does."""

import re
from collections.abc import Callable, Collection
from itertools import compress, dropwhile, takewhile

import numpy as np
import pandas as pd
import pyarrow as pa

from genemoment.arrays import Floats, Mask
from genemoment.inputs.files import Source
from genemoment.inputs.genes import GeneIndex
from genemoment.inputs.headings import (
    ID_HEADING,
    loose_heading,
    mentions_attribute,
    names_attribute,
    style,
)
from genemoment.inputs.record import examples
from genemoment.inputs.values import is_number, parse_numbers
from genemoment.prepare.cohort.scale import HIGHEST_LOG

_PLAIN_WORD = re.compile(r"[A-Za-z][a-z_ ]{2,}")
_EDGE_ROWS = 40
_SAMPLED_ROWS = 500
_MOST_LEVELS = 6
_FEWEST_FOR_A_LABEL = 12


def attribute_rows(
    source: Source,
    values: Floats,
    annotation: pd.DataFrame,
    sheet: pd.DataFrame,
    described: Collection[str],
    listed: Callable[[], Collection[str]],
) -> Mask:
    """Which rows near either end of the matrix describe the samples, and are no genes.

    What a group lists is a gene, unless it is among the names `described` as the sheet's. A table
    that has such names mixes the two, so a doubtful row of it is no gene.
    """
    first = annotation.iloc[:, 0]
    edge = _edge(len(annotation), _EDGE_ROWS + first.isin(sheet.columns).sum())
    ids = dict(zip(edge, annotation.iloc[edge].to_numpy().tolist(), strict=True))
    names = {
        row: next((c for c in ids[row] if c and not is_number(c)), ids[row][0]) for row in edge
    }
    coded = [row for row in edge if _is_coded(values[:, row])]
    suspects = _by_name(names) | _in_sheet(values, names, coded, sheet)
    far = _out_of_range(values, edge)
    apart = far | set(coded if _are_fractions(values) else ())
    odd = _spelt_apart(names, suspects)
    index = GeneIndex(listed() if suspects or odd or apart else ())
    unlisted = {row for row in edge if not index.count(ids[row])}
    odd |= apart | _outside(apart, unlisted, len(annotation))
    found = first.isin(described).to_numpy(copy=True)
    found[list(suspects & unlisted)] = True
    unsure = {row for row in odd & unlisted if not found[row]}
    gone = unsure if len(described) else unsure & far
    found[list(gone)] = True
    for rows, fate in ((gone, "left out as not a gene"), (unsure - gone, "yet taken as one")):
        if rows:
            source.warn(
                f"{examples([names[row] for row in sorted(rows)], 8)}: unlike the genes in "
                f"spelling or values, and {fate}. Remove what describes the samples."
            )
    labels = [names.get(row) or first.iloc[row] for row in np.flatnonzero(found).tolist()]
    source.record.leave_out("rows or columns of the matrix", "describe the samples", labels)
    return np.asarray(found)


def _edge(size: int, depth: int) -> list[int]:
    return sorted({*range(min(depth, size)), *range(max(size - depth, 0), size)})


def _by_name(names: dict[int, str]) -> set[int]:
    """The rows whose names are those of attributes.

    Such names prove little if most names are phrases, as `factor VIII` is, or are all alike, as
    `Cluster-7` may be.
    """
    phrases = {row: name for row, name in names.items() if style(name) != ("upper", False)}
    hits = {row for row, name in phrases.items() if mentions_attribute(name) or _heads_ids(name)}
    if 2 * max(len(hits), sum(" " in name for name in names.values())) > len(names):
        hits = set()
    return hits | {row for row, name in names.items() if names_attribute(name) or name[:1] == "#"}


def _heads_ids(name: str) -> bool:
    return " " in name and bool(ID_HEADING.fullmatch(name))


def _out_of_range(values: Floats, edge: list[int]) -> set[int]:
    """The few rows of a matrix of logarithms that lie far from the rest, or hold whole numbers."""
    size = values.shape[1]
    middle = values[:, size // 4 : 3 * size // 4 : max(1, size // _SAMPLED_ROWS)]
    middle = middle[np.isfinite(middle)]
    if size < _EDGE_ROWS / 2 or not middle.size or middle.max() > HIGHEST_LOG:
        return set()
    centre, span = (middle.min() + middle.max()) / 2, np.ptp(middle)
    distance = np.abs(values[:, edge] - centre)
    far = np.mean(distance > max(1.5 * span, HIGHEST_LOG), axis=0) > 0.5
    if _are_fractions(middle[None]):
        far |= [len(_whole_levels(values[:, row])) > _MOST_LEVELS for row in edge]
    return set(compress(edge, far)) if far.sum() < _EDGE_ROWS / 2 else set()


def _outside(apart: set[int], unlisted: set[int], size: int) -> set[int]:
    """The rows between an attribute and the nearer end of the matrix. Attributes stand together."""
    outside: set[int] = set()
    for side in (range(size // 2), range(size - 1, size // 2 - 1, -1)):
        rows = list(takewhile(unlisted.__contains__, side))
        outside.update(dropwhile(lambda row: row not in apart, reversed(rows)))
    return outside


def _spelt_apart(names: dict[int, str], passed: Collection[int]) -> set[int]:
    """The rows named by plain words, before or after genes that are written in capitals."""
    rows = [row for row in names if row not in passed]
    words = {row for row in rows if _PLAIN_WORD.fullmatch(names[row])}
    if sum(style(names[row])[0] == "upper" for row in rows) < 0.8 * len(rows):
        return set()
    return {row for side in (rows, rows[::-1]) for row in takewhile(words.__contains__, side)}


def _are_fractions(values: Floats) -> bool:
    sample = values[:, :: max(1, values.shape[1] // _SAMPLED_ROWS)]
    return bool(np.mean(sample == np.rint(sample)) < 0.1)


def _is_coded(values: Floats) -> bool:
    """Whether a row looks like codes of classes: a few whole numbers, two or more common."""
    counts = _whole_levels(values)
    if not 2 <= len(counts) <= _MOST_LEVELS or sum(counts) < _FEWEST_FOR_A_LABEL:
        return False
    return counts[-2] > 2


def _whole_levels(values: Floats) -> list[int]:
    """How often each value comes, the rarest first. Empty if any is a fraction."""
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    return sorted(counts.tolist()) if (levels == np.rint(levels)).all() else []


def _in_sheet(
    values: Floats, names: dict[int, str], coded: list[int], sheet: pd.DataFrame
) -> set[int]:
    """Rows that repeat a column of the sheet: its numbers, or codes for its levels."""
    found: set[int] = set()
    rows = list(names)
    ends = values[:, rows]
    for heading, cells in sheet.items():
        if any(map(is_number, cells)):
            numbers, _ = parse_numbers(pa.array(cells, pa.string()))
            same = np.isclose(ends, numbers[:, None], equal_nan=True).all(axis=0)
            found.update(
                row
                for row in compress(rows, np.asarray(same))
                if cells.nunique() > _MOST_LEVELS
                or loose_heading(names[row]) == loose_heading(heading)
            )
    for row in coded:
        known = ~np.isnan(values[:, row])
        codes = values[known, row].tolist()
        for cells in sheet.to_numpy()[known].T:
            if len(set(zip(codes, cells, strict=True))) == len(set(codes)) == len(set(cells)):
                found.add(row)
    return found
