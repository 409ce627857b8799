"""Times to an event, some censored: Cox's partial likelihood, with Efron's rule for ties."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from genemoment.arrays import Floats, Mask
from genemoment.inference.outcomes.base import Curvature, Outcome


class _RiskSets:
    """The samples stand latest first, so those at risk at an event are a run from the start.

    Of d tied events, number l (from 0) counts each of the d at a weight of 1 - l / d. That is a
    mix of two runs: one that ends after the tied events, and one that ends before them.
    """

    def __init__(self, times: Floats, events: Mask) -> None:
        self._order = np.lexsort((events, -times))
        self._restore = np.argsort(self._order)
        at = np.flatnonzero(events[self._order])
        keys = -times[self._order][at]
        self._before = at[np.searchsorted(keys, keys)]
        self._after = at[np.searchsorted(keys, keys, side="right") - 1] + 1
        self._share = (at - self._before) / (self._after - self._before)

    def sums(self, values: Floats) -> Floats:
        """For each event, over the samples at risk."""
        runs = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
        np.cumsum(values[..., self._order], axis=-1, out=runs[..., 1:])
        return (1 - self._share) * runs[..., self._after] + self._share * runs[..., self._before]

    def exposures(self, values: Floats) -> Floats:
        """For each sample, the sum over the events at which it was at risk."""
        total = np.zeros((*values.shape[:-1], len(self._order)))
        for ends, share in ((self._after, 1 - self._share), (self._before, self._share)):
            later = np.zeros((*values.shape[:-1], len(ends) + 1))
            later[..., :-1] = np.cumsum((values * share)[..., ::-1], axis=-1)[..., ::-1]
            total += later[..., np.searchsorted(ends, self._restore, side="right")]
        return total


@dataclass(frozen=True)
class Survival(Outcome):
    """Times of follow-up, as `values`, of which only the order counts."""

    events: Mask

    kind, is_linear = "survival", False
    noises = ("censored", "censored_by_gene")
    if_few_events = "few_events"
    noise_deviation = np.pi / np.sqrt(6)

    @property
    def n_events(self) -> int:
        return int(self.events.sum())

    @cached_property
    def _risk_sets(self) -> _RiskSets:
        return _RiskSets(self.values, self.events)

    def curvature(self, predictor: Floats) -> Curvature:
        """The residuals are the martingale residuals."""
        logs = np.maximum(predictor - predictor.max(axis=-1, keepdims=True), -300)
        hazards, sets = np.exp(logs), self._risk_sets
        totals = sets.sums(hazards)
        expected = hazards * sets.exposures(1 / totals)
        return Curvature(
            logs[..., self.events].sum(axis=-1) - np.log(totals).sum(axis=-1),
            self.events - expected,
            expected,
            lambda columns: sets.sums(columns * hazards[..., None, :]) / totals[..., None, :],
        )

    def simulated(
        self, signal: Floats, noise: str, nuisance: Floats, rng: np.random.Generator
    ) -> Self:
        """These very times and censorings, dealt out anew.

        From the earliest on, an event goes to one of those still at risk in proportion to their
        hazards. That is the model of the partial likelihood, whatever the baseline hazard.
        """
        leaving = nuisance * (noise == "censored_by_gene")
        queues = [
            iter(np.argsort(-risk - rng.gumbel(size=len(risk)))) for risk in (leaving, signal)
        ]
        given = np.full(len(signal), -1)
        for record in np.lexsort((~self.events, self.values)).tolist():
            queue = queues[int(self.events[record])]
            given[next(sample for sample in queue if given[sample] < 0)] = record
        return self.take(given)
