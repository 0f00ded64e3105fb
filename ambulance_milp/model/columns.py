"""The sectors of an instance as arrays, one entry per sector."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from ambulance_milp.arrays import Floats, Ints
from ambulance_milp.model.money import Costs
from ambulance_milp.model.sector import Sector
from ambulance_milp.queues.travel import share_over_limit

#: Stands for "no maximum" in `Columns.most`.
UNLIMITED = 2**40


class County(Protocol):
    """What the formulas and the goals read of an instance, which is built on top of them."""

    @property
    def sectors(self) -> Sequence[Sector]: ...
    @property
    def columns(self) -> Columns: ...
    @property
    def fleet(self) -> int | None: ...
    @property
    def budget(self) -> float | None: ...
    @property
    def hours(self) -> float: ...
    @property
    def response_minutes(self) -> float: ...
    @property
    def dispatch_minutes(self) -> float: ...
    @property
    def max_late(self) -> float: ...
    @property
    def min_utilization(self) -> float: ...
    @property
    def county_model(self) -> str: ...
    @property
    def arithmetic(self) -> str: ...
    @property
    def goal_order(self) -> tuple[str, ...]: ...


class Columns:
    """What the formulas need to know of each sector."""

    def __init__(self, instance: County) -> None:
        sectors = self._sectors = instance.sectors
        self._hours = instance.hours

        def column(name: str) -> Floats:
            return np.array([getattr(sector, name) for sector in sectors], dtype=np.float64)

        self.calls_per_hour = column("calls_per_hour")
        self.travel_minutes = column("mean_travel_minutes")
        self.travel_sd_minutes = column("travel_sd_minutes")
        self.weight = column("weight")
        self.load = column("load")
        #: Calls that one ambulance completes in an hour.
        self.service_rate: Floats = 60 / (column("service_minutes") + self.travel_minutes)
        #: The minutes that a call has for its wait and its trip: its limit, less dispatch time.
        self.response_minutes: Floats = (
            np.array([sector.response_minutes or instance.response_minutes for sector in sectors])
            - instance.dispatch_minutes
        )
        self.total_calls = math.fsum(self.calls_per_hour)
        has_calls = self.calls_per_hour > 0
        #: The late probability that travel alone causes, however many ambulances there are.
        self.lowest_late: Floats = has_calls * share_over_limit(
            self.travel_minutes, self.travel_sd_minutes, self.response_minutes
        )
        #: The cost of a period's calls, which no allocation changes.
        self.calls_cost: Floats = (
            instance.hours
            * self.calls_per_hour
            * (column("call_cost") + column("travel_minute_cost") * self.travel_minutes)
        )
        #: The fewest ambulances that keep the queue stable. A load that rounding left a hair
        #: under a whole number counts as that number.
        self.stable: Ints = has_calls * (np.floor(self.load * (1 + 1e-13)).astype(np.int64) + 1)
        #: The fewest and the most ambulances that the hard limits allow, fleet aside.
        self.fewest: Ints = np.maximum(self.stable, column("min_ambulances").astype(np.int64))
        self.most: Ints = np.array(
            [UNLIMITED if s.max_ambulances is None else s.max_ambulances for s in sectors]
        )

        curves = [sector.cost_curve for sector in sectors]
        self._steps = np.array([len(curve) for curve in curves])
        self._first = np.cumsum(self._steps) - self._steps
        self._last_step = np.array([curve[-1] for curve in curves])
        self._cost_before = np.array(
            [math.fsum(curve[:count]) for curve in curves for count in range(len(curve))]
        )

    @cached_property
    def exact_costs(self) -> Costs:
        """The same costs with no rounding, for comparing with the budget."""
        return Costs(self._sectors, self._hours)

    def ambulances_cost(self, sector: Ints, count: Ints) -> Floats:
        """What `count` ambulances cost in `sector`, pair by pair."""
        listed = np.minimum(count, self._steps[sector] - 1)
        further = (count - listed) * self._last_step[sector]
        cost: Floats = self._cost_before[self._first[sector] + listed] + further
        return cost
