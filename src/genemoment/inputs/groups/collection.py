"""What every reader of groups returns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from genemoment.inputs.files import Source
from genemoment.inputs.genes import KnownGenes
from genemoment.inputs.record import shown

Aliases = Mapping[str, Sequence[str]]
"""One gene's ids, by kind."""


class Listed(NamedTuple):
    """A group as its file lists it."""

    name: str
    genes: Iterable[str]
    description: str = ""


def best_ids(source: Source, genes: Mapping[str, Aliases], known: KnownGenes) -> dict[str, str]:
    """Name each gene by the kind of id that the matrix has most of. The first kind wins a tie."""
    kinds = dict.fromkeys(kind for aliases in genes.values() for kind in aliases)
    named = {
        kind: {key: _first_known(aliases.get(kind, ()), known) for key, aliases in genes.items()}
        for kind in kinds
    }
    if not named:
        return {key: key for key in genes}
    kind = max(named, key=lambda kind: known.count(named[kind].values()))
    source.note(f"genes are named by {shown(kind)}.")
    # A gene without this kind of id stays listed, under a name that cannot match by chance.
    return {key: name or f"[{key}]" for key, name in named[kind].items()}


def _first_known(ids: Sequence[str], known: KnownGenes) -> str:
    if len(ids) < 2:
        return "".join(ids)
    return next((name for name in ids if name in known), ids[0])
