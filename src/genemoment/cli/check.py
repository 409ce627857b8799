"""`genemoment check`: read the inputs as a run would, and say what was seen. Writes nothing."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from genemoment.analyse.describing import overview
from genemoment.analyse.design import designs
from genemoment.inputs.record import Record, counted
from genemoment.launch.starting import Execution
from genemoment.pipeline import Settings, costs
from genemoment.pipeline.batch import Batch
from genemoment.pipeline.entries import Prepared, analysis_key, analysis_name, prepare_entries
from genemoment.pipeline.replicate_check import check_replicates
from genemoment.pipeline.steps import BatchStep, batch_steps, read_cohort, summing_cost_of
from genemoment.prepare.analysis import Analysis
from genemoment.prepare.quality import MEASURES
from genemoment.prepare.store import Cohort
from genemoment.report.terminal import FEW_ANALYSES
from genemoment.wording.omissions import conditional_omissions
from genemoment.wording.once import said_once
from genemoment.wording.phrases import listed

_OTHER_STEPS_SECONDS = 5
_TELLING_SHARE = 0.2


def checked_lines(settings: Settings, execution: Execution) -> Iterator[str]:
    cores = None if execution.slurm else execution.cores or costs.available_cores()
    cohorts: dict[str, Cohort] = {}
    cohort_of: dict[str, Cohort] = {}
    batches: list[Batch] = []
    shards: list[float] = []
    reading_seconds = 0.0
    for step in batch_steps(settings):
        if is_new := step.cohort.key not in cohorts:
            yield from _summing_lines(step)
            start = time.monotonic()
            cohorts[step.cohort.key] = read_cohort(step.cohort.settings)
            reading_seconds += time.monotonic() - start
            yield from _section(
                f"Cohort {step.cohort.name}", cohorts[step.cohort.key].record.lines()
            )
        cohort = cohorts[step.cohort.key]
        cohort_of |= dict.fromkeys(step.analysis_keys, cohort)
        prepared = prepare_entries(cohort, step.settings, review=True)
        batch = Batch.plan(cohort, step.settings, prepared=prepared)
        if is_new:
            yield from _section("Samples", _sample_lines(cohort, prepared, settings))
        if all(batch.records["groups"] != other.records["groups"] for other in batches):
            yield from _section("Groups", Record.from_dict(batch.records["groups"]).lines())
        yield from _analysis_lines(step, prepared)
        guess = costs.default_shards(step.rough_seconds, cores)
        n_shards = batch.schedule.default_shards(cores) if step.is_long else guess
        shards += batch.schedule.shard_seconds(settings.get("shards", n_shards))
        batches.append(batch)
    if settings["replicates"]:
        check_replicates(settings, cohort_of)
    cost = _cost_lines(batches, shards, cores, reading_seconds)
    yield from _section("Expected cost (within a factor of about 2)", cost)


def _summing_lines(step: BatchStep) -> Iterator[str]:
    if cost := summing_cost_of(step.cohort.settings):
        seconds, megabytes = cost
        yield f"Summing the cells should take about {_duration(seconds)} and {megabytes:,} MB."


def _sample_lines(cohort: Cohort, prepared: Prepared, settings: Settings) -> Iterator[str]:
    """The technical measures, the flags, and what goes with the first analysis's components."""
    if (quality := cohort.quality) is not None:
        for name in (name for name in MEASURES if name in quality):
            low, middle, high = quality[name].quantile([0, 0.5, 1])
            yield f"{name}: {low:,.0f} to {high:,.0f} {MEASURES[name].unit}, median {middle:,.0f}."
    judged = {id(each.cohort): each.cohort.quality for each in prepared.analyses.values()}.values()
    flags = (table["flags"].items() for table in judged if table is not None)
    flagged = {name: text for name, text in chain.from_iterable(flags) if text}
    if flagged:
        yield f"Flagged: {listed([f'{name} ({flags})' for name, flags in flagged.items()], 8)}."
    else:
        yield "No sample is flagged as a failed library, an outlier, a copy or a block of zeros."
    design = next(designs(prepared.analyses, "adjusted", True, 0))
    outcomes = [entry["outcome"] for entry in settings["analyses"].values() if "outcome" in entry]
    fields, _ = overview(design, outcomes)
    where = f" of {design.first.question.subgroup}" if design.first.question.subgroup else ""
    for at, explained in enumerate(fields["explained"][:3]):
        shares = sorted(
            ((links[at], name) for name, links in fields["links"].items()), reverse=True
        )
        named = [f"{name} ({share:.0%})" for share, name in shares[:3] if share >= _TELLING_SHARE]
        link = f"goes with {', '.join(named)}" if named else "has no clear link to any column"
        yield f"Component {at + 1}{where} ({explained:.0%} of the variance) {link}."


def _analysis_lines(step: BatchStep, prepared: Prepared) -> Iterator[str]:
    analyses = {
        analysis_name(name, label): prepared.analyses[analysis_key(key, label)]
        for name, key in step.analysis_keys.items()
        for label in prepared.labels[key]
    }
    said = {name: analysis.record.lines() for name, analysis in analyses.items()}
    if len(said) > FEW_ANALYSES:
        yield from _section(f"{len(said):,} analyses", said_once(said))
    else:
        for name, lines in said.items():
            yield from _section(f"Analysis {name}", lines)
    for name, key in step.analysis_keys.items():
        for label, reason in prepared.skipped[key].items():
            yield f"Warning: {analysis_name(name, label)} will be skipped. {reason}"
    yield from _without_conditional(analyses, step.settings["method"])


def _without_conditional(analyses: Mapping[str, Analysis], method: str) -> list[str]:
    return conditional_omissions(
        {name: (each.procedure, method) for name, each in analyses.items()}
    )


def _cost_lines(
    batches: list[Batch], shards: list[float], cores: int | None, reading_seconds: float
) -> Iterator[str]:
    if lists := sum(batch.estimates["fits"] for batch in batches):
        yield f"{counted(lists, 'distinct gene list')} to fit, in {counted(len(shards), 'shard')}."
    loads = costs.balanced_shards(shards, cores or len(shards))
    testing = max(sum(shards[shard] for shard in load) for load in loads)
    wall = _OTHER_STEPS_SECONDS + reading_seconds + testing
    where = f"on {counted(cores, 'core')}" if cores else "on a cluster, queueing aside"
    yield f"Time: {_duration(wall)} {where} ({_duration(sum(shards))} of CPU time for the tests)."
    megabytes = max(batch.estimates["megabytes"] for batch in batches)
    yield f"Memory: at most {megabytes:,} MB for each shard that is running."


def _duration(seconds: float) -> str:
    if seconds < 90:
        return counted(math.ceil(seconds), "second")
    if seconds < 5400:
        return counted(round(seconds / 60), "minute")
    return f"{seconds / 3600:.1f} hours"


def _section(title: str, lines: Iterable[str]) -> list[str]:
    return [title, *(f"  {line}" for line in lines)]
