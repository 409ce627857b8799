"""Effects with their intervals, on the scale on which a paper reports them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from genemoment.results.question import Question
from genemoment.wording.phrases import against, side_names

_LARGEST_LOG = 700
_OPEN = "unbounded"


class Effect(NamedTuple):
    """An effect as the tables hold it, with its 95% interval. A ratio is held as its logarithm."""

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

    @property
    def separates(self) -> bool:
        """Whether the data bound it on one side only, so that its value says nothing."""
        return math.isinf(self.low) or math.isinf(self.high)


class EffectScale(NamedTuple):
    """What an effect is called, and whether it is shown as a ratio."""

    name: str
    is_ratio: bool

    @classmethod
    def of(cls, question: Question) -> "EffectScale":
        return cls(question.terms.effect, question.terms.is_ratio)

    @classmethod
    def of_tested(cls, question: Question) -> "EffectScale":
        """The scale of the column `effect`: with arms, that of their contrast."""
        scale = cls.of(question)
        if not question.arms:
            return scale
        return scale._replace(name=f"{scale.contrast} of {plural(scale.name)}")

    @property
    def contrast(self) -> str:
        """What the effect of the first arm against that of the second is called."""
        return "ratio" if self.is_ratio else "difference"

    def shown(self, effect: Effect) -> Effect:
        if not self.is_ratio:
            return effect
        return Effect(*(math.inf if log > _LARGEST_LOG else math.exp(log) for log in effect))

    def interval(self, effect: Effect) -> str:
        """The effect as text, such as 0.62 (0.52-0.74), with the digits to tell the ends apart."""
        if not effect.known:
            return ""
        shown = self.shown(effect)
        if self.is_ratio and effect.separates:
            return (
                f"above {_ratio(shown.low)}" if effect.value > 0 else f"below {_ratio(shown.high)}"
            )
        if self.is_ratio:
            value, low, high = map(_ratio, shown)
            ends = f"{low}\N{EN DASH}{high}"
        else:
            spans = (shown.high - shown.low, abs(shown.value))
            size = next((span for span in spans if 0 < span < math.inf), 1)
            value, low, high = (
                _fixed(end, max(0, 1 - math.floor(math.log10(size)))) for end in shown
            )
            ends = f"{low} to {high}"
        if math.isnan(effect.low) and math.isnan(effect.high):
            return f"{value} (no reliable interval)"
        return f"{value} ({ends})"

    def value(self, numbers: Sequence[float]) -> str:
        """An effect as text, without its interval."""
        return self.interval(Effect(*numbers)).partition(" (")[0]


def unit_of(question: Question) -> str:
    """What a group's effect is for, such as `per SD, for responder against non-responder`."""
    if question.is_change:
        return "" if question.levels else f"per unit of {question.column}"
    if question.levels and question.kind == "yes_no":
        return f"per SD, for {against(question.levels)}"
    if question.levels and question.kind == "risk":
        return f"per SD, of being {side_names(question.levels)[0]}"
    return "per SD higher score" if question.is_survival else "per SD"


def between_arms(question: Question) -> str:
    """The two sides of the arms' contrast, such as `drug over placebo`."""
    return (" over " if question.terms.is_ratio else " minus ").join(side_names(question.arms))


def score_effect(question: Question, group: Any) -> str:
    """A group's effect in words. With arms, that in each, and their contrast."""
    scale, effect, unit = EffectScale.of(question), Effect.of(group), unit_of(question)
    if not effect.known:
        return ""
    if question.arms:
        arms = zip(Effect.of_arms(group), side_names(question.arms), strict=True)
        each = ", ".join(f"{scale.interval(effect)} in {arm}" for effect, arm in arms)
        contrast = f"{scale.contrast} {scale.interval(effect)}, {between_arms(question)}"
        return f"{f'{scale.name} {unit}'.strip()}: {each}; {contrast}"
    text = f"{scale.name} {scale.interval(effect)} {unit}".strip()
    if scale.is_ratio and effect.separates:
        return f"{text} (the score separates the samples, so only this bound is known)"
    return text


def plural(name: str) -> str:
    first, preposition, rest = name.partition(" in ")
    return f"{first}s{preposition}{rest}"


def _ratio(value: float) -> str:
    if not 0 < value < math.inf:
        return _OPEN
    if 0.1 <= value < 1000:
        return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}"
    return f"{float(f'{value:.2g}'):,.0f}" if 1000 <= value < 1e7 else f"{value:.2g}"


def _fixed(value: float, places: int) -> str:
    if not math.isfinite(value):
        return _OPEN
    return f"{value:.2e}" if places > 6 or abs(value) >= 1e7 else f"{value:z.{places}f}"
