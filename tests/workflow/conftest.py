"""Whole runs take seconds each, so tests share these and work on copies."""

import contextlib
import json
import shutil
import sqlite3
from types import SimpleNamespace

import pytest
from running import NO_REPORT, genemoment, shard_files

from genemoment.pipeline.batch import Batch
from genemoment.pipeline.digests import checksum
from genemoment.prepare.store import load_cohort


@pytest.fixture(scope="session")
def example_run(made_once):
    def run(place):
        result = genemoment("example", "--out", place / "results", "--shards", 1)
        output = {"stdout": result.stdout, "stderr": result.stderr}
        (place / "output.json").write_text(json.dumps(output))

    place = made_once("example", run)
    output = json.loads((place / "output.json").read_text())
    return SimpleNamespace(folder=place / "results", **output)


@pytest.fixture(scope="session")
def example(example_run):
    """The example's results, from one shard."""
    return example_run.folder


@pytest.fixture(scope="session")
def three_shards(made_once):
    flags = ["--shards", 3, *NO_REPORT]
    return made_once("three_shards", lambda out: genemoment("example", "--out", out, *flags))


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
