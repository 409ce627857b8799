"""Start the Snakefile in a result folder, and turn its failure into one message."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from genemoment.errors import GenemomentError, InputError
from genemoment.launch.lock import locked
from genemoment.launch.progress import Progress
from genemoment.launch.supervisor import supervise
from genemoment.pipeline import SNAKEFILE, WORKFLOW, Settings, job
from genemoment.pipeline.costs import available_cores
from genemoment.pipeline.output_folder import LOGS, WORK, rescue_figures
from genemoment.pipeline.plan import Plan
from genemoment.pipeline.slurm import untested_plugin_warning
from genemoment.pipeline.steps import input_files
from genemoment.storage import PARTIAL, atomic

# With any of these, it is for the user's own arguments to say how much runs at once.
_SETS_CAPACITY = re.compile(r"--(profile|executor|jobs|cores)(=|$)|-[cje]")
_STARTED = re.compile(r"^(Execute \d+ jobs|Nothing to be done)", re.MULTILINE)
_FAILED_JOB = re.compile(
    r"^Error in rule (\w+):$.*?^    log: (.*?) \(check", re.MULTILINE | re.DOTALL
)
_WORKED = re.compile(r"^Execute \d+ jobs", re.MULTILINE)
_KEPT = re.compile(r"^(\d+) tests kept, (\d+) to do$", re.MULTILINE)
_UNTIL_PLANNED = ("--until", "plan_shards")
_IDLE = "Nothing to be done"
_FULL_BELOW = 100_000  # bytes
_LAST_LINES = 8


@dataclass(frozen=True)
class Execution:
    """Where a run is done. `snakemake` holds further arguments for Snakemake."""

    cores: int | None = None
    slurm: bool = False
    snakemake: Sequence[str] = ()


def run_workflow(settings: Settings, targets: list[str], execution: Execution) -> bool:
    """Run Snakemake, and say whether the workflow ran: a dry run, or the like, does not."""
    out = Path(settings["out"]).absolute()
    if execution.slurm:
        _refuse_unquotable([str(out.resolve()), SNAKEFILE, *input_files(settings)])
    options = _execution_options(execution)
    plan = Plan(settings)  # Refuses a folder that holds other files, before any is written there.
    _create(out)
    with locked(out) as lock:
        config = out / WORK / "config.json"
        with atomic(config) as path:
            # Snakemake works inside the folder, so that no odd character of its path meets a rule.
            path.write_text(json.dumps({**settings, "out": "."}, indent=2), encoding="utf-8")
        command = [
            *("--snakefile", SNAKEFILE, "--directory", str(out), "--configfile", str(config)),
            # pipeline/staleness.py decides the rest.
            *("--rerun-triggers", "mtime", "software-env"),
            *("--scheduler", "greedy", *options, "--nolock", "--nocolor", "--rerun-incomplete"),
        ]
        progress = Progress(out / LOGS)
        run = partial(supervise, environment=_environment(out), lock=lock, progress=progress)
        for line in [*rescue_figures(out), *plan.drop_stale_work()]:
            print(line, file=sys.stderr)
        if not targets and (batches := plan.to_recount()):
            # The Snakefile can only guess how much is to be done. The plans know.
            status = run([*_UNTIL_PLANNED, *command, *execution.snakemake], quiet=True)
            if status != 0:
                return _concluded(status, progress, out)
            if not _WORKED.search(progress.output):  # a dry run, or the like
                progress.forget()
            for batch in batches:
                plan.recount(batch)
        return _concluded(run([*command, *targets, *execution.snakemake]), progress, out)


def _execution_options(execution: Execution) -> list[str]:
    options = ["--cores", str(execution.cores)] if execution.cores else []
    if execution.slurm:
        return options + _slurm_options()
    if options or any(map(_SETS_CAPACITY.match, execution.snakemake)):
        return options
    return [] if "SNAKEMAKE_PROFILE" in os.environ else ["--cores", str(available_cores())]


def _slurm_options() -> list[str]:
    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError("--slurm needs genemoment installed with its extra `slurm`.")
    if shutil.which("sbatch") is None:
        raise InputError("--slurm needs the command sbatch. Start from a login node.")
    if warning := untested_plugin_warning():
        print(f"Warning: {warning}", file=sys.stderr)
    # The plugin asks sacct even where accounting is off, and leaves all to pipeline/slurm.py.
    accounting = (
        shutil.which("sacct") and not subprocess.run(["sacct"], capture_output=True).returncode
    )
    status = [] if accounting else ["--slurm-status-command", "squeue"]
    return ["--profile", str(WORKFLOW / "config" / "slurm"), *status]


def _refuse_unquotable(paths: list[str]) -> None:
    """Refuse paths that break a cluster job: Snakemake quotes them as Python does, not a shell."""
    for path in paths:
        if "\\" in path or ("'" in path and re.search(r'["$`]', path)):
            raise InputError(
                f"Snakemake cannot hand the path {path} to Slurm: it has a backslash, or an "
                'apostrophe together with ", $ or `. Rename it.'
            )


def _create(out: Path) -> None:
    try:
        for name in (WORK, LOGS):
            (out / name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The results cannot be written to {out}: {error.strerror}.") from error


def _environment(out: Path) -> dict[str, str]:
    """Snakemake's environment, with a cache that it can write even under a read-only home."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "snakemake")
    with contextlib.suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
    if os.access(cache, os.W_OK):
        return dict(os.environ)
    writable = out / WORK / "cache"
    return {
        "MPLCONFIGDIR": str(writable / "matplotlib"),
        **os.environ,
        "XDG_CACHE_HOME": str(writable),
    }


def _concluded(status: int, progress: Progress, out: Path) -> bool:
    output = progress.output
    if status == 0 and not _STARTED.search(output):
        print(output, end="", file=sys.stderr)
        return False
    log = out / LOGS / "snakemake.log"
    with contextlib.suppress(OSError):
        log.write_text(output, encoding="utf-8")
    if status != 0:
        raise _failure(progress, out, log)
    if not _WORKED.search(output):
        print(f"{_IDLE}: the results are up to date.", file=sys.stderr)
    counts = _KEPT.findall("\n".join(progress.logs()))
    if kept := sum(int(count) for count, _ in counts):
        new = sum(int(count) for _, count in counts)
        print(f"Tests kept from earlier runs: {kept:,}. New: {new:,}.", file=sys.stderr)
    for pattern in (f"{PARTIAL}*", f"{WORK}/**/{PARTIAL}*", f"study/{PARTIAL}*"):
        for leftover in list(out.glob(pattern)):  # of jobs that were killed
            shutil.rmtree(leftover, ignore_errors=True)
    return True


def _failure(progress: Progress, out: Path, log: Path) -> GenemomentError:
    output = progress.output
    if job.mentions_full_disk(output) or shutil.disk_usage(out).free < _FULL_BELOW:
        return GenemomentError(job.DISK_FULL)
    # A cluster job's message reaches its log only.
    if message := job.reported_error("\n".join([output, *progress.logs()])):
        is_ours = message.startswith((job.UNEXPECTED, job.OUT_OF_MEMORY))
        return GenemomentError(message) if is_ours else InputError(message)
    if re.search(r"SIGKILL|exit status 137|OUT_OF_MEMORY|TIMEOUT|CANCELLED|PREEMPTED", output):
        return GenemomentError(
            "A job was killed: it was cancelled, or ran out of memory or time. "
            f"The same command goes on from here. See {log}"
        )
    if failed := _FAILED_JOB.findall(output):
        return GenemomentError(f"The step {failed[-1][0]} failed. See {failed[-1][1]} and {log}")
    return GenemomentError(
        f"Snakemake stopped. Its last words are below, and the rest in {log}\n{_ending(output)}"
    )


def _ending(output: str) -> str:
    """The output from the last line that announces an error, without a traceback or usage."""
    lines = [line for line in output.splitlines() if line.strip()]
    starts = [
        place for place, line in enumerate(lines) if re.match(r"\S*(Error|Exception|: error)", line)
    ]
    start = starts[-1] if starts else max(len(lines) - _LAST_LINES, 0)
    return "\n".join(lines[start : start + _LAST_LINES])
