"""`genemoment check`: read the inputs as a run would, and say what was seen. Writes nothing."""

import argparse
import math
from collections.abc import Iterable, Iterator

from genemoment.cli.launch import available_cores
from genemoment.inputs.record import Record, counted
from genemoment.inputs.settings import CohortSettings, group_sources
from genemoment.pipeline import Settings, costs
from genemoment.pipeline.batch import Batch
from genemoment.pipeline.steps import BatchStep, batch_steps
from genemoment.prepare.cohort import prepare_cohort
from genemoment.prepare.store import Cohort

_OTHER_STEPS_SECONDS = 15


def checked_lines(settings: Settings, arguments: argparse.Namespace) -> Iterator[str]:
    cores = None if arguments.slurm else arguments.cores or available_cores()
    cohorts: dict[str, Cohort] = {}
    batches: list[Batch] = []
    shards: list[float] = []
    for step in batch_steps(settings):
        name, own = step.cohort.name, step.cohort.settings
        if name not in cohorts:
            sources = group_sources(own["groups"])
            cohorts[name] = prepare_cohort(
                CohortSettings.from_config(own), sources, own.get("used", ())
            )
            yield from _section(f"Cohort {name}", cohorts[name].record.lines())
        batch = Batch.plan(cohorts[name], step.settings)
        guess = costs.default_shards(step.rough_seconds, cores)
        n_shards = batch.schedule.default_shards(cores) if step.is_long else guess
        shards += batch.schedule.shard_seconds(settings.get("shards", n_shards))
        yield from _batch_lines(step, batch, batches)
        batches.append(batch)
    if settings["replicates"]:
        from genemoment.pipeline.replicate_check import check_replicates

        check_replicates(settings, cohorts)
    cost = _cost_lines(batches, shards, cores)
    yield from _section("Expected cost (within a factor of about 2)", cost)


def _batch_lines(step: BatchStep, batch: Batch, earlier: list[Batch]) -> Iterator[str]:
    if all(batch.records["groups"] != other.records["groups"] for other in earlier):
        yield from _section("Groups", Record.from_dict(batch.records["groups"]).lines())
    for name, key in step.analysis_keys.items():
        yield from _section(f"Analysis {name}", Record.from_dict(batch.records[key]).lines())


def _cost_lines(batches: list[Batch], shards: list[float], cores: int | None) -> Iterator[str]:
    lists = sum(len(batch.lists) for batch in batches)
    yield f"{counted(lists, 'distinct gene list')} to fit, in {counted(len(shards), 'shard')}."
    loads = costs.balanced_shards(shards, cores or len(shards))
    wall = _OTHER_STEPS_SECONDS + max(sum(shards[shard] for shard in load) for load in loads)
    where = f"on {counted(cores, 'core')}" if cores else "on a cluster, queueing aside"
    yield f"Time: {_duration(wall)} {where} ({_duration(sum(shards))} of CPU time for the tests)."
    megabytes = max(batch.estimates["megabytes"] for batch in batches)
    yield f"Memory: at most {megabytes:,} MB for each shard that is running."


def _duration(seconds: float) -> str:
    if seconds < 90:
        return counted(math.ceil(seconds), "second")
    return (
        counted(round(seconds / 60), "minute") if seconds < 5400 else f"{seconds / 3600:.1f} hours"
    )


def _section(title: str, lines: Iterable[str]) -> list[str]:
    return [title, *(f"  {line}" for line in lines)]
