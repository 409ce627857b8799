"""Gene sets in JSON, as MSigDB and Enrichr serve them or a script dumps them."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from genemoment.inputs import limits
from genemoment.inputs.files import Source
from genemoment.inputs.groups.collection import WEIGHTS_UNUSED, Listed, split_list
from genemoment.inputs.record import examples, shown
from genemoment.inputs.text import lines
from genemoment.inputs.values import as_text

START = re.compile(r'\s*(\{\s*("|$)|\[\s*(\{|$))')
_GENES = re.compile(r"gene.?symbols|genes|members|symbols|gene.?(ids|list)", re.IGNORECASE)
_NAME = re.compile(r"(standard|set|gs|term|pathway)?.?name|term|pathway", re.IGNORECASE)
_ID = re.compile(r"id", re.IGNORECASE)
_DESCRIPTION = re.compile(r"description|msigdbURL", re.IGNORECASE)


def read_json(source: Source) -> Iterator[Listed]:
    """Read the gene sets of a JSON file."""
    numbered = list(lines(source))
    limits.check_memberships(source, sum(line.text.count(",") for line in numbered))
    try:
        text = "\n".join(line.text for line in numbered)
        content = json.loads(text, object_pairs_hook=partial(_without_repeats, source))
    except json.JSONDecodeError as error:
        line = numbered[error.lineno - 1].number if numbered else None
        raise source.error(f"this is not valid JSON: {error.msg}.", line) from error
    except (RecursionError, ValueError) as error:
        raise source.error(f"this JSON cannot be read ({error}).") from error
    for name, entry in _entries(source, content):
        genes = _field(entry, _GENES) if isinstance(entry, dict) else entry
        if genes is None and _are_weights(entry):
            genes = list(entry)
            if len(set(entry.values())) > 1:
                source.note(WEIGHTS_UNUSED)
        elif isinstance(genes, str) and len(split_list(genes)) > 1:
            genes = split_list(genes)
        if not isinstance(genes, list) or not all(isinstance(g, str | int) for g in genes):
            raise source.error(f"the set {shown(name)} has no list of genes: {shown(entry)}.")
        description = as_text(_field(entry, _DESCRIPTION))
        yield Listed(name, [str(gene).strip() for gene in genes], description)


def _without_repeats(source: Source, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object, which must not define a name twice. The parser would keep only the last."""
    content = dict(pairs)
    if len(content) < len(pairs) and any(content[key] != value for key, value in pairs):
        counts = Counter(key for key, _ in pairs)
        raise source.error(f"{examples(k for k in counts if counts[k] > 1)} is defined twice.")
    return content


def _entries(source: Source, content: Any) -> Iterator[tuple[str, Any]]:
    """Names with their sets: a mapping, or a list of records. Enrichr wraps it in `terms`."""
    if isinstance(content, dict) and len(content) == 1:
        (inner,) = content.values()
        if isinstance(inner, dict) and isinstance(inner.get("terms"), dict):
            content = inner["terms"]
        elif isinstance(inner, list) and inner and isinstance(inner[0], dict):
            content = inner
    if isinstance(content, dict):
        yield from content.items()
        return
    for number, entry in enumerate(content if isinstance(content, list) else [content], 1):
        if (name := _field(entry, _NAME) or _field(entry, _ID)) is None:
            raise source.error(f"its entry {number} is no named set of genes: {shown(entry)}.")
        yield str(name), entry


def _field(entry: Any, key: re.Pattern[str]) -> Any:
    items = entry.items() if isinstance(entry, dict) else ()
    return next((value for name, value in items if key.fullmatch(name)), None)


def _are_weights(entry: Any) -> bool:
    return isinstance(entry, dict) and all(isinstance(w, int | float) for w in entry.values())
