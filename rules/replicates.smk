# Replicates that share samples are refused as soon as the cohorts are read, not at the merge.

COHORT_OF = {name: batch.cohort.key for batch in plan.batches for name in batch.analysis_keys}
COHORTS = list(dict.fromkeys(COHORT_OF.values()))


rule check_replicates:
    input:
        [COHORT.format(cohort=key) for key in COHORTS],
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
        cohorts={name: COHORTS.index(key) for name, key in COHORT_OF.items()},
        settings=lambda wildcards: plan.settings,
    message:
        "Checking that replicates share no samples"
    script:
        "../scripts/run_rule.py"
