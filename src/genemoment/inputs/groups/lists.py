"""GMT (a group in each row), GMX (a group in each column) and GRP (one group)."""

import sys
from collections.abc import Iterator
from itertools import zip_longest

from genemoment.inputs import limits
from genemoment.inputs.delimited import BREAK, Row
from genemoment.inputs.files import Source
from genemoment.inputs.gene_columns import are_row_numbers
from genemoment.inputs.genes import KnownGenes
from genemoment.inputs.groups.collection import WEIGHTS_UNUSED, Listed, split_list
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import plain_name
from genemoment.inputs.table import read_rows
from genemoment.inputs.values import is_number


def _rows(source: Source, n_labels: int) -> Iterator[Row]:
    """The rows of a file of lists, each of which starts with `n_labels` cells that are no genes.

    A first pass counts the cells, so that a huge file is refused before it fills the memory.
    """
    count, large = 0, sum(map(len, source.chunks())) > 2 * limits.MAX_MEMBERSHIPS
    for row in read_rows(source, ragged=True)[1] if large else ():
        members = row.text.rstrip().split(BREAK, n_labels)[-1]
        breaks = members.count(BREAK)
        count += 1 + (breaks - members.count(2 * BREAK) or max(map(members.count, ",; ")))
        limits.check_memberships(source, count)
    return read_rows(source, ragged=True)[1]


def read_gmt(source: Source, known: KnownGenes) -> list[Listed]:
    """Read a GMT file, whose rows each have a name, a description and genes."""
    groups: list[Listed] = []
    remarks = []
    for row in _rows(source, 2):
        name, description, *genes = [*row.cells, ""]
        if not any(genes) and _lists_genes(description, known):
            description, genes = "", [description]
        genes = _members(source, [gene for gene in genes if gene], known)
        is_title = not groups and not description
        if not genes and (row.is_comment or is_title or not name):
            remarks.append(name or description)
        elif not name:
            raise source.error(f"the group of {examples(genes)} has no name.", row.number)
        else:
            groups.append(Listed(name, list(map(sys.intern, genes)), description))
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


def _lists_genes(cell: str, known: KnownGenes) -> bool:
    """Whether a cell is a list of genes, and not a description that mentions some."""
    words = split_list(cell)
    return known.count(words) > 1 and all(word in known for word in words if word.islower())


def _members(source: Source, cells: list[str], known: KnownGenes) -> list[str]:
    """The genes in a row's cells. A cell may join several, but `5S rRNA` is a single name."""
    cells = _without_weights(source, cells)
    text = "".join(cells)
    if not any(sign in text for sign in ",;|/ "):
        return cells
    genes = []
    for cell in cells:
        parts = [cell] if cell.isalnum() else split_list(cell)
        whole_list = len(cells) == 1 and (len(parts) > 2 or " " not in cell)
        if len(parts) > 1 and cell not in known and (whole_list or known.count(parts) > 1):
            source.note("cells that join several genes were split.")
            genes += parts
        else:
            genes.append(cell)
    return genes


def _without_weights(source: Source, genes: list[str]) -> list[str]:
    """The genes without the weights that Enrichr's libraries add, as in `TP53,1.0`."""
    if "," not in "".join(genes[:1]):
        return genes
    parts = [gene.rpartition(",") for gene in genes]
    weighted = all(gene and "," not in gene and is_number(weight) for gene, _, weight in parts)
    # Two Entrez ids in a single cell are no gene with its weight.
    weighted &= len(genes) > 1 or not genes[0].replace(",", "").isdigit()
    if not weighted:
        return genes
    if len({weight for _, _, weight in parts}) > 1:
        source.note(WEIGHTS_UNUSED)
    return [gene for gene, _, _ in parts]


def _warn_of_genes_as_descriptions(source: Source, groups: list[Listed], known: KnownGenes) -> None:
    suspects = [group for group in groups if group.name != group.description in known]
    if 2 * len(suspects) > len(groups):
        source.warn(
            f"the second column holds genes ({examples(g.description for g in suspects)}). In GMT "
            "it is a description, and is not read as a member. Add a column if it was left out."
        )


def without_row_numbers(rows: list[list[str]]) -> list[list[str]]:
    """The rows without the first column, if R or pandas has numbered them there."""
    numbered = len(rows) > 1 and not rows[0][0] and are_row_numbers([row[0] for row in rows[1:]])
    return [row[1:] for row in rows] if numbered else rows


def read_gmx(source: Source, known: KnownGenes) -> Iterator[Listed]:
    """Read a GMX file, or any table with a group in each column."""
    rows = [row for row in _rows(source, 0) if not row.is_comment]
    content = without_row_numbers([row.cells for row in rows])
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
    """Read a GRP file: one group, which is named after the file."""
    rows = list(read_rows(source, ragged=True)[1])
    remarks = [row.is_comment or row.text.startswith(">") for row in rows]
    # MSigDB starts with the set's name, over a remark that describes it.
    if remarks[:2] == [False, True] and rows[0].cells[0] not in known:
        source.note(f"skipped the title {shown(rows[0].cells[0])}.")
        remarks[0] = True
    listed = (row for row, remark in zip(rows, remarks, strict=True) if not remark)
    genes = [cell for row in listed for cell in row.cells if cell]
    return [Listed(plain_name(source.path).stem, genes)] if genes else []
