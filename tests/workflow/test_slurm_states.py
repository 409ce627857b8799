"""Every way in which a job can end, with Snakemake's real executor and stand-ins for Slurm.

The jobs are those of our own rules, but for the ones whose names begin with `host`. The runs
spend much of their time waiting, so they all start at once, and each serves several tests.
"""

import contextlib
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from functools import cached_property

import pytest
from running import CHECKOUT, SNAKEMAKE, wait_for

pytest.importorskip("snakemake_executor_plugin_slurm")

HANG_SECONDS = 120
AS_MODULE = """
from genemoment.pipeline import SNAKEFILE

module genemoment:
    snakefile: SNAKEFILE
    config: config

use rule * from genemoment as genemoment_*

SIMULATE, COHORT = rules.genemoment_study_simulate, str(rules.genemoment_check_replicates.input[0])

use rule study_simulate from genemoment as genemoment_study_simulate with:
    retries: 1
"""
FROM_A_CLONE = """
include: "clone/Snakefile"

SIMULATE, COHORT = rules.study_simulate, str(rules.check_replicates.input[0])
"""
ONE_JOB_FOR_EACH_FATE = """
import asyncio, json
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

# The options cannot make the pause between two checks shorter than a second.
RemoteExecutor.sleep = lambda executor: asyncio.sleep(0.1)

JOBS = {}
for place, name in enumerate(json.loads(Path("slurm/cluster.json").read_text())["fates"]):
    if name.startswith("host"):
        JOBS[name] = {"words": f"name={name}", "output": f"{name}.out"}
    elif name == "cohort":  # This rule is in the Snakefile itself, the other in an included file.
        JOBS[name] = {"words": "prepare_cohort:cohort", "output": COHORT}
    else:
        output = SIMULATE.output[0].format(shard=place, n_shards=99)
        JOBS[name] = {"words": f"shard={place}", "output": output}
Path("slurm/jobs.json").write_text(json.dumps(JOBS))

rule host:
    output: "{name}.out"
    shell: "false"

rule every_job:
    input: [job["output"] for job in JOBS.values()]
"""
FIXED_ANSWERS = {
    "sacctmgr": "",
    "sshare": "",
    "scontrol": "MaxArraySize = 1001\nMinJobAge = 300 sec",
    "sinfo": "main*",
}

SPELLINGS = ["CANCELLED", "CANCELLED by 1000", "CANCELLED+", "OUT_OF_ME+", "PREEMPTED"]
SPELLINGS += ["BOOT_FAIL", "DEADLINE", "NODE_FAIL"]
FAILED_WITH_ACCOUNTING = {
    **{f"purged_{place}": {"sacct": [word]} for place, word in enumerate(SPELLINGS)},
    "cohort": {"squeue": ["CANCELLED"], "sacct": ["CANCELLED by 1000"]},
    "cancelled": {"squeue": ["CANCELLED"], "sacct": ["CANCELLED by 1000"], "writes": True},
    "preempted": {"squeue": ["PREEMPTED"], "sacct": ["PREEMPTED"]},
    "record_is_stale": {"squeue": ["RUNNING", None], "sacct": ["RUNNING"]},
    "record_is_lost": {"squeue": ["RUNNING", None]},
}
FINE_WITH_ACCOUNTING = {
    "requeued": {"squeue": ["PREEMPTED", *["PENDING"] * 3, "COMPLETED"], "writes": True},
    "held": {
        "squeue": [*["REQUEUE_HOLD"] * 3, "COMPLETED"],
        "sacct": ["PREEMPTED"],
        "writes": True,
    },
    "on_another_cluster": {"sacct": [*[None] * 4, *["RUNNING"] * 4, "COMPLETED"], "writes": True},
}
FAILED_WITHOUT_ACCOUNTING = {
    "cohort": {"squeue": ["CANCELLED"]},
    "preempted": {"squeue": ["PREEMPTED"]},
    "forgotten": {},
}
FINE_WITHOUT_ACCOUNTING = {
    "completed": {"squeue": ["COMPLETED"], "writes": True},
    "forgotten_with_output": {"writes": True},
}
# The plugin waits for the late records. The patch would submit the first job again, and would
# take the second's half-written output for proof that it had finished.
LATE = 16
HOST_JOBS = {
    "host_preempted": {
        "squeue": ["PREEMPTED"],
        "sacct": [*["PREEMPTED"] * LATE, "COMPLETED"],
        "writes": True,
    },
    "host_forgotten": {
        "squeue": ["RUNNING", None],
        "sacct": [*[None] * LATE, "FAILED"],
        "writes": True,
    },
    "host_failed": {"sacct": ["FAILED"]},
}


class Run:
    """Snakemake with the project's profile, asked for one job for each fate."""

    def __init__(self, folder, snakefile, fates, *options, **cluster):
        self.slurm, self._fates, self._log = folder / "slurm", fates, folder / "output.log"
        self.slurm.mkdir()
        (self.slurm / "cluster.json").write_text(json.dumps({"fates": fates, **cluster}))
        write_commands(self.slurm)
        for name in ("rules", "scripts"):
            shutil.copytree(CHECKOUT / name, folder / "clone" / name)
        shutil.copy(CHECKOUT / "Snakefile", folder / "clone")
        (folder / "Snakefile").write_text(snakefile + ONE_JOB_FOR_EACH_FATE)
        command = [
            *(*SNAKEMAKE, "every_job", *options, "--scheduler=greedy"),
            f"--profile={CHECKOUT / 'config' / 'slurm'}",
            *("--slurm-init-seconds-before-status-checks=1", "--slurm-status-attempts=1"),
        ]
        with open(self._log, "w") as log:
            self.process = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | {"PATH": f"{self.slurm}{os.pathsep}{os.environ['PATH']}"},
                stdout=log,
                stderr=log,
                # A shell's background job inherits Ctrl-C as ignored.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    @cached_property
    def submissions(self):
        """How often each job was submitted, once the run has ended well."""
        assert self.process.wait(HANG_SECONDS) == 0, self._log.read_text()
        return {name: len(list(self.slurm.glob(f"{name}.*.job"))) for name in self._fates}


def write_commands(folder):
    script = CHECKOUT / "tests" / "workflow" / "stand_in_slurm.py"
    lines = {name: f"echo {shlex.quote(answer)}" for name, answer in FIXED_ANSWERS.items()}
    for name in ("sbatch", "scancel", "squeue", "sacct"):
        words = shlex.join([sys.executable, "-IS", str(script), str(folder), name])
        lines[name] = f'exec {words} "$@"'
    # The plugin asks ten times why a job failed, and the answer plays no part.
    lines["sacct"] = f'case "$*" in *--format=Reason*) exit;; esac\n{lines["sacct"]}'
    for name, line in lines.items():
        (folder / name).write_text(f"#!/bin/sh\n{line}\n")
        (folder / name).chmod(0o755)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    with contextlib.ExitStack() as stack:

        def begin(*arguments, **cluster):
            run = Run(tmp_path_factory.mktemp("cluster"), *arguments, **cluster)
            stack.callback(run.process.wait)
            stack.callback(run.process.kill)
            return run

        with_accounting = FAILED_WITH_ACCOUNTING | FINE_WITH_ACCOUNTING | HOST_JOBS
        without = FAILED_WITHOUT_ACCOUNTING | FINE_WITHOUT_ACCOUNTING
        outage = {"accounting": False, "failing_queries": 6}  # three rounds of checks, or more
        long = {"long": {"sacct": ["RUNNING"], "squeue": ["CANCELLED"]}}
        yield {
            "accounting": begin(AS_MODULE, with_accounting, "--slurm-requeue"),
            "sacct": begin(AS_MODULE, without, **outage),
            "squeue": begin(FROM_A_CLONE, without, "--slurm-status-command=squeue", **outage),
            "interrupted": begin(AS_MODULE, long, hangs=True),
        }


def test_ctrl_c_cancels_a_job_while_slurm_is_being_asked_about_it(runs):
    run = runs["interrupted"]
    wait_for((run.slurm / "hanging").exists, run.process)
    run.process.send_signal(signal.SIGINT)
    run.process.wait(HANG_SECONDS)
    assert json.loads((run.slurm / "cancelled").read_text()) == "10"


def test_with_accounting_a_job_is_submitted_again_if_and_only_if_it_failed(runs):
    """Our rules are renamed. A job that was killed may have left its output, and still failed."""
    expected = dict.fromkeys(FAILED_WITH_ACCOUNTING, 2) | dict.fromkeys(FINE_WITH_ACCOUNTING, 1)
    assert {name: runs["accounting"].submissions[name] for name in expected} == expected


def test_the_plugin_alone_judges_the_jobs_of_a_host(runs):
    found = {name: runs["accounting"].submissions[name] for name in HOST_JOBS}
    assert found == {"host_preempted": 1, "host_forgotten": 2, "host_failed": 2}


@pytest.mark.parametrize("status_command", ["sacct", "squeue"])
def test_without_accounting_neither_an_outage_nor_a_forgotten_job_stops_the_run(
    runs, status_command
):
    """The second run reads a copy of the Snakefile, not the one that was installed."""
    expected = dict.fromkeys(FAILED_WITHOUT_ACCOUNTING, 2)
    expected |= dict.fromkeys(FINE_WITHOUT_ACCOUNTING, 1)
    assert runs[status_command].submissions == expected
