"""A process that imports the libraries once, and does each local job in a fork of itself.

Snakemake starts a new interpreter for every job, and importing the libraries takes longer than
most jobs do. So the command starts this worker beside Snakemake, and a rule's script hands its
job over and waits. Where there is no worker (plain `snakemake`, a cluster node, a conda
environment), the script does the job itself. Nothing heavy may be imported at the top here.
"""

import contextlib
import gc
import json
import os
import pickle
import select
import signal
import socket
import sys
import threading
from importlib import import_module
from typing import Any, NoReturn

from genemoment.pipeline.job import job

_ADDRESS = "GENEMOMENT_WORKER"
_IN_ORDER_OF_NEED = (
    "genemoment.pipeline.rule_work",
    "genemoment.prepare.cohort",
    "anndata",
    "genemoment.pipeline.batch",
    "genemoment.pipeline.gathering",
    "genemoment.report.build",
    "matplotlib.backends.backend_svg",
    "matplotlib.backends.backend_pdf",
    "genemoment.inference.tester",
)
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
# Snakemake sets these for a job of one thread, and the libraries read them when imported.
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run_rule(snakemake: Any) -> None:
    """Do a rule's job, in the worker if there is one."""
    connection = _connect()
    if connection is None:
        _do_job(snakemake)
        return
    with connection, connection.makefile("rwb") as stream:
        pickle.dump((os.getcwd(), dict(os.environ), snakemake), stream)
        stream.flush()
        try:
            sys.exit(pickle.load(stream))
        except KeyboardInterrupt:
            sys.exit(128 + signal.SIGINT)
        except (EOFError, ConnectionError):
            # The fork was killed, as for want of memory. Snakemake should hear just that.
            os.kill(os.getpid(), signal.SIGKILL)


def start_worker(private_folder: str) -> None:
    """Call in the process that becomes Snakemake, before it has any threads."""
    if sys.platform != "linux":  # Elsewhere, system libraries do not survive a fork.
        return
    path = os.path.join(private_folder, "worker")
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(path)
        except OSError:  # The path is too long for a socket, or the disk is full.
            return
        listener.listen(socket.SOMAXCONN)
        if os.fork() == 0:
            _serve(listener)
    os.environ[_ADDRESS] = json.dumps([path, *_identity()])


def _identity() -> list[Any]:
    """What a job shares with the worker only if it runs here, and on the same libraries."""
    return [os.getpgrp(), os.path.realpath(sys.prefix)]


def _connect() -> socket.socket | None:
    path, *identity = json.loads(os.environ.get(_ADDRESS, '[""]'))
    if identity != _identity():
        return None
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.connect(path)
    except OSError:
        connection.close()
        return None
    return connection


def _do_job(snakemake: Any) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    with job(snakemake.log[0]):
        getattr(import_module("genemoment.pipeline.rule_work"), snakemake.params.work)(snakemake)


def _serve(listener: socket.socket) -> NoReturn:
    """Fork for each job, and import the next library while none waits.

    The worker is in Snakemake's process group, and is killed with it.
    """
    try:
        os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
        # The command reads Snakemake's output until nobody has it open.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, sys.stdout.fileno())
        os.dup2(nowhere, sys.stderr.fileno())
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        gc.disable()  # Imports leave no garbage to look for.
        to_import = list(_IN_ORDER_OF_NEED)
        while True:
            if to_import and not select.select([listener], [], [], 0)[0]:
                import_module(to_import.pop(0))
                continue
            connection, _ = listener.accept()
            with connection:
                if os.fork() == 0:
                    listener.close()
                    gc.freeze()
                    gc.enable()
                    _work_for(connection)
    finally:
        os._exit(1)


def _work_for(connection: socket.socket) -> NoReturn:
    """Do one job, and send back what its script should exit with."""
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        folder, environment, snakemake = pickle.load(connection.makefile("rb"))
        os.chdir(folder)
        os.environ.update(environment)
        threading.Thread(target=_end_with_script, args=[connection], daemon=True).start()
        status = None
        try:
            _do_job(snakemake)
        except SystemExit as ending:
            status = ending.code
        connection.sendall(pickle.dumps(status))
    finally:
        os._exit(0)


def _end_with_script(connection: socket.socket) -> None:
    with contextlib.suppress(OSError):
        connection.recv(1)
    os._exit(1)
