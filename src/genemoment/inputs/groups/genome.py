"""Groups from a genome annotation: by attribute, by window, or by the regions of a BED file."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from genemoment.inputs.features import Gene, Place, chromosome, positions, read_genes
from genemoment.inputs.files import Source
from genemoment.inputs.genes import KnownGenes
from genemoment.inputs.groups.collection import Listed, best_ids
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import GroupSource, hint
from genemoment.inputs.text import lines

_DEFAULT_WINDOW = 1_000_000
_SEQUENCE = ("chromosome", "seqname", "seqid")


def read_annotation(source: Source, settings: GroupSource, known: KnownGenes) -> list[Listed]:
    """Group the genes of a GTF or GFF3 by an attribute, or by windows of the genome."""
    by = settings.group_by
    if by and settings.window:
        raise source.error(f"set {hint('group_by')} or {hint('window')}, not both.")
    genes = read_genes(source, None if by in _SEQUENCE else by)
    ids = best_ids(source, {key: gene.aliases for key, gene in genes.items()}, known)
    window = settings.window or _DEFAULT_WINDOW
    groups = defaultdict(list)
    for key, gene in genes.items():
        for name in _values(gene, by) if by else [_window(p, window) for p in gene.places]:
            groups[name].append(ids[key])
    tags = examples(dict.fromkeys(tag for gene in genes.values() for tag in gene.attributes), 12)
    if not groups:
        raise source.error(f"no gene has the attribute {shown(by)}. Its genes have {tags}.")
    source.note(f"genes are grouped by {shown(by) if by else f'windows of {window:,} bases'}.")
    if not by and not settings.window:
        source.warn(
            f"genes were grouped by windows of {window:,} bases. Set {hint('window')} for another "
            f"size, or {hint('group_by')} for an attribute ({tags})."
        )
    return [Listed(name, members) for name, members in groups.items()]


def _values(gene: Gene, attribute: str) -> list[str]:
    sequences = [place.sequence for place in gene.places] if attribute in _SEQUENCE else []
    return gene.attributes.get(attribute, sequences)


def _window(place: Place, size: int) -> str:
    """The window that holds the gene's lowest position."""
    before = max(place.start - 1, 0) // size * size
    return f"{place.sequence}:{before + 1}-{before + size}"


def read_bed(source: Source, annotation: str | None, known: KnownGenes) -> list[Listed]:
    """Group genes by the regions of a BED file that they overlap.

    Regions of one name are one group.
    """
    if annotation is None:
        raise source.error(f"regions need a GTF or GFF3 file: set {hint('gene_positions')}.")
    placed = replace(source, path=annotation)
    genes = read_genes(placed)
    ids = best_ids(placed, {key: gene.aliases for key, gene in genes.items()}, known)
    keys, ends = defaultdict(list), defaultdict(list)
    for key, gene in genes.items():
        for place in gene.places:
            keys[chromosome(place.sequence)].append(key)
            ends[chromosome(place.sequence)].append(place[1:])
    spans = {on: np.array(ends[on]).T for on in ends}
    groups: dict[str, list[str]] = defaultdict(list)
    seen: dict[str, bool] = {}
    for name, sequence, start, end in _regions(source):
        on, members = chromosome(sequence), groups[name]
        seen[sequence] = on in spans
        if on in spans:
            # BED counts from 0 and leaves its end out; GTF counts from 1 and includes it.
            overlapping = np.flatnonzero((spans[on][0] <= end) & (spans[on][1] > start))
            members += [ids[keys[on][at]] for at in overlapping]
    if seen and not any(seen.values()):
        raise source.error(
            f"its chromosomes ({examples(seen)}) are not those of {annotation} ({examples(keys)})."
        )
    absent = [sequence for sequence, found in seen.items() if not found]
    source.record.leave_out("chromosomes", "have regions and no annotated gene", absent)
    return [Listed(name, members) for name, members in groups.items()]


def _regions(source: Source) -> Iterator[tuple[str, str, int, int]]:
    for number, text in lines(source):
        cells = [cell.strip() for cell in text.split("\t" if "\t" in text else None)]
        is_header = (
            text.split()[0] in ("track", "browser") or "start" in "".join(cells[1:2]).lower()
        )
        if not text.startswith("#") and not is_header:
            start, end = positions(source, number, cells[1:3])
            name = "".join(cells[3:4])
            yield name if name.strip(".") else f"{cells[0]}:{start}-{end}", cells[0], start, end
