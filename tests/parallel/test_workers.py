"""Worker processes, started from inside other people's programs."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from ambulance_milp.parallel.workers import run_jobs
from tests.support.paths import PAPER
from tests.support.processes import PATIENCE, output_of
from tests.support.sheets import saved

IN_A_POOL = """
import multiprocessing, sys
from ambulance_milp import batch, read, simulate, sweep

def work(folder):
    county = read(f"{folder}/corrected.toml")
    options = {"allocation": [6, 4, 3, 3, 2, 2, 2, 2, 1, 1], "replications": 2, "calls": 100}
    return (
        [row.status for row in batch(folder, "out", jobs=1).rows] == ["optimal"] * 3,
        len(sweep(county, {"fleet": "20,21"}, jobs=2).to_dataframe()) == 2,
        simulate(county, jobs=2, **options).county == simulate(county, jobs=1, **options).county,
    )

if __name__ == "__main__":
    with multiprocessing.Pool(1) as pool:
        print(*pool.apply(work, [sys.argv[1]]))
"""
UNGUARDED = """
from functools import partial
from ambulance_milp.parallel.workers import run_jobs
print("script")
print(dict(run_jobs([(0, partial(print, "noise", flush=True)), (1, partial(abs, -4))], workers=1)))
"""


def test_studies_run_inside_a_multiprocessing_pool(tmp_path):
    script = saved(tmp_path / "script.py", IN_A_POOL)
    printed = output_of(sys.executable, script, PAPER, cwd=tmp_path, timeout=PATIENCE)
    assert printed == "True True True\n"


def test_the_script_runs_once_and_what_a_worker_prints_does_no_harm(tmp_path):
    script = saved(tmp_path / "script.py", UNGUARDED)
    saved(tmp_path / "sitecustomize.py", "print('start', end=' ', flush=True)")
    env = {**os.environ, "PYTHONPATH": str(tmp_path)}
    printed = output_of(sys.executable, script, env=env, timeout=PATIENCE)
    assert printed == "start script\n{0: None, 1: 4}\n"


def test_concurrent_calls_leave_the_process_as_it_was(monkeypatch):
    monkeypatch.delenv("MKL_NUM_THREADS", raising=False)
    main, environment = sys.modules["__main__"], dict(os.environ)
    job = (0, partial(os.getenv, "MKL_NUM_THREADS"))
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda _: list(run_jobs([job], workers=1)), range(4)))
    assert outcomes == [[(0, "1")]] * 4
    assert sys.modules["__main__"] is main
    assert dict(os.environ) == environment


def test_a_job_or_value_that_cannot_travel_fails_alone():
    jobs = {"job": lambda: 1, "value": threading.Lock, "fine": partial(abs, -4)}
    outcomes = dict(run_jobs(jobs.items(), workers=1))
    assert outcomes.pop("fine") == 4
    assert all("pickle" in outcome.message for outcome in outcomes.values())


def test_a_program_with_no_python_to_start_runs_jobs_itself(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert list(run_jobs([(0, os.getpid)], workers=2)) == [(0, os.getpid())]
