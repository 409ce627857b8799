# Replicates that share samples are refused as soon as the cohorts are read, not at the merge.


rule check_replicates:
    input:
        list(plan.prepared_cohorts.values()),
    output:
        touch(plan.replicates_checked),
    log:
        plan.log("check_replicates.log"),
    localrule: True
    conda:
        ENV
    priority: 1
    params:
        cohorts=list(plan.prepared_cohorts),
        settings=lambda wildcards: plan.record["settings"],
    message:
        "Checking that replicates share no samples"
    script:
        "../scripts/check_replicates.py"
