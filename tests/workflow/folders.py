"""Result folders with made-up numbers, written by the functions that a real run uses."""

import zlib
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from genemoment.compare.across import write_comparison
from genemoment.inference.result import GroupResult
from genemoment.results.folder import write_results
from genemoment.results.question import Procedure, Question, Sides
from genemoment.results.scores import SCORES, SampleScores, free_stem, write_scores
from genemoment.results.summary import AnalysisSummary
from genemoment.results.tables import analysis_tables, result_cells


@dataclass
class Group:
    scores: dict
    p: float = 0.5
    marginal: float = 0.5
    status: str = "ok"
    collection: str = "sets"
    twins: dict = field(default_factory=dict)
    result: GroupResult | None = None
    enriched: float = 0.5
    effect: tuple = (0.1, 0.1)
    """The estimate and its standard error."""
    alone: dict = field(default_factory=dict)
    """Plain scores, where they differ from `scores`."""
    cells: dict = field(default_factory=dict)


def analysis(name, groups, n_samples=40, **settings):
    """Unless `settings` say otherwise, its samples are its own.

    They are fields of the summary or of its question. `outcome_levels` and `arms` are pairs of
    names, and `order` says why they stand so.
    """
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    ids = [f"{name}-{number}" for number in range(n_samples)]
    defaults = {
        "cohort": name,
        "procedure": Procedure(sandwich="where_uneven", margin_power=0.9),
        "n_genes": 900,
        "sample_ids": ids,
        "fingerprints": [f"values of {one}" for one in settings.get("sample_ids", ids)],
        "outcome_values": rng.normal(size=n_samples).tolist(),
        "components": rng.normal(size=(n_samples, 2)).tolist(),
        "explained": [0.2, 0.1],
        "n_factors": 3,
    }
    asked = {"kind": "numeric", "column": settings.pop("outcome", "growth")}
    order = settings.pop("order", "alphabet")
    if levels := settings.pop("outcome_levels", None):
        asked |= {"kind": "yes_no", "levels": Sides(asked["column"], *levels[::-1], order)}
        defaults["outcome_values"] = [n // 4 % 2 for n in range(n_samples)]
    if "event" in settings:
        times, events = rng.integers(0, 12, n_samples) / 2, rng.random(n_samples) < 0.6
        asked["kind"] = "survival"
        defaults |= {"outcome_values": times.tolist(), "events": events.tolist()}
    if arms := settings.pop("arms", None):
        asked["arms"] = Sides(settings.pop("arm", "status"), *arms, order)
        defaults["in_first_arm"] = [n % 4 == 0 for n in range(n_samples)]
    asked |= {
        item.name: settings.pop(item.name) for item in fields(Question) if item.name in settings
    }
    return AnalysisSummary(name=name, question=Question(**asked), **defaults | settings), groups


def write_folder(folder, *analyses, replicates=None, compare=True):
    tables, summaries = [], []
    (folder / SCORES).mkdir(parents=True, exist_ok=True)
    for summary, members in analyses:
        rows = [_row(name, group, summary) for name, group in members.items()]
        tables.append(analysis_tables(rows, summary.correction, summary.fdr))
        stem = free_stem(summary.name, [one.scores for one in summaries])
        summaries.append(replace(summary, scores=stem))
        write_scores(folder, stem, _scores(summary, members))
    run = {
        "format_version": 3,
        "settings": {"seed": 0, "replicates": replicates},
        "versions": {"numpy": "2.0.0"},
    }
    write_results(folder, summaries, tables, run)
    if compare:
        write_comparison(folder)
    return folder


def _row(name, group, summary):
    row = {"analysis": summary.name, "collection": group.collection, "group": name}
    row |= {"n_listed": len(group.scores) + 1, "n_genes": len(group.scores), "status": group.status}
    if group.status != "ok":
        return row
    row |= result_cells(group.result or _result(group, summary))
    for gene in row["genes"]:
        gene += [group.alone.get(gene[0], gene[1]), None, None, None, None]
    effect, error = group.effect
    effects = {"effect": effect}
    if summary.question.arms:
        effects |= {"effect_first": effect + 0.5, "effect_second": 0.5}
    for name, value in effects.items():
        reach = ndtri(0.975) * error
        row |= {name: value, f"{name}_low": value - reach, f"{name}_high": value + reach}
    direction = "up" if effect > 0 else "down"
    return row | {"p_enriched": group.enriched, "direction": direction} | group.cells


def _scores(summary, members):
    strong = {name: one for name, one in members.items() if one.status == "ok"}
    keys = [(one.collection, name) for name, one in strong.items()]
    genes = sorted({gene for one in strong.values() for gene in one.scores})
    indexes = (
        pd.MultiIndex.from_tuples(keys, names=["collection", "group"]),
        pd.Index(genes, name="gene"),
    )
    rng, samples = np.random.default_rng(0), summary.sample_ids
    return SampleScores(
        *(pd.DataFrame(rng.normal(size=(len(one), len(samples))), one, samples) for one in indexes)
    )


def _result(group, summary):
    genes, z = tuple(group.scores), np.array(list(group.scores.values()), dtype=float)
    x, y = np.asarray(summary.components).T
    return GroupResult(
        statistic=np.abs(z).max(),
        p_value=group.p,
        p_max=group.p,
        p_sum=group.p,
        p_marginal=group.marginal,
        mc_error=0.01,
        n_samples=len(x),
        n_factors=summary.n_factors,
        warnings=("near_twin",) * bool(group.twins),
        genes=genes,
        z=z,
        gene_p_values=np.minimum(2 * len(z) * ndtr(-np.abs(z)), 1),
        twins=tuple(group.twins.get(gene, "") for gene in genes),
        top_gene=genes[np.abs(z).argmax()],
        top_gene_residual=x,
        outcome_residual=x + y,
    )


SCRIPT = "<script>alert(1)</script>"
AWKWARD = [SCRIPT, "</script><img src=x onerror=alert(2)>", "=1+1", "SEPT2", "007", "NA", "$a_{$"]


def typical_groups():
    """Three hits in two findings, a programme, and names that tools like to mangle."""
    quiet = {"Q1": 0.4, "Q2": -0.2, "Q3": 1.1}
    groups = {
        "CELL_CYCLE": Group(
            {"CDK1": 7.0, "CCNB1": -4.0, "Q1": 0.3},
            p=1e-12,
            marginal=1e-20,
            cells={"p_several": 1e-4},
        ),
        "MITOSIS": Group({"CDK1": 6.5, "Q2": 0.1, "Q3": 1.0}, p=1e-9, marginal=1e-8),
        "HYPOXIA": Group({"VEGFA": -5.0, "SEPT2": 1.0}, p=1e-6, twins={"VEGFA": "PGF"}),
        "BYSTANDER": Group(quiet, p=0.3, marginal=1e-7),
        "HALLMARK_DNA_REPAIR": Group(
            {"ATM": 0.5, "ATR": 0.1},
            p=0.35,
            enriched=1e-8,
            effect=(-0.5, 0.1),
            alone={"ATM": -5, "ATR": -4},
        ),
        "TINY": Group({"Q1": 0}, status="too_small"),
    }
    groups |= {name: Group({name: 1.5, **quiet}, p=0.2 + n / 100) for n, name in enumerate(AWKWARD)}
    return groups | {f"OTHER_{n}": Group(quiet, p=0.4 + n / 100) for n in range(27)}
