"""The groups-by-analyses table and the table of replicates."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from genemoment.compare.alignment import orientation, why_not_combined, why_not_pooled
from genemoment.compare.pooling import REACH, combine_directed, pool
from genemoment.compare.replicates import Replicates, refuse_shared_samples
from genemoment.compare.signs import sign_agreement
from genemoment.inference.replicability import combined_p, replicability_p
from genemoment.results.columns import EFFECT, GROUP_NAME, REPLICATE_COLUMNS
from genemoment.results.folder import (
    COMPARISON,
    REPLICATES,
    AnalysisResults,
    Results,
    write_table,
)
from genemoment.results.tables import correct, in_columns

_CONDITIONAL = ("p_value", "q_value")
_ENRICHMENT = ("q_enriched", "effect", "finding")


def write_comparison(folder: Path | str) -> None:
    """Write comparison.tsv, and replicates.tsv for the sets that the folder's run.json declares."""
    results = Results(folder)
    replicates = [Replicates(name, **entry) for name, entry in results.declared_replicates.items()]
    tables = [replicates_table(one, results.analyses) for one in replicates]
    combined = pd.concat(tables) if tables else pd.DataFrame(columns=list(REPLICATE_COLUMNS))
    write_table(results.folder / COMPARISON, comparison_table(list(results.analyses.values())))
    write_table(results.folder / REPLICATES, combined)


def comparison_table(analyses: Sequence[AnalysisResults]) -> pd.DataFrame:
    """One row for each group tested anywhere: groups with the most hits first."""
    wide = _side_by_side(analyses, [*_CONDITIONAL, *_ENRICHMENT])
    rates = [analysis.summary.fdr for analysis in analyses]

    def of_each(names: Sequence[str]) -> dict[str, pd.Series]:
        owners = (analysis.summary.name for analysis in analyses)
        return {f"{name}:{owner}": wide[name, owner] for owner in owners for name in names}

    columns = {
        "n_analyses": wide["p_value"].notna().sum(axis=1),
        "n_hits": (wide["q_value"] <= rates).sum(axis=1),
        **of_each(_CONDITIONAL),
        "n_enriched": (wide["q_enriched"] <= rates).sum(axis=1),
        **of_each(_ENRICHMENT),
    }
    order = np.lexsort((wide["p_value"].min(axis=1), -columns["n_enriched"], -columns["n_hits"]))
    return pd.DataFrame(columns).iloc[order].reset_index()


def replicates_table(replicates: Replicates, analyses: dict[str, AnalysisResults]) -> pd.DataFrame:
    """Combined evidence for each group; blank where too few of the analyses tested it."""
    refuse_shared_samples(replicates, [analysis.summary for analysis in analyses.values()])
    members = [analyses[name] for name in replicates.analyses]
    wide = _side_by_side(members, ["p_value", "p_enriched", "q_enriched", "direction", *EFFECT])
    p = wide["p_value"]
    tested_in = p.notna().sum(axis=1)
    if not (tested_in >= 2).any():
        collections = {one.summary.name: sorted(set(one.tested["collection"])) for one in members}
        raise replicates.refusal(
            "no group was tested in two of them. Groups are matched by collection and name, "
            f"and the collections are {collections}"
        )
    table = pd.DataFrame({"n_analyses": tested_in, "at_least": replicates.at_least})
    table["p_combined"] = np.where(tested_in >= 2, combined_p(p.to_numpy()), np.nan)
    table["p_replicability"] = replicability_p(p.to_numpy(), at_least=replicates.at_least)
    rates = [one.summary.fdr for one in members]
    table["n_enriched"] = (wide["q_enriched"] <= rates).sum(axis=1)
    table = table.assign(**_enrichment(wide, members, replicates.at_least))
    table = table.join(sign_agreement(members)).assign(replicates=replicates.name)
    table["n_drivers"] = table["n_drivers"].fillna(0)
    table = table.sort_values("p_combined", kind="stable").reset_index()
    table = in_columns(table, REPLICATE_COLUMNS)
    correct(table, members[0].summary.correction)
    return table


def _enrichment(
    wide: pd.DataFrame, members: Sequence[AnalysisResults], at_least: int
) -> dict[str, np.ndarray]:
    """Directions and effects are turned to point as those of the first analysis do."""
    having = [one.summary for one in members if one.tested["p_enriched"].notna().any()]
    if len(having) < 2 or why_not_combined(having):
        return {}
    turns = np.array([orientation(one.summary, members[0].summary) for one in members])
    signs = np.where(wide["direction"] == "up", turns, -turns)
    combined = combine_directed(wide["p_enriched"].to_numpy(float), signs, at_least)
    columns = {
        "p_enriched_combined": combined.p_combined,
        "p_enriched_replicability": combined.p_replicability,
        "direction_combined": np.select([combined.sign > 0, combined.sign < 0], ["up", "down"], ""),
    }
    if why_not_pooled(having):
        return columns
    effects, lows, highs = (wide[name].to_numpy(float) for name in EFFECT)
    pooled = pool(effects * turns, (highs - lows) / (2 * REACH))
    return columns | {
        "effect_pooled": pooled.effect,
        "effect_pooled_low": pooled.effect - REACH * pooled.error,
        "effect_pooled_high": pooled.effect + REACH * pooled.error,
        "i_squared": pooled.i_squared,
    }


def _side_by_side(analyses: Sequence[AnalysisResults], names: list[str]) -> pd.DataFrame:
    """A row for each group, and a column for each of these names and each analysis."""
    parts = {one.summary.name: one.tested.set_index(GROUP_NAME)[names] for one in analyses}
    return pd.concat(parts, axis=1).sort_index().swaplevel(axis=1)
