"""An analysis's findings in words, for the page, the terminal and the workbook alike."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from genemoment.inputs.record import counted
from genemoment.results.columns import GROUP_NAME
from genemoment.results.findings import DRIVER_LEVEL, Finding
from genemoment.results.folder import AnalysisResults, Results
from genemoment.results.summary import AnalysisSummary
from genemoment.wording import phrases
from genemoment.wording.group_labels import labels
from genemoment.wording.intervals import Effect, EffectScale

FEW_MEASURED = 0.25
"""Below this share of its listed genes, what was tested may not be what the name says."""
_CLEAR = 1.96
_NEAR = 0.2
"""The largest q-value of a near miss."""
Labels = Mapping[tuple[str, str], str]


class LeadingGene(NamedTuple):
    name: str
    z: float
    z_alone: float
    effect: Effect

    @property
    def flips(self) -> bool:
        return self.z * self.z_alone < 0


@dataclass(frozen=True)
class Story:
    finding: Finding
    summary: AnalysisSummary
    genes: list[LeadingGene]
    """The drivers or leading genes, strongest first."""
    groups: list[str]
    """The labels of the finding's groups."""

    @property
    def lead(self) -> Any:
        return self.finding.groups[0]

    @property
    def kind(self) -> str:
        return self.finding.kind

    @property
    def q(self) -> float:
        return self.finding.q_of(self.lead)

    @property
    def title(self) -> str:
        return self.finding.name if self.kind == "gene" else self.groups[0]

    @property
    def extent(self) -> str:
        if self.kind == "gene":
            return f"in {counted(len(self.groups), 'group')}"
        others = len(self.groups) - 1
        return f"and {counted(others, 'overlapping group')}" if others else ""

    @property
    def heading(self) -> str:
        return ", ".join(filter(None, [self.title, self.extent]))

    @property
    def strongest(self) -> str:
        """The group under whose name a gene was found."""
        if self.kind != "gene":
            return ""
        return f"({'strongest: ' * (len(self.groups) > 1)}{self.groups[0]})"

    @property
    def up(self) -> bool | None:
        """A group's drivers need not point one way."""
        if self.kind == "programme":
            return bool(self.lead.direction == "up")
        return self.genes[0].z > 0 if self.kind == "gene" else None

    @property
    def reading(self) -> str:
        if self.up is None:
            return "no single gene stands out" if self.finding.diffuse else "rests on several genes"
        given = self.kind == "gene"
        return phrases.leaning(self.summary, self.up, given=given) + ", given other genes" * given

    @property
    def effect(self) -> str:
        scale = EffectScale.of(self.summary)
        if self.kind == "programme":
            return score_effect(self.summary, self.lead)
        if self.kind == "gene" and self.genes[0].effect.known:
            return f"{scale.name} {scale.interval(self.genes[0].effect)} per unit of expression"
        return ""

    @property
    def few_measured(self) -> str:
        """A gene stands for itself, whatever its group lacks."""
        lead = self.lead
        if self.kind == "gene" or lead.n_genes >= FEW_MEASURED * lead.n_listed:
            return ""
        return f"only {lead.n_genes:,} of {lead.n_listed:,} genes measured"

    @property
    def reversal(self) -> str:
        """Where a driver's plain association and its conditional score have opposite signs."""
        flipped = [gene for gene in self.genes if gene.flips]
        if self.kind == "programme" or self.summary.null or not flipped:
            return ""
        if self.kind == "group":
            return f"opposite sign alone: {phrases.listed([gene.name for gene in flipped], 3)}"
        alone = self.genes[0].z_alone
        if abs(alone) < _CLEAR:
            return "opposite sign alone, but no clear association"
        return f"opposite sign alone: {phrases.leaning(self.summary, alone > 0)}"

    @property
    def cautions(self) -> list[str]:
        return list(filter(None, [self.few_measured, self.reversal]))


def score_effect(summary: AnalysisSummary, group: Any) -> str:
    """The effect of a group's score; with arms, that in each and their contrast."""
    scale, effect = EffectScale.of(summary), Effect.of(group)
    if not effect.known:
        return ""
    if not summary.arms:
        return f"{scale.name} {scale.interval(effect)} per SD"
    arms = zip(Effect.of_arms(group), phrases.arm_labels(summary), strict=True)
    each = ", ".join(f"{scale.interval(one)} in {arm}" for one, arm in arms)
    return f"{scale.name} per SD {each}; {scale.contrast} {scale.interval(effect)}"


@dataclass(frozen=True)
class Answer:
    analysis: AnalysisResults
    labels: Labels

    @property
    def summary(self) -> AnalysisSummary:
        return self.analysis.summary

    @cached_property
    def has_enrichment(self) -> bool:
        return bool(self.analysis.tested["p_enriched"].notna().any())

    @cached_property
    def programmes(self) -> list[Story]:
        return [self._story(one) for one in self.analysis.programmes]

    @cached_property
    def own(self) -> list[Story]:
        return [self._story(one) for one in self.analysis.findings]

    @property
    def stories(self) -> list[Story]:
        return [*self.programmes, *self.own]

    @cached_property
    def _gene_rows(self) -> dict[Any, Any]:
        return dict(self.analysis.genes.groupby(GROUP_NAME, sort=False).indices)

    def _story(self, finding: Finding) -> Story:
        lead = finding.groups[0]
        rows = self.analysis.genes.iloc[self._gene_rows[lead.collection, lead.group]]
        known = {row.gene: row for row in rows.itertuples() if row.gene in finding.drivers}
        genes = [
            LeadingGene(name, known[name].z, known[name].z_alone, Effect.of(known[name]))
            for name in ([finding.name] if finding.kind == "gene" else finding.drivers)
        ]
        return Story(finding, self.summary, genes, [self.label(row) for row in finding.groups])

    def label(self, group: Any) -> str:
        return self.labels[group.collection, group.group]

    @property
    def sentence(self) -> str:
        if self.analysis.tested.empty:
            return f"No group could be tested, out of {len(self.analysis.groups):,} listed."
        kinds = Counter(story.kind for story in self.own)
        own = phrases.listed([counted(kinds[kind], kind) for kind in sorted(kinds)])
        text = f"{own or 'no gene or group'} {phrases.findings_do(self.summary, len(self.own) < 2)}"
        if self.has_enrichment:
            number = len(self.programmes)
            subject = counted(number, "programme") if number else "no programme"
            text = f"{subject} {phrases.programmes_do(self.summary, number < 2)}, and {text}"
        return f"{phrases.capitalised(text)}."

    @property
    def basis(self) -> str:
        """The counts of groups behind the sentence."""
        analysis = self.analysis
        if analysis.tested.empty:
            return ""
        rate = phrases.error_rate(self.summary)
        rate += " in each collection" * (analysis.tested["collection"].nunique() > 1)
        tested = f"{counted(len(analysis.tested), 'group')} tested, at {rate}"
        if not self.stories:
            return f"{tested}."
        enriched = [f"{len(analysis.enriched):,} enriched"] * self.has_enrichment
        passed = phrases.listed(
            [*enriched, f"{len(analysis.hits):,} significant given other genes"]
        )
        merged = any(len(story.groups) > 1 for story in self.stories)
        return f"{tested}: {passed}." + " Groups that rest on the same genes count once." * merged

    @cached_property
    def near_miss(self) -> str:
        """Where nothing adds information of its own, a gene that came close."""
        tested = self.analysis.tested
        if self.own or tested.empty or (best := tested.iloc[0])["q_value"] > _NEAR:
            return ""
        genes = self.analysis.genes.iloc[self._gene_rows[best["collection"], best["group"]]]
        if genes["p_value"].min() > DRIVER_LEVEL:
            return ""
        return f"{best['top_gene']} (q = {phrases.probability(best['q_value'])})"

    def closest(self, test: str) -> str:
        """Of an empty list, by `value` or `enriched`. A group far from passing is not named."""
        tested = self.analysis.tested.dropna(subset=f"p_{test}")
        if tested.empty:
            return ""
        q = tested[f"q_{test}"].min()
        if q > _NEAR:
            return f"Nothing came close (smallest q = {phrases.probability(q)})."
        row = tested.loc[tested.loc[tested[f"q_{test}"] == q, f"p_{test}"].idxmin()]
        led = f", led by {row.top_gene}" * (test == "value")
        return f"The closest was {self.label(row)}{led} (q = {phrases.probability(q)})."


def answers(results: Results) -> dict[str, Answer]:
    names = results.groups[GROUP_NAME].drop_duplicates().itertuples(index=False, name=None)
    known = labels(names, set(results.genes["gene"].unique()))
    return {name: Answer(analysis, known) for name, analysis in results.analyses.items()}
