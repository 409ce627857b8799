"""Whole runs take seconds each, so tests share these and work on copies."""

import contextlib
import fcntl
import json
import os
import shutil
import sqlite3
from types import SimpleNamespace

import pytest
from running import genemoment, shard_files

from genemoment.pipeline.batch import Batch
from genemoment.pipeline.digests import checksum
from genemoment.prepare.store import load_cohort


def shared_example(tmp_path_factory, shards):
    """One run for all of pytest-xdist's workers, whose folders lie side by side."""
    base = tmp_path_factory.getbasetemp()
    place = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / f"example_{shards}"
    place.mkdir(exist_ok=True)
    folder = place / "results"
    with open(place / "output.json", "a+") as output:
        fcntl.flock(output, fcntl.LOCK_EX)
        output.seek(0)
        if not (text := output.read()):
            result = genemoment("example", "--out", folder, "--shards", shards)
            output.write(text := json.dumps({"stdout": result.stdout, "stderr": result.stderr}))
    return SimpleNamespace(folder=folder, **json.loads(text))


@pytest.fixture(scope="session")
def example_run(tmp_path_factory):
    return shared_example(tmp_path_factory, 1)


@pytest.fixture(scope="session")
def example(example_run):
    """The example's results, from one shard."""
    return example_run.folder


@pytest.fixture(scope="session")
def three_shards(tmp_path_factory):
    return shared_example(tmp_path_factory, 3).folder


@pytest.fixture
def finished(example, tmp_path):
    return shutil.copytree(example, tmp_path / "results")


@pytest.fixture
def unfinished(three_shards, tmp_path):
    """The three-shard run as it stood with two shards to go."""
    folder = tmp_path / "results"
    shutil.copytree(three_shards / ".genemoment", folder / ".genemoment")
    batch = Batch.read(shard_files(folder)[-1].with_name("batch_3.json"))
    cohort = load_cohort(next(folder.glob(".genemoment/*/cohort.h5ad")))
    digests = batch.lists(cohort, next(batch.designs(cohort))).digests
    undone = [
        (analysis, digests[task.gene_list])
        for analysis in batch.stored_as.values()
        for shard in batch.schedule.dealt(3)[-2:]
        for task in shard[0]
    ]
    (stored,) = folder.glob(".genemoment/finished/*")
    with contextlib.closing(sqlite3.connect(stored)) as file, file:
        file.executemany("DELETE FROM tests WHERE analysis = ? AND genes = ?", undone)
    stored.rename(stored.with_name(f"0-{checksum(str(stored))}.sqlite"))
    for path in [*shard_files(folder)[-2:], *folder.glob(".genemoment/*.done")]:
        path.unlink()
    return folder
