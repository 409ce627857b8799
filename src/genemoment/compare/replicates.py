"""Analyses that ask one question of different samples, and whether they may be combined."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

from genemoment.errors import InputError
from genemoment.inputs.record import counted
from genemoment.inputs.sample_ids import individual
from genemoment.results.summary import AnalysisSummary


@dataclass(frozen=True)
class Replicates:
    """A set of analyses declared to be independent tests of one question."""

    name: str
    analyses: Sequence[str]
    at_least: int = 2
    """The replicability p-value tests for an effect in at least this many of the analyses."""
    distinct_samples: bool = False
    """The user vouches that equal ids in different cohorts are different individuals."""

    def members(self, summaries: Iterable[AnalysisSummary]) -> list[AnalysisSummary]:
        """The summaries of these analyses, after checking that the declaration makes sense."""
        known = {summary.name: summary for summary in summaries}
        for name in self.analyses:
            if name not in known:
                raise self.refusal(f"no analysis is called {name!r}; there are {list(known)}")
            if list(self.analyses).count(name) > 1:
                raise self.refusal(f"the analysis {name!r} is listed twice")
        if len(self.analyses) < 2:
            raise self.refusal(f"two analyses or more are needed, not {list(self.analyses)}")
        if not 2 <= self.at_least <= len(self.analyses):
            raise self.refusal(
                f"at_least is {self.at_least}, but must be from 2 to {len(self.analyses)}, "
                "the number of analyses"
            )
        members = [known[name] for name in self.analyses]
        for other in members[1:]:
            if _design(other) != _design(members[0]):
                raise self.refusal(
                    f"{members[0].name!r} is a {_design(members[0])} test and {other.name!r} a "
                    f"{_design(other)} test, so they do not ask one question"
                )
        return members

    def refusal(self, reason: str) -> InputError:
        return InputError(f"Replicates {self.name!r} cannot be combined: {reason}.")


def refuse_shared_samples(replicates: Replicates, summaries: Iterable[AnalysisSummary]) -> None:
    """Refuse analyses that share samples or individuals: each would count as new evidence."""
    for first, second in combinations(replicates.members(summaries), 2):
        pair = f"the analyses {first.name!r} and {second.name!r}"
        if same_values := _shared(_fingerprints(first), _fingerprints(second)):
            raise replicates.refusal(
                f"{pair} share {_examples(same_values, 'sample')}, so their evidence is not "
                "independent"
            )
        for noun, ids in (("sample", _sample_ids), ("subject", _subject_ids)):
            same_ids = _shared(ids(first), ids(second))
            if same_ids and not replicates.distinct_samples:
                raise replicates.refusal(
                    f"{pair} share {_examples(same_ids, noun)}, going by their ids, so their "
                    "evidence is not independent. If these are different individuals whose ids "
                    "merely coincide, set distinct_samples (--distinct-samples)"
                )


def _design(summary: AnalysisSummary) -> str:
    return "two-sample" if summary.question.arms else "one-sample"


def _fingerprints(summary: AnalysisSummary) -> dict[str, str]:
    """Each sample's fingerprint by its id, before any averaging."""
    return summary.averaged or dict(zip(summary.sample_ids, summary.fingerprints, strict=True))


def _sample_ids(summary: AnalysisSummary) -> dict[str, str]:
    return {name: individual(name) for name in _fingerprints(summary)}


def _subject_ids(summary: AnalysisSummary) -> dict[str, str]:
    """The individuals. Where no column names them, each sample is one."""
    return {name: individual(name) for name in summary.subject_ids or summary.sample_ids}


def _shared(keys: dict[str, str], other_keys: dict[str, str]) -> list[str]:
    others = set(other_keys.values())
    return [name for name, key in keys.items() if key in others]


def _examples(ids: list[str], noun: str) -> str:
    shown = ", ".join(ids[:3]) + (", ..." if len(ids) > 3 else "")
    return f"{counted(len(ids), noun)} ({shown})"
