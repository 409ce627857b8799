"""The effect of some variables on an analysis's question, with other covariates or samples."""

from typing import NamedTuple

import numpy as np

from genemoment.arrays import Floats, Positions
from genemoment.errors import InputError
from genemoment.inference.arms import Samples
from genemoment.inference.change_model import ChangeModel
from genemoment.inference.layout import Layout
from genemoment.inference.linalg import project_out, span
from genemoment.inference.outcomes import Outcome
from genemoment.inference.regression import Regression
from genemoment.prepare.analysis import Analysis


class Effects(NamedTuple):
    """For each variable: its effect with the ends of its interval, a row each, and its p-value."""

    interval: Floats
    p: Floats

    @property
    def estimate(self) -> Floats:
        return np.asarray(self.interval[0])


def effects_of(variables: Floats, outcome: Outcome, layout: Layout, as_change: bool) -> Effects:
    """NaN where the covariates leave nothing to estimate."""
    unknown = Effects(np.full((3, len(variables)), np.nan), np.full(len(variables), np.nan))
    if as_change:
        try:
            change = ChangeModel(outcome.values, layout).robust(variables)[0]
        except InputError:
            return unknown
        return Effects(change.interval(), change.p_values())
    samples = Samples.without_genes(layout)
    parts = [outcome.take(arm.members) for arm in samples.arms]
    if any(arm.dimension < 3 for arm in samples.arms) or any(part.n_events == 0 for part in parts):
        return unknown
    p, slopes = Regression(samples, outcome).fit(variables)
    return Effects(slopes[0].interval(), p)


def refit(
    analysis: Analysis,
    variables: Floats,
    samples: Positions | None = None,
    extra: Floats | None = None,
    *,
    as_reported: bool = False,
) -> Effects:
    """On these `samples` of the analysis alone, and with `extra` covariates of theirs.

    Two classes are fitted as their test is, by the change between them, unless the effect is
    wanted `as_reported`.
    """
    samples = np.arange(variables.shape[1]) if samples is None else samples
    layout = analysis.layout.take(samples)
    if extra is not None:
        layout = layout.adjusted_for(extra)
    by_change = analysis.procedure.enrichment == "change" and not as_reported
    as_change = analysis.question.is_change or by_change
    return effects_of(variables[:, samples], analysis.outcome.take(samples), layout, as_change)


def residual_score(points: Floats, layout: Layout, extra: Floats | None = None) -> float:
    """The z score of a gene's residual on the outcome's, which are the two rows of `points`.

    The `extra` covariates are removed from both, within each arm.
    """
    points = points.copy()
    for members in layout.arm_members if extra is not None else ():
        assert extra is not None
        basis = span(Layout(extra[members]).nuisance_rows())
        points[:, members] = project_out(points[:, members], basis)
    gene, outcome = points
    return float(gene @ outcome / (np.sqrt(gene @ gene * np.mean(outcome**2)) or np.inf))
