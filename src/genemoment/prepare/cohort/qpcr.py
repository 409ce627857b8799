"""Cycle thresholds of qPCR, which fall as expression rises."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from genemoment.arrays import Floats
from genemoment.inputs.files import Source
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import plain_name

# Ct, Cq, Cp or a difference of those, as a word of its own. `DCT` and `Dct` are a gene.
_CYCLES = re.compile(
    r"(?<![^\W_])(?P<difference>(?i:(delta[ ._-]?){1,2})|[Δ∆]{1,2} ?|dd?|DD)?"
    r"((?i:c[tq])|Cp)(?![^\W_])"
)
_NUMBERED = re.compile(r"[\W_]*\d")
_REVERSED = re.compile(
    r"(neg(ative)?|minus)[\W_]*$|(^|[\s_(^]|^\d\d ?)[-\u2212]\W*$", re.IGNORECASE
)
_FEWEST_CYCLES, _MOST_CYCLES = 12, 45
_SAMPLED_GENES = 500


def warn_of_cycles(
    source: Source, values: Floats, samples: Sequence[str], measures: Iterable[str | None]
) -> None:
    """Warn if a name that holds for the whole matrix says Ct, and the values can be cycles.

    Such a name is a word in every sample's heading, one of the `measures` (the names under which
    the values were read), or the file's name. A word that only some samples bear is their name.
    """
    sample = values[:, :: max(1, values.shape[1] // _SAMPLED_GENES)]
    seen = sample[np.isfinite(sample)]
    typical = float(np.median(seen)) if seen.size else np.inf
    evidence = _evidence(source, samples, measures, typical) if typical <= _MOST_CYCLES else None
    if evidence:
        source.warn(
            f"{evidence} that the values are qPCR cycles (Ct, Cq or delta Ct). More cycles mean "
            "less expression, so every direction in the results is reversed. To mend this, "
            "subtract each Ct from that of the sample's reference genes, or change the sign of "
            "delta Ct, and give those values under a name such as neg_dCt."
        )


def _evidence(
    source: Source, samples: Sequence[str], measures: Iterable[str | None], typical: float
) -> str | None:
    """The start of a sentence that says which name speaks of cycles, if one does."""
    if all(_names_cycles(name, typical, fewest=0) for name in samples):
        return f"its headings ({examples(samples, 2)}) say"
    for measure in filter(None, measures):
        if _names_cycles(measure, typical, fewest=0):
            return f"the name {shown(measure)} says"
    if any(name.casefold().startswith(("ct", "cq")) or _CYCLES.search(name) for name in samples):
        return None
    # In a file's name, CT may as well mean control or tomography. The values must agree.
    if _names_cycles(plain_name(source.path).stem, typical, _FEWEST_CYCLES):
        return "its name says"
    return None


def _names_cycles(name: str, typical: float, fewest: float) -> bool:
    """Whether the name has Ct as a unit. In `CT_2` it is numbered, and `-dCt` is mended."""
    for word in _CYCLES.finditer(name):
        before, after = name[: word.start()], name[word.end() :]
        if _REVERSED.search(before):
            return False
        if word["difference"]:
            return True
        is_numbered = not before and _NUMBERED.match(after)
        if not is_numbered and typical > fewest:
            return True
    return False
