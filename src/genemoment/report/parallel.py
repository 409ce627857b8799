"""Writing the report's files on several cores."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor

_tasks: Sequence[Callable[[], None]] = ()
"""The forks inherit these, so that the results need not be sent to them."""


def run_all(tasks: Sequence[Callable[[], None]], cores: int) -> None:
    global _tasks
    try:
        pool = _pool(min(cores, len(tasks)))
    except OSError:  # Some systems offer no semaphores.
        pool = None
    if pool is None:
        for task in tasks:
            task()
        return
    _tasks = tasks
    try:
        list(pool.map(_run, range(len(tasks))))
    finally:
        pool.shutdown(cancel_futures=True)
        _tasks = ()


def _pool(size: int) -> ProcessPoolExecutor | None:
    if size < 2 or sys.platform != "linux":  # Elsewhere, system libraries do not survive a fork.
        return None
    return ProcessPoolExecutor(size, multiprocessing.get_context("fork"))


def _run(number: int) -> None:
    _tasks[number]()
