"""Turn the simulated p-values into rates, a QQ plot and a verdict."""

from genemoment.pipeline.calibrating import gather_draws
from genemoment.pipeline.job import job, set_stamp
from genemoment.report.calibration import write_calibration_figure
from genemoment.results.folder import write_table
from genemoment.results.run_file import with_own_versions, write_record
from genemoment.storage import atomic
from genemoment.study.trust import summarise, verdict

with job(snakemake.log[0]):
    output = snakemake.output
    draws = gather_draws(snakemake.input, snakemake.params.analyses)
    summary = summarise(draws)
    with atomic(output.draws) as path:
        write_table(path, draws)
    with atomic(output.summary) as path:
        write_table(path, summary)
    with atomic(output.figure) as path:
        write_calibration_figure(draws, path)
    with atomic(output.verdict) as path:
        path.write_text("\n".join(verdict(summary)) + "\n", encoding="utf-8")
    with atomic(output.run) as path:
        write_record(path, with_own_versions(snakemake.params.record))
    set_stamp(output.stamp)
