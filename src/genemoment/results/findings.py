"""Findings: hits that tell one story, and the genes that carry it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from genemoment.results.columns import GROUP_NAME
from genemoment.results.notes import FindingNotes

DRIVER_LEVEL = 0.05
LEAD_LEVEL = 0.1
_SHARED_BY_HITS = 0.5
_SHARED_BY_PROGRAMMES = 0.3
_LEADING_SHARE = 0.8
_GENES_NAMED = 10

Scores = dict[str, float]


@dataclass
class Finding:
    """A hit, with the weaker hits that owe much of their signal to its drivers."""

    drivers: Scores
    """The strongest hit's driver genes, largest score first; a programme's leading genes."""
    diffuse: bool
    """True when no single gene of the strongest hit is significant given the others."""
    groups: list[Any] = field(default_factory=list)
    """Rows of the groups table, as named tuples, smallest p-value first."""
    kind: str = "group"
    """`programme`, `gene` or `group`."""
    number: int = 0

    @property
    def name(self) -> str:
        return next(iter(self.drivers)) if self.kind == "gene" else str(self.groups[0].group)

    @property
    def key(self) -> tuple[str, str]:
        """The collection and the name of its strongest group."""
        return self.groups[0].collection, self.groups[0].group

    def q_of(self, group: Any) -> float:
        return float(group.q_enriched if self.kind == "programme" else group.q_value)


def find(groups: pd.DataFrame, genes: pd.DataFrame, fdr: float) -> list[Finding]:
    """One analysis's findings, numbered: the programmes, then those of the conditional test."""
    hits = groups[groups["q_value"] <= fdr]
    found = _programmes(enriched_groups(groups, fdr), genes)
    found += group_hits(hits, driver_genes(hits, genes, fdr))
    for number, finding in enumerate(found, start=1):
        finding.number = number
    return found


def find_leads(groups: pd.DataFrame, genes: pd.DataFrame, fdr: float) -> list[Finding]:
    """Groups whose genes stand out, and whose samples lean that way without ruling out chance."""
    stand_out = (groups["q_competitive"] <= fdr) & (groups["q_enriched"] > fdr)
    leads = groups[stand_out & (groups["p_enriched"] <= LEAD_LEVEL)]
    return _programmes(leads.sort_values("p_competitive", kind="stable"), genes)


def finding_numbers(findings: Iterable[Finding]) -> dict[Any, int]:
    """Each hit's finding, by the index of its row.

    A hit of both kinds goes with its programme, unless it is a stronger hit for a single gene.
    """
    claims = [
        (finding.kind == "group", finding.q_of(row), finding.number, row.Index)
        for finding in findings
        for row in finding.groups
    ]
    return {index: number for *_, number, index in sorted(claims, reverse=True)}


def finding_row(finding: Finding, notes: FindingNotes) -> dict[str, Any]:
    """A finding's cells of findings.tsv, and more."""
    lead = finding.groups[0]
    direction = lead.direction if finding.kind == "programme" else ""
    if finding.kind == "gene":
        direction = "up" if finding.drivers[finding.name] > 0 else "down"
    cells = {
        "finding": finding.number,
        "kind": finding.kind,
        "name": finding.name,
        "direction": direction,
        "q": finding.q_of(lead),
        "n_groups": len(finding.groups),
        "genes": ";".join(list(finding.drivers)[:_GENES_NAMED]),
    }
    return dict(lead._asdict()) | cells | notes.cells


def enriched_groups(groups: pd.DataFrame, fdr: float) -> pd.DataFrame:
    """The enriched groups, strongest first.

    Few samples give many groups one q-value. Of those, the one whose genes stand out most leads.
    """
    hits = groups[groups["q_enriched"] <= fdr]
    p, by_genes = hits["p_enriched"], hits["p_competitive"]
    tied = p.groupby([hits["collection"], hits["q_enriched"]]).transform("min")
    # Results of format version 2 have no p_competitive, and keep their order.
    return hits.iloc[np.lexsort((p, by_genes, tied.where(by_genes.notna(), p)))]


def driver_genes(tested: pd.DataFrame, genes: pd.DataFrame, fdr: float) -> pd.DataFrame:
    """The rows of `genes` that carry each group's signal, largest score first.

    These are the genes that are significant within their group. A group with a signal but no
    such gene is described by the fewest genes that hold half of its sum of squared scores.
    """
    with_signal = tested[(tested["p_value"] <= DRIVER_LEVEL) | (tested["q_value"] <= fdr)]
    rows = _with_shares(genes.merge(with_signal[GROUP_NAME], on=GROUP_NAME), "z")
    rows = rows.assign(significant=rows["p_value"] <= DRIVER_LEVEL)
    diffuse = ~rows.groupby(GROUP_NAME)["significant"].transform("any").astype(bool)
    return rows[rows["significant"] | (diffuse & (rows["held"] < 0.5))].drop(columns="held")


def group_hits(hits: pd.DataFrame, drivers: pd.DataFrame) -> list[Finding]:
    """Gather hits of the conditional test, given strongest first."""
    findings = _gathered(hits, _by_group(drivers, "z"), _owed)
    significant = _by_group(drivers[drivers["significant"]], "z")
    for finding in findings:
        lead = finding.groups[0]
        finding.diffuse = (lead.collection, lead.group) not in significant
        # Results of format version 1 have no p_several, and go by their drivers alone.
        several = len(finding.drivers) > 1 and not lead.p_several > DRIVER_LEVEL
        finding.kind = (
            "group" if several or finding.diffuse or lead.q_several <= DRIVER_LEVEL else "gene"
        )
    return findings


def _programmes(enriched: pd.DataFrame, genes: pd.DataFrame) -> list[Finding]:
    """Gather enriched groups by their leading genes: the fewest that hold most of their signal."""
    if enriched.empty:
        return []
    rows = genes.merge(enriched[[*GROUP_NAME, "direction"]], on=GROUP_NAME)
    is_up = rows["z_alone"] * rows["weight"].fillna(1) > 0
    rows = _with_shares(rows[is_up == (rows["direction"] == "up")], "z_alone")
    findings = _gathered(
        enriched, _by_group(rows[rows["held"] < _LEADING_SHARE], "z_alone"), _overlap
    )
    for finding in findings:
        finding.kind = "programme"
    return findings


def _with_shares(rows: pd.DataFrame, score: str) -> pd.DataFrame:
    """The rows by falling score. `held` is the share of the squares in stronger genes."""
    rows = rows.assign(held=rows[score] ** 2).sort_values(["held", "gene"], ascending=[False, True])
    squares = rows.groupby(GROUP_NAME, sort=False)["held"]
    return rows.assign(held=(squares.cumsum() - rows["held"]) / squares.transform("sum"))


def _by_group(rows: pd.DataFrame, score: str) -> dict[tuple[str, str], Scores]:
    scores: dict[tuple[str, str], Scores] = defaultdict(dict)
    columns = (rows[name].tolist() for name in (*GROUP_NAME, "gene", score))
    for collection, group, gene, z in zip(*columns, strict=True):
        scores[collection, group][gene] = z
    return scores


def _gathered(
    hits: pd.DataFrame,
    scores: dict[tuple[str, str], Scores],
    likeness: Callable[[Scores, Scores], float],
) -> list[Finding]:
    """Gather hits: each joins the finding that it is most like, if the `likeness` reaches 1.

    It is compared with each finding's strongest hit only. Were it compared with every member,
    one large pathway could chain unrelated signals together.
    """
    findings: list[Finding] = []
    driven_by: dict[str, list[int]] = defaultdict(list)
    for hit in hits.itertuples():
        genes = scores[hit.collection, hit.group]
        near = sorted({number for gene in genes for number in driven_by[gene]})
        alike = {number: likeness(genes, findings[number].drivers) for number in near}
        number = max(alike, key=alike.__getitem__, default=len(findings))
        if alike.get(number, 0.0) < 1:
            number = len(findings)
            findings.append(Finding(genes, diffuse=False))
            for gene in genes:
                driven_by[gene].append(number)
        findings[number].groups.append(hit)
    return findings


def _owed(hit: Scores, lead: Scores) -> float:
    return _share(hit, lead) / _SHARED_BY_HITS


def _overlap(hit: Scores, lead: Scores) -> float:
    """The likeness of two programmes, either way round: a pathway may come after its parts."""
    return max(_share(hit, lead), _share(lead, hit)) / _SHARED_BY_PROGRAMMES


def _share(scores: Scores, other: Scores) -> float:
    """The share of the squared `scores` that lies in genes which the `other` has too."""
    shared = sum(z * z for gene, z in scores.items() if gene in other)
    return shared / (sum(z * z for z in scores.values()) or 1.0)
