"""What every rule's script needs: a log, plain failures, and files that appear whole."""

import contextlib
import errno
import logging
import os
import re
import shutil
import sys
import tempfile
import textwrap
import traceback
from collections.abc import Iterator
from pathlib import Path

from genemoment.errors import GenemomentError

ERROR_PREFIX = "genemoment: error: "
PARTIAL = ".partial-"
DISK_FULL = "The disk is full. Free some space and run the same command: finished work is kept."
_REPORTED = re.compile(rf"^{ERROR_PREFIX}(.*(?:\n  .*)*)", re.MULTILINE)


@contextlib.contextmanager
def job(log: str) -> Iterator[None]:
    """Send all output to `log`. A failure ends the job with one message, there and on stderr."""
    logging.raiseExceptions = False
    try:
        with (
            open(log, "w", buffering=1, encoding="utf-8", errors="backslashreplace") as file,
            contextlib.redirect_stdout(file),
            contextlib.redirect_stderr(file),
        ):
            layout = "%(asctime)s %(message)s"
            logging.basicConfig(stream=file, format=layout, datefmt="%H:%M:%S", force=True)
            logging.getLogger("genemoment").setLevel(logging.INFO)
            yield
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        known = plain_message(error)
        message = error_line(known or f"A step failed unexpectedly. See {os.path.abspath(log)}")
        with contextlib.suppress(OSError), open(log, "a", encoding="utf-8") as file:
            print("" if known else traceback.format_exc(), message, sep="\n", file=file)
        sys.exit(message)


def plain_message(error: Exception) -> str | None:
    """The message for a failure that the user can mend; None for a fault of the program."""
    if isinstance(error, GenemomentError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer --cores or a larger machine: finished work is kept."
    if mentions_full_disk(f"{error} {error.__context__}"):
        return DISK_FULL
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return None


def mentions_full_disk(text: str) -> bool:
    """HDF5, Arrow and Snakemake pass the system's words on, but not its error number."""
    return any(os.strerror(code) in text for code in (errno.ENOSPC, errno.EDQUOT))


def error_line(message: str) -> str:
    return ERROR_PREFIX + textwrap.indent(message, "  ", lambda line: True).lstrip()


def reported_error(output: str) -> str | None:
    """The first message that `error_line` wrote into some output."""
    found = _REPORTED.search(output)
    return found.group(1).replace("\n  ", "\n") if found else None


@contextlib.contextmanager
def staged(folder: Path | str) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if, and only if, all were written."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=PARTIAL) as name:
        scratch = Path(name)
        yield scratch
        for path in scratch.rglob("*"):
            if path.is_file():
                _flush(path)
        for path in sorted(scratch.iterdir()):
            if path.is_dir():
                shutil.rmtree(Path(folder, path.name), ignore_errors=True)
            path.replace(Path(folder, path.name))


@contextlib.contextmanager
def atomic(target: Path | str) -> Iterator[Path]:
    """A path to write to, which becomes `target` only once it is complete."""
    with staged(Path(target).parent) as scratch:
        yield scratch / Path(target).name


def set_stamp(stamp: str) -> None:
    """Mark the results as those of this run, and no longer those of any other."""
    path = Path(stamp)
    for earlier in path.parent.glob(f"{path.name.partition('-')[0]}-*.done"):
        earlier.unlink()
    path.touch()


def _flush(path: Path) -> None:
    """A network file system may report a full disk only now."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
