"""Size and power of the enrichment test on the user's own matrix and groups.

A scan takes every real effect away, and tests each group. An outcome is shuffled. A condition has
few orders, and the real one is among them, so its fitted changes are removed instead. Effects of
several sizes are then planted in one group.
"""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from genemoment.analyse.design import Design
from genemoment.analyse.enriching import enrichment_test
from genemoment.arrays import Floats, Positions
from genemoment.errors import InputError
from genemoment.inference.change_model import noise_cells
from genemoment.inference.changes import Changes
from genemoment.inference.enrichment import ChangeEnrichment
from genemoment.inference.group_scores import membership
from genemoment.inference.layout import Layout
from genemoment.inference.linalg import project_out, span
from genemoment.inference.outcomes import Outcome
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.groups import Group
from genemoment.solver.threads import one_thread
from genemoment.study.scenarios import EFFECTS

SCANS_PER_DRAW = 5
_FEWEST_TO_FLIP = 12
RATIOS = (1.25, 1.5, 2.0, 3.0)
"""The planted odds or hazard ratios, for one standard deviation of the score."""
CHANGES = (0.125, 0.25, 0.5, 1.0, 2.0)
"""The planted changes in log expression, over one level, or over two deviations of a number."""


def enrichment_draws(design: Design, key: str, groups: Sequence[Group], scan: int) -> pd.DataFrame:
    """The p-values of one numbered scan, and of the effects planted in it."""
    analysis, rng = design.analyses[key], np.random.default_rng([design.seed, scan])
    weights = [group.weights for group in groups]
    members = membership([group.positions for group in groups], len(design.varying), weights)
    planted = scan % len(groups)
    with one_thread():
        if analysis.question.is_change:
            nulls, powers = _changes(design, analysis, members, planted, rng)
        else:
            nulls, powers = _outcomes(design, analysis, members, planted, rng)
    scenario = "ratio" if analysis.question.terms.is_ratio else "score"
    if analysis.question.is_change:
        scenario = "change"
    rows = [
        (group, "enrichment_null", "no_effect", 0.0, p)
        for group, p in zip(groups, nulls, strict=True)
    ]
    rows += [(groups[planted], "enrichment_power", scenario, size, p) for size, p in powers.items()]
    named = [(group.collection, group.name, *cells) for group, *cells in rows]
    table = pd.DataFrame(
        named, columns=["collection", "group", "kind", "scenario", "effect", "p_value"]
    )
    return table.assign(noise="as_observed", draw=scan)


def _shuffled(layout: Layout, rng: np.random.Generator) -> Positions:
    """An order of the samples in which none leaves its subject or its arm."""
    strata = np.zeros(layout.n_samples) if layout.subjects is None else 2 * layout.subjects
    if layout.in_first_arm is not None:
        strata = strata + layout.in_first_arm
    order = np.empty(layout.n_samples, dtype=np.intp)
    order[np.argsort(strata, kind="stable")] = np.lexsort((rng.random(len(order)), strata))
    return order


def _changes(
    design: Design, analysis: Analysis, members: csr_array, planted: int, rng: np.random.Generator
) -> tuple[Floats, dict[float, float]]:
    """The p-values of all groups without any change, and of one with each planted change."""
    layout, condition = analysis.layout, analysis.outcome.values
    contrast = condition if layout.in_first_arm is None else condition * layout.in_first_arm
    if not analysis.question.levels:
        contrast = contrast / (2 * condition.std())
    matrix, rows = design.matrix
    null = _without_changes(np.asarray(matrix[rows]), condition, layout, rng)
    everyone = np.arange(len(rows))

    def p_values(expression: Floats, groups: csr_array) -> Floats:
        test = ChangeEnrichment(Changes(expression, everyone, design.varying, condition, layout))
        return np.asarray(test.columns(groups)["p_enriched"])

    group, powers = members[[planted]], {}
    for size in CHANGES:
        expression = null.copy()
        expression[:, group.indices] += size * np.outer(contrast, np.sign(group.data))
        powers[size] = float(p_values(expression, group)[0])
    return p_values(null, members), powers


def _without_changes(
    expression: Floats, condition: Floats, layout: Layout, rng: np.random.Generator
) -> Floats:
    """Expression with this cohort's noise, and with changes of only the size that chance gives.

    Each subject's or sample's residuals get a random sign, which keeps any outliers. A few
    residuals are too alike in size for that, so each new sample is then a random mix of those in
    its own level and arm.
    """
    slopes = [condition * np.isin(np.arange(len(condition)), arm) for arm in layout.arm_members]
    basis = span(np.vstack([layout.nuisance_rows(), *slopes]))
    residuals = project_out(expression.T, basis).T
    clusters = np.arange(layout.n_samples) if layout.subjects is None else layout.subjects
    if clusters.max() + 1 >= _FEWEST_TO_FLIP:
        signs = rng.choice([-1.0, 1.0], clusters.max() + 1)[clusters]
        return np.asarray(expression.mean(axis=0) + residuals * signs[:, None])
    cells = noise_cells(condition, layout)
    alike, free_share = cells[:, None] == cells, 1 - basis.shape[1] / len(cells)
    mix = alike * rng.normal(size=alike.shape) / np.sqrt(free_share * alike.sum(axis=1))
    return np.asarray(expression.mean(axis=0) + mix @ residuals)


def _outcomes(
    design: Design, analysis: Analysis, members: csr_array, planted: int, rng: np.random.Generator
) -> tuple[Floats, dict[float, float]]:
    def p_values(outcome: Outcome, groups: csr_array) -> Floats:
        try:
            test, _ = enrichment_test(design, replace(analysis, outcome=outcome))
        except InputError:  # The draw coincides with a covariate.
            return np.full(groups.shape[0], np.nan)
        return np.asarray(test.columns(groups)["p_enriched"])

    group, like, powers = members[[planted]], analysis.outcome, {}
    score = design.scorer.scores(group)[0]
    slopes = {share: like.noise_deviation * np.sqrt(share / (1 - share)) for share in EFFECTS}
    if analysis.question.terms.is_ratio:
        slopes = {ratio: np.log(ratio) for ratio in RATIOS}
    for size, slope in slopes.items():
        outcome = _driven_by(slope * score, like, analysis.layout, rng)
        powers[size] = float(p_values(outcome, group)[0])
    return p_values(like.take(_shuffled(analysis.layout, rng)), members), powers


def _driven_by(signal: Floats, like: Outcome, layout: Layout, rng: np.random.Generator) -> Outcome:
    """An outcome like this one, on which the signal acts in the first arm alone."""
    drawn = like.take(np.arange(layout.n_samples))
    for strength, arm in zip((1.0, 0.0), layout.arm_members, strict=False):
        acting = strength * signal[arm]
        simulated = like.take(arm).simulated(acting, like.noises[0], acting, rng)
        for item in fields(simulated):
            getattr(drawn, item.name)[arm] = getattr(simulated, item.name)
    return drawn
