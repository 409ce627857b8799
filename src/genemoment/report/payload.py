"""The data that the page's script needs, by column, which is the compact way in JSON."""

from typing import Any

import numpy as np
import pandas as pd

from genemoment.results.columns import GROUP_KEY, GROUP_NAME, status_reason
from genemoment.results.folder import AnalysisResults, Results
from genemoment.results.tables import SHARED_INFORMATION
from genemoment.wording import phrases
from genemoment.wording.intervals import Effect, EffectScale, between_arms, score_effect, unit_of
from genemoment.wording.replication import Replication
from genemoment.wording.stories import FEW_MEASURED, Answer, Labels

MAX_PLOT_BYTES = 16_000_000
"""Room for the plots of 10,000 groups on 500 samples; past it, the weakest groups lose theirs."""
MAX_GENE_ROWS = 1_000_000
"""Past this many in all, the page lists only the strongest genes of large groups."""
_COMPARED = 20
"""With more analyses, the table of groups by analyses only counts the hits."""

Plots = dict[tuple[str, str], str]


def plots_in_budget(results: Results) -> dict[str, Plots]:
    """For each analysis, the packed plots that fit in the page, smallest p-values first.

    Many analyses fill the page with their text and figures, and leave less room.
    """
    points = results.points.merge(results.groups[[*GROUP_KEY, "p_value"]], on=GROUP_KEY)
    points = points.sort_values("p_value", kind="stable")
    room = MAX_PLOT_BYTES // (4 if len(results.summaries) > _COMPARED else 1)
    plots: dict[str, Plots] = {}
    for row in points[points["points"].map(len).cumsum() <= room].itertuples():
        plots.setdefault(row.analysis, {})[row.collection, row.group] = row.points
    return plots


def genes_per_group(results: Results) -> int:
    """The most genes that a group may list for all lists to fit in the page."""
    sizes = results.genes.groupby(GROUP_KEY).size().to_numpy()
    limit = int(sizes.max(initial=1))
    while limit > 5 and np.minimum(sizes, limit).sum() > MAX_GENE_ROWS:
        limit = limit * 3 // 4
    return limit


def analysis_data(answer: Answer, plots: Plots, gene_limit: int) -> dict[str, Any]:
    analysis, summary, question = answer.analysis, answer.summary, answer.question
    groups, scale = analysis.groups, EffectScale.of_tested(question)
    rows = list(groups.itertuples())
    # The published method pairs the samples, and a condition has one model for both arms.
    by_arm = summary.method == "adjusted" and not question.is_change
    return {
        "groups": table_data(groups.drop(columns="analysis").assign(evidence=_evidence(analysis))),
        "labels": _labels(groups, answer.labels),
        "effects": [score_effect(question, row) for row in rows],
        "intervals": [scale.interval(Effect.of(row)) for row in rows],
        "scale": scale.contrast.capitalize() if question.arms else scale.name.capitalize(),
        "scaleHelp": " ".join(
            filter(None, [scale.name, unit_of(question), between_arms(question)])
        ),
        "sortedBy": _telling_test(answer),
        "findings": [
            (story.finding.number, story.title, [row.Index for row in story.finding.groups])
            for story in answer.stories
        ],
        "reasons": {
            status: status_reason(status, summary.min_size, summary.max_size)
            for status in groups["status"].unique()
        },
        "genes": _gene_data(analysis, gene_limit),
        "plots": [plots.get((row.collection, row.group), "") for row in rows],
        "fewMeasured": FEW_MEASURED,
        "outcome": phrases.residual_name(question),
        "positive": phrases.leaning(question, True, given=True),
        "plotNote": phrases.residual_note(summary),
        "samples": summary.sample_ids,
        "arms": (by_arm and phrases.side_names(question.arms)) or None,
        "inFirstArm": [int(first) for first in summary.in_first_arm or ()],
    }


def _telling_test(answer: Answer) -> str:
    """The q-values of the test with more hits or, failing any, with the smaller q-value."""
    groups, fdr = answer.analysis.groups, answer.summary.fdr
    q_values = groups[["q_enriched", "q_value"]].astype(float).fillna(2.0)
    return max(q_values, key=lambda name: ((q_values[name] <= fdr).sum(), -q_values[name].min()))


def _evidence(analysis: AnalysisResults) -> np.ndarray:
    """Each group's place in the list EVIDENCE of detail.js."""
    groups, fdr = analysis.groups, analysis.summary.fdr
    hit, enriched = groups["q_value"] <= fdr, groups["q_enriched"] <= fdr
    associated, tested = (
        groups["evidence"] == SHARED_INFORMATION,
        groups.index.isin(analysis.tested.index),
    )
    return np.select([hit & enriched, hit, enriched, associated, tested], range(5), 5)


def comparison_data(results: Results, labels: Labels) -> dict[str, Any]:
    table = results.comparison
    names = list(results.analyses) if len(results.analyses) <= _COMPARED else []
    q_values = [f"{test}:{name}" for test in ("q_value", "q_enriched") for name in names]
    wanted = [*GROUP_NAME, "n_hits", "n_enriched", *q_values]
    return {
        "groups": table_data(table[[name for name in wanted if name in table]]),
        "labels": _labels(table, labels),
        "analyses": names,
        "hasConditional": any(each.procedure.has_conditional for each in results.summaries),
    }


def replicates_data(replication: Replication) -> dict[str, Any]:
    rows = replication.rows
    effects = (Effect.of(row, "effect_pooled") for row in rows.itertuples())
    return {
        "groups": table_data(rows.drop(columns=["replicates", "at_least"])),
        "labels": _labels(rows, replication.members[0].labels),
        "effects": list(map(replication.scale.interval, effects)),
        "scale": replication.scale.name,
    }


def _labels(groups: pd.DataFrame, labels: Labels) -> list[str]:
    return [labels[key] for key in zip(groups["collection"], groups["group"], strict=True)]


def table_data(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {str(name): _column(table[name]) for name in table}


def _column(values: pd.Series, digits: int = 4) -> list[Any]:
    if not pd.api.types.is_float_dtype(values):
        return [None if value is pd.NA else value for value in values.tolist()]
    if values.isna().all():
        return [None] * len(values)
    return [_rounded(value, digits) for value in values.tolist()]


def _rounded(value: float, digits: int) -> float | None:
    if value - value != 0:
        return None
    return int(value) if value.is_integer() else float(f"{value:.{digits}g}")


def _gene_data(analysis: AnalysisResults, limit: int) -> dict[str, Any]:
    """All groups' genes end to end, strongest first; group i has `starts[i]` to `starts[i + 1]`."""
    genes = analysis.genes.merge(analysis.groups[GROUP_NAME].reset_index(names="row"))
    genes = genes.iloc[np.lexsort((-genes["z"].fillna(genes["z_alone"]).abs(), genes["row"]))]
    genes = genes.groupby("row").head(limit).reset_index(drop=True)
    codes, names = pd.factorize(genes["gene"])
    return {
        "starts": np.searchsorted(genes["row"], np.arange(len(analysis.groups) + 1)).tolist(),
        "names": names.tolist(),
        "name": codes.tolist(),
        "z": _column(genes["z"].astype(float).round(2), digits=6),
        "alone": _column(genes["z_alone"].astype(float).round(2), digits=6),
        "p": _column(genes["p_value"], digits=3),
        "twins": genes.loc[genes["twin"] != "", "twin"].to_dict(),
    }
