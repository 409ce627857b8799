"""A file for each sample, as HTSeq, STAR, salmon, kallisto and RSEM write them, as one matrix."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, dropwhile, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from genemoment.arrays import Floats, Positions
from genemoment.inputs import limits
from genemoment.inputs.delimited import BREAK, Row
from genemoment.inputs.expression.grid import table_grid
from genemoment.inputs.expression.matrix import Matrix, names_annotation
from genemoment.inputs.expression.measures import (
    choose_measure,
    implied_scale,
    is_effective,
    length_heading,
    preference,
    reads_per_base,
)
from genemoment.inputs.files import Source
from genemoment.inputs.folders import named_units
from genemoment.inputs.frames import unique_names
from genemoment.inputs.headings import ID_HEADING, SUMMARY_ROW
from genemoment.inputs.record import Record, counted, examples, shown
from genemoment.inputs.table import Table, find_table, read_rows, table_under
from genemoment.inputs.values import is_number

_STAR_COLUMNS = ["unstranded", "stranded_first", "stranded_second"]
_ONLY_MEASURE = "values"


class _Sample(NamedTuple):
    """One file's content. `abundance` is in reads per base, where it gives counts and lengths."""

    source: Source
    measure: str
    values: Floats
    abundance: Floats | None
    genes: pd.DataFrame


def read_sample_files(source: Source, paths: Sequence[str], layer: str | None) -> Matrix:
    """One matrix from the files. A sample is named by its path from the folder `source`."""
    units = named_units(paths)
    first = _read(replace(source, path=paths[0]), layer, units[paths[0]])
    limits.check_shape(source, len(first.values), len(paths))
    values = np.empty((len(paths), len(first.values)))
    abundance = None if first.abundance is None else np.empty_like(values)
    for row, path in enumerate(paths):
        quiet = replace(source, path=path, record=Record())  # Its notes are those of the first.
        sample = _read(quiet, layer, units[path]) if row else first
        _check_same_kind(sample, first)
        order = _order_of_genes(sample, first)
        values[row] = sample.values[order]
        if abundance is not None and sample.abundance is not None:
            abundance[row] = sample.abundance[order]
        for warning in quiet.record.warnings:
            source.record.warn(warning)
    return Matrix(
        counted(len(paths), "file"),
        values,
        [os.path.relpath(path, source.path) for path in paths],
        first.genes,
        scale=implied_scale(first.measure),
        measure=first.measure,
        abundance=abundance,
    )


def _read(source: Source, layer: str | None, unit: str) -> _Sample:
    """One sample's file. `unit` is the measure that the file's name states, or is empty."""
    grid = table_grid(_table(source))
    names = unique_names(grid.header)
    numeric = [at for at in grid.numeric.tolist() if at and not names_annotation(names[at])]
    if not numeric:
        raise source.error(f"no column holds a sample's numbers ({examples(grid.header)}).")
    genes = grid.annotation([at for at in grid.labels if at not in numeric])
    measures = {names[at]: at for at in numeric}
    if len(numeric) == 1 and not preference(names[numeric[0]]):  # It names the sample.
        if unit and _is_from_htseq(genes, grid.numbers(numeric)):
            unit = ""
        measures = {unit or _ONLY_MEASURE: numeric[0]}
    measure = choose_measure(source, measures, layer)
    values, abundance = grid.numbers([measures[measure]])[:, 0], None
    lengths = length_heading(names[at] for at in grid.numeric)
    # featureCounts gives a length too, but the same in every sample: it would correct nothing.
    if lengths is not None and is_effective(lengths) and implied_scale(measure) == "counts":
        abundance = reads_per_base(values, grid.numbers([names.index(lengths)])[:, 0])
    return _Sample(source, measure, values, abundance, genes)


def _is_from_htseq(genes: pd.DataFrame, values: Floats) -> bool:
    """Whether a file has whole numbers and HTSeq's summary rows, and so holds counts."""
    return "__no_feature" in genes.iloc[:, 0].to_numpy() and bool((values == np.rint(values)).all())


def _table(source: Source) -> Table:
    separator, rows = read_rows(source)
    rows = dropwhile(_is_title, rows)
    first = next(rows, None)
    if first is None:
        raise source.error("it holds no table. If it is no sample's file, move it away.")
    if first.cells[0] == "<Header>":
        return find_table(source, separator, _code_summary(rows))
    cells = Row(first.number, first.text.rstrip()).cells
    if not is_number(cells[-1]) or ID_HEADING.fullmatch(cells[0]):
        return find_table(source, separator, _padded(first, rows))
    header = Row(first.number, BREAK.join(_implied_header(cells)))
    return table_under(source, separator, header, chain([first], rows))


def _is_title(row: Row) -> bool:
    return row.is_comment or (sum(map(bool, row.cells)) == 1 and row.cells[0] != "<Header>")


def _code_summary(rows: Iterator[Row]) -> Iterator[Row]:
    """The counts of a NanoString RCC file."""
    rows = dropwhile(lambda row: row.cells[0] != "<Code_Summary>", rows)
    next(rows, None)
    return takewhile(lambda row: row.cells[0] != "</Code_Summary>", rows)


def _padded(header: Row, rows: Iterator[Row]) -> Iterator[Row]:
    """The rows, with GDC's summary rows filled up. Those lack the normalised measures."""
    yield header
    for row in rows:
        if row.text.startswith("N_") and SUMMARY_ROW.fullmatch(row.cells[0]):
            row = Row(row.number, row.text + BREAK * (header.width - row.width))
        yield row


def _implied_header(cells: Sequence[str]) -> list[str]:
    """A header for the files of HTSeq and STAR, which write none.

    HTSeq may add a gene's name before its count.
    """
    if len(cells) == 4 and cells[0] == "N_unmapped":
        return ["gene", *_STAR_COLUMNS]
    return ["gene", *(f"column {at}" for at in range(2, len(cells))), _ONLY_MEASURE]


def _check_same_kind(sample: _Sample, first: _Sample) -> None:
    """Refuse a file that holds another measure than the first does."""
    if _content(sample) != _content(first):
        raise sample.source.error(
            f"it holds {_content(sample)}, and {first.source} holds {_content(first)}."
        )


def _content(sample: _Sample) -> str:
    if sample.abundance is None:
        return shown(sample.measure)
    return f"{shown(sample.measure)} with lengths"


def _order_of_genes(sample: _Sample, first: _Sample) -> Positions:
    """The sample's rows in the order of the first file. Both must list the same genes."""
    ours, theirs = sample.genes, first.genes
    if ours.iloc[:, :2].equals(theirs.iloc[:, :2]):
        return np.arange(len(ours))
    # StringTie orders each file anew, and lists some genes twice with different positions.
    ours, theirs = (genes.sort_values(list(genes)) for genes in (ours, theirs))
    ids, wanted = pd.Index(ours.iloc[:, 0]), pd.Index(theirs.iloc[:, 0])
    if ids.equals(wanted):
        return np.asarray(ours.index[theirs.index.argsort()])
    odd = ids.symmetric_difference(wanted).tolist() or ids[ids.duplicated()].tolist()
    raise sample.source.error(
        f"its {counted(len(ids), 'row')} are not the {len(wanted):,} of {first.source}: see "
        f"{examples(odd)}. Give the files of one tool and one annotation, and no others."
    )
