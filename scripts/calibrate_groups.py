"""Test simulated outcomes against the sampled groups of one shard."""

from genemoment.pipeline.batch import Batch
from genemoment.pipeline.calibrating import calibrate_shard
from genemoment.pipeline.job import job
from genemoment.prepare.store import load_cohort
from genemoment.storage import atomic

with job(snakemake.log[0]):
    cohort, batch = load_cohort(snakemake.input.cohort), Batch.read(snakemake.input.batch)
    shard, n_parts = int(snakemake.wildcards.shard), int(snakemake.wildcards.n_parts)
    params = snakemake.params
    draws = calibrate_shard(cohort, batch, shard, n_parts, params.groups, params.draws)
    with atomic(snakemake.output[0]) as path:
        draws.to_parquet(path)
