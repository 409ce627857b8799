"""Checksums of files, and short digests of settings and code."""

import contextlib
import hashlib
import json
import os
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from genemoment import __version__

_WORTH_REMEMBERING = 20_000_000  # bytes
_SHA256_LENGTH = 64
_TESTING_CODE = (
    *("solver", "inference", "analyse", "results", "prepare"),
    *("pipeline/batch.py", "pipeline/entries.py", "pipeline/finished.py", "pipeline/schedule.py"),
)


def digest(*values: Any) -> str:
    """A short name for JSON-able values."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:12]


def checksum(path: str, memory: Path | None = None) -> str:
    """A file's SHA-256. Large files are remembered in `memory`, as every call asks again."""
    found = os.stat(path)
    if memory is None or found.st_size < _WORTH_REMEMBERING:
        return _sha256(path)
    state = os.path.abspath(path), found.st_size, found.st_mtime_ns, found.st_ctime_ns
    note = memory / f"sha256-{digest(*state)}"
    with contextlib.suppress(OSError):
        if len(remembered := note.read_text()) == _SHA256_LENGTH:
            return remembered
    computed = _sha256(path)
    with contextlib.suppress(OSError):
        note.write_text(computed)
    return computed


def code_digest(*parts: str) -> str:
    """A digest of the release and of some subpackages: installs from git share one version."""
    return digest(__version__, [_source_digest(part) for part in parts])


def testing_code() -> str:
    """A digest of all the code between an analysis's arrays and its stored tests."""
    return code_digest(*_TESTING_CODE)


def _sha256(path: Path | str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _source_digest(part: str) -> str:
    place = Path(str(files("genemoment"))) / part
    paths = sorted(place.rglob("*")) if place.is_dir() else [place]
    suffixes = (".py", ".j2", ".js", ".css")
    return digest([_sha256(path) for path in paths if path.suffix in suffixes])
