"""The genes of a GTF or GFF3 file."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import unquote

from genemoment.inputs.files import Source
from genemoment.inputs.groups.collection import Aliases
from genemoment.inputs.record import examples, shown
from genemoment.inputs.text import lines

Attributes = dict[str, list[str]]

_ID_ATTRIBUTES = ("gene_name", "gene", "Name", "gene_id", "locus_tag", "old_locus_tag", "ID")
_GTF_PAIR = re.compile(r'([^\s;"]+)\s+(?:"([^"]*)"|([^\s;"]+))')
_GFF3_START = re.compile(r'\s*[^\s=;"]+=')
_POSITION = re.compile(r" *(?:[0-9]{1,15}|[1-9](?:\.[0-9]{1,3})?e\+0[3-9]) *")  # R writes 1e+05
_NOT_GENES = ("region", "chromosome", "scaffold", "contig", "supercontig", "biological_region")


@dataclass
class Gene:
    """Positions count from 1 and include both ends."""

    sequence: str
    start: int
    end: int
    attributes: Attributes

    @property
    def aliases(self) -> Aliases:
        ids = {kind: self.attributes[kind] for kind in _ID_ATTRIBUTES if kind in self.attributes}
        links = [*self.attributes.get("Dbxref", ()), *self.attributes.get("db_xref", ())]
        entrez = [link.partition(":")[2] for link in links if link.startswith("GeneID:")]
        return ids | {"GeneID": entrez} if entrez else ids


def read_genes(source: Source, wanted: str | None = None) -> dict[str, Gene]:
    """Gene features or, in a file that has none, the span of each gene's other features.

    The `wanted` attribute is gathered from a gene's transcripts and parts, if genes lack it.
    """
    genes: dict[str, Gene] = {}
    spans: dict[str, Gene] = {}
    parents: dict[str, str] = {}
    inherited: Attributes = defaultdict(list)
    for number, cells in _features(source):
        is_gene = cells[2] in ("gene", "pseudogene") or cells[2].endswith("_gene")
        if genes and not is_gene and not wanted:
            continue
        attributes = _attributes(cells[8])
        own, parent = (attributes.get(tag, [""])[0] for tag in ("ID", "Parent"))
        key = parents.get(parent, parent) if parent else own or attributes.get("gene_id", [""])[0]
        if parent and own and cells[2] != "exon":
            parents[own] = key
        if is_gene and key:
            _extend(source, genes, own or key, number, cells, attributes)
            wanted = None if wanted in attributes else wanted
        elif key and cells[2] not in _NOT_GENES:
            if not genes:
                _extend(source, spans, key, number, cells, attributes)
            inherited[key] += attributes.get(wanted or "", ())
    genes = genes or spans
    if not genes:
        raise source.error("it has no feature with a gene_id or an ID.")
    for key, gene in genes.items():
        if wanted and inherited.get(key):
            gene.attributes[wanted] = list(dict.fromkeys(inherited[key]))
    return genes


def _features(source: Source) -> Iterator[tuple[int, list[str]]]:
    for number, text in lines(source):
        if text.startswith(("##FASTA", ">")):
            return
        if text.startswith(("#", "track ", "browser ")):
            continue
        cells = text.split("\t")
        if len(cells) < 9:
            raise source.error(f"a feature needs nine tab-separated cells: {shown(text)}.", number)
        yield number, cells


def _attributes(text: str) -> Attributes:
    attributes: Attributes = defaultdict(list)
    if _GFF3_START.match(text):
        for pair in text.split(";"):
            tag, _, values = pair.strip().partition("=")
            attributes[unquote(tag)] += [unquote(value) for value in values.split(",") if value]
    else:
        for tag, quoted, bare in _GTF_PAIR.findall(text):
            attributes[tag] += [quoted or bare] if quoted or bare else []
    return {tag: values for tag, values in attributes.items() if values}


def _extend(
    source: Source,
    genes: dict[str, Gene],
    key: str,
    number: int,
    cells: list[str],
    attributes: Attributes,
) -> None:
    start, end = positions(source, number, cells[3:5])
    sequence = unquote(cells[0])
    gene = genes.setdefault(key, Gene(sequence, start, end, attributes))
    if gene.sequence == sequence:  # not the copy on Y, or on an alternative contig
        gene.start, gene.end = min(gene.start, start), max(gene.end, end)


def positions(source: Source, number: int, cells: list[str]) -> tuple[int, int]:
    if len(cells) == 2 and all(map(_POSITION.fullmatch, cells)):
        start, end = (round(float(cell)) for cell in cells)
        if start <= end:
            return start, end
    raise source.error(f"{examples(cells)} is not a start and an end position.", number)
