"""The genes and transcripts of a GTF or GFF3 file."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple
from urllib.parse import unquote

from genemoment.inputs.files import Source
from genemoment.inputs.genes import Aliases
from genemoment.inputs.record import examples, shown
from genemoment.inputs.text import lines

Attributes = dict[str, list[str]]

_ID_ATTRIBUTES = ("gene_name", "gene", "Name", "gene_id", "locus_tag", "old_locus_tag", "ID")
_GTF_PAIR = re.compile(r'([^\s;"]+)\s+(?:"([^"]*)"|([^\s;"]+))')
_GFF3_START = re.compile(r'\s*[^\s=;"]+=')
_POSITION = re.compile(r" *(?:[0-9]{1,15}|[1-9](?:\.[0-9]{1,3})?e\+0[3-9]) *")  # R writes 1e+05
_NOT_GENES = ("region", "chromosome", "scaffold", "contig", "supercontig", "biological_region")
_TRANSCRIBED = re.compile(r"exon|CDS|\w*(RNA|transcript)")
_GTF_GENE = re.compile(r'gene_id "([^"]*)"')
_GTF_TRANSCRIPT = re.compile(r'transcript_id "([^"]*)"')
_GFF3_PARENT = re.compile(r"Parent=([^;,]+)")
_SPARE = re.compile(r"_(alt|fix|hap\d*|random)$|^(chrUn|CHR_|N[TW]_)|PATCH")
_LONGEST_INTRON = 2_000_000
_WITHIN_A_GENE = 100_000


class Place(NamedTuple):
    """A stretch of a sequence. Positions count from 1 and include both ends."""

    sequence: str
    start: int
    end: int


@dataclass
class Gene:
    """A gene, with its attributes and its places in the genome.

    `parts` are its own rows, or else those of its transcripts, under each transcript's id.
    """

    attributes: Attributes
    parts: dict[str, list[Place]] = field(default_factory=dict)

    @cached_property
    def places(self) -> list[Place]:
        """Where the gene lies: a place for each of its copies, without the gaps between them.

        A copy on a spare contig, or on Y beside one on X, is passed over.
        """
        if len(self.parts) == 1 and len(only := next(iter(self.parts.values()))) == 1:
            return only
        whole = [span for rows in self.parts.values() for span in _spans(rows, _LONGEST_INTRON)]
        places = _spans(whole, _WITHIN_A_GENE)
        places = [place for place in places if not _SPARE.search(place.sequence)] or places
        on_x = any(chromosome(place.sequence) == "x" for place in places)
        return [place for place in places if not (on_x and chromosome(place.sequence) == "y")]

    @property
    def aliases(self) -> Aliases:
        ids = {kind: self.attributes[kind] for kind in _ID_ATTRIBUTES if kind in self.attributes}
        links = [*self.attributes.get("Dbxref", ()), *self.attributes.get("db_xref", ())]
        entrez = [link.partition(":")[2] for link in links if link.startswith("GeneID:")]
        return ids | {"GeneID": entrez} if entrez else ids


class Transcript(NamedTuple):
    """A transcript: its `transcript_id`, the id by which other rows refer to it, and its gene."""

    name: str
    key: str
    gene: str


def is_feature(cells: Sequence[str]) -> bool:
    """Whether a row has the nine cells of a GTF or GFF3, with two positions and a strand."""
    return len(cells) == 9 and cells[3].isdigit() and cells[4].isdigit() and cells[6] in "+-.?"


def chromosome(name: str) -> str:
    """One spelling for a chromosome's name: `chr1` is `1`, and `chrM` is `MT`."""
    bare = name.lower().removeprefix("chr")
    return "mt" if bare == "m" else bare


def _spans(places: list[Place], gap: int) -> list[Place]:
    spans: list[Place] = []
    for place in sorted(places):
        if spans and spans[-1].sequence == place.sequence and place.start - spans[-1].end <= gap:
            spans[-1] = spans[-1]._replace(end=max(spans[-1].end, place.end))
        else:
            spans.append(place)
    return spans


def read_genes(source: Source, wanted: str | None = None) -> dict[str, Gene]:
    """The file's genes by id. A gene without a row of its own is made from its other features.

    The `wanted` attribute is gathered from a gene's transcripts and parts, if genes lack it.
    """
    reader = _Reader(source, wanted)
    for number, cells in _features(source):
        if not cells[8].startswith(reader.last_gene) or "gene" in cells[2]:
            reader.add(number, cells)
    return reader.all_genes()


def read_transcripts(source: Source) -> tuple[dict[str, Gene], list[Transcript]]:
    """The genes, and the transcripts of those genes. Of a transcript, only one row is parsed."""
    reader, transcripts = _Reader(source, None), dict[str, Transcript]()
    for number, cells in _features(source):
        text = cells[8]
        in_gtf = _GTF_TRANSCRIPT.search(text)
        belongs = in_gtf or _GFF3_PARENT.search(text)
        if belongs and belongs[1] in transcripts:
            continue
        reader.add(number, cells)
        if in_gtf and in_gtf[1] and (gene := _GTF_GENE.search(text)):
            transcripts[in_gtf[1]] = Transcript(in_gtf[1], in_gtf[1], gene[1])
        elif cells[2] != "exon" and (transcript := _gff3_transcript(cells)):
            transcripts[transcript.key] = transcript
    genes = reader.all_genes()
    return genes, [transcript for transcript in transcripts.values() if transcript.gene in genes]


def _gff3_transcript(cells: Sequence[str]) -> Transcript | None:
    """The transcript in a row of a GFF3, which is any feature with an ID and a parent, or None.

    In bacteria, a gene's child is its CDS.
    """
    if "Parent=" not in cells[8]:
        return None
    attributes = _attributes(cells[8])
    if "ID" not in attributes or "Parent" not in attributes:
        return None
    name = attributes.get("transcript_id", attributes["ID"])
    return Transcript(name[0], attributes["ID"][0], attributes["Parent"][0])


class _Reader:
    """Gathers the genes from a file's features, which it is given one by one."""

    def __init__(self, source: Source, wanted: str | None) -> None:
        self.source, self.wanted = source, wanted
        self.genes: dict[str, Gene] = {}
        self.others: dict[str, Gene] = {}
        self.transcribed: set[str] = set()
        self.parents: dict[str, str] = {}
        self.inherited: Attributes = defaultdict(list)
        self.last_gene: tuple[str, ...] = ()
        """How the rows under a GTF's gene start, if they can add nothing."""

    def add(self, number: int, cells: list[str]) -> None:
        is_gene = cells[2] in ("gene", "pseudogene") or cells[2].endswith("_gene")
        if self.genes and not (is_gene or self.wanted) and self._is_accounted_for(cells):
            return
        attributes = _attributes(cells[8])
        feature_id, parent, gene = (
            attributes.get(tag, [""])[0] for tag in ("ID", "Parent", "gene_id")
        )
        key = self.parents.get(parent, parent) if parent else feature_id or gene
        if parent and feature_id and cells[2] != "exon":
            self.parents[feature_id] = key
        if is_gene and key:
            parts = self.genes.setdefault(feature_id or key, Gene(attributes)).parts
            parts[str(number)] = [_place(self.source, number, cells)]
            self.wanted = None if self.wanted in attributes else self.wanted
            self.last_gene = () if self.wanted else (f'gene_id "{feature_id or key}"',)
        elif key and cells[2] not in _NOT_GENES:
            self.inherited[key] += attributes.get(self.wanted or "", ())
            if key not in self.genes:
                transcript = attributes.get(
                    "transcript_id", [parent if parent != key else feature_id]
                )[0]
                parts = self.others.setdefault(key, Gene(attributes)).parts
                parts.setdefault(transcript, []).append(_place(self.source, number, cells))
                if _TRANSCRIBED.fullmatch(cells[2]):
                    self.transcribed.add(key)

    def all_genes(self) -> dict[str, Gene]:
        """The genes of all the features that were added.

        Where the file has gene features, a repeat is no gene. Nor is a child that came before its
        parent.
        """
        lone = self.transcribed - self.genes.keys() - self.parents.keys()
        genes = self.genes | {k: g for k, g in self.others.items() if k in lone or not self.genes}
        if not genes:
            raise self.source.error("it has no feature with a gene_id or an ID.")
        for key, gene in genes.items():
            if self.wanted and self.inherited.get(key):
                gene.attributes[self.wanted] = list(dict.fromkeys(self.inherited[key]))
        return genes

    def _is_accounted_for(self, cells: list[str]) -> bool:
        """Whether a row can add nothing, as it belongs to a gene that is known.

        Most rows do, and telling so is quicker than parsing them.
        """
        if found := _GTF_GENE.search(cells[8]):
            return found[1] in self.genes
        if not _TRANSCRIBED.fullmatch(cells[2]):
            return True
        if not (found := _GFF3_PARENT.search(cells[8])):
            return False
        return cells[2] in ("exon", "CDS") or self.parents.get(found[1], found[1]) in self.genes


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
            if quoted or bare:
                attributes[tag].append(quoted or bare)
    return {tag: values for tag, values in attributes.items() if values}


def _place(source: Source, number: int, cells: list[str]) -> Place:
    return Place(sys.intern(unquote(cells[0])), *positions(source, number, cells[3:5]))


def positions(source: Source, number: int, cells: list[str]) -> tuple[int, int]:
    """The start and the end that two cells give."""
    if len(cells) == 2 and all(map(_POSITION.fullmatch, cells)):
        start, end = (round(float(cell)) for cell in cells)
        if start <= end:
            return start, end
    raise source.error(f"{examples(cells)} is not a start and an end position.", number)
