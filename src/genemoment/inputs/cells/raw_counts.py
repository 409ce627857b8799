"""Which of an AnnData's matrices holds the raw counts. Only those can be summed."""

import re
from collections.abc import Mapping

from genemoment.errors import InputError
from genemoment.inputs.cells.piecewise import PiecewiseMatrix, first_non_count
from genemoment.inputs.expression.h5ad import named_matrix
from genemoment.inputs.files import Source
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import CohortSettings, hint

_COUNTS_LAYER = re.compile(r"raw|((raw|umi|rna|read)[ ._]?)?counts?([ ._]?(raw|rna))?|umis?")


def choose_counts(
    source: Source, matrices: Mapping[str, PiecewiseMatrix], settings: CohortSettings
) -> str:
    """The matrix that `layer` names, or else the one that holds raw counts."""
    asked = settings.layer
    if asked is not None and asked not in matrices:
        return named_matrix(source, matrices, asked)  # It refuses the name.
    if not matrices:
        raise source.error("it holds no matrix.")
    odd = {name: first_non_count(matrix.probe()) for name, matrix in matrices.items()}
    raw = [name for name in matrices if odd[name] is None]
    if settings.scale == "counts" and (asked is not None or not raw):  # The user vouches for it.
        return named_matrix(source, matrices, asked)
    if not raw or (asked is not None and asked not in raw):
        name = asked or next(iter(matrices))
        raise not_counts(source, name, odd[name], raw)
    return named_matrix(source, matrices, asked or _likeliest(source, matrices, raw))


def not_counts(source: Source, name: str, value: float | None, raw: list[str]) -> InputError:
    """The refusal of the matrix `name`. `raw` are the matrices that do hold counts."""
    subject = f"the matrix {shown(name)}" if name else "it"
    if raw:
        remedy = f"Set {hint('layer')} to {examples(raw)}."
    else:
        remedy = (
            f"Add the raw counts to the data, and set {hint('layer')} to their name. If these are "
            f"estimated counts, set {hint('scale')} to counts."
        )
    return source.error(
        f"{subject} has values that are no raw counts ({value:.4g}), and cells cannot be summed "
        f"once they are normalised. {remedy}"
    )


def _likeliest(source: Source, matrices: Mapping[str, PiecewiseMatrix], raw: list[str]) -> str:
    """X comes first. Then `raw` or a layer that is named for counts, whichever has more genes."""
    if "X" in raw or len(raw) == 1:
        return "X" if "X" in raw else raw[0]
    named = [name for name in raw if _COUNTS_LAYER.fullmatch(name.lower())]
    if not named:
        raise source.error(f"the raw counts could be any of {examples(raw)}. Set {hint('layer')}.")
    return max(named, key=lambda name: (matrices[name].n_genes, name != "raw"))
