"""Seeded small counties that lean on the awkward cases."""

import math
import random
from dataclasses import replace
from itertools import permutations

from ambulance_milp import Instance, Sector
from tests.support.enumeration import cost, fewest

ORDERS = list(permutations(["county_response", "budget", "sector_response", "utilization"]))


def random_sector(rng, name, varying):
    kind = rng.random()
    calls = 0 if kind < 0.08 else rng.uniform(100, 400) if kind < 0.14 else rng.uniform(0.05, 5)
    price = rng.choice([rng.randint(80, 400), 100, round(rng.uniform(80, 400), 2)])
    curve = [price] + [rng.randint(0, 500) for _ in range(rng.choice([0, 0, 0, 1, 3]))]
    sector = Sector(
        name,
        calls_per_hour=round(calls, 3),
        service_minutes=round(rng.uniform(15, 90), 2),
        travel_minutes=rng.choice([10, 12.5]) if rng.random() < 0.08 else rng.uniform(2, 9.9),
        travel_sd_minutes=rng.uniform(0.5, 6) if varying and rng.random() < 0.7 else 0,
        ambulance_cost=curve,
        call_cost=rng.choice([0, 110, 145]),
        travel_minute_cost=rng.choice([0, 0, 1.5]),
        response_minutes=rng.choice([None] * 6 + [8, 30]),
        weight=rng.choice([1] * 6 + [0, 0.3, 5, 100]),
    )
    least = fewest(sector)
    if rng.random() < 0.1:
        return replace(sector, min_ambulances=least + rng.randint(0, 2))
    if rng.random() < 0.15:
        return replace(sector, max_ambulances=max(0, least + rng.choice([-1, 0, 0, 1, 1, 2, 2, 3])))
    return sector


def small_county(seed):
    """Every 48 seeds in a row cover all 24 orders under both county measures."""
    rng = random.Random(seed)
    unlimited = rng.random() < 0.2
    published = rng.random() < 0.15
    varying = not published and rng.random() < 0.2
    sectors = []
    for number in range(rng.randint(1, 3) if unlimited else rng.randint(2, 7)):
        if sectors and rng.random() < 0.2:
            sectors.append(replace(rng.choice(sectors), name=f"S{number}"))
        else:
            sectors.append(random_sector(rng, f"S{number}", varying))
    least = sum(map(fewest, sectors))
    if unlimited and least > 30:
        del sectors[2:]
    spare = rng.randint(-1, 10 if len(sectors) > 4 else 24)
    order = ORDERS[seed % 24]
    county = Instance(
        sectors,
        name=f"seed {seed}",
        fleet=None if unlimited else max(0, least + spare),
        hours=rng.choice([24, 24, 8, 720]),
        response_minutes=rng.choice([10, 10, 10, 9, 15]),
        max_late=rng.choice([0.05, 0.05, 0.05, 0.2, 0.01, 0.001, 1e-5, 0]),
        min_utilization=rng.choice([0.4, 0.4, 0.2, 0.7]),
        county_model="pooled" if seed // 24 % 2 else "call_weighted",
        arithmetic="published" if published else "consistent",
    )
    floor = math.fsum(sum(cost(county, sector, fewest(sector))) for sector in sectors)
    county = county.with_settings(
        budget=max(0, round(floor + rng.uniform(-0.2, 1.1) * 240 * max(spare, 1), 2)),
        priorities=order[: rng.choice([4] * 7 + [1, 2, 3])],
    )
    if rng.random() < 0.2:
        county = county.with_settings(dispatch_minutes=rng.choice([0.5, 1.5, 3]))
    return with_few_moves(county, rng) if rng.random() < 0.25 else county


def awkward_county(seed):
    """Up to 250 such sectors: too many to enumerate, and rich in choices that gain nothing."""
    rng = random.Random(seed)
    size, varying, sectors = rng.choice([20, 50, 100, 250]), rng.random() < 0.5, []
    while len(sectors) < size:
        name = f"S{len(sectors)}"
        if sectors and rng.random() < 0.2:
            sector = replace(rng.choice(sectors), name=name)
        else:
            sector = random_sector(rng, name, varying)
        stable = sector.max_ambulances is None or sector.max_ambulances >= fewest(sector)
        if stable and (sector.calls_per_hour < 50 or seed % 3 == 0):
            sectors.append(sector)
    spare = round(size * rng.choice([0.3, 1, 2, 4, 9]))
    county = Instance(
        sectors,
        name=f"seed {seed}",
        fleet=None if rng.random() < 0.2 else sum(map(fewest, sectors)) + spare,
        response_minutes=rng.choice([10, 10, 15]),
        max_late=rng.choice([0.05, 0.1, 0.2, 0.3, 0.01, 1e-5, 0]),
        min_utilization=rng.choice([0.4, 0.2, 0.7]),
        county_model=rng.choice(["pooled", "call_weighted", "call_weighted"]),
    )
    floor = math.fsum(sum(cost(county, sector, fewest(sector))) for sector in sectors)
    return county.with_settings(
        budget=round(floor + rng.uniform(0, 1.1) * 240 * spare, 2),
        priorities=ORDERS[seed % 24][: rng.choice([4, 4, 4, 2, 3])],
    )


def with_few_moves(county, rng):
    """Today's counts may be unstable, over a maximum, over the fleet, or far more than can help."""
    sectors = [
        replace(s, current_ambulances=max(0, fewest(s) + rng.choice([-1, 0, 0, 1, 1, 2, 3, 4, 22])))
        for s in county.sectors
    ]
    return replace(county, sectors=sectors, max_moves=rng.choice([0, 1, 1, 2, 3, 5]))
