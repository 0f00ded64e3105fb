"""What no fleet can do: standards that travel time alone rules out."""

import math

import numpy as np

from ambulance_milp.arrays import Flags, Ints
from ambulance_milp.model import limits
from ambulance_milp.model.figures import (
    Figures,
    allocation_figures,
    late_probability,
    pooled_travel_minutes,
    sectors_out_of_reach,
)
from ambulance_milp.model.goals import ROUNDING, goals_of
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.result import OutOfReach
from ambulance_milp.queues.travel import share_over_limit
from ambulance_milp.sectors.table import first_count

#: Ambulances that together cut a sector's late probability by less than this are not worth having.
WORTHWHILE = 0.001


def county_out_of_reach(instance: Instance) -> OutOfReach | None:
    """The lowest late share and the shortest limit within reach, if the standard is not."""
    columns = instance.columns
    if columns.total_calls == 0:
        return None
    if instance.county_model == "pooled":
        travel = instance.dispatch_minutes + pooled_travel_minutes(instance)
        if travel <= instance.response_minutes:
            return None
        return OutOfReach(1.0, math.ceil(10 * travel) / 10)

    def lowest_late(tenths: int) -> float:
        limit = np.maximum(columns.response_minutes, tenths / 10 - instance.dispatch_minutes)
        late = share_over_limit(columns.travel_minutes, columns.travel_sd_minutes, limit)
        return math.fsum(columns.calls_per_hour * late) / columns.total_calls

    if (lowest := lowest_late(0)) <= instance.max_late:
        return None
    low, high = 0, 10 * limits.MAX_MINUTES
    # With max_late 0, waiting alone misses the standard at every limit.
    if lowest_late(high) >= instance.max_late:
        return OutOfReach(lowest, None)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if lowest_late(middle) < instance.max_late else (middle, high)
    return OutOfReach(lowest, high / 10)


def practical_allocation(
    instance: Instance, plan: Figures, county: OutOfReach | None
) -> Ints | None:
    """The plan without the ambulances that chase a standard out of reach, if it has any.

    Priorities are strict, so a goal that cannot be met takes every ambulance that gains it
    anything at all. This gives back those that gain a sector less than WORTHWHILE, and keeps
    every goal and sector standard that the plan meets.
    """
    chasing = np.zeros(plan.count.size, dtype=np.bool_)
    if "sector_response" in instance.goal_order:
        chasing |= sectors_out_of_reach(instance)
    if county and "county_response" in instance.goal_order:
        chasing[:] = True
    if not chasing.any():
        return None
    met = [goal for goal in goals_of(instance) if goal.deviation(instance, plan) <= ROUNDING]
    fewest = np.where(chasing, instance.columns.fewest, plan.count)
    ceiling = np.where(plan.late_probability <= instance.max_late, instance.max_late, 1.0)
    for loss in (WORTHWHILE, WORTHWHILE / 10, WORTHWHILE / 100):
        allowed = np.minimum(plan.late_probability + loss, ceiling)

        def enough(sector: Ints, count: Ints, allowed: np.ndarray = allowed) -> Flags:
            passed: Flags = late_probability(instance, sector, count) <= allowed[sector]
            return passed

        trimmed = allocation_figures(instance, first_count(fewest, plan.count, enough))
        if all(goal.deviation(instance, trimmed) <= ROUNDING for goal in met):
            return trimmed.count if trimmed.count.sum() < plan.count.sum() else None
    return None
