"""Find the input files that a config names."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from genemoment.errors import InputError


@dataclass
class Finder:
    """Finds files in `folders`. With `to_be_made`, a missing file is one that a rule will write."""

    folders: Sequence[Path] = (Path(),)
    to_be_made: bool = False
    spellings: dict[str, str] = field(default_factory=dict)
    """How each path that was found is written: Snakemake matches files to rules by name."""

    def __call__(self, path: str, key: str, or_folder: bool = False) -> str:
        tried = list(
            dict.fromkeys(_absolute(folder / os.path.expanduser(path)) for folder in self.folders)
        )
        found = list(filter(os.path.exists, tried))
        if found or not self.to_be_made:
            _check(f"The `{key}` file {path}", found, [] if tried == [path] else tried, or_folder)
        self.spellings[absolute := (found or tried)[0]] = path
        return absolute


def _check(about: str, found: list[str], tried: list[str], or_folder: bool) -> None:
    if not found:
        elsewhere = f" (looked for {' and '.join(tried)})" if tried else ""
        raise InputError(f"{about} does not exist{elsewhere}.")
    if not all(os.path.samefile(found[0], other) for other in found):
        raise InputError(f"{about} could be {' or '.join(found)}. Give its full path.")
    if not (os.path.isfile(found[0]) or (or_folder and os.path.isdir(found[0]))):
        kind = "a folder" if os.path.isdir(found[0]) else "a pipe or device"
        raise InputError(f"{about} is {kind}, not a file.")
    if not os.access(found[0], os.R_OK):
        raise InputError(f"{about} cannot be read: permission denied.")


def _absolute(path: Path) -> str:
    """The full path. A link keeps its own name, as its suffix tells the format."""
    return str(Path(os.path.realpath(path.parent), path.name))
