"""Whole commands, timed as a user would time them."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from ambulance_milp import generate
from benchmarks.measuring import print_table, seconds_text

_INSTANCES = Path(__file__).parents[2] / "instances"
_PAPER = _INSTANCES / "baker1989" / "corrected.toml"
_ROUNDS = 5


def _python(*arguments: object) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - began


_command = partial(_python, "-m", "ambulance_milp")


def _start_up() -> Iterator[tuple[str, float, str]]:
    rounds = [
        (_python("-c", "import pyomo.environ, highspy"), _command("solve", _PAPER), _command("-h"))
        for _ in range(_ROUNDS)
    ]
    imports, solved, helped = map(median, zip(*rounds, strict=True))
    yield "`import pyomo.environ, highspy`", imports, ""
    yield "`solve`, the paper's county", solved, f"{solved / imports:.2f} times the import"
    yield "`--help`", helped, ""


def _batch(scratch: Path) -> Iterator[tuple[str, float, str]]:
    generate(10, count=200, folder=scratch / "counties")

    def timed(jobs: int, one_core: bool) -> float:
        with TemporaryDirectory() as results, _on_one_core() if one_core else nullcontext():
            return _command("batch", scratch / "counties", "-o", results, "--jobs", jobs)

    ways = {"`--jobs 2`": (2, False), "`--jobs 1`": (1, False)}
    if sys.platform == "linux":
        ways["`--jobs 1`, held to one core"] = (1, True)
    rounds = [[timed(*way) for way in ways.values()] for _ in range(_ROUNDS)]
    on_two, *others = map(median, zip(*rounds, strict=True))
    notes = ["", *(f"{seconds / on_two:.2f} times as long" for seconds in others)]
    for way, seconds, note in zip(ways, [on_two, *others], notes, strict=True):
        yield f"`batch`, 200 ten-sector counties, {way}", seconds, note


@contextmanager
def _on_one_core() -> Iterator[None]:
    """With one worker, the parent process would otherwise still have a second core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _others(scratch: Path) -> Iterator[tuple[str, float, str]]:
    yield "`simulate`, the paper's county", _command("simulate", _PAPER), ""
    yield "`report`, the paper's county", _command("report", _PAPER, "-o", scratch / "a.html"), ""
    checks = []
    for path in (*_PAPER.parent.glob("*.toml"), *_INSTANCES.glob("generated/*.toml")):
        _command("solve", path, "-o", scratch / "result.json")
        checks.append((_command("verify", scratch / "result.json"), path.name))
    yield f"`verify`, the slowest of {len(checks)} shipped counties", *max(checks)


def run() -> int:
    """Print the table."""
    with TemporaryDirectory() as folder:
        parts = (_start_up(), *(part(Path(folder)) for part in (_batch, _others)))
        rows = ((what, seconds_text(s), note) for part in parts for what, s, note in part)
        print_table(["Command", "Seconds", ""], rows)
    return 0
