"""Refuse replicates that share samples."""

from genemoment.pipeline.job import job
from genemoment.pipeline.replicate_check import check_replicates
from genemoment.prepare.store import load_cohort

with job(snakemake.log[0]):
    cohorts = zip(snakemake.params.cohorts, map(load_cohort, snakemake.input), strict=True)
    check_replicates(snakemake.params.settings, dict(cohorts))
    print("No replicates share samples")
