"""What a set of replicates shows, in words."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from genemoment.compare.alignment import orientation, why_not_combined, why_not_pooled
from genemoment.inputs.record import counted
from genemoment.results.columns import GROUP_NAME, REPLICATE_COLUMNS
from genemoment.results.folder import Results
from genemoment.results.summary import AnalysisSummary
from genemoment.results.tables import in_columns
from genemoment.wording import phrases
from genemoment.wording.intervals import Effect, EffectScale
from genemoment.wording.stories import Answer

_DRIVER = re.compile(r"(.+?)\(([-+0]+)\)(?:;|$)")


class Replicated(NamedTuple):
    """Groups that replicate given the other genes, and have the same drivers."""

    heading: str
    signs: str
    q: float


@dataclass(frozen=True)
class Replication:
    name: str
    members: list[Answer]
    rows: pd.DataFrame

    @property
    def first(self) -> AnalysisSummary:
        """Directions, the error rate and the correction are those of the first analysis."""
        return self.members[0].summary

    @property
    def summaries(self) -> list[AnalysisSummary]:
        return [one.summary for one in self.members]

    @property
    def at_least(self) -> int:
        return int(self.rows["at_least"].iloc[0])

    @property
    def has_enrichment(self) -> bool:
        return bool(self.rows["p_enriched_combined"].notna().any())

    @property
    def is_pooled(self) -> bool:
        return bool(self.rows["effect_pooled"].notna().any())

    @property
    def scale(self) -> EffectScale:
        scale = EffectScale.of(self.first)
        return scale.between_arms() if self.first.arms else scale

    def passing(self, test: str) -> pd.DataFrame:
        rows = self.rows[self.rows[f"q_{test}"] <= self.first.fdr]
        return rows.sort_values(f"p_{test}", kind="stable")

    @cached_property
    def enriched(self) -> list[Any]:
        """Those that replicate come first, then those of the combined test alone."""
        both = pd.concat(
            [self.passing("enriched_replicability"), self.passing("enriched_combined")]
        )
        return list(both.drop_duplicates(GROUP_NAME).itertuples())

    @cached_property
    def own(self) -> list[Replicated]:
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
                signs = phrases.leaning(self.first, "+" in ways, given=True)
            return Replicated(f"{gene}, in {counted(len(rows), 'group')}", signs, q)
        others = f", and {counted(len(rows) - 1, 'overlapping group')}" * (len(rows) > 1)
        named = phrases.listed([f"{gene} ({marks})" for gene, marks in drivers], 4)
        return Replicated(self.label(rows[0]) + others, named or "no driver in common", q)

    def label(self, row: Any) -> str:
        return self.members[0].label(row)

    def direction(self, row: Any) -> str:
        return phrases.leaning(self.first, row.direction_combined == "up")

    def effect(self, row: Any) -> str:
        interval = self.scale.interval(Effect.of(row, "effect_pooled"))
        return interval and f"pooled {self.scale.name} {interval} per SD"

    def cohort_effects(self, row: Any) -> list[tuple[AnalysisSummary, Effect]]:
        """Of the analyses that have one for this group, turned to point as in the first."""
        found = []
        for member in self.members:
            tested = member.analysis.tested.dropna(subset="effect")
            own = tested[(tested["collection"] == row.collection) & (tested["group"] == row.group)]
            for value, low, high in map(Effect.of, own.itertuples()):
                same_way = orientation(member.summary, self.first) > 0
                effect = Effect(value, low, high) if same_way else Effect(-value, -high, -low)
                found.append((member.summary, effect))
        return found

    @property
    def sentence(self) -> str:
        number, count = len(self.passing("replicability")), len(self.members)
        where = "both" if count == 2 else f"at least {self.at_least} of the {count}"
        own = f"{_groups(number)} {'replicate' if number > 1 else 'replicates'} given other genes"
        if not self.has_enrichment:
            return f"{phrases.capitalised(own)}, with evidence in {where} analyses."
        number = len(self.passing("enriched_replicability"))
        enriched = f"{_groups(number)} {'are' if number > 1 else 'is'} enriched the same way"
        return f"{phrases.capitalised(enriched)} in {where} analyses, and {own}."

    @property
    def basis(self) -> str:
        names = phrases.listed([one.name for one in self.summaries], 5)
        own = f"{_groups(len(self.passing('combined')))} significant given other genes"
        enriched = [f"{_groups(len(self.passing('enriched_combined')))} enriched"]
        found = phrases.listed([*enriched * self.has_enrichment, own])
        return (
            f"The combined test of {names}, which one analysis alone can carry, finds {found}. "
            f"Each test is at {phrases.error_rate(self.first)}."
        )

    @property
    def cautions(self) -> list[str]:
        found = []
        if opposed := int((self.passing("replicability")["sign_agreement"] < 1).sum()):
            found.append(
                f"In {opposed:,} of the groups that replicate given other genes, a driver gene "
                "changes sign between analyses."
            )
        lacking = [one.summary.name for one in self.members if not one.has_enrichment]
        if lacking:
            found.append(
                f"No enrichment is stored for {phrases.listed(lacking)}. A new run adds it."
            )
        having = [one.summary for one in self.members if one.has_enrichment]
        if len(having) > 1 and (reason := why_not_combined(having)):
            found.append(f"Enrichment is not combined: {reason}.")
        elif len(having) > 1 and (reason := why_not_pooled(having)):
            found.append(f"Effects are not pooled: {reason}.")
        return found


def _groups(number: int) -> str:
    return counted(number, "group") if number else "no group"


def replications(results: Results, answers: dict[str, Answer]) -> list[Replication]:
    return [
        Replication(
            name,
            [answers[one] for one in entry["analyses"]],
            in_columns(results.replicates_of(name), REPLICATE_COLUMNS),
        )
        for name, entry in results.declared_replicates.items()
    ]
