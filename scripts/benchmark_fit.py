"""Time `fit --stations` on a long log of a generated town. docs/fit-stations.md has the figures.

python scripts/benchmark_fit.py [ROWS]
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from benchmarks.measuring import machine, measure, print_table, seconds_text

from ambulance_milp import fit
from ambulance_milp.model.cover.geography import coordinates
from ambulance_milp.parallel.outcomes import Failure
from ambulance_milp.simulation.calls import draw_calls
from ambulance_milp.simulation.dispatch import dispatch
from ambulance_milp.stations.street import Street
from ambulance_milp.stations.towns import town


def write_log(rows: int, folder: Path) -> str:
    """Simulate a town of 900 sectors and 60 stations. Returns the middle day of its log."""
    made = town(900, 60, seed=0, busy=0.5, name="town")
    allocation = 1 + np.floor(1.7 * made.network.own_load).astype(np.int64)
    service, rng = Street(made).service, np.random.default_rng(0)
    calls = draw_calls(service, rows, seed=0, probes=False)
    answers = dispatch(calls, service.minutes, allocation)
    trip = service.minutes[calls.sector, answers.station] * calls.trip_factor
    stages = np.cumsum([calls.minute, answers.wait_minutes + 1, trip, calls.service_minutes], 0)
    stamps = np.datetime64("2020-01-01") + (60 * stages[:, :rows]).astype("timedelta64[s]")
    log = pd.DataFrame(stamps.T, columns=["Received", "Dispatched", "On scene", "Available"])
    sector, station = calls.sector[:rows], answers.station[:rows]
    scatter = rng.uniform(-0.004, 0.004, (rows, 2))
    log[["Latitude", "Longitude"]] = (coordinates(made.sectors)[sector] + scatter).round(6)
    log["District"], log["Priority"] = sector // 45, rng.integers(1, 4, rows)
    log["Post"] = np.array([each.name for each in made.stations])[station]
    log["Unit"] = 100 * station + rng.integers(allocation[station])
    log.to_csv(folder / "log.csv", index=False)
    stations = pd.DataFrame([each.to_dict() for each in made.stations])
    stations[["name", "latitude", "longitude"]].to_csv(folder / "posts.csv", index=False)
    return str(stamps[0, rows // 2].astype("datetime64[D]"))


def fitted(folder: Path, **options: str) -> tuple[int, int]:
    """The jobs and the sectors of one fit."""
    given: dict[str, Any] = {
        "stations": folder / "posts.csv",
        "priority": "Priority=1,2,3",
        **options,
    }
    found = fit(folder / "log.csv", folder=folder / "city", **given)
    return found.rows_used, len(found.periods[0].instance.sectors)


def main() -> int:
    print(f"{machine()}\n")
    with tempfile.TemporaryDirectory() as name:
        middle = write_log(int(sys.argv[1]) if sys.argv[1:] else 1_000_000, Path(name))
        cases = {
            "calibrated": {},
            "`--station`, `--test-from`": {"station": "Post", "test_from": middle},
            "`--shifts`, `--test-from`": {"shifts": "07:00,19:00", "test_from": middle},
        }
        rows = []
        for label, options in cases.items():
            run = measure(partial(fitted, Path(name), **options))
            if isinstance(run, Failure):
                raise SystemExit(f"{label}: {run}")
            sizes = [f"{number:,}" for number in run.value]
            rows.append([label, *sizes, seconds_text(run.seconds), f"{run.megabytes:.0f}"])
    print_table(["Fit", "Jobs", "Sectors", "Seconds", "Peak MB"], rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
