"""Run many jobs, here, in spawned processes or on a Dask cluster. No job can stop the others."""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any, Generic

from ambulance_milp.model.checks import Number, checked
from ambulance_milp.parallel.outcomes import Failure, Key, Value, attempt

MAX_JOBS = 256
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def worker_count(jobs: int | None) -> int:
    """`jobs`, or else the number of processors that this process may use."""
    if jobs is not None:
        return int(checked("jobs", jobs, Number(MAX_JOBS, positive=True, whole=True)))
    usable = os.sched_getaffinity(0) if sys.platform == "linux" else range(os.cpu_count() or 1)
    return len(usable)


def run_jobs(
    jobs: Iterable[tuple[Key, Callable[[], Value]]],
    *,
    workers: int,
    scheduler: str | None = None,
    kill_after: float = math.inf,
) -> Generator[tuple[Key, Value | Failure], None, None]:
    """Run picklable jobs and yield each key with its outcome, in the order that they finish.

    With no workers and no scheduler they run in this process. A worker process that takes
    `kill_after` seconds over one job is stopped.
    """
    if scheduler is not None:
        from ambulance_milp.parallel.cluster import run_on_cluster

        yield from run_on_cluster(jobs, scheduler)
    elif workers:
        yield from _run_in_processes(iter(jobs), workers, kill_after)
    else:
        yield from ((key, attempt(job)) for key, job in jobs)


def _run_in_processes(
    jobs: Iterator[tuple[Key, Callable[[], Value]]], size: int, kill_after: float
) -> Iterator[tuple[Key, Value | Failure]]:
    """Each worker holds one job at a time, so a death is charged to the right one."""
    workers: list[_Worker[Key]] = []
    try:
        upcoming = next(jobs, None)
        while upcoming or any(worker.busy for worker in workers):
            idle = next((worker for worker in workers if not worker.busy), None)
            if upcoming and (idle or len(workers) < size):
                if idle is None:
                    workers.append(idle := _Worker())
                idle.give(*upcoming)
                upcoming = next(jobs, None)
                continue
            ready = wait([worker.pipe for worker in workers if worker.busy], timeout=0.5)
            for worker in [worker for worker in workers if worker.busy]:
                overdue = time.monotonic() - worker.began > kill_after
                if worker.pipe in ready or overdue:
                    key, outcome = worker.collect(answered=worker.pipe in ready)
                    if upcoming:  # before the caller spends time on the outcome
                        worker.give(*upcoming)
                        upcoming = next(jobs, None)
                    yield key, outcome
    finally:
        for worker in workers:
            worker.stop()


class _Worker(Generic[Key]):
    def __init__(self) -> None:
        self._held: list[Key] = []
        self.began = 0.0
        self._start()

    @property
    def busy(self) -> bool:
        return bool(self._held)

    def _start(self) -> None:
        # Spawned, because a fork after HiGHS has run can hang.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        with _as_workers_should_inherit():
            self._process.start()
        far_end.close()

    def give(self, key: Key, job: Callable[[], Any]) -> None:
        if not self._process.is_alive():
            self.stop()
            self._start()
        self._held, self.began = [key], time.monotonic()
        with suppress(OSError):  # a worker that has just died is found out on collecting
            self.pipe.send(job)

    def collect(self, answered: bool) -> tuple[Key, Any]:
        key = self._held.pop()
        if answered:
            with suppress(EOFError, OSError):
                return key, self.pipe.recv()
        self.stop()
        if not answered:
            return key, Failure("The worker ran far past the time limit and was stopped.")
        return key, Failure(
            f"The worker process died (exit code {self._process.exitcode}), perhaps for lack of "
            "memory. Run again to retry."
        )

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


@contextmanager
def _as_workers_should_inherit() -> Iterator[None]:
    """Start a process with one thread, and without running the caller's script again in it."""
    main, added = sys.modules["__main__"], _ONE_THREAD.keys() - os.environ.keys()
    sys.modules["__main__"] = ModuleType("__main__")
    os.environ.update({name: _ONE_THREAD[name] for name in added})
    if sys.platform != "win32":  # Ctrl-C stays pending here, and never reaches a starting worker
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # it would lift the mask if it started later
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        for name in added:
            del os.environ[name]
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(pipe: Connection) -> None:
    """A worker's life. The parent deals with Ctrl-C, and the worker ends when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        # Nothing is forked. But importing Pyomo makes a lock, and under "spawn" that is a named
        # one, which a stopped worker would leave behind.
        multiprocessing.set_start_method("fork", force=True)

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(attempt(pipe.recv()))
