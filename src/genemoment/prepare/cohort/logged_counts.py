"""Raw counts that were published as logarithms, as Xena's log2(count + 1) are."""

from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats

HIGHEST_LOGARITHM = 40
_BASES = {"2": 2.0, "e": np.e, "10": 10.0}
_OFFSETS = (1.0, 0.5)
_SAMPLED_VALUES = 50_000
_MOST_DECIMALS = 5
_FEWEST_VALUES = 50
_WHOLE_SHARE = 0.25


class Logarithm(NamedTuple):
    """The form log(count + offset). `error` is how far rounding may have moved a value."""

    base: str = "2"
    offset: float = 1.0
    error: float = 0.0

    def __str__(self) -> str:
        return f"{'ln' if self.base == 'e' else 'log' + self.base}(count + {self.offset:g})"

    def counts(self, values: Floats) -> Floats:
        """Turn values back into counts.

        A count that rounding has blurred is whole again. An estimate keeps its fraction.
        """
        counts, blur = self.unrounded(values)
        whole = np.rint(counts)
        return np.maximum(np.where(np.abs(counts - whole) <= blur, whole, counts), 0)

    def unrounded(self, values: Floats) -> tuple[Floats, Floats]:
        """The counts, and how far rounding may have moved each."""
        powers = _BASES[self.base] ** values
        return powers - self.offset, powers * (1.02 * self.error * np.log(_BASES[self.base]))


def find_logarithm(seen: Floats) -> Logarithm | None:
    """The logarithm that turned counts into these values, or None.

    It is the one under which far more of the values are whole counts than chance would make them.
    """
    seen = seen[:: max(1, len(seen) // _SAMPLED_VALUES)]
    if seen.min() < -1.01 or seen.max() > HIGHEST_LOGARITHM:
        return None
    error = _rounding_error(seen[(seen >= 1) & (seen < 10)])
    forms = (Logarithm(base, offset, error) for base in _BASES for offset in _OFFSETS)
    return next((form for form in forms if _gives_whole_counts(form, seen)), None)


def _rounding_error(values: Floats) -> float:
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(values, values.round(decimals), rtol=0, atol=1e-6):
            return 0.5 * 10.0**-decimals + 1e-6
    return 2e-6  # single precision


def _gives_whole_counts(form: Logarithm, seen: Floats) -> bool:
    counts, blur = form.unrounded(seen)
    telling = (counts > 1.5) & (blur < 0.2)
    whole = np.abs(counts - np.rint(counts))[telling] <= blur[telling]
    if telling.sum() < _FEWEST_VALUES or len(np.unique(np.rint(counts[telling][whole]))) < 10:
        return False
    chance = 2 * blur[telling].mean()
    excess = (whole.mean() - chance) / (1 - chance)
    return bool(excess > _WHOLE_SHARE + 2 * np.sqrt(chance / telling.sum()))
