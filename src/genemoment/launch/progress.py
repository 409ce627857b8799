"""A few lines on how a run is getting on, in place of all that Snakemake says."""

import contextlib
import re
import sys
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TypeVar

_QUIET_SECONDS = 15
_JOB = re.compile(r"Job \d+: (.+)")
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_COUNT = re.compile(r"(\d+) of (\d+) (\w+) done$", re.MULTILINE)

Item = TypeVar("Item")


class Progress:
    """Names each stage once and, when all is quiet, says how far the jobs' logs have come."""

    def __init__(self, logs: Path) -> None:
        self._logs = logs
        self._earlier = dict(self._log_times())
        self._start = self._last_said = time.monotonic()
        self._heard = bytearray()
        self._parsed = 0
        self._stages: set[str] = set()
        self._steps = ""

    @property
    def output(self) -> str:
        return self._heard.decode(errors="replace")

    def hear(self, output: bytes) -> None:
        self._heard += output
        end = self._heard.rfind(b"\n") + 1
        for line in self._heard[self._parsed : end].decode(errors="replace").splitlines():
            if steps := _STEPS.match(line):
                self._steps = f"{steps[1]} of {steps[2]} steps done"
            elif line.startswith("Building DAG"):  # Snakemake starts again once a plan is made.
                self._steps = ""
            elif (job := _JOB.match(line)) and job[1] not in self._stages:
                self._stages.add(job[1])
                self._say(job[1])
        self._parsed = end

    def forget(self) -> None:
        self._heard, self._parsed = bytearray(), 0

    def tick(self) -> None:
        if self._stages and time.monotonic() - self._last_said >= _QUIET_SECONDS:
            self._say("; ".join(filter(None, [self._steps, self._counts()])) or "Still working")

    def logs(self) -> Iterator[str]:
        """The text of each log that this run has written to."""
        for path, changed in self._log_times():
            if self._earlier.get(path) != changed:
                with contextlib.suppress(OSError):
                    yield path.read_text(encoding="utf-8", errors="replace")

    def _counts(self) -> str:
        latest = [found[-1] for text in self.logs() if (found := _COUNT.findall(text))]
        running = [(int(done), int(total), what) for done, total, what in latest if done != total]
        if not running:
            return ""
        done, total, what = zip(*running, strict=True)
        return f"running jobs are at {sum(done):,} of their {sum(total):,} {what[0]}"

    def _log_times(self) -> Iterator[tuple[Path, int]]:
        for path in self._logs.rglob("*.log"):
            with contextlib.suppress(OSError):
                yield path, path.stat().st_mtime_ns

    def _say(self, text: str) -> None:
        self._last_said = time.monotonic()
        minutes, seconds = divmod(round(self._last_said - self._start), 60)
        print(f"[{minutes}:{seconds:02}] {text}", file=sys.stderr, flush=True)


def with_progress(groups: Collection[Item]) -> Iterator[Item]:
    """The groups one by one, with a line now and then if their tests take long."""
    last_said = time.monotonic()
    for done, group in enumerate(groups):
        if time.monotonic() - last_said >= _QUIET_SECONDS:
            last_said = time.monotonic()
            print(f"{done:,} of {len(groups):,} groups done", file=sys.stderr, flush=True)
        yield group
