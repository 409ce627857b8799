"""Effects with their intervals, on the scale on which a paper reports them."""

import math
from typing import Any, NamedTuple

from genemoment.inference.outcomes import KINDS
from genemoment.results.summary import AnalysisSummary

_LARGEST_LOG = 700
_OPEN = "unbounded"


class Effect(NamedTuple):
    """As in the tables: a slope, or the logarithm of a ratio, with its 95% interval."""

    value: float
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def of(cls, row: Any, column: str = "effect") -> "Effect":
        return cls(*(float(getattr(row, column + end)) for end in ("", "_low", "_high")))

    @classmethod
    def of_arms(cls, row: Any) -> tuple["Effect", "Effect"]:
        return cls.of(row, "effect_first"), cls.of(row, "effect_second")

    @property
    def known(self) -> bool:
        return not math.isnan(self.value)


class EffectScale(NamedTuple):
    name: str
    is_ratio: bool

    @classmethod
    def of(cls, summary: AnalysisSummary) -> "EffectScale":
        kind = KINDS[summary.kind]
        return cls(kind.effect, kind.model != "linear")

    @property
    def contrast(self) -> str:
        """What the effect of the first arm against that of the second is called."""
        return "ratio" if self.is_ratio else "difference"

    def between_arms(self) -> "EffectScale":
        return self._replace(name=f"{self.contrast} of {plural(self.name)}")

    def shown(self, effect: Effect) -> Effect:
        if not self.is_ratio:
            return effect
        return Effect(*(math.inf if one > _LARGEST_LOG else math.exp(one) for one in effect))

    def interval(self, effect: Effect) -> str:
        """Such as 0.62 (0.52-0.74), with enough digits to tell the ends apart."""
        if not effect.known:
            return ""
        shown = self.shown(effect)
        if self.is_ratio:
            value, low, high = map(_ratio, shown)
            return f"{value} ({low}\N{EN DASH}{high})"
        sizes = [one for one in (shown.high - shown.low, abs(shown.value)) if 0 < one < math.inf]
        places = max(0, 1 - math.floor(math.log10(sizes[0] if sizes else 1)))
        value, low, high = (_fixed(one, places) for one in shown)
        return f"{value} ({low} to {high})"


def plural(name: str) -> str:
    first, preposition, rest = name.partition(" in ")
    return f"{first}s{preposition}{rest}"


def _ratio(value: float) -> str:
    if not 0 < value < math.inf:
        return _OPEN
    if 0.1 <= value < 1000:
        return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}"
    return f"{value:.2g}"


def _fixed(value: float, places: int) -> str:
    if not math.isfinite(value):
        return _OPEN
    return f"{value:.2e}" if places > 6 or abs(value) >= 1e7 else f"{value:.{places}f}"
