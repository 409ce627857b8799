"""The work of each rule. `job` is the object that Snakemake gives to a script.

A job on a cluster starts a new interpreter, so each function imports only what it needs.
"""

import json
from pathlib import Path
from typing import Any

from genemoment.pipeline.finished import FinishedTests
from genemoment.pipeline.staleness import making, set_stamp
from genemoment.results.run_file import with_own_versions, write_record
from genemoment.storage import atomic, staged


def prepare_cohort(job: Any) -> None:
    """Read, match and clean one cohort, and store it as AnnData."""
    from genemoment.pipeline.steps import read_cohort
    from genemoment.prepare.store import save_cohort

    with making(job.output[0], job.params.files) as path:
        cohort = read_cohort(job.params.cohort)
        print(*cohort.record.lines(), sep="\n")
        save_cohort(cohort, path)


def plan_shards(job: Any) -> None:
    """Check a batch's analyses, match its groups to the genes, and list the tests that it lacks."""
    from genemoment.pipeline.batch import Batch
    from genemoment.prepare.store import load_cohort

    finished = None if job.params.anew else FinishedTests(job.params.finished)
    with making(job.output[0], job.params.files) as path:
        batch = Batch.plan(load_cohort(job.input.cohort), job.params.batch, finished)
        batch.estimates["shards"] = batch.schedule.default_shards(job.params.cores)
        batch.write(path)
    lacking = batch.schedule.n_tests
    print(f"{batch.estimates['tests'] - lacking} tests kept, {lacking} to do")


def test_groups(job: Any) -> None:
    """Do one shard's tests, add them to the finished ones, and leave a note of where they are."""
    from genemoment.pipeline.batch import Batch, write_work
    from genemoment.prepare.store import load_cohort

    cohort, batch = load_cohort(job.input.cohort), Batch.read(job.input.batch)
    tests = batch.test_shard(cohort, int(job.wildcards.shard), int(job.wildcards.n_shards))
    name = FinishedTests(job.params.finished).add(tests)
    with making(job.output[0]) as path:
        write_work(path, {"file": name})
    print(f"Added {name} to the finished tests")


def merge(job: Any) -> None:
    """Gather the finished tests, correct for multiple testing, and compare the analyses."""
    from genemoment.pipeline.batch import Batch, read_work
    from genemoment.pipeline.gathering import Gathering
    from genemoment.pipeline.output_folder import drop_other_work
    from genemoment.prepare.store import load_cohort

    batches = {Path(path): Batch.read(path) for path in job.input.batches}
    record = with_own_versions(job.params.record, [batch.versions for batch in batches.values()])
    added = [read_work(shard)["file"] for shard in job.input.shards]
    finished = FinishedTests(job.params.finished, added)
    drop_other_work([path.parent for path in batches])
    cohorts = {Path(path).parent: load_cohort(path) for path in job.input.cohorts}
    with staged(Path(job.output.groups).parent) as folder:
        gathering = Gathering(folder, record["settings"], job.params.analyses, finished)
        for path, batch in batches.items():  # A batch lies in the folder of its cohort.
            gathering.add(path, batch, cohorts[path.parents[1]])
        gathering.write(record)
    set_stamp(job.output.stamp, job.output)
    print("Every analysis has a test of each of its gene lists")


def write_report(job: Any) -> None:
    """Write the page, the workbook and the figures."""
    from genemoment.report import build

    folder = Path(job.output.page).parent
    with staged(folder) as scratch:
        lines = build.write_report(folder, job.params.calibrated, into=scratch, cores=job.threads)
    with atomic(job.output.closing) as path:
        path.write_text(json.dumps(lines), encoding="utf-8")
    set_stamp(job.output.stamp, [job.output.closing])
    print(f"Wrote {job.output.page}")


def check_replicates(job: Any) -> None:
    """Refuse replicates that share samples."""
    from genemoment.pipeline import replicate_check
    from genemoment.prepare.store import load_cohort

    loaded = [load_cohort(path) for path in job.input]
    cohorts = {analysis: loaded[place] for analysis, place in job.params.cohorts.items()}
    replicate_check.check_replicates(job.params.settings, cohorts)
    print("No replicates share samples")


def calibrate_groups(job: Any) -> None:
    """Test simulated outcomes against the sampled groups of one shard."""
    from genemoment.pipeline.batch import Batch
    from genemoment.pipeline.calibrating import calibrate_shard
    from genemoment.prepare.store import load_cohort

    cohort, batch = load_cohort(job.input.cohort), Batch.read(job.input.batch)
    shard, n_parts = int(job.wildcards.shard), int(job.wildcards.n_parts)
    draws = calibrate_shard(cohort, batch, shard, n_parts, job.params.groups, job.params.draws)
    with making(job.output[0]) as path:
        draws.to_parquet(path)


def calibrate_summarise(job: Any) -> None:
    """Turn the simulated p-values into rates, a QQ plot and a verdict."""
    from genemoment.pipeline.calibrating import gather_draws
    from genemoment.report.calibration import write_calibration_figure
    from genemoment.results.folder import write_table
    from genemoment.study.trust import summarise, verdict

    draws = gather_draws(job.input, job.params.analyses)
    summary = summarise(draws)
    with atomic(job.output.draws) as path:
        write_table(path, draws)
    with atomic(job.output.summary) as path:
        write_table(path, summary)
    with atomic(job.output.figure) as path:
        write_calibration_figure(draws, path)
    with atomic(job.output.verdict) as path:
        path.write_text("\n".join(verdict(summary)) + "\n", encoding="utf-8")
    with atomic(job.output.run) as path:
        write_record(path, with_own_versions(job.params.record))
    set_stamp(job.output.stamp, job.output)


def study_simulate(job: Any) -> None:
    """Simulate one shard of the study's repetitions."""
    from genemoment.study.simulation import Study, simulate_shard

    study = Study(**job.params.study, seed=job.params.seed)
    p_values = simulate_shard(study, int(job.wildcards.shard), int(job.wildcards.n_shards))
    with making(job.output[0]) as path:
        p_values.to_parquet(path)


def study_summarise(job: Any) -> None:
    """Turn the study's p-values into tables and figures."""
    from genemoment.study import outputs

    p_values = outputs.merge_shards(job.input)
    tables = outputs.result_tables(p_values)
    with atomic(job.output.p_values) as path:
        p_values.to_csv(path, sep="\t", index=False, compression={"method": "gzip", "mtime": 0})
    for name, table in tables.items():
        with atomic(job.output[name]) as path:
            table.to_csv(path, sep="\t", index=False)
    outputs.write_figures(tables["power"], Path(job.output.figures))
    with atomic(job.output.page) as path:
        path.write_text(outputs.full_tables(tables), encoding="utf-8")
    with atomic(job.output.summary) as path:
        path.write_text(outputs.summary(tables), encoding="utf-8")
    set_stamp(job.output.stamp)
