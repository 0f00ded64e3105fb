"""Batches and sweeps on a real Dask scheduler with two workers, all on loopback."""

import os
import socket
import time
from functools import partial

import pytest

from ambulance_milp import InputError, batch, example, generate, read, read_result, solve, sweep
from ambulance_milp.parallel import cluster
from ambulance_milp.parallel.outcomes import Failure
from ambulance_milp.parallel.workers import run_jobs
from tests.support.sheets import saved

distributed = pytest.importorskip("distributed")
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"allowed_failures": 0, "dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def address():
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **LOOPBACK) as running:
        yield running.scheduler_address


def test_a_batch_needs_no_shared_disk(address, tmp_path, monkeypatch):
    """The workers run in another folder, where these relative paths lead nowhere."""
    monkeypatch.chdir(tmp_path)
    example("in")
    saved(tmp_path / "in" / "broken.toml", "fleet =")
    rows = batch("in", "out", scheduler=address, verify=True).rows
    assert [row.verdict or row.status for row in rows] == [*["optimal"] * 2, "error", "optimal"]
    expected = solve(read("in/corrected.toml")).allocation
    assert read_result("out/corrected.json").allocation == expected
    assert sum(row.reused for row in batch("in", "out", jobs=1, verify=True).rows) == 3


def test_a_sweep_gives_the_same_points(address, corrected):
    here, there = (sweep(corrected, {"fleet": "16:22"}, scheduler=s) for s in (None, address))
    assert there.to_dataframe().equals(here.to_dataframe())


def test_a_job_that_kills_its_worker_is_a_failure_and_work_goes_on(address):
    ((_, lost),) = run_jobs([(0, partial(os._exit, 1))], workers=0, scheduler=address)
    assert isinstance(lost, Failure) and "lost this job" in lost.message
    assert list(run_jobs([(0, partial(abs, -4))], workers=0, scheduler=address)) == [(0, 4)]


def test_a_hung_job_is_stopped_and_leaves_its_worker_free(address):
    hung = [(0, partial(time.sleep, 1000))]
    ((_, outcome),) = run_jobs(hung, workers=0, scheduler=address, kill_after=1)
    assert "was stopped" in outcome.message
    jobs = [(n, partial(abs, -n)) for n in range(3)]
    assert dict(run_jobs(jobs, workers=0, scheduler=address, kill_after=100)) == {0: 0, 1: 1, 2: 2}


def test_jobs_left_when_the_last_worker_goes_get_error_rows(tmp_path, monkeypatch):
    """There are more instances than are sent to the cluster at once."""
    generate(3, count=70, folder=tmp_path / "in")
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as small:

        def remove_the_worker(done, total):
            if done == 1:
                small.scale(0)
                monkeypatch.setattr(cluster, "_WORKER_SECONDS", 2)

        options = {"scheduler": small.scheduler_address, "time_limit": 1}
        done = batch(tmp_path / "in", tmp_path / "out", progress=remove_the_worker, **options)
    assert len(done.rows) == 70
    assert any(row.result for row in done.rows)
    assert any("no worker that answered" in row.message for row in done.rows)
    assert all((row.status == "error") == (row.result is None) for row in done.rows)


def test_a_scheduler_that_is_not_there_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        nowhere = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot be reached"):
            batch(example(tmp_path).parent, tmp_path / "out", scheduler=nowhere)
