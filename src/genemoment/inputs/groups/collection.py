"""What every reader of groups returns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from genemoment.inputs.choosing import rank
from genemoment.inputs.files import Source
from genemoment.inputs.genes import Aliases, KnownGenes
from genemoment.inputs.record import counted, shown

SYNONYM = "synonym"
WEIGHTS_UNUSED = "the numbers beside its genes were not used. Only a long table gives weights."
_LIST_BREAK = re.compile(r"[,;|/\s]+")
_BRACKETED = re.compile(r"(?:\[|\{|c\()(.*)[\]})]")


class Listed(NamedTuple):
    """A group as its file lists it.

    `weights` has a finite number for each of `genes`. It is negative for a member that falls when
    the group is active, and may be 0. It is None where all members count alike.
    """

    name: str
    genes: Iterable[str]
    description: str = ""
    weights: Mapping[str, float] | None = None


def best_ids(source: Source, genes: Mapping[str, Aliases], known: KnownGenes) -> dict[str, str]:
    """Name each gene by the kind of id that the matrix has most of. The first kind wins a tie."""
    kinds = dict.fromkeys(kind for aliases in genes.values() for kind in aliases if kind != SYNONYM)
    named = {
        kind: {key: _first_known(aliases.get(kind, ()), known) for key, aliases in genes.items()}
        for kind in kinds
    }
    if not named:
        return {key: key for key in genes}
    kind = rank({kind: known.count(named[kind].values()) for kind in named}).best
    source.note(f"genes are named by {shown(kind)}.")
    if renamed := _by_synonym(genes, named[kind], known):
        key = next(iter(renamed))
        source.note(
            f"{counted(len(renamed), 'gene')} matched by a synonym that no other gene has: "
            f"{shown(named[kind][key])} is {shown(renamed[key])}."
        )
    # A gene without this kind of id stays listed, under a name that cannot match by chance.
    return {key: name or f"[{key}]" for key, name in (named[kind] | renamed).items()}


def _by_synonym(
    genes: Mapping[str, Aliases], names: Mapping[str, str], known: KnownGenes
) -> dict[str, str]:
    """New names for the genes that the matrix has only under a synonym.

    A synonym serves if it is the gene's only one in the matrix, and no other gene claims it.
    """
    synonyms = {key: aliases[SYNONYM] for key, aliases in genes.items() if aliases.get(SYNONYM)}
    if not synonyms:
        return {}
    column, count = known.best(set(names.values()))
    other, n_synonyms = known.best({name for listed in synonyms.values() for name in listed})
    index = known.indexes[other if n_synonyms > 2 * count else column]
    claims = defaultdict(set)
    for key, symbol in names.items():
        for row in (row for name in (symbol, *synonyms.get(key, ())) for row in index.rows(name)):
            claims[row].add(symbol.casefold())
    # Where the symbols match, a synonym in another letter case is another gene.
    find, renamed = index.rows_as_spelt if count else index.rows, {}
    for key in (key for key in synonyms if not index.rows(names[key])):
        free = (n for n in synonyms[key] if find(n) and len(claims[find(n)[0]]) == 1)
        if len(found := {find(name)[0]: name for name in free}) == 1:
            (renamed[key],) = found.values()
    return renamed


def _first_known(ids: Sequence[str], known: KnownGenes) -> str:
    if len(ids) < 2:
        return "".join(ids)
    return next((name for name in ids if name in known), ids[0])


def split_list(cell: str) -> list[str]:
    """The genes of `A, B`, `A/B` or `['A', 'B']`."""
    if inner := _BRACKETED.fullmatch(cell):
        cell = re.sub("['\"]", "", inner[1])
    return [gene for gene in _LIST_BREAK.split(cell) if gene]
