"""Gene ids inside longer names: one field of several, a part in brackets, or after a prefix."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from genemoment.inputs.gene_columns import sampled, without_placeholders
from genemoment.inputs.genes import SEVERAL

_PAIRS = (
    (re.compile(r"(\S+) \((\w+)\)"), ("symbol", "id")),
    (re.compile(r"(ENS[A-Z]*\d{6,}(?:\.\d+)?)[-_|:](?!PAR_Y$)([^|]+)"), ("id", "symbol")),
    (re.compile(r"([^|]+)[-._|:](ENS[A-Z]*\d{6,}(?:\.\d+)?)"), ("symbol", "id")),
    (re.compile(r"([^|]*)\|(\d+)"), ("symbol", "id")),
)
# Each with the share of names that must hold it. Few true ids hold a bar; many hold an underscore.
_BREAKS = (
    (re.compile(r"\s*\|\s*"), 0.02),
    (re.compile(r"\s*[(\[]|[)\]]\s*"), 0.5),
    (re.compile(r"\.\.|\.$"), 0.5),
    (re.compile(r"[\s:/]+"), 0.5),
    (re.compile(r"_+"), 0.5),
    (re.compile(r"-(?=[02]\d\d$)"), 0.5),  # Ensembl names a transcript TP53-201.
)
_AFFIXES = (re.compile(r"^[^\W_]+[\W_]+"), re.compile(r"[\W_]+[^\W_]+$"))
_MOST_FIELDS = 8
_ROWS_FOR_A_GENE = 20


def paired_ids(heading: str, names: Sequence[str]) -> dict[str, list[str]]:
    """Both ids of names such as `TP53 (7157)`, whose form leaves no doubt."""
    sample = sampled(names)
    for pattern, kinds in _PAIRS:
        if 2 * sum(bool(pattern.fullmatch(name)) for name in sample) > len(sample):
            parts = [m.groups() if (m := pattern.fullmatch(n)) else (n, n) for n in names]
            return {f"{heading}: {kind}": [p[at] for p in parts] for at, kind in enumerate(kinds)}
    return {}


def inner_ids(heading: str, names: Sequence[str]) -> dict[str, list[str]]:
    """The parts of the names that may be ids. Only the groups can tell which are."""
    found: dict[str, list[str]] = {}
    for label, ids in (_fields(names) | _without_affixes(names)).items():
        if _ROWS_FOR_A_GENE * len(set(ids)) > len(ids) and ids not in found.values():
            found[f"{heading}: {label}"] = ids
    return {name: without_placeholders(ids) for name, ids in found.items()}


def has_fields(names: Sequence[str]) -> bool:
    """Whether most names consist of fields, as `TP53|P53|17p13` and `NM_000546 // TP53` do."""
    sample = sampled(names)
    return 2 * sum("|" in name or " // " in name for name in sample) > len(sample)


def _fields(names: Sequence[str]) -> dict[str, list[str]]:
    """A column for each field of the names.

    A name without such a field stands for itself, as `MSTRG.7` does beside `MSTRG.8|TP53`.
    """
    sample = sampled(names)
    for pattern, least in _BREAKS:
        if (count := sum(bool(pattern.search(name)) for name in sample)) > least * len(sample):
            parts = [pattern.split(name, _MOST_FIELDS)[:_MOST_FIELDS] for name in names]
            fields = {
                f"field {at}": [field or name for field, name in zip(cells, names, strict=True)]
                for at, cells in enumerate(zip_longest(*parts, fillvalue=""), 1)
            }
            if 2 * count < len(sample):  # A few rows may list several genes in this way.
                fields["all fields"] = [SEVERAL.join(filter(None, cells)) for cells in parts]
            return fields
    return {}


def _without_affixes(names: Sequence[str]) -> dict[str, list[str]]:
    """The names without a first or last word that most share, as in `gene-TP53` and `7157_at`."""
    sample, inner = sampled(names), list(names)
    for pattern, strip in zip(_AFFIXES, (str.removeprefix, str.removesuffix), strict=True):
        affixes = Counter(found[0] for name in sample if (found := pattern.search(name)))
        for affix, count in affixes.most_common(1):
            if 2 * count > len(sample):
                inner = [strip(name, affix) for name in inner]
    return {} if inner == list(names) else {"without the shared text": inner}
