"""Groups as positions in a prepared cohort."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from genemoment.arrays import Mask
from genemoment.errors import InputError
from genemoment.inputs.choosing import REAL_OVERLAP
from genemoment.inputs.genes import GeneIndex, dates_among
from genemoment.inputs.groups import Listed, read_collection
from genemoment.inputs.groups.labels import group_names, joining_sign, warn_of_spellings
from genemoment.inputs.record import Record, counted, examples, shown
from genemoment.inputs.settings import GroupSource, hint
from genemoment.prepare.store import Cohort

_RARE_SPELLING = 0.02


@dataclass(frozen=True)
class Group:
    """A group's genes, as sorted `positions`. `status` is ok, no_genes, too_small or too_large."""

    collection: str
    name: str
    description: str
    n_listed: int
    positions: Sequence[int]
    status: str
    weights: Sequence[float] | None = None
    """For a signed group, the weight of each of the `positions`."""

    def restricted(self, usable: Mask | None, min_size: int, max_size: int) -> "Group":
        """The group without the genes that one analysis cannot use."""
        positions, weights = tuple(self.positions), self.weights
        if usable is not None:
            kept = usable[list(positions)].tolist()
            positions = tuple(compress(positions, kept))
            weights = None if weights is None else tuple(compress(weights, kept))
        size = len(positions)
        status = "too_small" if size < min_size else "too_large" if size > max_size else "ok"
        status = status if size else "no_genes"
        return replace(self, positions=positions, weights=weights, status=status)


def groups_in(
    subgroup: Cohort, cohort: Cohort, groups: Sequence[Group], min_size: int, max_size: int
) -> list[Group]:
    """A cohort's groups, as positions in the cohort of one of its subgroups."""
    if subgroup.genes is cohort.genes:
        return list(groups)
    places = subgroup.genes.index.get_indexer(cohort.genes.index)
    kept = (group.restricted(places >= 0, min_size, max_size) for group in groups)
    return [
        replace(group, positions=tuple(places[list(group.positions)].tolist())) for group in kept
    ]


def define_groups(
    cohort: Cohort, sources: Sequence[GroupSource], min_size: int = 3, max_size: int = 500
) -> tuple[list[Group], Record]:
    """Every group of every collection, testable or not, in the order of the files."""
    record, groups, mismatches = Record(facts={"collections": {}}), [], []
    for source in sources:
        name = source.name or "groups"
        listed = _listed(cohort, source, record)
        ids = dict.fromkeys(gene for group in listed for gene in group.genes)
        column, _ = cohort.known_genes.best(ids)
        rows = _rows(cohort.known_genes.indexes[column], ids, name, record)
        found = [_placed(name, g, rows).restricted(None, min_size, max_size) for g in listed]
        facts = _summarise(name, found, rows, column, record)
        if facts["n_matched"] < REAL_OVERLAP * min(len(ids), len(cohort.genes)) or not ids:
            mismatches.append(_mismatch(cohort, source, rows))
            record.warn(mismatches[-1])
        groups += found
    if mismatches and not any(about["n_matched"] for about in record.facts["collections"].values()):
        raise InputError(mismatches[0])
    return groups, record


def _listed(cohort: Cohort, source: GroupSource, record: Record) -> list[Listed]:
    column = source.var_column
    if column is None:
        return read_collection(source, cohort.known_genes, record, cohort.reading.encoding)
    if column not in cohort.genes:
        raise InputError(
            f"{hint('var_column')} is {shown(column)}, and the matrix describes its genes by "
            f"{examples(cohort.genes, 12)}."
        )
    cells = cohort.genes[column].unique()
    members, names = defaultdict(list), group_names(cells, joining_sign(cells) or ";")
    for gene, cell in cohort.genes[column].items():
        for name in names[cell]:
            members[name].append(gene)
    if members.keys() <= {"True", "False"}:
        return [Listed(column, members["True"])]
    warn_of_spellings(members, column, record.warn)
    return [Listed(name, genes) for name, genes in members.items()]


def _rows(
    index: GeneIndex, ids: Collection[str], name: str, record: Record
) -> dict[str, list[int]]:
    rows = {gene: index.rows(gene) for gene in ids}
    loose = [gene for gene in ids if rows[gene] and not index.rows_as_spelt(gene)]
    # Reactome lists the viral tat beside the human TAT. Where case is kept, it tells genes apart.
    if len(loose) < _RARE_SPELLING * sum(map(bool, rows.values())):
        others = [gene for gene in loose if index.names[rows[gene][0]] in ids]
        record.leave_out("ids", f"differ only in case from another gene of {name}", others)
        rows |= {gene: [] for gene in others}
    if loose := [gene for gene in loose if rows[gene]]:
        record.note(
            f"{name}: {counted(len(loose), 'id')} matched in another letter case or spelling: "
            f"{shown(loose[0])} is {shown(index.names[rows[loose[0]][0]])}."
        )
    if dates := dates_among(ids):
        record.warn(f"{name}: a spreadsheet seems to have made dates of {examples(dates)}.")
    return rows


def _placed(collection: str, listed: Listed, rows: dict[str, list[int]]) -> Group:
    genes = list(listed.genes)
    positions, weights = sorted({row for gene in genes for row in rows[gene]}), None
    if listed.weights is not None:
        by_row = {row: listed.weights[gene] for gene in genes for row in rows[gene]}
        weights = [by_row[row] for row in positions]
    return Group(collection, listed.name, listed.description, len(genes), positions, "ok", weights)


def _summarise(
    name: str, groups: list[Group], rows: dict[str, list[int]], column: str, record: Record
) -> dict[str, Any]:
    testable, matched = sum(g.status == "ok" for g in groups), sum(map(bool, rows.values()))
    record.note(
        f"{name}: {counted(len(groups), 'group')}, {testable:,} of a size to test; {matched:,} of "
        f"its {counted(len(rows), 'gene')} are in the matrix, by {shown(column)}."
    )
    absent = [gene for gene, found in rows.items() if not found]
    record.leave_out("ids", f"are listed in {name} and name no gene of the prepared matrix", absent)
    facts = {"n_groups": len(groups), "n_testable": testable, "n_listed": len(rows)}
    record.facts["collections"][name] = facts | {"n_matched": matched, "gene_column": column}
    return dict(record.facts["collections"][name])


def _mismatch(cohort: Cohort, source: GroupSource, rows: dict[str, list[int]]) -> str:
    absent = [gene for gene, found in rows.items() if not found]
    return (
        f"{source.file or source.name}: {len(rows) - len(absent):,} of its "
        f"{counted(len(rows), 'gene')} are in the matrix. It has ids such as {examples(absent)}; "
        f"the matrix has {examples(filter(None, cohort.genes.index))}. If these are different "
        f"kinds of id, set {hint('gene_map')} or {hint('gene_column')}."
    )
