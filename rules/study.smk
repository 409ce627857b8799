# The paper's simulation study: simulate (scatter over repetitions) -> tables and figures.

import os

STUDY = plan.study
STUDY_SHARDS = min(plan.settings["study"]["shards"], STUDY["repetitions"])
STUDY_SHARD = os.path.join(plan.study_folder, "{shard}_of_{n_shards}.parquet")


rule study:
    input:
        plan.path("study", "summary.txt"),
        plan.stamp("study"),
    localrule: True


rule study_simulate:
    output:
        STUDY_SHARD,
    log:
        plan.log("study_simulate", "{shard}_of_{n_shards}.log"),
    conda:
        ENV
    resources:
        mem_mb=lambda wildcards, attempt: 1500 * attempt,
        # A minute is several times what a repetition takes, baselines included.
        runtime=lambda wildcards, attempt: attempt
        * (10 + len(STUDY["group_sizes"]) * STUDY["repetitions"] // STUDY_SHARDS),
    params:
        work="study_simulate",
        study=STUDY,
        seed=plan.settings["seed"],
    message:
        "Simulating the study"
    script:
        "../scripts/run_rule.py"


rule study_summarise:
    input:
        expand(STUDY_SHARD, shard=range(STUDY_SHARDS), n_shards=STUDY_SHARDS),
    output:
        p_values=plan.path("study", "p_values.tsv.gz"),
        scenarios=plan.path("study", "scenarios.tsv"),
        pooled=plan.path("study", "pooled.tsv"),
        power=plan.path("study", "power.tsv"),
        page=plan.path("study", "tables.md"),
        figures=directory(plan.path("study", "figures")),
        summary=plan.path("study", "summary.txt"),
        stamp=plan.stamp("study"),
    log:
        plan.log("study_summarise.log"),
    conda:
        ENV
    resources:
        mem_mb=lambda wildcards, attempt: 2000 * attempt,
        runtime=lambda wildcards, attempt: 20 * attempt,
    params:
        work="study_summarise",
    message:
        "Writing the study's tables and figures"
    script:
        "../scripts/run_rule.py"
