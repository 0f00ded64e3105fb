"""The formulas against call-by-call simulation."""

import math
import random
from dataclasses import replace

import pytest

from ambulance_milp import InputError, Instance, Sector, simulate
from tests.support.paper import TABLE_3, county

QUICK = {"replications": 10, "calls": 1000, "jobs": 1}


def test_the_papers_county_agrees_in_consistent_units(corrected):
    simulation = simulate(corrected, replications=10, calls=1000)
    assert all(sector.agrees for sector in simulation.sectors)
    assert simulation.county.agrees
    assert simulation.county.high - simulation.county.low < 0.03


@pytest.mark.parametrize(
    ("sector", "count"),
    [
        (Sector("varying", 3, 48, 8, travel_sd_minutes=5), 6),
        (Sector("own limit", 0.5, 50, 20, travel_sd_minutes=6, response_minutes=30), 1),
        (Sector("large", 25, 50, 9), 34),
        (Sector("too far", 1, 50, 12), 3),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_other_sectors_agree(sector, count):
    (share,) = simulate(Instance([sector]), [count], **QUICK).sectors
    assert share.agrees
    assert share.high - share.low < 0.08


def test_the_unit_error_is_exposed():
    published = county("base")
    third = replace(published, sectors=published.sectors[2:3])
    (share,) = simulate(third, [2], jobs=1).sectors
    assert share.predicted_late == pytest.approx(0.050, abs=1e-3)
    assert 0.45 < share.low < 0.506 < share.high < 0.56


def test_fixed_job_lengths_follow_erlangs_formula_for_one_server():
    """M/D/1: P(wait <= t) = (1 - rho) exp(lambda t), for t under one job's length."""
    lone = Instance([Sector("a", 0.5, 55, 5)], response_minutes=55)
    (share,) = simulate(lone, [1], service_cv=0, **QUICK).sectors
    assert share.low < 1 - 0.5 * math.exp(0.5 * 50 / 60) < share.high < share.predicted_late


def test_a_seed_fixes_the_outcome_whatever_the_workers(corrected):
    state = random.getstate()
    one, two, other = (
        simulate(corrected, TABLE_3, seed=seed, replications=2, calls=50, jobs=jobs).sectors
        for seed, jobs in ((5, 1), (5, 2), (6, 1))
    )
    assert one == two != other
    assert random.getstate() == state


def test_no_late_call_does_not_give_an_interval_of_zero_width():
    (share,) = simulate(Instance([Sector("a", 1, 50, 5)]), [12], **QUICK).sectors
    assert share.simulated_late == 0 < share.predicted_late < share.high


def test_a_queue_too_busy_to_settle_draws_a_warning():
    simulation = simulate(Instance([Sector("a", 0.99, 55, 5)]), [1], **QUICK)
    assert "too short for the queue to settle" in simulation.warnings[0]


def test_an_unstable_allocation_is_not_simulated(corrected):
    simulation = simulate(corrected, [1] * 10)
    assert simulation.sectors == ()
    assert "unstable" in simulation.warnings[0]


def test_too_long_a_simulation_is_refused(corrected):
    with pytest.raises(InputError, match="past the limit"):
        simulate(corrected, calls=500_000)
