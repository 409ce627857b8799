"""Whether the work in a result folder still holds. This is the one place that explains it.

Three things decide, and each answers a question that the others cannot.

1. **Names** answer "was this made with these settings and this code?" A prepared cohort and a
   batch lie under a digest of both, so a change asks Snakemake for a file that does not exist yet.
   The results have fixed names, so a stamp beside them carries their digest.
2. **Receipts** answer "was it made from these bytes, and is it still whole?" Each file of work has
   one, with the checksums of the file and of the inputs that its job read. A stamp is the receipt
   of its results. Before Snakemake looks, `drop_stale` deletes whatever fails its receipt.
3. **The store** (finished.py) answers "has this very test been done, in any run?" It goes by the
   numbers that a test is computed from, so a batch that is planned anew lacks few tests.

Snakemake then makes what is missing, and whatever depends on that. The dates of the user's files
play no part, and neither do Snakemake's own records of parameters, inputs and code.
"""

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from genemoment.errors import InputError
from genemoment.pipeline.digests import checksum
from genemoment.storage import atomic

_RECEIPT = ".receipt"

Checksum = Callable[[str], str]


@contextlib.contextmanager
def making(output: Path | str, inputs: Sequence[str] = ()) -> Iterator[Path]:
    """A path to write a file of work to, while the `inputs` are read. They must not change."""
    read = {path: checksum(path) for path in inputs}
    with atomic(output) as draft:
        yield draft
        for path, expected in read.items():
            if checksum(path) != expected:
                raise InputError(f"{path} changed during the run. Run the same command again.")
        _write(receipt_of(output), {"inputs": read, "sha256": checksum(str(draft))})


def receipt_of(work: Path | str) -> Path:
    return Path(f"{work}{_RECEIPT}")


def inputs_as_read(folder: Path) -> dict[str, str]:
    """The checksums of the inputs behind the work in a step's folder."""
    found: dict[str, str] = {}
    for receipt in sorted(folder.glob(f"*{_RECEIPT}")):
        found |= _read(receipt).get("inputs", {})
    return found


def drop_stale(folder: Path, inputs: Mapping[str, str | None], checksum_of: Checksum) -> bool:
    """Empty a step's folder if any work in it fails its receipt, and say whether it did.

    `inputs` has the checksum of each of the step's inputs, or None for one that is absent.
    """
    files = [path for path in folder.glob("*") if path.is_file() and path.suffix != _RECEIPT]
    read = inputs_as_read(folder)
    expected = {path: now or read.get(path) for path, now in inputs.items()}
    whole = all(_read(receipt_of(path)).get("sha256") == checksum_of(str(path)) for path in files)
    if files and whole and read == expected:
        return False
    drop_work(folder)
    return True


def drop_work(folder: Path) -> None:
    for path in list(filter(Path.is_file, folder.rglob("*"))):
        path.unlink()


def rename_work(old: Path, new: Path) -> None:
    receipt_of(old).replace(receipt_of(new))
    old.replace(new)


def void_receipt(work: Path) -> None:
    """Have the next run make this work again. This run can still use it."""
    _write(receipt_of(work), _read(receipt_of(work)) | {"sha256": None})


def set_stamp(stamp: str, results: Iterable[str] = ()) -> None:
    """Mark these files and folders as the results of this run, and no longer of any other."""
    path = Path(stamp)
    for earlier in path.parent.glob(f"{path.name.partition('-')[0]}-*.done"):
        earlier.unlink()
    files = (file for result in map(Path, results) for file in (result, *result.glob("*")))
    listed = [file for file in files if file.is_file() and file != path]
    _write(path, {os.path.relpath(file, path.parent): checksum(str(file)) for file in listed})


def altered_results(stamp: Path, checksum_of: Checksum) -> list[str]:
    """The results that are no longer as their job wrote them."""
    recorded = {os.path.normpath(stamp.parent / name): sha for name, sha in _read(stamp).items()}
    return [
        path
        for path, expected in recorded.items()
        if not os.path.exists(path) or checksum_of(path) != expected
    ]


def _write(path: Path, content: Mapping[str, Any]) -> None:
    with atomic(path) as draft:
        draft.write_text(json.dumps(content), encoding="utf-8")


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
