"""Gather the finished tests, correct for multiple testing, and compare the analyses."""

from pathlib import Path

from genemoment.pipeline.batch import Batch, read_work
from genemoment.pipeline.finished import FinishedTests
from genemoment.pipeline.gathering import gather, write_tables
from genemoment.pipeline.job import job, set_stamp
from genemoment.pipeline.output_folder import drop_other_work
from genemoment.pipeline.score_files import with_scores
from genemoment.results.run_file import with_own_versions
from genemoment.storage import staged

with job(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    batches = {Path(path): Batch.read(path) for path in files.batches}
    record = with_own_versions(params.record, [one.versions for one in batches.values()])
    finished = FinishedTests(params.finished, [read_work(one)["file"] for one in files.shards])
    drop_other_work([path.parent for path in batches])
    analyses = gather(batches, finished, params.analyses, record["settings"])
    with staged(Path(snakemake.output.groups).parent) as folder:
        analyses = with_scores(folder, analyses, files.cohorts, batches, params.analyses)
        write_tables(folder, analyses, record)
    set_stamp(snakemake.output.stamp)
    print("Every analysis has a test of each of its gene lists")
