# prepare the cohort -> plan shards -> test the groups (scatter) -> merge -> report
#
# A batch is the analyses of a cohort that can share their gene fits. {cohort} and {batch} are
# digests of the settings and code behind them. genemoment/pipeline/staleness.py explains when
# work is done again, and genemoment/pipeline/rule_work.py holds the work of each rule.

from snakemake.utils import min_version

from genemoment.pipeline.plan import plan_workflow

min_version("9.27")

plan = plan_workflow(config, workflow, rules)
ENV = plan.environment
COHORT = plan.work("{cohort}", "cohort.h5ad")
BATCH = plan.work("{cohort}", "{batch}", "batch_{n_shards}.json")
SHARD = plan.work("{cohort}", "{batch}", "tests_{shard}_of_{n_shards}.json")


wildcard_constraints:
    cohort=r"\w+-[0-9a-f]+",
    batch=r"[0-9a-f]+",
    shard=r"\d+",
    n_shards=r"\d+",
    n_parts=r"\d+",


rule all:
    input:
        plan.results,


rule prepare_cohort:
    input:
        lambda wildcards: plan.declared(plan.step(wildcards), ancient),
    output:
        COHORT,
    log:
        plan.log("prepare_cohort", "{cohort}.log"),
    conda:
        ENV
    priority: 2  # Every input is checked before any costly work.
    resources:
        mem_mb=plan.preparing_memory,
        runtime=lambda wildcards, attempt: 30 * attempt,
    params:
        work="prepare_cohort",
        cohort=lambda wildcards: plan.step(wildcards).settings,
        files=lambda wildcards: plan.step(wildcards).files,
    message:
        "Reading the cohort"
    script:
        "scripts/run_rule.py"


rule plan_shards:
    input:
        cohort=COHORT,
        files=lambda wildcards: plan.declared(plan.step(wildcards), ancient),
    output:
        BATCH,
    log:
        plan.log("plan_shards", "{cohort}_{batch}_{n_shards}.log"),
    localrule: True
    conda:
        ENV
    priority: 1
    params:
        work="plan_shards",
        batch=lambda wildcards: plan.step(wildcards).settings,
        files=lambda wildcards: plan.step(wildcards).files,
        finished=lambda wildcards: plan.finished,
        # A function of `output` may change its value without causing a rerun.
        anew=lambda wildcards, output: plan.anew(),
        cores=lambda wildcards, output: plan.cores,
    message:
        "Matching the groups and planning shards"
    script:
        "scripts/run_rule.py"


rule test_groups:
    input:
        cohort=COHORT,
        batch=BATCH,
    output:
        SHARD,
    log:
        plan.log("test_groups", "{cohort}_{batch}_{shard}_of_{n_shards}.log"),
    conda:
        ENV
    resources:
        mem_mb=plan.testing_memory,
        runtime=plan.testing_minutes,
    params:
        work="test_groups",
        finished=lambda wildcards: plan.finished,
    message:
        "Testing the groups"
    script:
        "scripts/run_rule.py"


rule merge:
    input:
        cohorts=plan.scattered(COHORT),
        batches=plan.scattered(BATCH),
        shards=plan.scattered(SHARD),
        checked=plan.stamp("replicates") if plan.settings["replicates"] else [],
    output:
        groups=report(plan.path("groups.tsv"), category="Tables"),
        genes=report(plan.path("genes.tsv"), category="Tables"),
        findings=report(plan.path("findings.tsv"), category="Tables"),
        gene_changes=report(plan.path("gene_changes.tsv"), category="Tables"),
        sample_quality=report(plan.path("sample_quality.tsv"), category="Tables"),
        scores=directory(plan.path("scores")),
        comparison=report(plan.path("comparison.tsv"), category="Tables"),
        replicates=report(plan.path("replicates.tsv"), category="Tables"),
        run=report(plan.path("run.json"), category="Record"),
        plot_data=[plan.path("plot_data", name) for name in ("analyses.json", "points.tsv.gz")],
        stamp=plan.stamp("merge"),
    log:
        plan.log("merge.log"),
    localrule: True
    conda:
        ENV
    params:
        work="merge",
        record=lambda wildcards: plan.record,
        analyses=lambda wildcards: plan.analysis_keys,
        finished=lambda wildcards: plan.finished,
    message:
        "Merging the shards"
    script:
        "scripts/run_rule.py"


rule write_report:
    input:
        rules.merge.output,
        plan.calibration_results if plan.settings["calibration"]["always"] else [],
    output:
        page=report(plan.path("report.html"), category="Report"),
        workbook=report(plan.path("results.xlsx"), category="Report"),
        figures=report(
            directory(plan.path("figures")), patterns=["{name}.svg"], category="Figures"
        ),
        closing=plan.closing,
        stamp=plan.stamp("report"),
    log:
        plan.log("write_report.log"),
    localrule: True
    conda:
        ENV
    threads: 8  # or all cores, if there are fewer
    params:
        work="write_report",
        calibrated=plan.calibration is not None,
    message:
        "Writing the report"
    script:
        "scripts/run_rule.py"


include: "rules/replicates.smk"
include: "rules/calibrate.smk"
include: "rules/study.smk"
