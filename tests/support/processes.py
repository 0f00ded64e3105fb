"""Run commands in processes of their own."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil

from tests.support.paths import COMMAND

#: Only a hang takes this long.
PATIENCE = 120


def output_of(*command, **options):
    """What a command prints. It must succeed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextmanager
def started(*arguments, command=COMMAND):
    """The command line in a process group of its own, as a terminal would start it."""
    process = subprocess.Popen(
        [*command, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background would hand down an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return found


def press_ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)


def workers_of(process):
    children = psutil.Process(process.pid).children()
    return [child for child in children if "serve()" in " ".join(child.cmdline())]


def all_gone(processes):
    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(gone, processes))
