"""Give each row of the matrix one gene id, and each gene one row."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cache, partial

import numpy as np
import pandas as pd

from genemoment.arrays import Floats
from genemoment.inputs.choosing import REAL_OVERLAP, beats_chance, rank
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.gene_columns import (
    are_numbers,
    id_columns,
    may_number_probes,
    without_synonyms,
)
from genemoment.inputs.gene_tables import maps_transcripts, translations
from genemoment.inputs.genes import GeneIndex, KnownGenes, as_several, bare_id, dates_among
from genemoment.inputs.groups import read_collection
from genemoment.inputs.record import Record, counted, examples, shown
from genemoment.inputs.settings import CohortSettings, GroupSource, hint
from genemoment.inputs.table import find_column
from genemoment.inputs.wrapped import has_fields, inner_ids, paired_ids
from genemoment.prepare.store import Reading

Columns = dict[str, list[str]]

_MATRIX_LEAD = 4
_RULES = {
    "sum": "were summed",
    "mean": "were averaged",
    "highest_mean": "gave way to the row with the highest mean",
}


def listed_ids(
    source: Source, groups: Sequence[GroupSource], columns: Columns | pd.DataFrame
) -> set[str]:
    """All the ids that the groups list, in whichever kinds suit these columns."""
    known = KnownGenes(dict(columns))
    return {
        gene
        for settings in groups
        if settings.var_column is None
        for group in read_collection(settings, known, Record(), source.encoding)
        for gene in group.genes
    }


def name_genes(
    source: Source,
    annotation: pd.DataFrame,
    settings: CohortSettings,
    groups: Sequence[GroupSource],
) -> tuple[pd.DataFrame, Reading]:
    """The annotation, with the gene map's columns, indexed by the ids that fit the groups best."""
    annotation, in_matrix, inner = _matrix_columns(source, annotation, settings.gene_column)
    mapped: Columns = {}
    if settings.gene_map is not None:
        mapped, inner = _mapped(source, settings.gene_map, in_matrix, inner), {}
    listed = cache(partial(listed_ids, source, groups, in_matrix | inner | mapped))
    inner = _of_use(inner, in_matrix, listed()) if inner else {}
    probes = [
        name
        for name, ids in in_matrix.items()
        if name != settings.gene_column and may_number_probes(name, ids)
        if not beats_chance(ids, listed())
    ]
    columns = _without_probe_numbers(in_matrix | inner | mapped, probes, listed)
    column = _best_column(source, columns, mapped, listed)
    source.note(f"gene ids are those of the column {shown(column)} ({examples(columns[column])}).")
    source.record.facts["gene_column"] = column
    _warn_of_odd_ids(source, columns[column], column in probes)
    # The transcripts of a gene that has no symbol must still share one name: the gene's id.
    spare = mapped | in_matrix if maps_transcripts(mapped) else in_matrix
    names = _filled_in(source, list(map(as_several, columns[column])), list(spare.values()))
    reading = Reading(column, list(columns), encoding=source.encoding)
    return annotation.assign(**inner, **mapped).set_axis(names), reading


def _matrix_columns(
    source: Source, annotation: pd.DataFrame, chosen: str | None
) -> tuple[pd.DataFrame, Columns, Columns]:
    """The annotation, its columns of ids, and the parts of those that may be ids."""
    first = (
        chosen
        if chosen is not None and chosen in annotation
        else next(iter(id_columns(annotation)))
    )
    names = annotation[first].tolist()
    if paired := paired_ids(first, names):
        rest = annotation.drop(columns=list(paired), errors="ignore")
        annotation = pd.concat([pd.DataFrame(paired, rest.index), rest], axis=1)
    inner = {} if paired else inner_ids(first, names)
    if chosen is None:
        columns = id_columns(annotation)
        columns = {name: columns[name] for name in without_synonyms(columns)}
        for name, ids in columns.items():
            if name != first and has_fields(ids):
                inner |= inner_ids(name, ids)
        return annotation, columns, inner
    if chosen in inner:
        annotation, inner = annotation.assign(**{chosen: inner[chosen]}), {}
    find_column(source, [*annotation, *inner], chosen, "gene_column")
    return annotation, id_columns(annotation[[chosen]]), inner if chosen == first else {}


def _mapped(source: Source, path: str, in_matrix: Columns, inner: Columns) -> Columns:
    """The gene map's columns for the matrix's rows. It may know only a part of each name."""
    words = {name: ids for name, ids in inner.items() if not are_numbers(ids)}
    return translations(Source(path, source.record, source.encoding), in_matrix, words)


def _of_use(inner: Columns, others: Columns, listed: Collection[str]) -> Columns:
    """The parts of the names that find more of the groups' genes than stray words or numbers do."""
    known, useful = KnownGenes(others), Columns()
    lacking = [gene for gene in listed if gene not in known]
    for name, ids in inner.items():
        distinct = set(ids)
        needed = REAL_OVERLAP * min(len(listed), len(distinct))
        if len(lacking) <= needed or (are_numbers(ids) and not beats_chance(distinct, listed)):
            continue
        if GeneIndex(distinct).count(lacking) > needed:
            useful[name] = ids
    return useful


def _without_probe_numbers(
    columns: Columns, probes: Collection[str], listed: Callable[[], Collection[str]]
) -> Columns:
    """The columns without those of probe numbers.

    Those are a last resort, for when no other ids come near to matching the groups.
    """
    others = {name: ids for name, ids in columns.items() if name not in probes}
    if not probes or not others:
        return columns
    served = _MATRIX_LEAD * KnownGenes(others).count(listed()) >= KnownGenes(columns).count(
        listed()
    )
    return others if served else columns


def _best_column(
    source: Source, columns: Columns, mapped: Collection[str], listed: Callable[[], Collection[str]]
) -> str:
    if len(columns) == 1:
        return next(iter(columns))
    counts = {name: GeneIndex(ids).count(listed()) for name, ids in columns.items()}
    numbers = {name: ids for name, ids in columns.items() if are_numbers(ids)}
    ranking = rank(
        counts, lambda a, b: {a, b} <= numbers.keys() and _conflict(columns[a], columns[b])
    )
    best = ranking.or_warn(source, "the column of gene ids", "gene_column")
    # Ids that already serve some collection well are not translated for the sake of another.
    # Numbers that were translated to numbers only seem to.
    if best not in mapped or (best in numbers and numbers.keys() - mapped):
        return best
    return rank(
        {name: n * (1 if name in mapped else _MATRIX_LEAD) for name, n in counts.items()}
    ).best


def _conflict(ids: list[str], others: list[str]) -> bool:
    return 2 * sum(map(str.__eq__, ids, others)) < len(ids)


def _warn_of_odd_ids(source: Source, ids: list[str], are_probes: bool) -> None:
    if dates := dates_among(ids):
        source.warn(
            f"{counted(len(dates), 'gene id')} look like dates ({examples(dates)}): a spreadsheet "
            "does that to symbols such as SEPT2 and MARCH1. They are kept under those names, so "
            "their groups lack them. Restore the symbols from the original file."
        )
    if are_probes:
        source.warn(
            f"the gene ids ({examples(ids)}) look like row or probe numbers, which match Entrez "
            f"ids by chance. Set {hint('gene_map')} to the platform's table, or "
            f"{hint('gene_column')} if the groups do use these ids."
        )


def _filled_in(source: Source, ids: list[str], others: list[list[str]]) -> list[str]:
    """The ids, with another name for each row that lacks one.

    Such a row stays in the matrix, because a group is tested given all other genes.
    """
    names, unnamed = [], []
    for row, name in enumerate(ids):
        if not name:
            other = next((column[row] for column in others if column[row]), f"row {row + 1}")
            # Brackets keep an id of one kind from passing for an equal id of another.
            unnamed.append(name := f"[{other}]")
        names.append(name)
    if unnamed:
        count = counted(len(unnamed), "row")
        source.note(f"{count} without such an id stay among the other genes: {examples(unnamed)}.")
    return names


def merge_duplicates(
    source: Source, values: Floats, genes: pd.DataFrame, rule: str, max_missing: float
) -> tuple[Floats, pd.DataFrame]:
    """Merge the rows of each gene into one, by the `rule`.

    Symbols that became dates are not merged: 1-Mar was MARC1, and also MARCH1.
    """
    dates = set(dates_among(ids := genes.index.tolist()))
    rows = defaultdict(list)
    for row, name in enumerate(ids):
        rows[(row, name) if name in dates else bare_id(name)].append(row)
    repeated = [same for same in rows.values() if len(same) > 1]
    names = [genes.index[same[0]] for same in repeated]
    if repeated and rule == "refuse":
        raise source.error(
            f"the gene {shown(names[0])} has {len(repeated[0])} rows. Set "
            f"{hint('duplicate_genes')} to highest_mean, mean or sum to merge them."
        )
    kept = np.ones(len(genes), dtype=bool)
    for same in repeated:
        kept[same] = False
        kept[_merge(values, same, rule, max_missing)] = True
    if repeated:
        count = counted(len(repeated), "gene")
        source.note(f"the several rows of {count} {_RULES[rule]}: {examples(names)}.")
        source.record.facts["duplicate_genes"] = rule
        values, genes = values.compress(kept, axis=1), genes[kept]
    return values, genes.set_axis(unique_names(genes.index))


def _merge(values: Floats, same: list[int], rule: str, max_missing: float) -> int:
    """Merge in place, and return the row that holds the result."""
    missing = np.isnan(values[:, same]).mean(axis=0)
    usable = [
        row for row, share in zip(same, missing, strict=True) if share <= min(max_missing, 0.99)
    ]
    usable = usable or [same[int(missing.argmin())]]
    if len(usable) > 1 and rule == "highest_mean":
        return usable[int(np.nanmean(values[:, usable], axis=0).argmax())]
    # A value is missing if one of its parts is: the rest alone would be on another level.
    values[:, usable[0]] = values[:, usable].sum(axis=1) / (len(usable) if rule == "mean" else 1)
    return usable[0]
