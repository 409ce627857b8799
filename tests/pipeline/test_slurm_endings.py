"""The patch of the Slurm executor, without a run: tests/workflow/test_slurm_states.py has those."""

import asyncio
import importlib.metadata
import tomllib
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from genemoment.pipeline import SNAKEFILE, WORKFLOW, slurm
from genemoment.pipeline.slurm_states import FORGOTTEN, Endings

HOST_SNAKEFILE = str(WORKFLOW / "my_project" / "Snakefile")  # Even inside a clone, it is not ours.


def test_a_job_that_was_queued_only_while_others_were_checked_is_missed_when_it_goes(monkeypatch):
    """Accounting never learnt of its end."""
    queues = iter([{"1": "RUNNING", "2": "RUNNING"}, {"1": "RUNNING"}])
    monkeypatch.setattr(Endings, "_queue", lambda self: next(queues))
    monkeypatch.setattr(Endings, "_records", lambda self, jobs: {"2": "RUNNING"})
    endings = Endings()
    assert endings.among(["1"]) == {}
    assert endings.among(["1", "2"]) == {"2": FORGOTTEN}


@pytest.fixture
def plugin(monkeypatch):
    """Snakemake's entry for the real plugin, on a machine that has sbatch."""
    module = pytest.importorskip("snakemake_executor_plugin_slurm")
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    entry = ExecutorPluginRegistry().get_plugin("slurm")
    monkeypatch.setattr(entry, "executor", module.Executor)
    monkeypatch.setattr(slurm.shutil, "which", lambda command: f"/usr/bin/{command}")
    slurm._say_once.cache_clear()
    return entry


def install_version(monkeypatch, version):
    monkeypatch.setattr(importlib.metadata, "version", {slurm.PLUGIN: version}.__getitem__)


@pytest.mark.parametrize("version", ["2.7.1", "2.8.0", "2.8.11", "2.9.0", "2.80.0", "3.8.0"])
def test_only_the_versions_that_the_extra_allows_are_patched(plugin, monkeypatch, capsys, version):
    project = tomllib.loads((WORKFLOW / "pyproject.toml").read_text())["project"]
    (requirement,) = map(Requirement, project["optional-dependencies"]["slurm"])
    original = plugin.executor
    install_version(monkeypatch, version)
    slurm.watch_slurm_jobs()
    slurm.watch_slurm_jobs()
    lines = capsys.readouterr().err.splitlines()
    if version in requirement.specifier:
        assert plugin.executor.__bases__ == (slurm.Watchful, original) and not lines
    else:
        assert plugin.executor is original
        assert len(lines) == 1 and f"({version}) unpatched" in lines[0]


def test_nothing_is_said_of_an_untested_plugin_where_there_is_no_slurm(plugin, monkeypatch, capsys):
    install_version(monkeypatch, "2.9.0")
    monkeypatch.setattr(slurm.shutil, "which", lambda command: None)
    slurm.watch_slurm_jobs()
    assert not capsys.readouterr().err


class PluginInOutage:
    """Like the plugin when its query fails, this neither reports nor yields any job."""

    workflow = SimpleNamespace(
        remote_execution_settings=SimpleNamespace(seconds_between_status_checks=10)
    )
    next_seconds_between_status_checks = 180

    def __init__(self):
        self.calls = []

    async def check_active_jobs(self, jobs):
        for job_info in ():
            yield job_info

    def cancel_jobs(self, jobs):
        self.calls.append(("cancel", sorted(job_info.external_jobid for job_info in jobs)))

    def report_job_success(self, job_info):
        self.calls.append(("success", job_info.external_jobid))

    def report_job_error(self, job_info, **details):
        self.calls.append(("error", job_info.external_jobid))


@pytest.fixture
def executor(monkeypatch):
    """The patch on that plugin. Slurm has forgotten every job."""
    monkeypatch.setattr(slurm, "_our_rule_files", set(slurm._rule_files(SNAKEFILE)))
    monkeypatch.setattr(Endings, "among", lambda self, jobs: dict.fromkeys(jobs, FORGOTTEN))
    return type("Executor", (slurm.Watchful, PluginInOutage), {})()


def submitted(job_id, *snakefiles):
    """A job whose output exists. With several Snakefiles it is a group, of one job from each."""
    jobs = [
        SimpleNamespace(
            rule=SimpleNamespace(snakefile=path), output=[__file__], is_group=lambda: False
        )
        for path in snakefiles
    ]
    job = SimpleNamespace(jobs=jobs, is_group=lambda: True) if len(jobs) > 1 else jobs[0]
    return SimpleNamespace(job=job, external_jobid=job_id, aux=None)


def still_active(executor, jobs):
    async def check():
        return [job_info.external_jobid async for job_info in executor.check_active_jobs(jobs)]

    with ThreadPoolExecutor() as pool:  # The browser of other tests has this thread's event loop.
        return pool.submit(asyncio.run, check()).result()


def test_only_our_jobs_are_kept_judged_and_cancelled_when_the_plugin_loses_them(executor):
    jobs = [
        submitted("1", SNAKEFILE),
        submitted("2", SNAKEFILE, SNAKEFILE),
        submitted("3", HOST_SNAKEFILE),
        submitted("4", SNAKEFILE, HOST_SNAKEFILE),
    ]
    assert still_active(executor, jobs) == ["1", "2"]
    executor.cancel_jobs([submitted("5", HOST_SNAKEFILE)])
    assert still_active(executor, jobs) == []
    assert executor.calls == [("cancel", ["1", "2", "5"]), ("success", "1"), ("error", "2")]


@pytest.mark.parametrize(
    ("snakefile", "pause"), [(SNAKEFILE, 10), (HOST_SNAKEFILE, 180)], ids=["ours", "host"]
)
def test_only_the_end_of_one_of_our_jobs_brings_the_next_check_forward(executor, snakefile, pause):
    still_active(executor, [submitted("1", snakefile)])
    assert executor.next_seconds_between_status_checks == pause
