"""Ask Slurm which jobs have ended, and how."""

import os
import re
import shutil
import subprocess
from collections.abc import Collection
from datetime import datetime, timedelta

COMPLETED = "COMPLETED"
FORGOTTEN = "FORGOTTEN"  # Our own word: Slurm no longer has the job, nor a record of its end.

# In any other state, a job that is in the queue may yet run, if only once somebody releases it.
_FINAL = (
    *(COMPLETED, "BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
)
_ROW = re.compile(r"^ *(\d+(?:_\d+)?) *\| *([A-Z_]+)", re.MULTILINE)  # "7|CANCELLED by 1000"
_NO_ACCOUNTING = "accounting storage is disabled"
_TIMEOUT_SECONDS = 60


class Endings:
    """Finds how jobs have ended, and remembers which it has seen in the queue.

    The queue knows best while it has a job. After that there is accounting, on some clusters.
    """

    def __init__(self) -> None:
        self._seen: set[str] = set()
        # Job numbers recur, so old records are left out. The day is for clocks that disagree.
        self._since = datetime.now() - timedelta(days=1)

    def among(self, jobs: Collection[str]) -> dict[str, str]:
        """The final state of each job that has one. A job that Slurm is silent about has none."""
        queue = self._queue()
        states = {job: queue[job] for job in jobs if queue and job in queue}
        self._seen |= set(queue or ())  # Also those submitted since this check began.
        absent = [job for job in jobs if job not in states]
        records = self._records(absent) if absent else {}
        for job in absent:
            if records and records.get(job) in _FINAL:
                states[job] = records[job]
            # With accounting, a job that was never in this queue may be in another cluster's.
            elif queue is not None and (job in self._seen or records is None):
                states[job] = FORGOTTEN
        return {job: state for job, state in states.items() if state in (*_FINAL, FORGOTTEN)}

    @staticmethod
    def _queue() -> dict[str, str] | None:
        """The state of each of the user's jobs in the queue, or None if Slurm does not answer."""
        selection = ("--all", "--array", "--states=all", f"--user={os.getuid()}")
        answer = _ask("squeue", *selection, "--noheader", "--format=%i|%T")
        return None if answer.returncode else _states(answer.stdout)

    def _records(self, jobs: list[str]) -> dict[str, str] | None:
        """The state that accounting has for each job, or None if the cluster has no accounting."""
        if shutil.which("sacct") is None:
            return None
        answer = _ask(
            *("sacct", "--allocations", "--clusters=all", f"--jobs={','.join(jobs)}"),
            *(f"--user={os.getuid()}", f"--starttime={self._since:%Y-%m-%dT%H:%M}"),
            *("--noheader", "--parsable2", "--format=JobID,State"),
        )
        return None if _NO_ACCOUNTING in answer.stderr else _states(answer.stdout)


def _ask(*command: str) -> subprocess.CompletedProcess[str]:
    # A user's defaults, such as SQUEUE_PARTITION, would hide jobs.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("SQUEUE_", "SACCT_"))
    }
    try:
        return subprocess.run(
            command,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment,
            timeout=_TIMEOUT_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))


def _states(listing: str) -> dict[str, str]:
    """Each listed job's state. Of two rows with one number, the one that may yet run counts."""
    rows = [(job, _in_full(word)) for job, word in _ROW.findall(listing)]
    return dict(sorted(rows, key=lambda row: row[1] not in _FINAL))


def _in_full(word: str) -> str:
    """A state's whole name. The default width of a column cuts OUT_OF_MEMORY short."""
    return "OUT_OF_MEMORY" if word.startswith("OUT_OF_ME") else word
