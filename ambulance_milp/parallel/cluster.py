"""Run jobs on a Dask cluster. Jobs and values travel whole, so no disk need be shared."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from ambulance_milp.model.errors import Fault, InputError
from ambulance_milp.parallel.outcomes import Failure, Key, Value, attempt

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


def run_on_cluster(
    jobs: Iterable[tuple[Key, Callable[[], Value]]], address: str
) -> Iterator[tuple[Key, Value | Failure]]:
    """Yield each key with its outcome, in the order that they finish."""
    with _connect(address) as client:
        from distributed import as_completed

        waiting, keys = iter(jobs), {}
        running = as_completed(loop=client.loop)

        def submit(most: int) -> None:
            for key, job in islice(waiting, most):
                future = client.submit(_attempt_wrapped, _Opaque(job), pure=False)
                keys[future.key] = key
                running.add(future)

        submit(max(64, 4 * sum(client.nthreads().values())))
        for future in running:
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                outcome = Failure(f"The cluster lost this job ({type(error).__name__}): {error}")
            yield keys.pop(future.key), outcome
            if client.status != "running":
                raise _scheduler_error(address, "was lost. Finished results are kept; run again")
            submit(1)


class _Opaque:
    """Keeps Dask from looking inside a job for tasks of its own."""

    def __init__(self, job: Callable[[], Any]) -> None:
        self.job = job


def _attempt_wrapped(wrapped: _Opaque) -> Any:
    return attempt(wrapped.job)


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
