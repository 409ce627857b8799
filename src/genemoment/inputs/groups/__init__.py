"""Groups of genes from annotation files of every format."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import islice, zip_longest

from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.choosing import REAL_OVERLAP, Ranking, rank
from genemoment.inputs.features import is_feature
from genemoment.inputs.files import Source
from genemoment.inputs.frames import unique_names
from genemoment.inputs.gene_columns import are_numbers
from genemoment.inputs.genes import KnownGenes
from genemoment.inputs.groups import genome, json_sets, lists, long_table, ontology
from genemoment.inputs.groups.collection import Listed
from genemoment.inputs.groups.weights import merged_weights, report_both_signs
from genemoment.inputs.record import Record, examples, shown
from genemoment.inputs.settings import GROUP_FORMATS, GroupSource, hint, plain_name
from genemoment.inputs.table import read_rows
from genemoment.inputs.text import lines, refuse_garbled
from genemoment.inputs.values import MISSING
from genemoment.inputs.wrapped import inner_ids

__all__ = ["Listed", "read_collection"]

_SUFFIXES = {f".{name}": name for name in GROUP_FORMATS} | {".gff": "gff3"}
_SNIFFED_ROWS = 200


def read_collection(
    settings: GroupSource, known: KnownGenes, record: Record, encoding: str | None = None
) -> list[Listed]:
    """The groups of a file or of the config, each with a name of its own and no gene twice."""
    if settings.file is None:
        source = Source(settings.name or "sets", record)
        groups: Iterable[Listed] = [_from_config(*item) for item in (settings.sets or {}).items()]
    else:
        source = Source(settings.file, record, encoding)
        form = _format(source, known) if settings.group_format == "auto" else settings.group_format
        source.note(f"read as {form.upper() if form not in ('table', 'reactome') else form}.")
        groups = _read(source, form, settings, known)
    return _unwrapped(source, _distinct(source, groups), known)


def _from_config(name: object, genes: Iterable[object]) -> Listed:
    if isinstance(genes, str) or not isinstance(genes, Iterable):
        raise InputError(f"The group {shown(name)} needs a list of genes, not {shown(genes)}.")
    return Listed(str(name), [str(gene).strip() for gene in genes])


def _read(source: Source, form: str, settings: GroupSource, known: KnownGenes) -> Iterable[Listed]:
    match form:
        case "gmt":
            return lists.read_gmt(source, known)
        case "gmx":
            return lists.read_gmx(source, known)
        case "grp":
            return lists.read_grp(source, known)
        case "json":
            return json_sets.read_json(source)
        case "reactome":
            return long_table.read_reactome(source, settings.species, known)
        case "gaf":
            return ontology.read_gaf(source, settings.ontology, known)
        case "gtf" | "gff3":
            return genome.read_annotation(source, settings, known)
        case "bed":
            return genome.read_bed(source, settings.gene_positions, known)
    return long_table.read_long_table(source, settings, known)


def _format(source: Source, known: KnownGenes) -> str:
    suffixes = [suffix.lower() for suffix in plain_name(source.path).suffixes]
    for suffix in reversed(suffixes[-2:]):  # an editor may have added .txt
        if suffix in _SUFFIXES:
            return _SUFFIXES[suffix]
    if suffixes[-1:] == [".obo"]:
        raise source.error(
            f"it lists no genes in a format that is read ({', '.join(GROUP_FORMATS)}). An OBO "
            f"file goes with a GAF file, as its {hint('ontology')}."
        )
    if source.kind == "text" and any(json_sets.START.match(t) for _, t in islice(lines(source), 1)):
        return "json"
    rows = (row for row in read_rows(source, ragged=True)[1] if not row.is_comment)
    return _format_of_rows(source, [row.cells for row in islice(rows, _SNIFFED_ROWS)], known)


def _format_of_rows(source: Source, rows: list[list[str]], known: KnownGenes) -> str:
    last = rows[-1] if rows else []
    if len(last) >= 15 and ontology.TERM_ID.fullmatch(last[4]):
        return "gaf"
    if is_feature(last):
        return "gff3" if "=" in last[8] else "gtf"
    if any(len(last) > at + 3 and long_table.starts_pathway(last[at:]) for at in (1, 3)):
        return "reactome"
    if len(last) > 4 and long_table.REACTOME_ID.fullmatch(last[1]):
        return "gmt"
    if len(last) > 2 and last[0].startswith("chr") and last[1].isdigit() and last[2].isdigit():
        return "bed"
    if len(last) > 3 and all(cells[0] and cells[1:2] == [""] for cells in rows):
        return "gmt"
    if all(len(cells) == 1 for cells in rows):
        return "table" if rows and all(len(cells[0].split()) == 2 for cells in rows) else "grp"
    if _has_a_group_in_each_column(source, lists.without_row_numbers(rows), known):
        return "gmx"
    ragged = len({len(cells) for cells in rows}) > 3
    # In a long table, one row names one gene, if under several ids. In GMT it names many.
    index = known.indexes[known.best({cell for cells in rows for cell in cells[2:]})[0]]
    several = sum(index.count(set(cells[2:])) > 2 for cells in rows)
    headed = index.count(rows[0]) == 0 and index.count(cells[0] for cells in rows[1:]) > 1
    return "gmt" if (ragged or 2 * several > len(rows)) and not headed else "table"


def _has_a_group_in_each_column(source: Source, rows: list[list[str]], known: KnownGenes) -> bool:
    """Whether the rows are names over lists of genes, as in GMX.

    In a long table, by contrast, the names of the groups come again and again.
    """
    if len(rows) < 4 or all(map(long_table.names_a_role, rows[0])):
        return False
    names, *body = rows
    columns = [[c for c in cells if c not in MISSING] for cells in zip_longest(*body, fillvalue="")]
    cells = [cell for genes in columns for cell in genes]
    index = known.indexes[known.best(set(cells))[0]]
    hold_genes = [len(set(g)) > 0.7 * len(g) and index.count(g) > 0 for g in columns]
    if (
        len(columns) != len(names)
        or not all(hold_genes[:2])
        or 3 * sum(hold_genes) < 2 * len(names)
    ):
        return False
    if len({frozenset(genes) for genes in columns}) <= 2 and len(columns[0]) == len(columns[-1]):
        # Two full columns under a gene or a role may as well be regulators and their targets.
        return not any(name in known or long_table.names_a_role(name) for name in names)
    # A group may be named after a gene. Where the top row is as full of genes as the others are,
    # each row may be a group as well.
    if index.count(names) / len(names) > max(0.7 * index.count(cells) / len(cells), 1 / len(names)):
        Ranking("gmx", ["gmt", "table"]).or_refuse(source, "its format", "group_format")
    return True


def _unwrapped(source: Source, groups: list[Listed], known: KnownGenes) -> list[Listed]:
    """The groups with a part of each member's name, if that matches and no whole name does.

    `SYMBOL:TP53` becomes `TP53`, for example.
    """
    if len(groups) < 2 or any(gene in known for group in groups for gene in group.genes):
        return groups
    names = list(dict.fromkeys(gene for group in groups for gene in group.genes))
    fields = {field: ids for field, ids in inner_ids("", names).items() if not are_numbers(ids)}
    counts = {field: known.count(ids) for field, ids in fields.items()}
    if max(counts.values(), default=0) <= max(2, REAL_OVERLAP * len(names)):
        return groups
    inner = {old: new or old for old, new in zip(names, fields[rank(counts).best], strict=True)}
    source.warn(
        f"only a part of each member matches: {shown(names[0])} is {shown(inner[names[0]])}."
    )
    return [_renamed(source, group, inner) for group in groups]


def _renamed(source: Source, group: Listed, names: Mapping[str, str]) -> Listed:
    """The group with other names for its members. Several may now be one."""
    genes = list(dict.fromkeys(names[gene] for gene in group.genes))
    if group.weights is None:
        return group._replace(genes=genes)
    weights, both = merged_weights((names[gene], weight) for gene, weight in group.weights.items())
    report_both_signs(source, [f"{gene} in {group.name}" for gene in both])
    return group._replace(genes=genes, weights=weights)


def _distinct(source: Source, groups: Iterable[Listed]) -> list[Listed]:
    """The groups with no gene twice, no group twice, and a name of its own for each."""
    kept: list[Listed] = []
    by_name: dict[str, list[Listed]] = defaultdict(list)
    copies, total = [], 0
    for group in groups:
        genes = list(dict.fromkeys(group.genes))
        limits.check_memberships(source, total := total + len(genes))
        namesakes = (other for other in by_name[group.name] if other.weights == group.weights)
        if any(set(other.genes) == set(genes) for other in namesakes):
            copies.append(group.name)
        else:
            kept.append(group._replace(genes=genes))
            by_name[group.name].append(kept[-1])
    if not kept:
        raise InputError(f"{source}: it defines no group.")
    refuse_garbled(source, by_name)
    source.record.leave_out("groups", "repeat an earlier group, name and genes", copies)
    names = unique_names(group.name for group in kept)
    if renamed := [new for new, old in zip(names, kept, strict=True) if new != old.name]:
        source.warn(f"different groups share a name. The later ones are {examples(renamed)}.")
    return [group._replace(name=name) for name, group in zip(names, kept, strict=True)]
