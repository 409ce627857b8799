"""One table that is both matrix and sample sheet: which part of it describes the samples."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from genemoment.arrays import Mask
from genemoment.inputs.frames import ROW_NAMES
from genemoment.inputs.headings import (
    ID_HEADING,
    SUMMARY_ROW,
    loose_heading,
    mentions_attribute,
    names_attribute,
    style,
)
from genemoment.inputs.record import shown
from genemoment.inputs.sheet import Sheet
from genemoment.inputs.values import mostly_words

_PROBED_ROWS = 30
_RARE_STYLE = 0.1
_SHORT_RUN = 0.25
_LONG_RUN = 100


def sample_part(sheet: Sheet, used: Collection[str]) -> Sheet:
    """The sheet without the genes, turned if the columns in use are rows."""
    wanted = set(map(loose_heading, used))
    views = (
        view for view in sheet.views() if not wanted.isdisjoint(map(loose_heading, view.cells))
    )
    sheet = next(views, sheet)
    genes = _genes(sheet, wanted)
    sheet.source.note(
        f"it is both matrix and sheet; the genes run from {shown(genes[0])} to {shown(genes[-1])}."
    )
    cells = sheet.cells.drop(columns=genes)
    totals = cells.iloc[:, 0].str.fullmatch(SUMMARY_ROW)
    return replace(sheet, cells=cells[~totals], header=())


def _genes(sheet: Sheet, wanted: set[str]) -> list[str]:
    """The columns that are genes: the long runs of numbers between text and the columns in use."""
    head = sheet.cells.head(_PROBED_ROWS)
    named = np.array([_describes_samples(name) for name in head])
    if named.mean() > 0.5:  # as in Cluster_1, Cluster_2
        named &= [not any(map(str.isdigit, name)) for name in head]
    named[_among_genes(named)] = False
    named[0] |= not any(map(ID_HEADING.fullmatch, head.columns[1:][named[1:]]))
    numeric = [
        not (is_named or loose_heading(name) in wanted or mostly_words(cells))
        for name, is_named, cells in zip(head, named, head.to_numpy().T.tolist(), strict=True)
    ]
    pairs = groupby(zip(numeric, head, strict=True), key=lambda pair: pair[0])
    runs = [[name for _, name in run] for are_numbers, run in pairs if are_numbers]
    if not runs:
        raise sheet.source.error("it is given as the matrix too, and no column holds a gene.")
    longest = max(runs, key=len)
    styles = Counter(map(style, longest))
    usual = {spelling for spelling, count in styles.items() if count > _RARE_STYLE * len(longest)}
    return [
        name
        for run in runs
        if len(run) >= min(_SHORT_RUN * len(longest), _LONG_RUN)
        or _continues(run, longest, head, wanted)
        for name in _trimmed(run, usual)
    ] or longest


def _describes_samples(name: str) -> bool:
    named = name in ROW_NAMES or ID_HEADING.fullmatch(name) or names_attribute(name)
    return bool(named) or (style(name)[1] and mentions_attribute(name))


def _among_genes(named: Mask) -> slice:
    """The stretch of columns in which every name is a gene, even one such as IDS.

    It runs from the first long run without the name of an attribute to the last.
    """
    bounds = np.r_[-1, np.flatnonzero(named), len(named)]
    long = np.flatnonzero(np.diff(bounds) > _LONG_RUN)
    return slice(bounds[long[0]] + 1, bounds[long[-1] + 1]) if len(long) else slice(0)


def _continues(run: list[str], longest: list[str], head: pd.DataFrame, wanted: set[str]) -> bool:
    """Whether only a gene that serves as the outcome or a covariate parts two runs."""
    first, second = sorted((run, longest), key=lambda names: head.columns.get_loc(names[0]))
    between = head.columns[head.columns.get_loc(first[-1]) + 1 : head.columns.get_loc(second[0])]
    styles = {style(name) for name in (first[-1], *between, second[0])}
    return len(styles) == 1 and wanted.issuperset(map(loose_heading, between))


def _trimmed(run: list[str], usual: Collection[tuple[str, bool]]) -> list[str]:
    """The run without names at its ends that are spelt unlike genes, as `ldh` is beside TP53."""
    fitting = [at for at, name in enumerate(run) if style(name) in usual or name[0].isdigit()]
    return run[fitting[0] : fitting[-1] + 1] if fitting else []
