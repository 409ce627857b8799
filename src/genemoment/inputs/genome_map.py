"""A GTF or GFF3 file as a gene map: a table of the ids of each transcript and its gene."""

from collections import defaultdict
from itertools import islice

from genemoment.inputs.features import is_feature, read_transcripts
from genemoment.inputs.files import Source
from genemoment.inputs.genes import SEVERAL
from genemoment.inputs.record import Record, counted
from genemoment.inputs.settings import plain_name
from genemoment.inputs.text import lines

TRANSCRIPT_KINDS = ("transcript_id", "transcript's ID")
"""A GFF3 may give a transcript two ids, such as `NM_000546.6` and `rna-NM_000546.6`."""
_SUFFIXES = {".gtf", ".gff", ".gff3"}
_PROBED_LINES = 3


def is_genome_annotation(source: Source) -> bool:
    """Whether a file is a GTF or GFF3, by its name or by its first lines."""
    if source.kind != "text":
        return False
    if plain_name(source.path).suffix.lower() in _SUFFIXES:
        return True
    texts = (line.text for line in lines(Source(source.path, Record(), source.encoding)))
    first = list(islice((text for text in texts if not text.startswith("#")), _PROBED_LINES))
    return bool(first) and all(is_feature(text.split("\t")) for text in first)


def genome_ids(source: Source) -> dict[str, list[str]]:
    """A column for each kind of id, with a row for each transcript and each gene without one."""
    genes, transcripts = read_transcripts(source)
    source.note(f"{counted(len(genes), 'gene')} and {counted(len(transcripts), 'transcript')}.")
    by_kind: dict[str, dict[str, str]] = defaultdict(dict)
    for key, gene in genes.items():
        for kind, ids in gene.aliases.items():
            by_kind[kind][key] = SEVERAL.join(ids)
    transcribed = {transcript.gene for transcript in transcripts}
    others = [key for key in genes if key not in transcribed]
    keys = [transcript.gene for transcript in transcripts] + others
    columns = {kind: [ids.get(key, "") for key in keys] for kind, ids in by_kind.items()}
    if transcripts:
        blanks = [""] * len(others)
        columns[TRANSCRIPT_KINDS[0]] = [transcript.name for transcript in transcripts] + blanks
        columns[TRANSCRIPT_KINDS[1]] = [transcript.key for transcript in transcripts] + blanks
    distinct: dict[str, list[str]] = {}
    for kind, column in columns.items():
        if column not in distinct.values():
            distinct[kind] = column
    return distinct
