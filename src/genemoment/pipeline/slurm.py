"""A patch to Snakemake's Slurm executor that notices the end of each of genemoment's jobs.

Version 2.8 of the executor plugin goes on waiting for a job that is "CANCELLED by 1000", was
preempted for good, or has left the queue, and it loses all its jobs when a query fails. A run
would then wait for ever. So we ask Slurm about those of our jobs that the plugin leaves open.
The plugin always judges first, and it alone judges the jobs of a workflow that hosts ours.
"""

import importlib.metadata
import os
import re
import shutil
import sys
import traceback
from collections.abc import AsyncIterator
from functools import cache
from pathlib import Path
from typing import Any

from genemoment.pipeline import SNAKEFILE, WORKFLOW
from genemoment.pipeline.slurm_states import COMPLETED, FORGOTTEN, Endings

PLUGIN = "snakemake-executor-plugin-slurm"
TESTED_SERIES = "2.8"
"""The versions of the plugin that are patched. The extra `slurm` allows the same ones."""

_JOB_ID = re.compile(r"\d+(_\d+)?")
_our_rule_files: set[str] = set()


def watch_slurm_jobs() -> None:
    """Patch the Slurm executor, if its version is a tested one. Call while the Snakefile is read.

    At that time Snakemake has loaded every installed executor, and has not yet chosen one.
    """
    if "snakemake_executor_plugin_slurm" not in sys.modules:
        return
    if warning := untested_plugin_warning():
        if shutil.which("sbatch"):
            _say_once(warning)
        return
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    _our_rule_files.update(_rule_files(_snakefile_being_read()))
    plugin: Any = ExecutorPluginRegistry().get_plugin("slurm")
    if not issubclass(plugin.executor, Watchful):
        plugin.executor = type("Executor", (Watchful, plugin.executor), {})


def untested_plugin_warning() -> str | None:
    """The line to show if the installed plugin is not patched, or None if it is."""
    try:
        version = importlib.metadata.version(PLUGIN)
    except importlib.metadata.PackageNotFoundError:
        version = "of unknown version"
    if version.split(".")[:2] == TESTED_SERIES.split("."):
        return None
    return (
        f"genemoment is tested with {PLUGIN} {TESTED_SERIES} and leaves the installed one "
        f"({version}) unpatched, so a run on Slurm may wait for ever for a cancelled job."
    )


@cache
def _say_once(line: str) -> None:
    """Print a line, unless it was printed: Snakemake reads a module anew for each `use rule`."""
    print(line, file=sys.stderr)


def _snakefile_being_read() -> str:
    """The nearest Snakefile among the callers, known by the global that Snakemake gives it.

    It need not be the installed one: a clone's Snakefile may be run beside an installed wheel.
    """
    for frame, _ in traceback.walk_stack(None):
        if "workflow" in frame.f_globals:
            return frame.f_code.co_filename
    return SNAKEFILE


def _rule_files(snakefile: str) -> list[str]:
    """The paths of a copy of our Snakefile and of the files that it includes."""
    included = [Path(snakefile).parent / "rules" / path.name for path in WORKFLOW.glob("rules/*")]
    return [os.path.abspath(path) for path in (Path(snakefile), *included)]


def _is_ours(job: Any) -> bool:
    """Whether a job comes from our rules, going by their files, as a host may rename them.

    A group job is ours only if all its members are.
    """
    members = job.jobs if job.is_group() else [job]
    return all(os.path.abspath(member.rule.snakefile) in _our_rule_files for member in members)


class Watchful:
    """The patch: a class that is mixed into the plugin's executor, and overrides four methods."""

    workflow: Any
    next_seconds_between_status_checks: float

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._endings = Endings()
        self._ended_before: dict[str, str] = {}
        self._reported: set[str] = set()
        self._ours_in_check: list[Any] = []
        self._plugin: Any = super()
        super().__init__(*arguments, **options)  # Last, as it starts the thread that checks.

    def report_job_success(self, job_info: Any, *arguments: Any, **options: Any) -> None:
        self._note_reported(job_info)
        self._plugin.report_job_success(job_info, *arguments, **options)

    def report_job_error(self, job_info: Any, *arguments: Any, **options: Any) -> None:
        self._note_reported(job_info)
        self._plugin.report_job_error(job_info, *arguments, **options)

    def cancel_jobs(self, active_jobs: list[Any]) -> None:
        """Cancel these jobs, and also those of ours that are being checked at this moment.

        Snakemake takes the jobs off its list while it checks them.
        """
        ours, hosts = _ours_and_hosts(active_jobs)
        by_id = {job_info.external_jobid: job_info for job_info in self._ours_in_check + ours}
        self._plugin.cancel_jobs(hosts + self._unreported(list(by_id.values())))

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        """Report the jobs that have ended, and yield the others.

        A host's job is yielded if the plugin yields it. One of ours is yielded until its end has
        been reported, even if the plugin has lost it.
        """
        ours, hosts = _ours_and_hosts(active_jobs)
        self._ours_in_check = ours
        async for job_info in self._plugin.check_active_jobs(hosts + self._unreported(ours)):
            if not _is_ours(job_info.job):
                yield job_info
        self._report_missed(self._unreported(ours))
        for job_info in self._unreported(ours):
            yield job_info

    def _note_reported(self, job_info: Any) -> None:
        if _is_ours(job_info.job):
            self._reported.add(job_info.external_jobid)

    def _unreported(self, jobs: list[Any]) -> list[Any]:
        return [job_info for job_info in jobs if job_info.external_jobid not in self._reported]

    def _report_missed(self, jobs: list[Any]) -> None:
        """Report the jobs whose end the plugin has missed.

        An end counts when it is seen twice running, as Slurm may be about to requeue the job.
        """
        by_id = {
            job_info.external_jobid: job_info
            for job_info in jobs
            if _JOB_ID.fullmatch(job_info.external_jobid)
        }
        ended = self._endings.among(by_id) if by_id else {}
        for job_id, state in ended.items():
            if self._ended_before.get(job_id) == state:
                self._report(by_id[job_id], state)
        self._ended_before = ended
        if ended:  # The plugin, which saw nothing happen, is waiting longer each time.
            self.next_seconds_between_status_checks = min(
                self.next_seconds_between_status_checks,
                self.workflow.remote_execution_settings.seconds_between_status_checks,
            )

    def _report(self, job_info: Any, state: str) -> None:
        if state == COMPLETED or (state == FORGOTTEN and _left_all_output(job_info.job)):
            self.report_job_success(job_info)
            return
        how = "left the queue with no record" if state == FORGOTTEN else f"ended as {state}"
        log = (job_info.aux or {}).get("slurm_logfile")
        self.report_job_error(
            job_info,
            msg=f"Slurm job {job_info.external_jobid} {how}. ",
            aux_logs=[str(log)] if log else [],
        )


def _ours_and_hosts(jobs: list[Any]) -> tuple[list[Any], list[Any]]:
    """The submitted jobs of our rules, and those of a workflow that hosts ours."""
    ours = [job_info for job_info in jobs if _is_ours(job_info.job)]
    hosts = [job_info for job_info in jobs if not _is_ours(job_info.job)]
    return ours, hosts


def _left_all_output(job: Any) -> bool:
    """Whether a single job's files all exist. Our rules write atomically, so it has finished."""
    return not job.is_group() and all(map(os.path.exists, job.output))
