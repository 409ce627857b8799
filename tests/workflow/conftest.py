"""Whole runs take seconds each, so tests share these and work on copies."""

import shutil
from types import SimpleNamespace

import pytest
from running import genemoment, shard_files


@pytest.fixture(scope="session")
def example_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example") / "results"
    result = genemoment("example", "--out", folder, "--shards", 1)
    return SimpleNamespace(folder=folder, stdout=result.stdout, stderr=result.stderr)


@pytest.fixture(scope="session")
def example(example_run):
    """The example's results, from one shard."""
    return example_run.folder


@pytest.fixture(scope="session")
def five_shards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("five_shards") / "results"
    genemoment("example", "--out", folder, "--shards", 5)
    return folder


@pytest.fixture
def finished(example, tmp_path):
    return shutil.copytree(example, tmp_path / "results")


@pytest.fixture
def unfinished(five_shards, tmp_path):
    """The five-shard run as it stood with two shards to go."""
    folder = tmp_path / "results"
    shutil.copytree(five_shards / ".genemoment", folder / ".genemoment")
    for path in [*shard_files(folder)[-2:], *folder.glob(".genemoment/*.done")]:
        path.unlink()
    return folder
