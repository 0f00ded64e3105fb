"""Exact costs against sums of the decimals as they are printed."""

import random
from fractions import Fraction

import numpy as np
import pytest

from ambulance_milp import Instance, Sector

AMOUNTS = {
    "free": lambda rng: 0,
    "whole": lambda rng: 50 * rng.randint(0, 9),
    "cents": lambda rng: round(rng.uniform(0, 2e6), 2),
    "15 digits": lambda rng: round(rng.uniform(0, 1e12), 3),
    "16 digits": lambda rng: round(rng.uniform(0, 1e12), 4),
    "from a formula": lambda rng: rng.randint(0, 10**6) / 365,
    "far apart": lambda rng: rng.choice([5e-324, 1e-300, 1e-15, 1e-16, 0.1 + 0.2, 0, 1e12]),
}


def written(number):
    return Fraction(repr(float(number)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", AMOUNTS)
def test_costs_are_those_of_the_decimals_written(kind, seed):
    rng, amount = random.Random(seed), AMOUNTS[kind]
    sectors = [
        Sector(
            str(number),
            calls_per_hour=round(rng.uniform(0, 3), rng.choice([0, 3, 3 + 8 * seed])),
            service_minutes=40,
            travel_minutes=round(rng.uniform(0, 9), 8 * seed),
            ambulance_cost=[amount(rng) for _ in range(rng.randint(1, 4))],
            call_cost=amount(rng),
            travel_minute_cost=amount(rng),
        )
        for number in range(20)
    ]
    columns = Instance(sectors, hours=8766.1).columns
    hourly = sum(
        written(s.calls_per_hour)
        * (written(s.call_cost) + written(s.travel_minute_cost) * written(s.travel_minutes))
        for s in sectors
    )
    assert columns.exact_costs.of_calls == written(8766.1) * hourly
    for count in (0, 1, 2, 3, 4, 10**7):
        spent = []
        for sector in sectors:
            curve = list(map(written, sector.cost_curve))
            spent.append(sum(curve[:count]) + max(0, count - len(curve)) * curve[-1])
        pairs = np.arange(20), np.full(20, count)
        steps = columns.exact_costs.in_steps(*pairs).tolist()
        assert [number * columns.exact_costs.step for number in steps] == spent
        assert columns.ambulances_cost(*pairs) == pytest.approx(list(map(float, spent)), rel=1e-14)


def test_the_step_is_the_largest_that_all_prices_share():
    sectors = [Sector("a", 1, 40, 5, ambulance_cost=[0.3, 1.05]), Sector("b", 1, 40, 5)]
    assert Instance(sectors).columns.exact_costs.step == Fraction(15, 100)
