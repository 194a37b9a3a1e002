"""Executors, and the loop that keeps one fed. The scheduling is theirs."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import suppress
from itertools import islice
from typing import Any, Protocol, TypeVar

from cmsdsl.base.errors import SolverError
from cmsdsl.base.extras import missing_extra
from cmsdsl.base.version import __version__

Key = TypeVar("Key")

_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 60
_TASKS_FOR_EACH_WORKER = 3

_shared = b""
"""In a local worker: what every task needs."""


class Workers(Protocol):
    """Runs `function(shared, *arguments)`, where `shared` travels only once."""

    width: int
    """How many tasks can run at once."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Queue a task. The function and its arguments must be ones that can be pickled."""

    def check(self) -> None:
        """Raise if no more work can be done."""

    def close(self) -> None:
        """Let the workers go, without waiting for their tasks."""


def available_cores() -> int:
    """The cores that this process may use, which can be fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    """A pool of processes on this machine."""

    def __init__(self, shared: bytes, count: int) -> None:
        self.width = count
        self._shared = shared
        self._start()

    def check(self) -> None:
        """A broken pool is replaced when the next task is submitted."""

    def _start(self) -> None:
        # Spawned, not forked: HiGHS hangs in a forked child.
        context = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(self.width, context, _start_worker, (self._shared,))
        try:
            # Start every worker now, so that a failure to start is not blamed on a task.
            for started in [self._pool.submit(os.getpid) for _ in range(self.width)]:
                started.result()
        except BrokenExecutor:
            self.close()
            raise SolverError(
                'workers could not start. In a script, call this under `if __name__ == "__main__":`.'
            ) from None
        except BaseException:
            self.close()
            raise

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            return self._pool.submit(_with_shared, function, *arguments)
        except BrokenExecutor:
            self.close()
            self._start()
            return self._pool.submit(_with_shared, function, *arguments)

    def close(self) -> None:
        # The pool has no public way to end a running task before Python 3.14.
        processes = self._pool._processes or {}
        for process in list(processes.values()):
            process.kill()
        self._pool.shutdown(cancel_futures=True)


def _start_worker(shared: bytes) -> None:
    global _shared
    _shared = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, who then ends us

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _with_shared(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(_shared, *arguments)


class DaskWorkers:
    """The workers of the Dask scheduler at `address`. Each must have this version of cmsdsl."""

    def __init__(self, shared: bytes, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SolverError(missing_extra("Dask", "dask")) from None
        try:
            self._client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SolverError(f"cannot reach a Dask scheduler at {address}: {error}.") from None
        try:
            self._check_workers(address)
        except BaseException:
            self._client.close()
            raise
        self.width = max(sum(self._client.nthreads().values()), 1)
        # A task, unlike scattered data, outlives the workers that hold its result.
        self._shared = self._client.submit(bytes, shared, pure=False)
        self._executor: Executor = self._client.get_executor(pure=False)

    def _check_workers(self, address: str) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except TimeoutError:
            raise SolverError(f"the scheduler has no worker. Start one with `dask worker {address}`.") from None
        try:
            versions = set(self._client.run(_version).values())
        except Exception:  # it cannot even load the function
            versions = set()
        if versions != {__version__}:
            raise SolverError(f"every Dask worker needs cmsdsl {__version__} installed.")

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        self.check()
        return self._executor.submit(function, self._shared, *arguments)

    def check(self) -> None:
        if self._client.status != "running":
            raise SolverError("the connection to the Dask scheduler was lost. The same command carries on.")

    def close(self) -> None:
        with suppress(Exception):
            self._executor.shutdown(wait=False)
        self._client.close()


def _version() -> str:
    return __version__


def results(
    workers: Workers, function: Callable[..., Any], tasks: Iterable[tuple[Key, tuple[Any, ...]]]
) -> Iterator[tuple[Key, Any]]:
    """Each task's key with its result, or with the exception that it caused even when it ran alone.

    Only a few tasks are out at a time, so memory does not grow with their number.
    """
    waiting = iter(tasks)
    running: dict[Future[Any], tuple[Key, tuple[Any, ...]]] = {}
    suspects: list[tuple[Key, tuple[Any, ...]]] = []
    while True:
        if not suspects:  # else let the running tasks end, so that each suspect can run alone
            room = _TASKS_FOR_EACH_WORKER * workers.width - len(running)
            for key, arguments in islice(waiting, room):
                running[workers.submit(function, *arguments)] = key, arguments
        if not running and not suspects:
            return
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            key, arguments = running.pop(future)
            if _failure_of(future):
                suspects.append((key, arguments))
            else:
                yield key, future.result()
        workers.check()
        # A dying worker takes innocent tasks with it, so each is tried again on its own.
        while suspects and not running:
            key, arguments = suspects.pop(0)
            future = workers.submit(function, *arguments)
            error = _failure_of(future)
            workers.check()
            yield key, error or future.result()


def _failure_of(future: Future[Any]) -> BaseException | None:
    try:
        return future.exception()
    except CancelledError as error:
        return error
