"""Where tasks run: in this process, in local worker processes, or on a Dask cluster."""

from __future__ import annotations

import contextvars
import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any, Protocol

from ch2d.errors import InputError
from ch2d.notices import log

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


class Workers(Protocol):
    """Takes tasks, of which no more than `capacity` may be unfinished at a time."""

    capacity: float

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]: ...

    def close(self) -> None: ...


def start_workers(jobs: int | None, scheduler: str | None) -> Workers:
    """A cluster's workers if there is a scheduler, otherwise `jobs` local ones, or one a core."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}", remedy="Give 1 or more, or leave it out")
    if scheduler is not None:
        return _Cluster(scheduler, jobs)
    from loky import cpu_count

    count = jobs or cpu_count()
    return _ThisProcess() if count == 1 else _LocalProcesses(count)


class _ThisProcess:
    capacity: float = 1

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        # An empty context, as another process would have: the caller's collectors hear nothing.
        future.set_result(contextvars.Context().run(function, *arguments))
        return future

    def close(self) -> None:
        pass


class _LocalProcesses:
    """One executor for each process, so that a process that dies takes only its own task along.

    loky starts them without importing the user's script, which therefore needs no main guard.
    """

    def __init__(self, count: int) -> None:
        self.capacity: float = count
        self._latest_task: dict[Any, Future[Any]] = {}

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        from loky import ProcessPoolExecutor

        idle = (executor for executor, task in self._latest_task.items() if task.done())
        speaks = not self._latest_task and log.isEnabledFor(logging.INFO)
        executor = next(idle, None) or ProcessPoolExecutor(
            1, initializer=_prepare_worker, initargs=(os.getpid(), speaks), env=_ONE_THREAD
        )
        try:
            self._latest_task[executor] = executor.submit(function, *arguments)
        except BrokenExecutor:
            if self._latest_task.pop(executor, None) is None:
                raise
            return self.submit(function, *arguments)
        return self._latest_task[executor]

    def close(self) -> None:
        for executor, task in self._latest_task.items():
            executor.shutdown(wait=True, kill_workers=not task.done())
        self._latest_task.clear()


def _prepare_worker(parent: int, speaks: bool) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it holding a run folder's lock.

    One worker `speaks`, to say why a first run is slow to start.
    """
    if speaks:
        logging.basicConfig(format="note: %(message)s")
        log.setLevel(logging.INFO)
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    # A launcher stands between the two in a Windows virtual environment.
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


class _Cluster:
    """The scheduler gives a dead worker's task to another, so tasks must bear repeating."""

    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask", remedy='Install it with: pip install "ch2d[cluster]"'
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error})",
                remedy="Give the address that `dask scheduler` printed, or leave --scheduler out",
            ) from None
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            self._client.close()
            raise InputError(
                f"the Dask scheduler at {address} has no workers",
                remedy=f"Start some with `dask worker {address} --nthreads 1`",
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self.capacity: float = jobs or float("inf")

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        return self._executor.submit(function, *arguments)

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()
