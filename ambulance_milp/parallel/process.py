"""One worker process: a fresh Python that is sent pickled jobs and sends their outcomes back.

It is a plain subprocess. Processes from multiprocessing, on which loky and pebble are built too,
cannot be started inside a `multiprocessing.Pool`. When spawned they run the caller's script again,
and when forked after HiGHS has run they can hang.
"""

import math
import multiprocessing.spawn
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import IO

from ambulance_milp.parallel.outcomes import Failure, Value, attempt

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
#: A worker sends this first. Anything before it was printed while Python started, and is skipped.
_READY = b"ambulance-milp worker ready\n"


def can_start_workers() -> bool:
    """Whether there is a Python to start. A program that has Python built in may have none."""
    return bool(multiprocessing.spawn.get_executable()) and not getattr(sys, "frozen", False)


class Worker:
    """Runs one job at a time. Its process is started when needed, and again after it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: Callable[[], Value], kill_after: float = math.inf) -> Value | Failure:
        """Wait for the outcome of a job, and stop it after `kill_after` seconds."""
        return attempt(partial(self._run, job, kill_after))

    def close(self) -> None:
        """End the process for good. Another thread may call this while a job runs."""
        with self._lock:
            self._closed = True
            self._stop()

    def _run(self, job: Callable[[], Value], kill_after: float) -> Value | Failure:
        request = pickle.dumps(job)
        with self._lock:
            if self._closed:
                return Failure("The worker was closed.")
            is_new = self._process is None or self._process.poll() is not None
            if self._process is None or is_new:
                self._stop()
                self._process = _start()
            process = self._process
        assert process.stdin and process.stdout
        overdue = threading.Event()

        def stop_overdue() -> None:
            overdue.set()
            process.kill()

        timer = threading.Timer(kill_after, stop_overdue)
        timer.daemon = True
        if kill_after < threading.TIMEOUT_MAX:
            timer.start()
        try:
            if is_new and not any(line.endswith(_READY) for line in process.stdout):
                raise EOFError
            _send(request, process.stdin)
            reply = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            with self._lock:
                self._stop()
            if overdue.is_set():
                return Failure("The worker ran far past the time limit and was stopped.")
            return Failure(
                f"The worker process died (exit code {process.returncode}), perhaps for lack of "
                "memory. Run again to retry."
            )
        finally:
            timer.cancel()
        outcome: Value | Failure = pickle.loads(reply)
        return outcome

    def _stop(self) -> None:
        if self._process is not None:
            # Leaving the block closes the pipes and waits for the process to end.
            with suppress(OSError), self._process as process:
                process.kill()
            self._process = None


def _start() -> "subprocess.Popen[bytes]":
    """Start a worker in a process group of its own, so that Ctrl-C reaches only its parent."""
    python = [multiprocessing.spawn.get_executable(), "-P", "-X", f"utf8={sys.flags.utf8_mode}"]
    import_paths = [*map(str, sys.path), str(Path(__file__).parents[2])]
    return subprocess.Popen(
        [*python, "-c", _PROGRAM, *import_paths],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # for Windows
    )


def _send(message: bytes, pipe: IO[bytes]) -> None:
    """Send a pickle inside a pickle, so that one which fails to load leaves the pipe in step."""
    pickle.dump(message, pipe)
    pipe.flush()


def serve() -> None:
    """Answer jobs, in the worker process, until the parent closes the pipe or dies."""
    # The pipes move to other descriptors, so that a job which prints cannot write into them.
    # If standard error is closed, the null device takes its place by being opened first.
    null = os.open(os.devnull, os.O_RDWR)
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(null, 0)
    os.dup2(2, 1)
    if sys.platform != "win32":
        # Nothing is forked. But importing Pyomo makes a lock, and under any other start method
        # that is a named one, which a stopped worker would leave behind.
        multiprocessing.set_start_method("fork", force=True)
    requests: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
        finally:  # The parent has gone, so the job in hand is of no use to anyone.
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    try:
        outgoing.write(_READY)
        outgoing.flush()
        while True:
            reply = attempt(partial(_answer, requests.get()))
            _send(pickle.dumps(reply) if isinstance(reply, Failure) else reply, outgoing)
    finally:  # An ordinary exit would stumble over the thread that is reading the pipe.
        os._exit(1)


def _answer(request: bytes) -> bytes:
    return pickle.dumps(pickle.loads(request)())
