"""Test one shard of a batch. What it finds is JSON-able, and keyed by analysis and gene list."""

import logging
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from genemoment.errors import InputError, UntestableGroupError
from genemoment.inference.result import GroupResult
from genemoment.pipeline.batch import Batch, Design, batch_designs, design_tester, release_pages
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.groups import Group
from genemoment.prepare.store import Cohort
from genemoment.report.store import pack_points, sample_fingerprints

if TYPE_CHECKING:
    from genemoment.inference import GroupTester

Value = TypeVar("Value")
_PLOTTED = ("top_gene_residual", "outcome_residual")

logger = logging.getLogger(__name__)


def run_shard(cohort: Cohort, batch: Batch, shard: int) -> dict[str, Any]:
    """`shard` counts from 1. The first also describes the samples, for the report."""
    found: dict[str, Any] = {"tests": [], "samples": {}}
    for design in batch_designs(cohort, batch.settings):
        tester = design_tester(cohort, design, batch.settings)
        if shard == 1:
            found["samples"] |= _described(cohort, design, tester)
        release_pages(cohort.expression)
        numbers = batch.shards[shard - 1]
        for done, number in enumerate(numbers, start=1):
            group = batch.group_of(number, tester.varying)
            found["tests"] += [
                {"analysis": key, "list": number, "n_genes": len(group.positions), "found": one}
                for key, one in _tested(tester, group, design).items()
            ]
            logger.info("%d of %d groups done", done, len(numbers))
        del tester  # Its copy of the matrix goes before the next is made.
    return found


def or_status(group: Group, work: Callable[[], Value]) -> Value | str:
    """The result of `work`, or the status of a group that fails: it must not end the run."""
    if group.status != "ok":
        return group.status
    try:
        return work()
    except UntestableGroupError as error:
        logger.warning("%s: %s", group.name, error)
        return error.status
    except InputError:
        raise
    except (ArithmeticError, ValueError, RuntimeError):
        logger.exception("%s failed", group.name)
        return "failed"


def restored(stored: dict[str, Any]) -> GroupResult:
    """A stored result, without the residuals, which were packed for the plot."""
    values = {key: value for key, value in stored.items() if key != "points"}
    values |= {key: np.array(values.get(key, ())) for key in ("z", "gene_p_values", *_PLOTTED)}
    return GroupResult(**values)


def _tested(tester: "GroupTester", group: Group, design: Design) -> dict[str, Any]:
    fit = or_status(group, lambda: tester.fit(group.positions))
    if isinstance(fit, str):
        return dict.fromkeys(design, fit)

    def test(analysis: Analysis) -> dict[str, Any]:
        null = None if analysis.null is None else analysis.null[list(group.positions)]
        return _stored(fit.test(analysis.outcome, null))

    return {key: or_status(group, partial(test, analysis)) for key, analysis in design.items()}


def _stored(result: GroupResult) -> dict[str, Any]:
    names = [item.name for item in fields(result) if item.name not in _PLOTTED]
    stored = {name: np.asarray(getattr(result, name)).tolist() for name in names}
    return stored | {"points": pack_points(result.top_gene_residual, result.outcome_residual)}


def _described(cohort: Cohort, design: Design, tester: "GroupTester") -> dict[str, Any]:
    """The fields of each analysis's summary that come from the data."""
    first, overview = next(iter(design.values())), tester.overview()
    shared = {
        "n_genes": int(tester.varying.sum()),
        "sample_ids": list(first.sample_ids),
        "fingerprints": sample_fingerprints(
            cohort.expression, first.rows, list(cohort.genes.index)
        ),
        "arms": first.arms,
        "in_first_arm": None if first.in_first_arm is None else first.in_first_arm.tolist(),
        "components": overview.components.tolist(),
        "explained": overview.explained.tolist(),
        "n_factors": int(overview.n_factors),
        "warnings": overview.warnings,
    }
    return {
        key: shared | {"outcome_values": one.outcome.tolist(), "outcome_levels": one.outcome_levels}
        for key, one in design.items()
    }
