"""What a set of replicates shows, in words."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from genemoment.compare.alignment import Pairing, pair_up, why_not_pooled
from genemoment.compare.signs import signed_differently
from genemoment.inputs.record import counted
from genemoment.results.columns import GROUP_NAME, REPLICATE_COLUMNS
from genemoment.results.folder import Results
from genemoment.results.question import Question
from genemoment.results.summary import AnalysisSummary
from genemoment.results.tables import in_columns
from genemoment.wording import phrases
from genemoment.wording.intervals import Effect, EffectScale, between_arms, unit_of
from genemoment.wording.stories import Answer

_DRIVER = re.compile(r"(.+?)\(([-+0]+)\)(?:;|$)")


class Replicated(NamedTuple):
    """Groups that replicate given the other genes, and have the same drivers."""

    heading: str
    signs: str
    q: float


@dataclass(frozen=True)
class Replication:
    """One set of replicates, with its rows of replicates.tsv."""

    name: str
    members: list[Answer]
    rows: pd.DataFrame

    @property
    def first(self) -> AnalysisSummary:
        """The analysis whose directions, error rate and correction the set takes."""
        return self.members[0].summary

    @property
    def summaries(self) -> list[AnalysisSummary]:
        return [member.summary for member in self.members]

    @cached_property
    def _pairing(self) -> Pairing:
        return pair_up(self.summaries)

    @property
    def is_aligned(self) -> bool:
        return bool(self._pairing.signs)

    @property
    def at_least(self) -> int:
        return int(self.rows["at_least"].iloc[0])

    @property
    def has_enrichment(self) -> bool:
        return self.is_aligned and bool(self.rows["p_enriched_combined"].notna().any())

    @property
    def has_conditional(self) -> bool:
        return bool(self.rows["p_combined"].notna().any())

    @property
    def is_pooled(self) -> bool:
        return self.is_aligned and bool(self.rows["effect_pooled"].notna().any())

    @property
    def scale(self) -> EffectScale:
        return EffectScale.of_tested(self.first.question)

    def passing(self, test: str) -> pd.DataFrame:
        rows = self.rows[self.rows[f"q_{test}"] <= self.first.fdr]
        return rows.sort_values(f"p_{test}", kind="stable")

    @cached_property
    def enriched(self) -> list[Any]:
        """The enriched groups: those that replicate, and then those of the combined test alone."""
        tests = ("enriched_replicability", "enriched_combined")
        return list(pd.concat(map(self.passing, tests)).drop_duplicates(GROUP_NAME).itertuples())

    @cached_property
    def conditional(self) -> list[Replicated]:
        alike: dict[Any, list[Any]] = {}
        for row in self.passing("replicability").itertuples():
            alike.setdefault(row.drivers or row.Index, []).append(row)
        return list(map(self._replicated, alike.values()))

    def _replicated(self, rows: list[Any]) -> Replicated:
        drivers, q = _DRIVER.findall(rows[0].drivers), rows[0].q_replicability
        if len(drivers) == 1:
            ((gene, marks),) = drivers
            signs = "its sign changes between analyses"
            if len(ways := set(marks) - {"0"}) == 1:
                signs = phrases.leaning(self.first.question, "+" in ways, given=True)
            return Replicated(f"{gene}, in {counted(len(rows), 'group')}", signs, q)
        heading = self.label(rows[0])
        if len(rows) > 1:
            heading += f", and {counted(len(rows) - 1, 'overlapping group')}"
        named = phrases.listed([f"{gene} ({marks})" for gene, marks in drivers], 4)
        without = "no driver in common" if self.is_aligned else "directions not compared"
        return Replicated(heading, named or without, q)

    def label(self, row: Any) -> str:
        return self.members[0].label(row)

    def direction(self, row: Any) -> str:
        return phrases.leaning(self.first.question, row.direction_combined == "up")

    def effect(self, row: Any) -> str:
        question = self.first.question
        if not (interval := self.scale.interval(Effect.of(row, "effect_pooled"))):
            return ""
        text = f"pooled {self.scale.name} {interval} {unit_of(question)}".strip()
        return f"{text}, {between_arms(question)}" if question.arms else text

    def cohort_effects(self, row: Any) -> list[tuple[AnalysisSummary, Effect]]:
        """The effect in each analysis that has one for this group, turned as in the first."""
        found = []
        for member, sign in zip(self.members, self._pairing.signs, strict=True):
            tested = member.analysis.tested.dropna(subset="effect")
            same = (tested["collection"] == row.collection) & (tested["group"] == row.group)
            for value, low, high in map(Effect.of, tested[same].itertuples()):
                effect = Effect(value, low, high) if sign > 0 else Effect(-value, -high, -low)
                found.append((member.summary, effect))
        return found

    @property
    def pairing(self) -> str:
        """Which direction of each analysis was taken to be the same."""
        if not self.is_aligned:
            return ""
        named: dict[str, list[str]] = {}
        for summary, question in zip(self.summaries, self._pairing.questions, strict=True):
            named.setdefault(_direction(question), []).append(summary.name)
        each = (f"{text} in {phrases.listed(names, 5)}" for text, names in named.items())
        return f"Directions are paired as {'; '.join(each)}."

    @property
    def sentence(self) -> str:
        count, clauses = len(self.members), []
        where = "both" if count == 2 else f"at least {self.at_least} of the {count}"
        if self.has_enrichment:
            number = len(self.passing("enriched_replicability"))
            verb = "are" if number > 1 else "is"
            clauses.append(f"{_groups(number)} {verb} enriched the same way in {where} analyses")
        if self.has_conditional:
            number = len(self.passing("replicability"))
            verb = "replicate" if number > 1 else "replicates"
            evidence = "" if clauses else f", with evidence in {where} analyses"
            clauses.append(f"{_groups(number)} {verb} given other genes{evidence}")
        return f"{phrases.capitalised(', and '.join(clauses) or 'nothing was combined')}."

    @property
    def basis(self) -> str:
        found = []
        if self.has_enrichment:
            found.append(f"{_groups(len(self.passing('enriched_combined')))} enriched")
        if self.has_conditional:
            found.append(f"{_groups(len(self.passing('combined')))} significant given other genes")
        if not found:
            return ""
        names = phrases.listed([summary.name for summary in self.summaries], 5)
        return (
            f"The combined test of {names}, which one analysis alone can carry, finds "
            f"{phrases.listed(found)}. Each test is at {phrases.error_rate(self.first)}."
        )

    @property
    def cautions(self) -> list[str]:
        found = []
        if opposed := int((self.passing("replicability")["sign_agreement"] < 1).sum()):
            found.append(
                f"In {opposed:,} of the groups that replicate given other genes, a driver gene "
                "changes sign between analyses."
            )
        if lacking := [member.summary.name for member in self.members if not member.has_enrichment]:
            found.append(
                f"No enrichment is stored for {phrases.listed(lacking)}. A new run adds it."
            )
        having = [member.summary for member in self.members if member.has_enrichment]
        if not self.is_aligned:
            obstacle = self._pairing.obstacle
            found.append(f"Enrichment is not combined, and no direction is compared: {obstacle}.")
        elif len(having) > 1 and (reason := why_not_pooled(having)):
            found.append(f"Effects are not pooled: {reason}.")
        if groups := signed_differently([member.analysis for member in self.members]):
            found.append(
                f"The members of {counted(len(groups), 'group')} ({phrases.listed(groups, 3)}) "
                "have different signs in these analyses, so their combined enrichment means "
                "nothing. Give every analysis the same file of groups."
            )
        return found


def _direction(question: Question) -> str:
    text = f"higher {phrases.short_outcome(question)}"
    if question.is_survival:
        text = "a higher hazard"
    if question.levels:
        levels = f"{question.levels.level} against {question.levels.reference}"
        text = f"{text} ({levels})" if question.versus else f"{question.column} {levels}"
    return f"{text}, {between_arms(question)}," if question.arms else text


def _groups(number: int) -> str:
    return counted(number, "group") if number else "no group"


def replications(results: Results, answers: dict[str, Answer]) -> list[Replication]:
    return [
        Replication(
            name,
            [answers[member] for member in entry["analyses"]],
            in_columns(results.replicates_of(name), REPLICATE_COLUMNS),
        )
        for name, entry in results.declared_replicates.items()
    ]
