"""The fitted late shares agree with the log's, as counted here and as SciPy computes them."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.stats import lognorm

from ambulance_milp import InputError
from tests.support.logs import HEADER, fit_text, log_text

SIZE = 1500
LIMITS = (8, 10, 15, 20)
SHAPES = {
    "records closed late": lambda r: np.where(
        r.random(SIZE) < 0.01, 200, r.lognormal(1.7, 0.4, SIZE)
    ),
    "whole minutes": lambda r: r.lognormal(1.8, 0.42, SIZE).round(),
    "gamma": lambda r: r.gamma(2.5, 2.5, SIZE),
    "some at the door": lambda r: np.where(r.random(SIZE) < 0.1, 0, r.lognormal(1.9, 0.35, SIZE)),
    "rural": lambda r: r.gamma(4, 4, SIZE),
}


def fit_trips(scratch, trips, sectors=3, delays=None, **options):
    rows = []
    for n, trip in enumerate(trips):
        sent = datetime(2024, 3, 1, 1) + timedelta(minutes=20 * n)
        after = (0, trip, trip + 40, -delays[n] if delays is not None else 0)
        rows.append([f"s{n % sectors}", *(sent + timedelta(seconds=round(60 * m)) for m in after)])
    return fit_text(scratch, log_text(rows, header=[*HEADER, "Call"]), **options)


def late(instance, limit):
    total = 0
    for s in instance.sectors:
        sigma = math.sqrt(math.log1p((s.travel_sd_minutes / s.travel_minutes) ** 2))
        median = s.travel_minutes * math.exp(-(sigma**2) / 2)
        total += s.calls_per_hour * lognorm.sf(limit - instance.dispatch_minutes, sigma, 0, median)
    return total / instance.columns.total_calls


@pytest.mark.parametrize("sectors", [1, 8, 200])
@pytest.mark.parametrize("shape", SHAPES)
def test_late_shares_agree_and_the_load_is_kept(shape, sectors, tmp_path):
    trips = SHAPES[shape](np.random.default_rng(sectors))
    (period,) = fit_trips(tmp_path, trips, sectors).periods
    seen = [(np.round(60 * trips) > 60 * limit).mean() for limit in LIMITS]
    assert [row["log_from_dispatch"] for row in period.late] == seen
    ours = [late(period.instance, limit) for limit in LIMITS]
    assert [row["fitted"] for row in period.late] == pytest.approx(ours)
    warned = shape == "rural" and "does not match the log" in str(period.instance.notes)
    assert ours == pytest.approx(seen, abs=0.03 if warned else 0.02)
    busy = [s.travel_minutes + s.service_minutes for s in period.instance.sectors]
    assert np.average(busy, weights=period.jobs) == pytest.approx(trips.mean() + 40, abs=0.01)


def test_a_standard_that_the_log_meets_is_not_called_out_of_reach(tmp_path):
    trips = SHAPES["whole minutes"](np.random.default_rng(1))
    fitted = fit_trips(tmp_path, trips, max_late=(trips > 10).mean() + 0.005)
    assert "travel alone" not in str(fitted.warnings)
    assert "whole minutes" in str(fitted.periods[0].instance.notes)


def test_trips_that_no_lognormal_suits_draw_a_warning_with_both_shares(tmp_path):
    (period,) = fit_trips(tmp_path, np.tile([4.5, 5.5, 6.5, 25.5], 200)).periods
    both = f"{late(period.instance, 20):.1%} over 20 minutes, where the log has 25.0%"
    assert both in str(period.instance.notes)
    assert late(period.instance, 10) == pytest.approx(0.25, abs=0.01)


def test_the_clock_can_start_at_the_call(tmp_path):
    rng = np.random.default_rng(0)
    trips, delays = rng.lognormal(1.8, 0.5, SIZE), rng.gamma(2, 1.2, SIZE)
    options = {"delays": delays, "received": "Call"}
    instance = fit_trips(tmp_path, trips, clock="call", **options).periods[0].instance
    assert instance.dispatch_minutes == pytest.approx(delays.mean(), abs=0.01)
    for limit in LIMITS:
        assert late(instance, limit) == pytest.approx((trips + delays > limit).mean(), abs=0.02)
    assert "add --clock call" in str(fit_trips(tmp_path, trips, **options).warnings)
    with pytest.raises(InputError, match="Name its column with --received"):
        fit_trips(tmp_path, trips, clock="call", received="none")


def test_notes_leave_out_what_solve_says_by_itself(tmp_path):
    fitted = fit_trips(tmp_path, np.linspace(9, 30, 20), notes=["Ours."])
    notes = fitted.periods[0].instance.notes
    assert "travel alone" in str(fitted.warnings) and "travel alone" not in str(notes)
    assert notes[0] == "Ours." and "Too few calls to trust" in str(notes)
