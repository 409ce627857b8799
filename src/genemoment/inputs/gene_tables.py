"""Small tables about genes: translations of ids, and null coefficients."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inputs.choosing import rank
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.gene_columns import (
    are_numbers,
    are_row_numbers,
    id_columns,
    may_number_probes,
    names_probes,
    without_synonyms,
)
from genemoment.inputs.genes import SEVERAL, KnownGenes, as_several
from genemoment.inputs.genome_map import TRANSCRIPT_KINDS, genome_ids, is_genome_annotation
from genemoment.inputs.record import examples, shown
from genemoment.inputs.table import Table, read_table
from genemoment.inputs.values import MISSING, decimal_mark, find_marks, is_number, parse_numbers

MAPPED = " (gene map)"
_TRANSCRIPTS = f"matched transcript{MAPPED}"
_UNLIKELY = 0.2


def named_cells(table: Table, is_data: Callable[[list[str], pd.DataFrame], bool]) -> pd.DataFrame:
    """The cells of a table that may have no header: `is_data` judges its first row."""
    cells = table.frame()
    if not is_data(table.header, cells):
        if cells.empty:
            raise table.source.error(f"there are no rows under {examples(table.header)}.")
        table.source.note(f"the header is {examples(table.header, 8)}.")
        return cells.set_axis(unique_names(table.header), axis=1)
    cells.loc[table.header_line] = table.header
    return cells.sort_index().set_axis(unique_names([""] * len(table.header)), axis=1)


def translations(
    source: Source, columns: Mapping[str, list[str]], parts: Mapping[str, list[str]] | None = None
) -> dict[str, list[str]]:
    """For each other kind of id in a gene map, the ids of the matrix's genes.

    `columns` are the matrix's ids. The `parts` of those are tried if the map knows no whole id.
    """
    genome = genome_ids(source) if is_genome_annotation(source) else None
    try:
        return _translations(source, columns, genome)
    except InputError:
        if not parts:
            raise
        return _translations(source, {**columns, **parts}, genome)


def maps_transcripts(headings: Collection[str]) -> bool:
    """Whether a GTF or GFF3 that gave these columns knew the matrix's rows as transcripts."""
    return _TRANSCRIPTS in headings


def _translations(
    source: Source, columns: Mapping[str, list[str]], genome: dict[str, list[str]] | None
) -> dict[str, list[str]]:
    known = KnownGenes(columns)
    kinds = dict(genome or _table_ids(source, known))
    if len(kinds) < 2:
        raise source.error(f"a gene map needs two columns of ids; it has {examples(kinds)}.")
    key, column, count = _key(source, kinds, columns, known)
    if not count:
        first = [ids[0] for ids in kinds.values() if ids[0]]
        raise source.error(
            f"none of its ids ({examples(first)}) is a gene of the matrix "
            f"({examples(columns[column])})."
        )
    source.note(f"its column {shown(key)} matches {count:,} ids in the matrix's {shown(column)}.")
    keys, size = kinds.pop(key), len(columns[column])
    found = {name: known.indexes[column].rows(name) for name in set(keys)}
    rows = [found[name] for name in keys]
    if genome:  # Its transcripts are no other names for its genes.
        kinds = {kind: ids for kind, ids in kinds.items() if kind not in TRANSCRIPT_KINDS}
    names = [kind for kind, ids in kinds.items() if not _only_numbers_rows(kind, ids)]
    mapped = {
        kind + MAPPED: _translated(rows, kinds[kind], size)
        for kind in without_synonyms(names or kinds)
    }
    if genome and key in TRANSCRIPT_KINDS:
        mapped[_TRANSCRIPTS] = _translated(rows, keys, size)
    return mapped


def _table_ids(source: Source, known: KnownGenes) -> dict[str, list[str]]:
    """The columns of a mapping table that hold ids."""
    cells = named_cells(read_table(source), lambda first, _: known.count(first) > 0)
    # Headings tell numeric ids from lengths and positions. Probes may be numbered 1, 2, 3.
    all_ids = cells.shape[1] == 2 or cells.columns[-1] == f"column {cells.shape[1]}"
    certain = cells if all_ids else cells.iloc[:, :1]
    return dict(certain.to_dict("list")) | id_columns(cells)


def _only_numbers_rows(heading: str, ids: list[str]) -> bool:
    return are_row_numbers(ids) or (names_probes(heading) and may_number_probes(heading, ids))


def _key(
    source: Source, kinds: dict[str, list[str]], columns: Mapping[str, list[str]], known: KnownGenes
) -> tuple[str, str, int]:
    """The map's column that holds the matrix's ids, the matrix's column, and the ids in both."""
    overlaps = {kind: known.best(set(ids)) for kind, ids in kinds.items()}
    first = "ID" if "ID" in kinds else next(iter(kinds))
    official = without_synonyms(kinds)
    scores = {}
    for kind, (column, count) in overlaps.items():
        # Probe numbers overlap any numbers. A platform's probes are its ID, or come first.
        by_chance = kind not in (first, column) and may_number_probes(column, columns[column])
        scores[kind] = count * (_UNLIKELY if by_chance or kind not in official else 1)
    ranking = rank(scores, lambda a, b: are_numbers(kinds[b]) and kinds[a] != kinds[b])
    if rivals := [
        kind for kind in ranking.rivals if overlaps[kind][0] == overlaps[ranking.best][0]
    ]:
        source.warn(
            f"its columns {examples([ranking.best, *rivals])} all match the matrix's numbers, and "
            "the first was used. If that is wrong, remove it."
        )
    return ranking.best, *overlaps[ranking.best]


def _translated(rows: list[list[int]], targets: list[str], size: int) -> list[str]:
    found = defaultdict(set)
    for matched, target in zip(rows, targets, strict=True):
        if target not in MISSING:
            for row in matched:
                found[row].update(_assigned(target))
    return [SEVERAL.join(sorted(found.get(row, ()))) for row in range(size)]


def _assigned(cell: str) -> list[str]:
    """The gene ids in one cell of a gene map.

    Affymetrix's gene_assignment is a list of `accession // symbol // title // ...`.
    """
    if " // " not in cell:
        return [as_several(cell)]
    entries = (entry.split(" // ") for entry in cell.split(SEVERAL))
    return [fields[1].strip() for fields in entries if fields[1:] and fields[1] not in MISSING]


def read_null(source: Source, known: KnownGenes, n_genes: int) -> Floats:
    """Read the null coefficients: one for each gene, and 0 where the file names none."""
    table = read_table(source)
    cells = named_cells(table, lambda first, _: is_number(first[-1]))
    if cells.shape[1] == 3 and not table.header[0]:  # the row names of R or pandas
        cells = cells.iloc[:, 1:]
    if cells.shape[1] != 2:
        raise source.error(f"it needs two columns, gene and value; it has {examples(cells)}.")
    genes, values = cells.iloc[:, 0], column_numbers(source, cells.iloc[:, 1], table.separator)
    column, count = known.best(set(genes))
    index = known.indexes[column]
    if not count:
        raise source.error(
            f"none of its genes ({examples(genes)}) is in the matrix ({examples(index.names)})."
        )
    null, absent = np.full(n_genes, np.nan), []
    for line, gene, value in zip(cells.index, genes, values, strict=True):
        rows = index.rows(gene)
        if not np.all(np.isnan(null[rows]) | (null[rows] == value)):
            raise source.error(f"the gene {shown(gene)} has a second, different value.", line)
        null[rows] = value
        if not rows:
            absent.append(gene)
    source.record.leave_out("null coefficients", "name no gene of the prepared matrix", absent)
    source.note(f"null coefficients for {count:,} genes; the others are 0.")
    return np.nan_to_num(null)


def column_numbers(source: Source, cells: pd.Series, separator: str) -> Floats:
    """The numbers of a column that is indexed by line. Each must be finite."""
    marks = find_marks(cells, separator)
    mark = decimal_mark(marks, source.decimal) or "point"
    if mark == "unclear":
        raise source.error(
            f"{shown(marks.either)} in the column {shown(cells.name)} may have a decimal mark or "
            "a thousands separator. Write the numbers with a decimal point."
        )
    values, _ = parse_numbers(pa.array(cells, pa.string()), mark)
    for line, cell in cells[~np.isfinite(values)].items():
        raise source.error(
            f"{shown(cell)} in the column {shown(cells.name)} is not a finite number.", line
        )
    return values
