"""Which columns of a table hold gene ids, and of what kind."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import pandas as pd

from genemoment.inputs.choosing import are_serial
from genemoment.inputs.frames import ROW_NAMES
from genemoment.inputs.genes import bare_id
from genemoment.inputs.values import MISSING

_NAMES_NUMERIC_IDS = re.compile(r"entrez|ncbi|gene$|(?<![a-z])id$|gene.?id|probe", re.IGNORECASE)
_NAMES_ENTREZ = re.compile(r"entrez|ncbi|locus.?link|gene.?id", re.IGNORECASE)
_NAMES_PROBES = re.compile(r"id.?ref|probe|feature.?n|spot|address|reporter|cluster", re.IGNORECASE)
_NAMES_SYNONYMS = re.compile(r"synonym|alias|prev(ious|_)", re.IGNORECASE)
_NAMES_TRANSCRIPTS = re.compile(
    r"(ensembl.)?(tx|transcript|isoform)s?.?(id|name)?(.version)?|t_name", re.IGNORECASE
)
_TRANSCRIPT = re.compile(
    r"ENS[A-Z]*T\d{6}|[NX][MR]_\d{6,}(\.\d+)?$|(MSTRG|STRG|PB)\.\d+\.\d|TCONS_\d|FBtr\d|"
    r"uc\d{3}[a-z]{3}\.\d|AT[1-5CM]G\d{5}\.\d|TRINITY_\w+_i\d|\S+-2\d\d$"
)
_PLACEHOLDER = re.compile(
    r"[\W_]*|0(\.0)?|-1|n/?a|nan|null|none|nil|missing|blank|empty|novel([ _]\w+)?|tbd|"
    r"un(known|assigned|annotated|named|mapped|defined|characteri[sz]ed)([ _]\w+)?|"
    r"(no|not)[ _.]\w+([ _]\w+)?|no(symbol|name|match|gene)",
    re.IGNORECASE,
)
_COMMON = 5
_SAMPLED_IDS = 200


def id_columns(annotation: pd.DataFrame) -> dict[str, list[str]]:
    """The columns that may hold gene ids. Lengths and row numbers would pass for Entrez ids."""
    columns = {name: without_placeholders(annotation[name].tolist()) for name in annotation}
    kept = {
        name: ids
        for at, (name, ids) in enumerate(columns.items())
        if not (are_row_numbers(ids) or (name in ROW_NAMES and are_serial(ids)))
        if at == 0 or _NAMES_NUMERIC_IDS.search(name) or not are_numbers(ids)
    }
    return kept or dict([next(iter(columns.items()))])


def without_placeholders(ids: Sequence[str]) -> list[str]:
    """The ids, with a blank for each placeholder such as a repeated NA, 0 or `unknown`.

    A single `nan` stays, because it may be the gene of the fly.
    """
    counts = Counter(filter(None, ids))
    repeated = (name for name, count in counts.items() if count > 1)
    blank = {name for name in repeated if name in MISSING or _PLACEHOLDER.fullmatch(name)}
    top = [item for item in counts.most_common(len(blank) + 2) if item[0] not in blank]
    if len(counts) > 2 * _COMMON and len(top) > 1:
        (name, count), (_, second) = top[:2]
        # Any other word for it gives itself away by its frequency.
        if count >= max(_COMMON * second, len(ids) / 50) and re.fullmatch(r"[a-z _-]+", name):
            blank.add(name)
    return ["" if name in blank else name for name in ids]


def sampled(ids: Sequence[str]) -> list[str]:
    """A few hundred of the ids, evenly spaced, without missing values."""
    return [name for name in ids[:: max(1, len(ids) // _SAMPLED_IDS)] if name not in MISSING]


def are_numbers(ids: Sequence[str]) -> bool:
    """Whether most of the ids are whole numbers."""
    sample = sampled(ids)
    return 2 * sum(bare_id(name).isdigit() for name in sample) > len(sample)


def are_row_numbers(ids: Sequence[str]) -> bool:
    """Whether the ids count the rows, from 0 or from 1."""
    start = int(ids[0] == "1")
    return len(ids) > 3 and all(name == str(row) for row, name in enumerate(ids, start))


def may_number_probes(heading: str, ids: Sequence[str]) -> bool:
    """Whether a column may number probes. Such numbers match Entrez ids by chance."""
    if not are_numbers(ids) or (_NAMES_ENTREZ.search(heading) and not are_row_numbers(ids)):
        return False
    return names_probes(heading) or are_serial(ids)


def names_probes(heading: str) -> bool:
    """Whether a heading speaks of probes, as `ID_REF` does."""
    return bool(_NAMES_PROBES.search(heading))


def without_synonyms(headings: Collection[str]) -> list[str]:
    """The headings, without those of aliases unless there are no others.

    One gene's alias is often another gene's symbol.
    """
    return [name for name in headings if not _NAMES_SYNONYMS.search(name)] or list(headings)


def are_transcripts(annotation: pd.DataFrame) -> bool:
    """Whether the rows are transcripts.

    The first column that tells all rows apart decides, since a probe may cite a transcript too.
    """
    for heading, cells in annotation.items():
        if cells.is_unique and not are_row_numbers(ids := cells.tolist()):
            if heading != annotation.columns[0] and are_numbers(ids):  # positions or lengths
                continue
            sample = sampled(ids)
            typical = 2 * sum(bool(_TRANSCRIPT.match(name)) for name in sample) > len(sample)
            return typical or bool(_NAMES_TRANSCRIPTS.fullmatch(heading))
    return False
