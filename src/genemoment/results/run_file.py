"""run.json: enough to repeat a run, and to tell whether a repeat had the same inputs."""

import json
import platform
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from genemoment.storage import FORMAT_VERSION, refuse_later_format

_NUMERICAL = ("numpy", "scipy", "numba", "cvxpy", "highspy")
_PACKAGES = ("genemoment", *_NUMERICAL, "pandas", "anndata", "matplotlib", "snakemake")
_version = cache(version)


def versions() -> dict[str, str]:
    installed = {package: _version(package) for package in _PACKAGES}
    return installed | {"python": platform.python_version()}


def numerical_versions() -> dict[str, str]:
    """The versions of the libraries that can change a digit of a test."""
    return {package: _version(package) for package in _NUMERICAL}


def with_own_versions(
    record: Mapping[str, Any], tested_with: Sequence[Mapping[str, str]] = ()
) -> dict[str, Any]:
    """The record with a job's own versions, which may not be those of the Snakemake above it."""
    tested_with = tested_with or [numerical_versions()]
    tested = {name: ", ".join(sorted({used[name] for used in tested_with})) for name in _NUMERICAL}
    launcher = {"snakemake": record["versions"]["snakemake"]}
    return {**record, "versions": versions() | tested | launcher}


def run_record(settings: Mapping[str, Any], checksums: Mapping[str, str]) -> dict[str, Any]:
    others = ("out", "study", "calibration")
    return {
        "format_version": FORMAT_VERSION,
        "settings": {key: value for key, value in settings.items() if key not in others},
        "inputs": {path: {"sha256": value} for path, value in checksums.items()},
        "versions": versions(),
    }


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_record(path: Path) -> dict[str, Any] | None:
    """The record of a run, or None if the file is something else."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(record, dict) or not {"format_version", "settings"} <= set(record):
        return None
    refuse_later_format(path, record["format_version"])
    return record


def changed_inputs(
    earlier: Mapping[str, Any], checksums: Mapping[str, str], name: Path
) -> list[str]:
    """How the inputs of a run differ from those recorded in the file `name`."""
    recorded = {path: about["sha256"] for path, about in earlier.get("inputs", {}).items()}
    present = set(checksums.values())
    gone = [path for path, was in recorded.items() if path not in checksums and was not in present]
    return [f"{path} is in {name}, and is no longer an input." for path in gone] + [
        f"The checksum of {path} differs from the one in {name}: the file has changed."
        if path in recorded
        else f"The checksum of {path} differs from all in {name}: it is a new input."
        for path, now in checksums.items()
        if now != recorded.get(path) and (path in recorded or now not in recorded.values())
    ]


def changed_versions(earlier: Mapping[str, Any], now: Mapping[str, str], name: Path) -> list[str]:
    return [
        f"{package} is version {now[package]}, and was {was} in {name}."
        for package, was in earlier.get("versions", {}).items()
        if now.get(package, was) != was
    ]
