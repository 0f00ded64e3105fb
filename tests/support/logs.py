"""Dispatch logs with known rates and times."""

import math
import random
from datetime import datetime, timedelta

from ambulance_milp import fit
from tests.support.sheets import saved

HEADER = ["Zone", "Sent", "Arrived", "Free"]
COLUMNS = {"sector": "Zone", "dispatched": "Sent", "on_scene": "Arrived", "available": "Free"}
ISO = "%Y-%m-%d %H:%M:%S"


def jobs(days, seed=0, first=datetime(2024, 3, 10), **sectors):
    """Rows of (sector, sent, arrived, free), for sectors given as (rate, travel, sd, service)."""
    rng, rows = random.Random(seed), []
    for name, (rate, travel, sd, service) in sectors.items():
        sigma = math.sqrt(math.log(1 + (sd / travel) ** 2))
        hours = rng.expovariate(rate)
        while hours < 24 * days:
            trip = rng.lognormvariate(math.log(travel) - sigma**2 / 2, sigma)
            minutes = (0, trip, trip + rng.expovariate(1 / service))
            seconds = (int(3600 * hours + 60 * after) for after in minutes)
            rows.append([name, *(first + timedelta(seconds=second) for second in seconds)])
            hours += rng.expovariate(rate)
    return sorted(rows, key=lambda row: row[1])


def log_text(rows, *forms, header=HEADER, delimiter=","):
    """Each form is a strftime pattern or a function; the last one repeats."""
    forms = [*forms, *[forms[-1]] * 4] if forms else [ISO] * 4

    def cells(row):
        for value, form in zip(row[1:], forms, strict=False):
            if isinstance(value, datetime):
                value = form(value) if callable(form) else value.strftime(form)
            yield str(value)

    lines = [header, *([row[0], *cells(row)] for row in rows)]
    return "".join(delimiter.join(line) + "\n" for line in lines)


def fit_text(scratch, text, **options):
    return fit(saved(scratch / "log.csv", text), **(COLUMNS | options))


def figures(fitted, period=0):
    """Rate, travel, spread and service of every sector, in one list."""
    return [
        figure
        for s in fitted.periods[period].instance.sectors
        for figure in (s.calls_per_hour, s.travel_minutes, s.travel_sd_minutes, s.service_minutes)
    ]
