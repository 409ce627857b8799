"""What was noticed about a finding: what else explains it, and whether it is fragile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Explanation:
    """A column that accounts for most of a finding's effect.

    `before` and `after` are the effect without and with the column, on the samples that have it:
    a value with its interval or, for the conditional test, the top gene's z score. Both are empty
    if the column coincides with the outcome, so that nothing can be adjusted.
    """

    column: str
    before: Sequence[float] = ()
    after: Sequence[float] = ()
    holds_numbers: bool = False
    """Whether its numbers were taken as categories."""


@dataclass(frozen=True)
class ChangingHazard:
    """The log hazard ratios, with their intervals, up to the time `cut` and after it."""

    cut: float
    early: Sequence[float]
    late: Sequence[float]


@dataclass(frozen=True)
class FindingNotes:
    finding: int
    explained_by: Explanation | None = None
    follows: int | None = None
    """The number of a stronger programme, if this one adds little to the stronger ones."""
    rests_on: Sequence[str] = ()
    """The one or two samples or subjects without which little of the finding is left."""
    changing_hazard: ChangingHazard | None = None

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        parts = {"explained_by": Explanation, "changing_hazard": ChangingHazard}
        built = {key: kind(**content[key]) for key, kind in parts.items() if content.get(key)}
        return cls(**{**content, **built})

    @property
    def cells(self) -> dict[str, Any]:
        """Its cells of findings.tsv."""
        faults = {"few_samples": self.rests_on, "changing_hazard": self.changing_hazard}
        return {
            "explained_by": self.explained_by.column if self.explained_by else "",
            "follows": self.follows,
            "fragile": ";".join(name for name, holds in faults.items() if holds),
        }
