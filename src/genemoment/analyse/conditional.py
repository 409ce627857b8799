"""The conditional test of a design's groups, and the effects of their driver genes."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from genemoment.analyse.design import Design
from genemoment.errors import InputError, UntestableGroupError
from genemoment.inference.effects import GeneEffect, gene_effect
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.groups import Group
from genemoment.results.findings import DRIVER_LEVEL
from genemoment.results.tables import Cells, result_cells

if TYPE_CHECKING:
    from genemoment.inference.fit import GroupFit
    from genemoment.inference.result import GroupResult

Value = TypeVar("Value")

logger = logging.getLogger(__name__)


class ConditionalTests:
    """Tests groups against the analyses of one design."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self.effect = cache(self._effect)  # A driver is in many groups.

    def test(
        self, group: Group, min_size: int, max_size: int, *, only: Sequence[str] | None = None
    ) -> dict[str, Cells]:
        """The group's test in each analysis, without the genes that do not vary in its samples.

        An analysis gets the same digits whichever others are tested with it.
        """
        design = self._design
        analyses = {key: design.analyses[key] for key in only or design.analyses}
        group = group.restricted(design.varying, min_size, max_size)
        fit = or_status(group, lambda: design.tester.fit(group.positions))
        if isinstance(fit, str):
            return {key: {"status": fit} for key in analyses}
        results = _tests(group, fit, list(analyses.values()))
        return {
            key: {"status": result} if isinstance(result, str) else self._cells(key, group, result)
            for key, result in zip(analyses, results, strict=True)
        }

    def _cells(self, key: str, group: Group, result: "GroupResult") -> Cells:
        cells, analysis = result_cells(result), self._design.analyses[key]
        question = analysis.question
        if question.terms.is_ratio or question.arms or question.is_change:
            return cells
        for at in np.flatnonzero(np.maximum(result.gene_p_values, result.p_value) <= DRIVER_LEVEL):
            interval = self.effect(key, group.positions[int(at)])[:3]
            cells["genes"][at] += [end if np.isfinite(end) else None for end in interval]
        return cells

    def _effect(self, key: str, gene: int) -> GeneEffect:
        try:
            return gene_effect(self._design.tester.fit([gene]), self._design.analyses[key].outcome)
        except UntestableGroupError:
            return GeneEffect(np.nan, np.nan, np.nan, np.nan)


def _tests(group: Group, fit: "GroupFit", analyses: list[Analysis]) -> list["GroupResult | str"]:
    """The tests of all the analyses at once or, if one of them fails, of each for itself."""
    outcomes = [analysis.conditional[0] for analysis in analyses]
    positions = list(group.positions)
    nulls = [None if analysis.null is None else analysis.null[positions] for analysis in analyses]
    if len(analyses) > 1:
        with suppress(UntestableGroupError, ArithmeticError, ValueError, RuntimeError):
            return list(fit.tests(outcomes, nulls))
    pairs = zip(outcomes, nulls, strict=True)
    return [or_status(group, partial(fit.test, outcome, null)) for outcome, null in pairs]


def or_status(group: Group, work: Callable[[], Value]) -> Value | str:
    """The result of `work`, or the status of a group that fails: it must not end the run."""
    if group.status != "ok":
        return group.status
    try:
        return work()
    except UntestableGroupError as error:
        logger.info("%s: %s", group.name, error)
        return error.status
    except InputError:
        raise
    except (ArithmeticError, ValueError, RuntimeError):
        logger.exception("%s failed", group.name)
        return "failed"
