"""The groups-by-analyses table and the table of replicates."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from genemoment.compare.alignment import pair_up, why_not_pooled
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
    tables = [replicates_table(declared, results.analyses) for declared in replicates]
    combined = pd.concat(tables) if tables else pd.DataFrame(columns=list(REPLICATE_COLUMNS))
    write_table(results.folder / COMPARISON, comparison_table(list(results.analyses.values())))
    write_table(results.folder / REPLICATES, combined)


def comparison_table(analyses: Sequence[AnalysisResults]) -> pd.DataFrame:
    """One row for each group tested anywhere: groups with the most hits first."""
    wide = _side_by_side(analyses, [*_CONDITIONAL, *_ENRICHMENT, "p_enriched"])
    rates = [analysis.summary.fdr for analysis in analyses]

    def of_each(names: Sequence[str]) -> dict[str, pd.Series]:
        owners = (analysis.summary.name for analysis in analyses)
        return {f"{name}:{owner}": wide[name, owner] for owner in owners for name in names}

    columns = {
        "n_analyses": _n_tested(wide),
        "n_hits": (wide["q_value"] <= rates).sum(axis=1),
        **of_each(_CONDITIONAL),
        "n_enriched": (wide["q_enriched"] <= rates).sum(axis=1),
        **of_each(_ENRICHMENT),
    }
    smallest = (wide[name].min(axis=1) for name in ("p_enriched", "p_value"))
    order = np.lexsort((*smallest, -columns["n_enriched"], -columns["n_hits"]))
    return pd.DataFrame(columns).iloc[order].reset_index()


def replicates_table(replicates: Replicates, analyses: dict[str, AnalysisResults]) -> pd.DataFrame:
    """Combined evidence for each group; blank where too few of the analyses tested it."""
    refuse_shared_samples(replicates, [analysis.summary for analysis in analyses.values()])
    members = [analyses[name] for name in replicates.analyses]
    wide = _side_by_side(members, ["p_value", "p_enriched", "q_enriched", "direction", *EFFECT])
    p, tested_in = wide["p_value"], _n_tested(wide)
    if not (tested_in >= 2).any():
        collections = {
            each.summary.name: sorted(set(each.tested["collection"])) for each in members
        }
        raise replicates.refusal(
            "no group was tested in two of them. Groups are matched by collection and name, "
            f"and the collections are {collections}"
        )
    table = pd.DataFrame({"n_analyses": tested_in, "at_least": replicates.at_least})
    table["p_combined"] = np.where(p.count(axis=1) >= 2, combined_p(p.to_numpy()), np.nan)
    table["p_replicability"] = replicability_p(p.to_numpy(), at_least=replicates.at_least)
    rates = [member.summary.fdr for member in members]
    signs = pair_up([member.summary for member in members]).signs
    table["n_enriched"] = (wide["q_enriched"] <= rates).sum(axis=1)
    table = table.assign(**_enrichment(wide, members, signs, replicates.at_least))
    if signs:
        table = table.join(sign_agreement(members, signs))
    table = in_columns(table.reset_index().assign(replicates=replicates.name), REPLICATE_COLUMNS)
    table["n_drivers"] = table["n_drivers"].fillna(0)
    ties = table["p_enriched_combined"].where(table["p_combined"].isna(), 0)
    table = table.iloc[np.lexsort((ties, table["p_combined"]))].reset_index(drop=True)
    correct(table, members[0].summary.correction)
    return table


def _enrichment(
    wide: pd.DataFrame, members: Sequence[AnalysisResults], turned: list[int], at_least: int
) -> dict[str, np.ndarray]:
    """The combined enrichment, with directions `turned` to point as the first analysis's do."""
    having = [member.summary for member in members if member.summary.procedure.enrichment]
    if len(having) < 2 or not turned:
        return {}
    turns = np.array(turned)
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


def _n_tested(wide: pd.DataFrame) -> pd.Series:
    return (wide["p_value"].notna() | wide["p_enriched"].notna()).sum(axis=1)


def _side_by_side(analyses: Sequence[AnalysisResults], names: list[str]) -> pd.DataFrame:
    """A row for each group, and a column for each of these names and each analysis."""
    parts = {each.summary.name: each.tested.set_index(GROUP_NAME)[names] for each in analyses}
    return pd.concat(parts, axis=1).sort_index().swaplevel(axis=1)
