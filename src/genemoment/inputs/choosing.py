"""One way to choose among the readings of a file: rank them, and speak up in a close call."""

import operator
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from genemoment.inputs.files import Source
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import hint

T = TypeVar("T")

CLOSE = 0.8
"""A candidate with this share of the best score is a rival."""
REAL_OVERLAP = 0.1
"""Two lists of genes that share less than this use different kinds of id."""
_NUMBER_WEIGHT = 0.5
_SHIFTS = (-11, -5, 5, 11)


@dataclass(frozen=True)
class Ranking(Generic[T]):
    """The outcome of a choice among candidates.

    `rivals` are about as plausible as `best`, and would give another result.
    """

    best: T
    rivals: list[T]

    def or_refuse(self, source: Source, what: str, setting: str) -> T:
        """The best candidate, or an error if it has rivals.

        `what` begins a sentence, as `the column of sample ids` does.
        """
        if self.rivals:
            choices = examples([self.best, *self.rivals], 8)
            raise source.error(f"{what} could be any of {choices}. Set {hint(setting)}.")
        return self.best

    def or_warn(self, source: Source, what: str, setting: str) -> T:
        """The best candidate, with a warning if it has rivals."""
        if self.rivals:
            source.warn(
                f"{what} was taken to be {shown(self.best)}, and could be "
                f"{examples(self.rivals)}. Set {hint(setting)} to decide."
            )
        return self.best


def rank(
    scores: Mapping[T, float], differ: Callable[[T, T], bool] = operator.ne, close: float = CLOSE
) -> Ranking[T]:
    """Find the candidate with the best score, and its rivals.

    The first candidate wins a tie. A rival has a score near the best and above 0, and `differ` says
    that it would give another result.
    """
    best, *others = sorted(scores, key=lambda candidate: -scores[candidate])
    near = (other for other in others if 0 < scores[other] >= close * scores[best])
    return Ranking(best, [other for other in near if differ(best, other)])


def evidence(matched: Iterable[str]) -> float:
    """A score for how well a list of matched ids proves that two files belong together.

    Whole numbers count less, because they match by chance, as when an age is an Entrez id.
    """
    return sum(_NUMBER_WEIGHT if name.isdigit() else 1.0 for name in matched)


def are_serial(ids: Collection[str]) -> bool:
    """Whether the ids are numbers that merely count rows, runs or probes.

    Any two such lists overlap, even after filtering.
    """
    numbers = _numbers(ids)
    return len(numbers) > max(3, 0.9 * len(set(ids))) and max(numbers) < 10 * len(numbers)


def beats_chance(ids: Collection[str], others: Collection[str]) -> bool:
    """Whether two lists share clearly more numbers than they do with one of them shifted."""
    ours, theirs = _numbers(ids), _numbers(others)
    chance = sum(number + shift in ours for number in theirs for shift in _SHIFTS) / len(_SHIFTS)
    return bool(len(ours & theirs) > 1.2 * chance + 3 * chance**0.5)


def _numbers(ids: Iterable[str]) -> set[int]:
    return {int(name) for name in ids if name.isdecimal() and len(name) < 19}
