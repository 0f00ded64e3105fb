"""Run many jobs, here, in worker processes or on a Dask cluster. No job can stop the others."""

import math
import os
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import islice
from queue import Empty, SimpleQueue

from ambulance_milp.model.checks import Number, checked
from ambulance_milp.parallel.outcomes import Failure, Key, Value, attempt
from ambulance_milp.parallel.process import Worker, can_start_workers

MAX_JOBS = 256


def worker_count(jobs: int | None) -> int:
    """`jobs`, or else the number of processors that this process may use."""
    if jobs is not None:
        return int(checked("jobs", jobs, Number(MAX_JOBS, positive=True, whole=True)))
    usable = os.sched_getaffinity(0) if sys.platform == "linux" else range(os.cpu_count() or 1)
    return len(usable)


def hung_after(time_limit: float | None) -> float:
    """A solve and its check each get the time limit; only a hung worker takes this much longer."""
    return math.inf if time_limit is None else 4 * time_limit + 120


def run_jobs(
    jobs: Iterable[tuple[Key, Callable[[], Value]]],
    *,
    workers: int,
    scheduler: str | None = None,
    kill_after: float = math.inf,
) -> Generator[tuple[Key, Value | Failure], None, None]:
    """Run picklable jobs and yield each key with its outcome, in the order that they finish.

    With no workers and no scheduler they run in this process. Anywhere else, a job that takes
    `kill_after` seconds is stopped.
    """
    if scheduler is not None:
        from ambulance_milp.parallel.cluster import run_on_cluster

        yield from run_on_cluster(jobs, scheduler, kill_after)
    elif workers and can_start_workers():
        yield from _run_in_processes(iter(jobs), workers, kill_after)
    else:
        yield from ((key, attempt(job)) for key, job in jobs)


def _run_in_processes(
    jobs: Iterator[tuple[Key, Callable[[], Value]]], size: int, kill_after: float
) -> Iterator[tuple[Key, Value | Failure]]:
    """Each worker holds one job at a time, so a death is charged to the right one.

    A thread waits for each job, since Windows cannot wait on more than 63 pipes at once.
    """
    workers: list[Worker] = []
    finished: SimpleQueue[tuple[Worker, Key, Value | Failure]] = SimpleQueue()

    def give(worker: Worker, key: Key, job: Callable[[], Value]) -> None:
        threading.Thread(
            target=lambda: finished.put((worker, key, worker.run(job, kill_after))), daemon=True
        ).start()

    try:
        for first in islice(jobs, size):
            workers.append(Worker())
            give(workers[-1], *first)
        busy = len(workers)
        while busy:
            try:  # On Windows, Ctrl-C is noticed only between waits.
                worker, key, outcome = finished.get(timeout=0.5)
            except Empty:
                continue
            if upcoming := next(jobs, None):
                give(worker, *upcoming)
            else:
                busy -= 1
            yield key, outcome
    finally:
        for worker in workers:
            worker.close()
