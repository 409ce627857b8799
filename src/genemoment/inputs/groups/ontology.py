"""Gene Ontology annotations (GAF), and the OBO file that names and links their terms."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from genemoment.inputs.files import Source
from genemoment.inputs.genes import Aliases, KnownGenes
from genemoment.inputs.groups.collection import SYNONYM, Listed, best_ids
from genemoment.inputs.record import counted, examples
from genemoment.inputs.settings import hint
from genemoment.inputs.text import lines

TERM_ID = re.compile(r"[A-Za-z]+:\d+")
_OBJECT, _SYMBOL, _QUALIFIER, _TERM, _SYNONYMS = 1, 2, 3, 4, 10
_MODIFIERS = re.compile(r"\s\{[^{}]*=[^{}]*\}\s*$")


@dataclass
class Term:
    """A term of an ontology. Its `parents` are those by is_a and by part_of."""

    id: str = ""
    name: str = ""
    parents: list[str] = field(default_factory=list)
    other_ids: list[str] = field(default_factory=list)
    obsolete: bool = False
    replaced_by: list[str] = field(default_factory=list)


def read_gaf(source: Source, ontology: str | None, known: KnownGenes) -> list[Listed]:
    """Read a GAF file as a group for each term.

    With an ontology, a term gains its descendants' genes.
    """
    annotated, genes = _annotations(source)
    ids = best_ids(source, genes, known)
    groups = {term: {ids[key] for key in keys} for term, keys in annotated.items()}
    if ontology is None:
        source.note(f"without {hint('ontology')}, a term holds only its direct annotations.")
        return [Listed(term, sorted(groups[term])) for term in sorted(groups)]
    terms = read_obo(replace(source, path=ontology))
    groups = _propagated(source, groups, terms)
    names = {key: f"{key} {terms[key].name}".strip() if key in terms else key for key in groups}
    return [Listed(names[key], sorted(groups[key])) for key in sorted(groups)]


def _annotations(source: Source) -> tuple[dict[str, set[str]], dict[str, Aliases]]:
    annotated: dict[str, set[str]] = defaultdict(set)
    genes: dict[str, Aliases] = {}
    negated = []
    for line in lines(source):
        if line.text.startswith(("!", '"!')):
            continue
        cells = line.text.split("\t")
        if len(cells) <= _TERM or not TERM_ID.fullmatch(term := cells[_TERM].strip()):
            if genes:
                raise source.error(f"column 5 of {examples(cells, 5)} is no term.", line.number)
            continue
        key = cells[_OBJECT].strip()
        if key not in genes:
            synonyms = cells[_SYNONYMS].split("|") if len(cells) > _SYNONYMS else []
            genes[key] = {"symbol": [cells[_SYMBOL].strip()], "id": [key], SYNONYM: synonyms}
        if "NOT" in cells[_QUALIFIER].strip().upper().split("|"):
            negated.append(f"{cells[_SYMBOL]} {term}")
        else:
            annotated[term].add(key)
    source.record.leave_out("annotations", "have the qualifier NOT", negated)
    return annotated, genes


def read_obo(source: Source) -> dict[str, Term]:
    """The terms, under their ids and their alternative ids."""
    stanzas: list[Term] = []
    term = Term()
    for line in lines(source):
        text = line.text.strip()
        if text.startswith("["):
            term = Term()
            if text == "[Term]":
                stanzas.append(term)
        else:
            tag, _, value = text.partition(":")
            _set_tag(term, tag, value)
    terms = {other: term for term in stanzas for other in term.other_ids}
    terms |= {term.id: term for term in stanzas if term.id}
    if not terms:
        raise source.error("it has no [Term] with an id, so it is not an OBO file.")
    return terms


def _set_tag(term: Term, tag: str, text: str) -> None:
    if tag == "name":
        # GO leaves braces and ! in names unescaped, so only a spaced ! starts a comment.
        term.name = re.sub(r"\\(.)", r"\1", _MODIFIERS.sub("", text.split(" ! ")[0])).strip()
        return
    first, second, *_ = [*text.partition("!")[0].split(maxsplit=2), "", ""]
    if tag == "id":
        term.id = first
    elif tag == "is_a":
        term.parents.append(first)
    elif tag == "relationship" and first in ("part_of", "BFO:0000050"):
        term.parents.append(second)
    elif tag == "alt_id":
        term.other_ids.append(first)
    elif tag == "replaced_by":
        term.replaced_by.append(first)
    elif tag == "is_obsolete":
        term.obsolete = first == "true"


def _propagated(
    source: Source, direct: dict[str, set[str]], terms: dict[str, Term]
) -> dict[str, set[str]]:
    groups: dict[str, set[str]] = defaultdict(set)
    for key, genes in direct.items():
        for ancestor in _lineage(key, terms) if key in terms else [key]:
            groups[ancestor] |= genes
    obsolete = [key for key in direct if key in terms and terms[key].obsolete]
    replaced = [key for key in obsolete if terms[key].replaced_by]
    source.record.leave_out("terms", "are obsolete", [k for k in obsolete if k not in replaced])
    if replaced:
        source.note(f"obsolete terms passed their genes to replacements: {examples(replaced)}.")
    if unknown := [key for key in direct if key not in terms]:
        source.warn(
            f"the ontology lacks {counted(len(unknown), 'term')} ({examples(unknown)}), which keep "
            "their direct annotations and pass none upward. Is it a slim, or an older release?"
        )
    source.note("each term holds the genes of its descendants by is_a and part_of.")
    return groups


def _lineage(key: str, terms: dict[str, Term]) -> list[str]:
    """The term and its ancestors, without the obsolete ones."""
    seen: dict[str, Term] = {}
    waiting = [key]
    while waiting:
        term = terms.get(waiting.pop())
        if term and term.id not in seen:
            seen[term.id] = term
            waiting += term.replaced_by if term.obsolete else term.parents
    return [name for name, term in seen.items() if not term.obsolete]
