"""GMT (a group in each row), GMX (a group in each column) and GRP (one group)."""

from collections.abc import Iterator
from itertools import zip_longest

from genemoment.inputs.files import Source
from genemoment.inputs.genes import KnownGenes
from genemoment.inputs.groups.collection import Listed
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import plain_name
from genemoment.inputs.table import read_rows


def read_gmt(source: Source, known: KnownGenes) -> list[Listed]:
    groups: list[Listed] = []
    remarks = []
    for row in read_rows(source, ragged=True)[1]:
        name, description, *genes = [*row.cells, ""]
        genes = [gene for gene in genes if gene]
        is_title = not groups and not description
        if not genes and (row.is_comment or is_title or not name):
            remarks.append(name or description)
        elif not name:
            raise source.error(f"the group of {examples(genes)} has no name.", row.number)
        else:
            groups.append(Listed(name, _without_weights(genes), description))
    if remarks and not groups:
        raise source.error(
            "no line has a name, a description and genes, separated by tabs. It starts with "
            f"{examples(remarks, 1)}."
        )
    source.record.leave_out(
        "lines", f"are titles or comments in {plain_name(source.path)}", remarks
    )
    _warn_of_genes_as_descriptions(source, groups, known)
    return groups


def _without_weights(genes: list[str]) -> list[str]:
    """Enrichr's libraries write a member as `TP53,1.0`."""
    if "," not in "".join(genes[:1]):
        return genes
    parts = [gene.rpartition(",") for gene in genes]
    weighted = all(gene and weight.replace(".", "", 1).isdigit() for gene, _, weight in parts)
    return [gene for gene, _, _ in parts] if weighted else genes


def _warn_of_genes_as_descriptions(source: Source, groups: list[Listed], known: KnownGenes) -> None:
    suspects = [group for group in groups if group.name != group.description in known]
    if 2 * len(suspects) > len(groups):
        source.warn(
            f"the second column holds genes ({examples(g.description for g in suspects)}). In GMT "
            "it is a description, and is not read as a member. Add a column if it was left out."
        )


def read_gmx(source: Source, known: KnownGenes) -> Iterator[Listed]:
    rows = [row for row in read_rows(source, ragged=True)[1] if not row.is_comment]
    content = [row.cells for row in rows]
    if len(content) < 2:
        raise source.error("a GMX file needs a row of names, a row of descriptions, and genes.")
    while len(content) > 2 and sum(map(bool, content[0])) == 1 < sum(map(bool, content[1])):
        source.note(f"skipped the title {shown(''.join(content.pop(0)))}.")
        rows.pop(0)
    # A blank row of descriptions has been skipped like any blank row.
    blank = rows[1].number > rows[0].number + 1 and all(content[1])
    blank &= len(rows) < 3 or rows[2].number == rows[1].number + 1
    second = set(content[1]) - set(content[0])
    if blank or (second and 2 * known.count(second) >= len(second)):
        source.note("it has no descriptions: genes start in the second row.")
        content.insert(1, [])
    for name, description, *cells in zip_longest(*content, fillvalue=""):
        genes = [gene for gene in cells if gene not in ("", "NA")]  # R pads columns with NA
        if genes and not name:
            raise source.error(f"the column of {examples(genes)} has no name.", rows[0].number)
        if name:
            yield Listed(name, genes, description)


def read_grp(source: Source, known: KnownGenes) -> list[Listed]:
    rows = list(read_rows(source, ragged=True)[1])
    remarks = [row.is_comment or row.text.startswith(">") for row in rows]
    # MSigDB starts with the set's name, over a remark that describes it.
    if remarks[:2] == [False, True] and rows[0].cells[0] not in known:
        source.note(f"skipped the title {shown(rows[0].cells[0])}.")
        remarks[0] = True
    listed = (row for row, remark in zip(rows, remarks, strict=True) if not remark)
    genes = [cell for row in listed for cell in row.cells if cell]
    return [Listed(plain_name(source.path).stem, genes)] if genes else []
