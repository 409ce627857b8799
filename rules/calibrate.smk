# Size and power on the user's own matrix: simulate outcomes (scatter) -> tables and a QQ plot.

# The draws have their own number of shards, `n_parts`, as none of them is among the finished tests.
DRAWS = plan.work("{cohort}", "{batch}", f"draws-{plan.draws_key}")
DRAWS += "_{n_shards}_{shard}_of_{n_parts}.parquet"


rule calibrate:
    input:
        plan.calibration_results,


rule calibrate_groups:
    input:
        cohort=COHORT,
        batch=BATCH,
    output:
        DRAWS,
    log:
        plan.log("calibrate_groups", "{cohort}_{batch}_{n_shards}_{shard}_of_{n_parts}.log"),
    conda:
        ENV
    resources:
        mem_mb=plan.testing_memory,
        runtime=plan.calibrating_minutes,
    params:
        work="calibrate_groups",
        groups=plan.settings["calibration"]["groups"],
        draws=plan.settings["calibration"]["draws"],
    message:
        "Testing simulated outcomes"
    script:
        "../scripts/run_rule.py"


rule calibrate_summarise:
    input:
        plan.scattered(DRAWS),
    output:
        summary=report(plan.path("calibration.tsv"), category="Calibration"),
        figure=report(plan.path("calibration.svg"), category="Calibration"),
        verdict=report(plan.path("calibration.txt"), category="Calibration"),
        draws=plan.path("calibration_draws.tsv.gz"),
        run=plan.path("calibration.json"),
        stamp=plan.stamp("calibration"),
    log:
        plan.log("calibrate_summarise.log"),
    localrule: True
    conda:
        ENV
    params:
        work="calibrate_summarise",
        record=lambda wildcards: plan.calibration_record,
        analyses=lambda wildcards: plan.analysis_keys,
    message:
        "Summarising size and power"
    script:
        "../scripts/run_rule.py"
