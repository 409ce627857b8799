"""Tables with a row for each gene of each group, and Reactome's mapping files."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

import pandas as pd

from genemoment.errors import InputError
from genemoment.inputs.choosing import CLOSE, rank
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.gene_columns import are_numbers, are_row_numbers, without_synonyms
from genemoment.inputs.gene_tables import named_cells
from genemoment.inputs.genes import KnownGenes
from genemoment.inputs.groups.collection import Listed, split_list
from genemoment.inputs.groups.labels import group_names, joining_sign, warn_of_spellings
from genemoment.inputs.groups.weights import (
    NO_WEIGHTS,
    merged_weights,
    report_both_signs,
    row_weights,
    similar_columns,
    weight_columns,
    weight_of_unknown,
)
from genemoment.inputs.headings import ID_HEADING
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import GroupSource, hint, plain_name
from genemoment.inputs.table import find_column, read_rows, read_table
from genemoment.inputs.values import MISSING, is_number, is_word

REACTOME_ID = re.compile(r"R-[A-Z]{3}-\d+(\.\d+)?")
_GROUP_HEADING = re.compile(
    r"(gs|gene.?set|set|group|term|pathway|module|cluster|regulator|regulon|signature|source|tf|"
    r"category|operon|complex|go)s?(.?(name|id|term))?",
    re.IGNORECASE,
)
_GENE_HEADING = re.compile(r"gene|target|symbol|member|entrez|ensembl|probe|locus", re.IGNORECASE)
_NEGATION = re.compile(r"NOT([| ][a-z_]*)?|[a-z_]+\|NOT")
_TERM = re.compile(r"GO:\d+")
_GROUP_WORD = re.compile(r"(?<![a-z])(set|group|family|term|pathway|module|cluster)", re.IGNORECASE)
_YES, _NO = {"1", "true", "yes"}, {"0", "false", "no", "", "na"}

_Memberships = dict[str, list[tuple[str, int]]]


def names_a_role(heading: str) -> bool:
    """Whether a heading says what its column holds, as `pathway` and `gene_id` do."""
    return bool(_GROUP_HEADING.fullmatch(heading) or ID_HEADING.fullmatch(heading))


def starts_pathway(cells: Sequence[str]) -> bool:
    """Whether the cells start with a Reactome id and its address."""
    return bool(REACTOME_ID.fullmatch(cells[0])) and cells[1].startswith("http")


def read_long_table(source: Source, settings: GroupSource, known: KnownGenes) -> list[Listed]:
    """Read a table with a row for each member of a group, or a column of flags for each group."""
    table = read_table(source)
    cells = named_cells(table, lambda first, rest: _is_data(first, rest, known))
    for setting in ("group_by", "member_column", "weight_column"):
        if (name := getattr(settings, setting)) and (setting, name) != (
            "weight_column",
            NO_WEIGHTS,
        ):
            find_column(source, list(cells), name, setting)
    usable, similar = _weight_like(cells, settings)
    names = [name for name in cells if not are_row_numbers(cells[name].tolist())]
    if len(names) < 2 and not (usable or settings.member_column):
        raise source.error(f"a table of groups needs two columns; it has {examples(names)}.")
    plain = [name for name in names if name not in usable + similar]
    members = settings.member_column or _member_column(source, cells, plain, settings, known)
    others = [name for name in names if name != members]
    if not settings.group_by and len(others) > 1 and all(_holds_flags(cells[n]) for n in others):
        source.note(f"each column marks the genes of {shown(members)} that are in one group.")
        return [Listed(n, cells[members][cells[n].str.lower().isin(_YES)]) for n in others]
    if settings.weight_column == NO_WEIGHTS:
        similar, usable = usable + similar, []
    elif settings.weight_column is not None:
        similar, usable = usable + similar, [settings.weight_column]
    naming = [name for name in plain if name != members]
    if settings.group_by or naming or not usable:
        by = settings.group_by or _group_column(source, cells, naming or others, members)
        source.note(f"groups are in the column {shown(by)}, and genes in {shown(members)}.")
    else:
        by = unique_names([*cells, "group"])[-1]
        cells[by] = plain_name(source.path).stem
        source.note(f"no column names groups, so the genes of {shown(members)} are one group.")
    cells = _without_negated(source, cells, by, members)
    similar = [name for name in similar if name not in (by, members)]
    weights = row_weights(source, cells, table.separator, usable, similar)
    rows = _rows_of_groups(source, cells, by, members, known)
    if weights is None:
        return [Listed(name, [gene for gene, _ in listed]) for name, listed in rows.items()]
    return _weighted(source, rows, weights, cells[weights.name])


def _weight_like(cells: pd.DataFrame, settings: GroupSource) -> tuple[list[str], list[str]]:
    """The columns of weights, and those that resemble them. Neither names groups or genes."""
    taken = (settings.group_by, settings.member_column)
    if settings.weight_column is not None and settings.weight_column in taken:
        raise InputError(
            f"{settings.file}: the column {shown(settings.weight_column)} cannot hold the weights "
            f"and name the groups or genes too. Change {hint('weight_column')}."
        )
    free = [name for name in cells if name not in taken and not _GROUP_HEADING.fullmatch(name)]
    usable = [name for name in weight_columns(cells) if name in free]
    usable += [name for name in cells if name == settings.weight_column and name not in usable]
    return usable, [name for name in similar_columns(cells) if name in free and name not in usable]


def _rows_of_groups(
    source: Source, cells: pd.DataFrame, by: str, members: str, known: KnownGenes
) -> _Memberships:
    """Each group's genes, with the position of the row that lists each."""
    lists = _holds_lists(cells[members], known)
    empty = cells[members] == ""
    source.record.leave_out("rows", f"name no gene in {shown(members)}", cells[by][empty].tolist())
    labels = cells[by].unique()
    sign = "" if lists else joining_sign(labels)
    if sign and not _has_a_row_a_gene(cells[~empty], by, members):
        sign = ""
    names, unnamed = group_names(labels, sign), list[str]()
    if joined := [label for label, parts in names.items() if len(parts) > 1]:
        source.note(f"cells that join several groups were split ({examples(joined, 2)}).")
    groups: _Memberships = defaultdict(list)
    for row, (label, cell) in enumerate(zip(cells[by], cells[members], strict=True)):
        if not cell:
            continue
        genes = split_list(cell) if lists else [cell]
        for name in names[label]:
            groups[name] += [(gene, row) for gene in genes if gene != "NA"]
        if not names[label]:
            unnamed += genes
    source.record.leave_out("genes", f"have no group in the column {shown(by)}", unnamed)
    warn_of_spellings(groups, by, source.warn)
    return groups


def _weighted(
    source: Source, rows: _Memberships, weights: pd.Series, cells: pd.Series
) -> list[Listed]:
    """The groups with their members' weights. `cells` is the column that gave those."""
    unknown, by_row = weight_of_unknown(source, weights, cells), weights.tolist()
    groups, contradictory = [], []
    for name, listed in rows.items():
        merged, both = merged_weights(((gene, by_row[row]) for gene, row in listed), unknown)
        groups.append(Listed(name, [gene for gene, _ in listed], weights=merged))
        contradictory += [f"{gene} in {name}" for gene in both]
    report_both_signs(source, contradictory)
    return groups


def _has_a_row_a_gene(cells: pd.DataFrame, by: str, members: str) -> bool:
    """Whether most genes have a single row. Only then can a cell join several groups."""
    pairs = cells[[members, by]].drop_duplicates()
    return bool(pairs[members].nunique() > CLOSE * len(pairs))


def _holds_flags(cells: pd.Series) -> bool:
    return {cell.lower() for cell in set(cells)} <= _YES | _NO


def _without_negated(source: Source, cells: pd.DataFrame, by: str, members: str) -> pd.DataFrame:
    """The rows without those that have the qualifier NOT.

    NCBI's gene2go, QuickGO's tables and GPAD keep that qualifier of a GAF file.
    """
    for name in cells.columns.difference([by, members]):
        if marks := list(filter(_NEGATION.fullmatch, cells[name].unique())):
            negated = cells[name].isin(marks)
            source.record.leave_out("rows", "have the qualifier NOT", cells[members][negated])
            cells = cells[~negated]
    return cells


def _is_data(first: list[str], rest: pd.DataFrame, known: KnownGenes) -> bool:
    """Whether the first row of a long table is data, and not a header."""
    if any(_GROUP_HEADING.fullmatch(cell) for cell in first if cell not in known):
        return False
    worded = (rest[at] for at, cell in enumerate(first) if is_word(cell) and not rest.empty)
    if sum(_holds_flags(cells) for cells in worded if cells.any()) > 1:
        return False
    recurs = any(cell and (rest[at] == cell).any() for at, cell in enumerate(first))
    named = [cell for cell in first if not _GROUP_HEADING.fullmatch(cell)]
    return recurs or known.count(named) > 0 or any(map(is_number, first))


def _holds_lists(cells: pd.Series, known: KnownGenes) -> bool:
    first = cells.iloc[:1000]
    return known.count(g for cell in first for g in split_list(cell)) > 2 * known.count(first)


def _member_column(
    source: Source, cells: pd.DataFrame, names: list[str], settings: GroupSource, known: KnownGenes
) -> str:
    """The column that holds the genes.

    Headings count for more than matches, because the names of regulators are genes too.
    """
    free = [name for name in names if name != settings.group_by]
    free = [name for name in free if not _GROUP_HEADING.fullmatch(name)] or free
    headed = [name for name in free if _GENE_HEADING.search(name)]
    listed = {
        name: {gene for cell in set(cells[name]) for gene in split_list(cell)}
        for name in without_synonyms(headed or free)
    }
    if not listed:
        raise source.error(f"none of its columns ({examples(cells)}) can hold the groups' genes.")
    matches = {name: known.best(genes) for name, genes in listed.items()}
    # Sizes and ranks pass for Entrez ids. Where nothing matches, the most varied column wins.
    scores = {
        name: count * (1 if headed or not are_numbers(cells[name].tolist()) else 0.5)
        for name, (_, count) in sorted(matches.items(), key=lambda item: -len(listed[item[0]]))
    }
    what = "the column of genes"
    if not headed:
        what = f"unless each column is a group ({hint('group_format')} gmx), {what}"
        return rank(scores, close=0.5).or_refuse(source, what, "member_column")
    # Columns that suit different ids of the matrix name the same genes.
    ranking = rank(scores, lambda a, b: matches[a][0] == matches[b][0] and listed[a] != listed[b])
    return ranking.or_warn(source, what, "member_column")


def _group_column(source: Source, cells: pd.DataFrame, names: Sequence[str], members: str) -> str:
    """The column that names the groups. An id and a name of the same groups are no rivals."""
    if not names:
        raise source.error(f"no column beside {shown(members)} can name the groups.")
    choices, sizes = list(names), cells[list(names)].nunique()
    signs: tuple[Callable[[str], object], ...] = (
        lambda name: _GROUP_HEADING.fullmatch(name) or _TERM.fullmatch(cells[name].iloc[0]),
        lambda name: sizes[name] > 1 and _GROUP_WORD.search(name),
        lambda name: not _GENE_HEADING.search(name),
        lambda name: sizes[name] > 1,
        lambda name: sizes[name] < len(cells),
    )
    for sign in signs:
        choices = list(filter(sign, choices)) or choices
    choices.sort(key=lambda name: not name.lower().endswith("name"))
    ranking = rank(
        dict.fromkeys(choices, 1.0),
        lambda a, b: not sizes[a] == sizes[b] == len(cells[[a, b]].drop_duplicates()),
    )
    return ranking.or_warn(source, "the column of groups", "group_by")


def read_reactome(source: Source, species: str | None, known: KnownGenes) -> list[Listed]:
    """Read the pathways of one species from a Reactome mapping file.

    The pathway's id, its address and its name stand together; the species comes last.
    """
    by_species: dict[str, dict[tuple[str, str], list[str]]] = defaultdict(lambda: defaultdict(list))
    for row in read_rows(source, ragged=True)[1]:
        cells = [cell for cell in row.cells if cell]
        link = next((at for at, cell in enumerate(cells) if cell.startswith("http")), 0)
        if 2 <= link <= len(cells) - 3:
            by_species[cells[-1]][cells[link + 1], cells[link - 1]].append(cells[0])
        elif by_species and not row.is_comment:
            raise source.error(f"{examples(cells)} is not a row of a Reactome mapping.", row.number)
    if not by_species:
        return []
    chosen = _species(source, by_species, species, known)
    source.note(f"read the pathways of {chosen}; the file has {len(by_species)} species.")
    return [Listed(name, genes, stable) for (name, stable), genes in by_species[chosen].items()]


def _species(
    source: Source,
    by_species: dict[str, dict[tuple[str, str], list[str]]],
    asked: str | None,
    known: KnownGenes,
) -> str:
    if asked is None:
        ids = {name: set().union(*groups.values()) - MISSING for name, groups in by_species.items()}
        largest = sorted(ids, key=lambda name: -len(ids[name]))
        ranking = rank({name: known.count(ids[name]) for name in largest})
        return ranking.or_warn(source, "the species", "species")
    for name in by_species:
        if name.casefold() == asked.casefold():
            return name
    raise source.error(f"{hint('species')} is {shown(asked)}; it has {examples(by_species, 20)}.")
