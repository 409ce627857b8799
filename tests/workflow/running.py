"""Run the command as a user would, and look at what it left."""

import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
RESOURCES = CHECKOUT / "resources"
COMMAND = [sys.executable, "-m", "genemoment"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
TABLES = ("groups.tsv", "genes.tsv", "comparison.tsv")
GROWTH = [
    *("--expression", RESOURCES / "expression.tsv.gz", "--samples", RESOURCES / "samples.tsv"),
    *("--groups", RESOURCES / "pathways.gmt", "--outcome", "growth", "--covariates", "age"),
]
"""The flags of the example's first analysis."""
NO_REPORT = ["--", "--until", "merge"]
"""For tests of the tables. Drawing the figures is half of a small run."""
PATIENCE = 600  # seconds; only a hang should reach it


def execute(*command, succeeds=True, **options):
    result = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=PATIENCE, **options
    )
    assert (result.returncode == 0) == succeeds, result.stdout + result.stderr
    return result


def genemoment(*arguments, **options):
    return execute(*COMMAND, *arguments, **options)


def start(*command, **options):
    return subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job inherits Ctrl-C as ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    )


def wait_for(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def the_error(stderr):
    """The one message of a failed command, which may follow lines of progress."""
    (line,) = [line for line in stderr.splitlines() if not re.match(r"\[\d+:\d\d\] ", line)]
    assert line.startswith("genemoment: error: ")
    return line


def table(folder, name="groups.tsv"):
    return pd.read_csv(folder / name, sep="\t", float_precision="round_trip")


def assert_same_tables(folder, other):
    for name in TABLES:
        assert (folder / name).read_bytes() == (other / name).read_bytes(), name


def assert_same_growth(folder, example):
    """`folder` holds the example's first analysis, and nothing else."""
    expected = table(example).query("analysis == 'growth'").reset_index(drop=True)
    pd.testing.assert_frame_equal(table(folder), expected, check_exact=True)


def shard_files(folder):
    return sorted(folder.glob(".genemoment/*/*/tests_*.json"))


def write_times(paths):
    return {path: path.stat().st_mtime_ns for path in paths}


def rules_run(folder):
    """The rule of each job that the last run in `folder` finished."""
    log = (folder / "logs" / "snakemake.log").read_text()
    return sorted(re.findall(r"Finished jobid: \d+ \(Rule: (?!(?:all|study)\b)(\w+)\)", log))


def fits_made(folder, since=0):
    """How many gene lists the shards fitted whose logs are newer than `since`, in nanoseconds."""
    logs = [log for log in folder.glob("logs/test_groups/*") if log.stat().st_mtime_ns > since]
    return sum(log.read_text().count("groups done") for log in logs)


def own_mounts():
    """The start of a command that may mount file systems which nothing else sees."""
    prefix = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("this needs a mount namespace, which unshare cannot make here")
    return prefix
