"""Run Snakemake so that it, and its local jobs, end whenever the command does.

Snakemake gets a process group of its own, to which the command passes one Ctrl-C. It also gets
one end of a pipe: if the command is killed the pipe closes, and the group follows.
"""

import contextlib
import os
import select
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence

from genemoment.launch.progress import Progress

_GRACE_SECONDS = 60  # for Snakemake to cancel its cluster jobs
_TICK_SECONDS = 1
_TIED_SNAKEMAKE = """
import gc, os, signal, sys, threading
from genemoment.pipeline.worker import start_worker

def follow(pipe):
    os.read(pipe, 1)
    os.killpg(0, signal.SIGKILL)

signal.signal(signal.SIGINT, signal.default_int_handler)
start_worker(sys.argv.pop(1))
threading.Thread(target=follow, args=[int(sys.argv.pop(1))], daemon=True).start()
sys.argv[0] = "snakemake"
gc.disable()  # Imports leave no garbage, and looking for it takes a fifth of their time.
from snakemake.cli import main
gc.freeze()
gc.enable()
try:
    main()
finally:  # The scheduler leaves a timer behind, for which the exit would wait a second.
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
"""


def supervise(
    arguments: Sequence[str],
    environment: Mapping[str, str],
    lock: int,
    progress: Progress,
    quiet: bool = False,
) -> int:
    """Snakemake's exit status. What it says on stderr goes to `progress`; `quiet` drops stdout."""
    theirs, ours = os.pipe()
    with (
        _signals_as_interrupts(),
        tempfile.TemporaryDirectory(prefix="genemoment-") as private,
        os.fdopen(theirs, "rb"),
        os.fdopen(ours, "wb"),
        subprocess.Popen(
            [sys.executable, "-P", "-c", _TIED_SNAKEMAKE, private, str(theirs), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL if quiet else None,
            stderr=subprocess.PIPE,
            env=environment,
            pass_fds=(theirs, lock),
            start_new_session=True,
        ) as process,
    ):
        try:
            _listen(process, progress)
            return process.wait()
        except KeyboardInterrupt:
            _signal_group(process, signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_GRACE_SECONDS)
            raise
        finally:
            _signal_group(process, signal.SIGKILL)


def _listen(process: subprocess.Popen[bytes], progress: Progress) -> None:
    """Until the stream ends, or Snakemake has died and only orphaned jobs keep it open."""
    assert process.stderr is not None
    while True:
        if select.select([process.stderr], [], [], _TICK_SECONDS)[0]:
            if not (heard := os.read(process.stderr.fileno(), 1 << 16)):
                return
            progress.hear(heard)
        elif process.poll() is not None:
            return
        progress.tick()


def _signal_group(process: subprocess.Popen[bytes], number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, number)


@contextlib.contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """A scheduler's SIGTERM and a closed terminal end a run as Ctrl-C does; nohup is respected."""
    if threading.current_thread() is not threading.main_thread():  # No other may set a handler.
        yield
        return
    before = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
    for number, handler in before.items():
        if handler is not signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
