# Replicates that share samples are refused as soon as the cohorts are read, not at the merge.

COHORTS = {one.cohort.name: COHORT.format(cohort=one.cohort.key) for one in plan.batches}


rule check_replicates:
    input:
        list(COHORTS.values()),
    output:
        touch(plan.stamp("replicates")),
    log:
        plan.log("check_replicates.log"),
    localrule: True
    conda:
        ENV
    priority: 1
    params:
        work="check_replicates",
        cohorts=list(COHORTS),
        settings=lambda wildcards: plan.settings,
    message:
        "Checking that replicates share no samples"
    script:
        "../scripts/run_rule.py"
