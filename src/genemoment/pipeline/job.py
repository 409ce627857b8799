"""What every rule's script needs: a log, plain failures, and files that appear whole."""

import contextlib
import errno
import logging
import os
import re
import sys
import textwrap
import traceback
from collections.abc import Iterator

from genemoment.errors import GenemomentError

ERROR_PREFIX = "genemoment: error: "
DISK_FULL = "The disk is full. Free some space and run the same command: finished work is kept."
OUT_OF_MEMORY = "Out of memory. Use fewer --cores or a larger machine: finished work is kept."
UNEXPECTED = "A step failed unexpectedly."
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
        message = error_line(known or f"{UNEXPECTED} See {os.path.abspath(log)}")
        with contextlib.suppress(OSError), open(log, "a", encoding="utf-8") as file:
            print("" if known else traceback.format_exc(), message, sep="\n", file=file)
        sys.exit(message)


def plain_message(error: Exception) -> str | None:
    """The message for a failure that the user can mend; None for a fault of the program."""
    if isinstance(error, GenemomentError):
        return str(error)
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    if mentions_full_disk(f"{error} {error.__context__}"):
        return DISK_FULL
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return None


def mentions_full_disk(text: str) -> bool:
    """Whether a text says that the disk is full. Libraries pass on the words, not the number."""
    return any(os.strerror(code) in text for code in (errno.ENOSPC, errno.EDQUOT))


def error_line(message: str) -> str:
    return ERROR_PREFIX + textwrap.indent(message, "  ", lambda line: True).lstrip()


def reported_error(output: str) -> str | None:
    """The first message that `error_line` wrote into some output."""
    found = _REPORTED.search(output)
    return found.group(1).replace("\n  ", "\n") if found else None
