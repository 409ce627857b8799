"""The workflow away from its checkout: from a wheel, from a git URL, and as a module."""

import os
import shutil
import sys
import tomllib
import venv
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from running import (
    CHECKOUT,
    RESOURCES,
    SNAKEMAKE,
    assert_same_growth,
    execute,
    own_mounts,
    table,
)

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]


def install(source, prefix):
    """Install into an environment that borrows the dependencies, so that nothing is downloaded."""
    venv.create(prefix, symlinks=True)
    (packages,) = prefix.glob("lib/python*/site-packages")
    (packages / "dependencies.pth").write_text(str(Path(yaml.__file__).parents[1]))
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    execute(prefix / "bin" / "python", "-m", "pip", "install", *options, source)
    return prefix / "bin" / "genemoment"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    execute(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=CHECKOUT)
    return next(folder.glob("*.whl"))


def test_a_wheel_runs_read_only_and_with_odd_characters_in_every_path(wheel, example, tmp_path):
    fixed = tmp_path / "read only é"
    command = install(wheel, fixed / "o'brien env")
    data = shutil.copytree(RESOURCES, fixed / 'my "data" {x} $HOME')
    (home := fixed / "home").mkdir()
    out = tmp_path / 'l\'été "chaud" {y} `pwd`'
    environment = {key: value for key, value in os.environ.items() if not key.startswith("XDG_")}
    result = execute(
        *(*own_mounts(), "sh", "-c", 'mount --bind -o ro "$0" "$0" && cd "$0" && "$@"', fixed),
        *(command, "run", "--expression", data / "expression.tsv.gz"),
        *("--samples", data / "samples.tsv", "--groups", data / "pathways.gmt"),
        *("--outcome", "growth", "--covariates", "age", "--out", out, "--shards", 1),
        env=environment | {"HOME": str(home)},
    )
    assert_same_growth(out, example)
    assert str(out / "report.html") in result.stdout
    assert str(fixed / "o'brien env") in (out / "logs" / "snakemake.log").read_text()


@pytest.mark.skipif(not shutil.which("git"), reason="this needs git")
def test_a_git_url_installs_the_same_files_as_the_wheel(wheel, tmp_path):
    ignored = shutil.ignore_patterns(".git", ".venv", ".snakemake", ".*_cache", "results")
    clone = shutil.copytree(CHECKOUT, tmp_path / "clone", ignore=ignored)
    git = ["git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        execute(*git, *step)
    command = install(f"git+{clone.as_uri()}", tmp_path / "from_git")
    shutil.rmtree(clone)
    shutil.unpack_archive(wheel, tmp_path / "from_wheel", "zip")

    def contents(folder):
        (package,) = folder.glob("**/genemoment/workflow/..")
        files = [path for path in package.rglob("*") if path.is_file() and path.suffix != ".pyc"]
        return {path.relative_to(package): path.read_bytes() for path in files}

    assert contents(tmp_path / "from_git") == contents(tmp_path / "from_wheel")
    planned = execute(command, "example", "--out", "results", "--", "--dry-run", cwd=tmp_path)
    assert str(Path("from_git", "lib")) in planned.stdout and "test_groups" in planned.stdout


def test_another_workflow_uses_ours_as_a_module(example, tmp_path):
    """The host is the one that docs/cluster.md shows."""
    page = (CHECKOUT / "docs" / "cluster.md").read_text()
    (tmp_path / "Snakefile").write_text(page.split("```python\n")[1].split("```")[0])
    config = yaml.safe_load((CHECKOUT / "config" / "config.yaml").read_text())
    del config["analyses"]["growth_by_treatment"]
    config = {"genemoment": config | {"out": "gene_groups", "shards": 1}, "unrelated": True}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    shutil.copytree(RESOURCES, tmp_path / "resources")
    execute(*SNAKEMAKE, "--cores", 1, cwd=tmp_path)
    assert_same_growth(tmp_path / "gene_groups", example)
    assert table(tmp_path, "top_groups.tsv")["group"][0].startswith("PLANTED")


def test_the_conda_environment_agrees_with_pyproject():
    environment = yaml.safe_load((CHECKOUT / "envs" / "genemoment.yaml").read_text())
    needed = [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"]]

    def bounds(requirements):
        return {one.name: one.specifier for one in map(Requirement, requirements)}

    assert bounds(environment["dependencies"]) == bounds(needed)


def test_the_lock_file_meets_pyproject():
    lines = (CHECKOUT / "requirements.lock").read_text().splitlines()
    pins = [Requirement(line) for line in lines if line and not line.startswith("#")]
    extras = [one for extra in PROJECT["optional-dependencies"].values() for one in extra]
    for needed in map(Requirement, PROJECT["dependencies"] + extras):
        found = [pin for pin in pins if pin.name == needed.name.lower()]
        assert found or needed.name == PROJECT["name"], needed
        assert all(str(pin.specifier).removeprefix("==") in needed.specifier for pin in found)
