"""The one record of what an analysis asked, and of what was done to answer it.

`prepare` makes it, and it is stored with the results. Directions, the pairing of cohorts, captions
and the Methods paragraph all read it, and work nothing out again. Every value is JSON-able.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

Order = Literal["chosen", "reference", "numbers", "alphabet"]
"""Why two sides stand as they do: the user chose it, one is plainly a reference such as
`control`, they are numbers, or for no better reason than the alphabet."""


class Terms(NamedTuple):
    """What a kind of question calls its model and its effect. The tables hold a ratio's log."""

    model: str
    effect: str
    is_ratio: bool = False


KINDS = {
    "numeric": Terms("linear", "slope"),
    "yes_no": Terms("logistic", "odds ratio", is_ratio=True),
    "risk": Terms("linear", "difference in probability"),
    "survival": Terms("Cox proportional hazards", "hazard ratio", is_ratio=True),
    "change": Terms("linear", "log fold change"),
}


@dataclass(frozen=True)
class Sides:
    """Two levels of a column. An effect is that of `level`, against `reference`."""

    column: str
    level: str
    reference: str
    order: Order


@dataclass(frozen=True, kw_only=True)
class Question:
    """What was asked."""

    kind: str
    """A key of `KINDS`. With `change`, expression is the response and `column` is a condition."""
    column: str
    levels: Sides | None = None
    """For two levels: `level` is coded 1, and `reference` 0."""
    versus: str | None = None
    """A second outcome, which is subtracted from the first."""
    event: str | None = None
    event_levels: Sequence[str] = ()
    arms: Sides | None = None
    """`level` is the first arm, and `reference` the second."""
    null: str | None = None
    """The name of the file of null coefficients."""
    subject: str | None = None
    subject_use: Literal["averaged", "within"] | None = None
    keep: Sequence[str] = ()
    split: str | None = None
    subgroup: str | None = None
    """The value of `split` that these samples have."""
    covariates: Sequence[str] = ()
    """Those that were really adjusted for."""
    covariates_of_change: Sequence[str] = ()
    """Those of them that are traits of the subjects, and were multiplied by the condition."""

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        sides = {key: Sides(**content[key]) for key in ("levels", "arms") if content.get(key)}
        return cls(**{**content, **sides})

    @property
    def terms(self) -> Terms:
        return KINDS[self.kind]

    @property
    def is_change(self) -> bool:
        return self.kind == "change"

    @property
    def is_change_by_arm(self) -> bool:
        return self.is_change and self.arms is not None

    @property
    def is_survival(self) -> bool:
        return self.kind == "survival"

    @property
    def has_two_classes(self) -> bool:
        """Whether each sample is of one level or the other. With `versus`, it has two."""
        return self.levels is not None and self.versus is None

    @property
    def is_within_subjects(self) -> bool:
        return self.subject_use == "within"

    @property
    def unit(self) -> str:
        """What one row of the analysis is."""
        return "subject" if self.subject_use == "averaged" else "sample"


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """What was done."""

    conditional: Literal["done", "not_asked", "too_few_samples"] = "done"
    """Whether the conditional test was done. The fields down to `margin_power` describe it."""
    dimensions: Sequence[int] = ()
    """For each arm, its samples beyond the intercept, the covariates and any subjects."""
    cautions: Sequence[str] = ()
    """The keys of the warnings that every group's test carries."""
    sandwich: Literal["clustered", "where_uneven"] | None = None
    event_inflation: float = 1.0
    class_inflation: float = 1.0
    margin_power: float | None = None
    """Below 0.05, p / 0.05 was raised to this power."""
    enrichment: Literal["score", "change"] | None = "score"
    """What gave the samples' p-value: the outcome on a score, or expression on the column."""
    signed_groups: bool = False
    """Whether the members of some groups had weights."""

    @property
    def has_conditional(self) -> bool:
        return self.conditional == "done"
