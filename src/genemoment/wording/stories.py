"""An analysis's findings in words, for the page, the terminal and the workbook alike."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from genemoment.inputs.record import counted
from genemoment.results.columns import GROUP_NAME
from genemoment.results.findings import DRIVER_LEVEL, Finding
from genemoment.results.folder import AnalysisResults, Results
from genemoment.results.notes import FindingNotes
from genemoment.results.question import Question
from genemoment.results.summary import AnalysisSummary
from genemoment.wording import phrases
from genemoment.wording.group_labels import labels
from genemoment.wording.intervals import Effect, EffectScale, score_effect
from genemoment.wording.remarks import remarks

FEW_MEASURED = 0.25
"""Below this share of its listed genes, what was tested may not be what the name says."""
_CLEAR = 1.96
_CHOSEN_BEFOREHAND = 3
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
    """One finding, or one lead, with all that is said of it."""

    finding: Finding
    summary: AnalysisSummary
    genes: list[LeadingGene]
    """The drivers or leading genes, strongest first."""
    groups: list[str]
    """The labels of the finding's groups."""

    @property
    def question(self) -> Question:
        return self.summary.question

    @property
    def notes(self) -> FindingNotes:
        return self.summary.notes_of(self.finding.number)

    @property
    def lead(self) -> Any:
        """The row of its strongest group."""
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
    def aside(self) -> str:
        """The group under whose name a gene was found, or the groups that overlap the first."""
        if self.kind != "gene":
            return f"({phrases.listed(self.groups[1:], 2)})" if self.groups[1:] else ""
        return f"(strongest: {self.groups[0]})" if self.groups[1:] else f"({self.groups[0]})"

    @property
    def up(self) -> bool | None:
        """Its direction. A group has none, as its drivers need not point one way."""
        if self.kind == "programme":
            return bool(self.lead.direction == "up")
        return self.genes[0].z > 0 if self.kind == "gene" else None

    @property
    def reading(self) -> str:
        """What its direction means."""
        question = self.question
        if self.up is None:
            return "no single gene stands out" if self.finding.diffuse else "rests on several genes"
        if self.kind == "gene":
            return f"{phrases.leaning(question, self.up, given=True)}, given other genes"
        if question.is_change and question.arms:
            return phrases.change_by_arm(
                question.arms, self.lead.effect_first, self.lead.effect_second
            )
        return phrases.leaning(question, self.up)

    @property
    def effect(self) -> str:
        scale = EffectScale.of(self.question)
        if self.kind == "programme":
            return score_effect(self.question, self.lead)
        if self.kind == "gene" and self.genes[0].effect.known:
            return f"{scale.name} {scale.interval(self.genes[0].effect)} per unit of expression"
        return ""

    @property
    def few_measured(self) -> str:
        """A caution, if few of the group's genes were measured. A gene stands for itself."""
        lead = self.lead
        if self.kind == "gene" or lead.n_genes >= FEW_MEASURED * lead.n_listed:
            return ""
        return f"only {lead.n_genes:,} of {lead.n_listed:,} genes measured"

    @property
    def reversal(self) -> str:
        """A caution, if a driver's plain association and its conditional score differ in sign."""
        flipped = [gene for gene in self.genes if gene.flips]
        if self.kind == "programme" or self.question.null or not flipped:
            return ""
        if self.kind == "group":
            return f"opposite sign alone: {phrases.listed([gene.name for gene in flipped], 3)}"
        alone = self.genes[0].z_alone
        if abs(alone) < _CLEAR:
            return "opposite sign alone, but no clear association"
        return f"opposite sign alone: {phrases.leaning(self.question, alone > 0)}"

    @property
    def remarks(self) -> list[str]:
        return remarks(self.notes, self.question)

    @property
    def cautions(self) -> list[str]:
        return [*self.remarks, *filter(None, [self.few_measured, self.reversal])]


@dataclass(frozen=True)
class Answer:
    """All that is said of one analysis."""

    analysis: AnalysisResults
    labels: Labels

    @property
    def summary(self) -> AnalysisSummary:
        return self.analysis.summary

    @property
    def question(self) -> Question:
        return self.summary.question

    @property
    def has_enrichment(self) -> bool:
        return self.summary.procedure.enrichment is not None

    @property
    def has_conditional(self) -> bool:
        return self.summary.procedure.has_conditional

    @cached_property
    def programmes(self) -> list[Story]:
        return list(map(self._story, self.analysis.programmes))

    @cached_property
    def leading_programmes(self) -> list[Story]:
        """The programmes that add something to the stronger ones."""
        return [story for story in self.programmes if story.notes.follows is None]

    @property
    def following_programmes(self) -> list[Story]:
        return [story for story in self.programmes if story.notes.follows is not None]

    def followers(self, story: Story) -> list[Story]:
        return [other for other in self.programmes if other.notes.follows == story.finding.number]

    @cached_property
    def conditional(self) -> list[Story]:
        """The genes and groups that pass the conditional test."""
        return list(map(self._story, self.analysis.findings))

    @cached_property
    def leads(self) -> list[Story]:
        return list(map(self._story, self.analysis.leads))

    @property
    def stories(self) -> list[Story]:
        return [*self.programmes, *self.conditional]

    @property
    def chosen_misses(self) -> list[Any]:
        """The groups that are no hit, if so few were tested that each was chosen for a reason."""
        tested = self.analysis.tested
        missed = tested[tested["finding"].isna() & tested["effect"].notna()]
        return list(missed.itertuples()) if len(tested) <= _CHOSEN_BEFOREHAND else []

    @cached_property
    def _gene_rows(self) -> dict[Any, Any]:
        return dict(self.analysis.genes.groupby(GROUP_NAME, sort=False).indices)

    def genes_of(self, group: Any) -> pd.DataFrame:
        """A group's rows of genes.tsv."""
        return self.analysis.genes.iloc[self._gene_rows[group.collection, group.group]]

    def _story(self, finding: Finding) -> Story:
        rows = self.genes_of(finding.groups[0])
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
        """The answer in one sentence."""
        if self.analysis.tested.empty:
            return f"No group could be tested, out of {len(self.analysis.groups):,} listed."
        clauses = []
        if self.has_enrichment:
            number, leading = len(self.programmes), len(self.leading_programmes)
            subject = counted(number, "programme") if number else "no programme"
            clauses.append(f"{subject} {phrases.programmes_do(self.question, number < 2)}")
            if leading < number:
                add = "adds" if number - leading == 1 else "add"
                clauses[0] += f" ({number - leading:,} of them {add} little to the stronger ones)"
        if self.has_conditional:
            kinds = Counter(story.kind for story in self.conditional)
            subject = phrases.listed([counted(kinds[kind], kind) for kind in sorted(kinds)])
            verb = phrases.findings_do(self.question, len(self.conditional) < 2)
            clauses.append(f"{subject or 'no gene or group'} {verb}")
            if self.has_enrichment and self.question.arms and not self.stories:
                clauses[-1] = "neither does any gene or group once all other genes are held fixed"
        return f"{phrases.capitalised(', and '.join(clauses))}."

    @property
    def basis(self) -> str:
        """The counts of groups behind the sentence."""
        analysis = self.analysis
        if analysis.tested.empty:
            return ""
        rate = phrases.error_rate(self.summary)
        if analysis.tested["collection"].nunique() > 1:
            rate += " in each collection"
        text = f"{counted(len(analysis.tested), 'group')} tested, at {rate}"
        if not self.stories:
            return f"{text}."
        passed = []
        if self.has_enrichment:
            number, up = len(analysis.enriched), (analysis.enriched["direction"] == "up").sum()
            ways = f" ({up:,} up, {number - up:,} down)" if number > 1 else ""
            passed.append(f"{number:,} enriched{ways}")
        if self.has_conditional:
            passed.append(f"{len(analysis.hits):,} passing the conditional test")
        text += f": {phrases.listed(passed)}."
        if any(len(story.groups) > 1 for story in self.stories):
            text += " Those that rest on the same genes are listed as one finding."
        return text

    @cached_property
    def near_miss(self) -> str:
        """Where nothing passes the conditional test, a gene that came close."""
        tested = self.analysis.conditional
        if self.conditional or tested.empty or (best := tested.iloc[0])["q_value"] > _NEAR:
            return ""
        if self.genes_of(best)["p_value"].min() > DRIVER_LEVEL:
            return ""
        return f"{best['top_gene']} (q = {phrases.probability(best['q_value'])})"

    def closest(self, test: str) -> str:
        """What came closest to passing a test, `value` or `enriched`, if anything came close."""
        tested = self.analysis.tested.dropna(subset=f"p_{test}")
        if tested.empty:
            return ""
        q = tested[f"q_{test}"].min()
        if q > _NEAR:
            return f"Nothing came close (smallest q = {phrases.probability(q)})."
        row = tested.loc[tested.loc[tested[f"q_{test}"] == q, f"p_{test}"].idxmin()]
        led = f", led by {row.top_gene}" if test == "value" else ""
        return f"The closest was {self.label(row)}{led} (q = {phrases.probability(q)})."


def answers(results: Results) -> dict[str, Answer]:
    names = results.groups[GROUP_NAME].drop_duplicates().itertuples(index=False, name=None)
    known = labels(names, set(results.genes["gene"].unique()))
    return {name: Answer(analysis, known) for name, analysis in results.analyses.items()}


def leading_findings(found: Sequence[Answer], kind: str) -> list[Any]:
    """The genes, or the keys of the groups, that are findings of this kind in some analysis.

    Each analysis's first finding comes before anyone's second; then the commonest and strongest.
    """
    places: list[tuple[int, float, Any]] = []
    for answer in found:
        for rank, story in enumerate(story for story in answer.stories if story.kind == kind):
            places.append((rank, story.q, story.title if kind == "gene" else story.finding.key))
    counts = Counter(key for *_, key in places)
    places.sort(key=lambda place: (place[0], -counts[place[2]], place[1]))
    return list(dict.fromkeys(key for *_, key in places))
