"""One run at a time in a result folder, by a lock that the system frees when its holder dies."""

import contextlib
import fcntl
import os
import socket
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from genemoment.errors import InputError
from genemoment.pipeline.output_folder import WORK

_PATIENCE = 1.0  # seconds, for a run that was killed just now to be gone
_PAUSE = 0.05


@contextlib.contextmanager
def locked(out: Path) -> Iterator[int]:
    """Yields the lock's file descriptor, which holds it for any process that inherits it."""
    path = out / WORK / "lock"
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        if not _acquired(descriptor):
            holder = path.read_text(errors="replace").strip()
            raise InputError(
                f"Another run is writing to {out} ({holder}). Wait for it, or choose another --out."
            )
        os.ftruncate(descriptor, 0)
        os.write(descriptor, f"process {os.getpid()} on {socket.gethostname()}\n".encode())
        yield descriptor
    finally:
        os.close(descriptor)


def _acquired(descriptor: int) -> bool:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(_PAUSE)
            continue
        except OSError:  # Some cluster file systems are mounted without locks.
            print("This file system has no locks: start no second run here.", file=sys.stderr)
        return True
    return False
