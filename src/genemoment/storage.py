"""Files that users keep: the version of their formats, and writing them whole or not at all."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from genemoment.errors import InputError

FORMAT_VERSION = 3
"""Of run.json, plot_data/ and prepared cohorts. Every earlier version is still read."""
PARTIAL = ".partial-"


def refuse_later_format(path: Path | str, version: int) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {version}, and this genemoment reads up to version "
            f"{FORMAT_VERSION}. Upgrade genemoment."
        )


@contextlib.contextmanager
def staged(folder: Path | str) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if, and only if, all were written."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=PARTIAL) as name:
        scratch = Path(name)
        yield scratch
        for path in filter(Path.is_file, scratch.rglob("*")):
            with path.open("rb+") as file:
                os.fsync(file.fileno())  # A network file system may report a full disk only now.
        # run.json goes first: it marks the folder as one that a second attempt may replace.
        for path in sorted(scratch.iterdir(), key=lambda path: (path.name != "run.json", path)):
            if path.is_dir():
                shutil.rmtree(Path(folder, path.name), ignore_errors=True)
            path.replace(Path(folder, path.name))


@contextlib.contextmanager
def atomic(target: Path | str) -> Iterator[Path]:
    """A path to write to, which becomes `target` only once it is complete."""
    with staged(Path(target).parent) as scratch:
        yield scratch / Path(target).name
