"""Run jobs on a Dask cluster. Jobs and values travel whole, so no disk need be shared."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import chain, islice
from queue import Empty, SimpleQueue
from typing import Any

from ambulance_milp.model.errors import Fault, InputError
from ambulance_milp.parallel.outcomes import Failure, Key, Value, attempt
from ambulance_milp.parallel.process import Worker

_CONNECT_SECONDS = 10
#: How long the cluster may be without a live worker, at the start or later.
_WORKER_SECONDS = 60
#: How long a Dask worker keeps a child process that has nothing to do.
_IDLE_SECONDS = 20
#: On a Dask worker, the idle child processes, each with the timer that will end it.
_idle: dict[Worker, threading.Timer] = {}


def run_on_cluster(
    jobs: Iterable[tuple[Key, Callable[[], Value]]], address: str, kill_after: float = math.inf
) -> Iterator[tuple[Key, Value | Failure]]:
    """Yield each key with its outcome, in the order that they finish.

    If every worker goes and none comes back, each job that is left gets a Failure.
    """
    with _connect(address) as client:
        waiting = iter(jobs)
        running: dict[Any, Key] = {}
        finished: SimpleQueue[Any] = SimpleQueue()

        def submit(most: int) -> None:
            for key, job in islice(waiting, most):
                future = client.submit(_run, _Opaque(job), kill_after, pure=False)
                running[future] = key
                future.add_done_callback(finished.put)

        submit(max(64, 4 * sum(client.nthreads().values())))
        pulse = _Pulse(client)
        while running:
            if (done := _next_outcome(finished)) is not None:
                yield running.pop(done[0]), done[1]
                pulse.last_heard = time.monotonic()
            if client.status != "running":
                raise _scheduler_error(address, "was lost. Finished results are kept; run again")
            if done is not None:
                submit(1)
            elif pulse.has_stopped():
                break
    deserted = Failure(
        f"The cluster had no worker that answered for {_WORKER_SECONDS} seconds. Start one with "
        "dask worker, and run again."
    )
    for key in chain(running.values(), (key for key, _ in waiting)):
        yield key, deserted


def _next_outcome(finished: SimpleQueue[Any]) -> tuple[Any, Any] | None:
    """A finished future and its outcome, or None if there is none to be had just now."""
    try:
        future = finished.get(timeout=1)
    except Empty:
        return None
    try:
        return future, future.result(timeout=_WORKER_SECONDS)
    except TimeoutError:  # The worker that held the value has gone. Another may do the job again.
        finished.put(future)
        return None
    except (Exception, CancelledError) as error:
        return future, Failure(f"The cluster lost this job ({type(error).__name__}): {error}")


class _Pulse:
    """Follows the workers' heartbeats, to tell a busy cluster from an empty or frozen one."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._heartbeats: set[tuple[str, float]] = set()
        self.last_heard = time.monotonic()

    def has_stopped(self) -> bool:
        client = self._client
        with suppress(OSError):  # This includes a scheduler that does not answer in time.
            state = client.sync(client.scheduler.identity, callback_timeout=_CONNECT_SECONDS)
            latest = {(name, worker["last_seen"]) for name, worker in state["workers"].items()}
            if latest - self._heartbeats:
                self._heartbeats, self.last_heard = latest, time.monotonic()
        return time.monotonic() - self.last_heard >= _WORKER_SECONDS


class _Opaque:
    """Keeps Dask from looking inside a job for tasks of its own."""

    def __init__(self, job: Callable[[], Any]) -> None:
        self.job = job


def _run(wrapped: _Opaque, kill_after: float) -> Any:
    """Run a job on a Dask worker.

    Dask cannot stop a task that has begun, so a job with a limit runs in a child process, which
    can be stopped. The child is kept for the next job, since starting one takes about a second.
    """
    if math.isinf(kill_after):
        return attempt(wrapped.job)
    try:
        child, timer = _idle.popitem()
        timer.cancel()
    except KeyError:
        child = Worker()
    outcome = child.run(wrapped.job, kill_after)
    _idle[child] = timer = threading.Timer(_IDLE_SECONDS, _end_if_idle, [child])
    timer.daemon = True
    timer.start()
    return outcome


def _end_if_idle(child: Worker) -> None:
    if _idle.pop(child, None):
        child.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        message = 'needs Dask. Install the extra, from a checkout: pip install ".[cluster]"'
        raise InputError(Fault(message, key="scheduler")) from None
    if not address.strip():
        raise InputError(Fault("is empty. Give tcp://HOST:PORT.", key="scheduler"))
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise _scheduler_error(address, f"cannot be reached ({error}). Check the address") from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise _scheduler_error(address, "has no workers. Start one with dask worker") from None
    return client


def _scheduler_error(address: str, problem: str) -> InputError:
    return InputError(f"The scheduler at {address} {problem}.")
