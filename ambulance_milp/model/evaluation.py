"""From an allocation to its Result. Every solver reports through here."""

import math
import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ambulance_milp.model.arrays import Ints
from ambulance_milp.model.cautions import allocation_cautions, instance_cautions
from ambulance_milp.model.checks import checked
from ambulance_milp.model.errors import Fault, InputError
from ambulance_milp.model.figures import Figures, allocation_figures
from ambulance_milp.model.goals import goals_of, share_of_calls_late
from ambulance_milp.model.hard_limits import obstacles, violations
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.pooled import PooledQueue
from ambulance_milp.model.reach import county_out_of_reach, practical_allocation
from ambulance_milp.model.result import CountyResult, Level, Reference, Result, SectorResult
from ambulance_milp.model.sector import COUNT
from ambulance_milp.model.wording import counted


def evaluate(instance: Instance, allocation: Iterable[int]) -> Result:
    """The figures of one count per sector, in the order of the sectors.

    The status is "feasible", or "infeasible" with `violations` if a hard limit is broken.
    """
    began = time.perf_counter()
    result = describe(instance, checked_allocation(instance, allocation), "evaluate")
    return replace(result, seconds=time.perf_counter() - began)


def checked_allocation(instance: Instance, allocation: Iterable[int]) -> Ints:
    """The allocation as an array, or an InputError if it is not one count per sector."""
    if isinstance(allocation, str | dict | set) or not isinstance(allocation, Iterable):
        raise InputError(Fault("must be a list of counts, one per sector.", key="allocation"))
    counts = list(allocation)
    if len(counts) != len(instance.sectors):
        message = (
            f"has {counted(len(counts), 'count')}, but the county has "
            f"{counted(len(instance.sectors), 'sector')}. Give one for each, in the table's order."
        )
        raise InputError(Fault(message, key="allocation"))
    return np.array(
        [
            checked(f'allocation, sector "{sector.name}"', count, COUNT)
            for sector, count in zip(instance.sectors, counts, strict=True)
        ],
        dtype=np.int64,
    )


def describe(instance: Instance, allocation: Ints, method: str) -> Result:
    """The Result of an allocation, claiming nothing about how good it is."""
    plan = allocation_figures(instance, allocation)
    summary = _reference(instance, plan)
    broken = violations(instance, allocation)
    out_of_reach = county_out_of_reach(instance)
    current = practical = None
    if (today := instance.current_allocation) is not None:
        current = _reference(instance, allocation_figures(instance, np.array(today)))
    searched = method != "evaluate" and not broken
    if searched and (trimmed := practical_allocation(instance, plan, out_of_reach)) is not None:
        practical = _reference(instance, allocation_figures(instance, trimmed))
    sectors = map(
        SectorResult,
        [sector.name for sector in instance.sectors],
        summary.allocation,
        plan.late_probability.tolist(),
        plan.utilization.tolist(),
        instance.columns.travel_minutes.tolist(),
        (plan.ambulances_cost + instance.columns.calls_cost).tolist(),
    )
    return Result(
        instance=instance,
        method=method,
        status="infeasible" if broken else "feasible",
        allocation=summary.allocation,
        levels=tuple(map(Level, instance.goal_order, summary.deviations)),
        sectors=tuple(sectors),
        county=summary.county,
        warnings=(
            *broken,
            *instance_cautions(instance, out_of_reach),
            *allocation_cautions(instance, summary.county, practical),
        ),
        violations=tuple(broken),
        current=current,
        out_of_reach=out_of_reach,
        practical=practical,
    )


def infeasible_result(instance: Instance, method: str) -> Result | None:
    """The Result that says why the hard limits cannot be met, or None if they can."""
    if not (found := obstacles(instance)):
        return None
    out_of_reach = county_out_of_reach(instance)
    return Result(
        instance=instance,
        method=method,
        status="infeasible",
        warnings=(*found, *instance_cautions(instance, out_of_reach)),
        violations=tuple(found),
        out_of_reach=out_of_reach,
    )


def _reference(instance: Instance, plan: Figures) -> Reference:
    return Reference(
        allocation=tuple(plan.count.tolist()),
        deviations=tuple(goal.deviation(instance, plan) for goal in goals_of(instance)),
        county=CountyResult(
            ambulances=int(plan.count.sum()),
            cost=math.fsum([*plan.ambulances_cost.tolist(), *instance.columns.calls_cost.tolist()]),
            late_pooled=PooledQueue(instance).late_for(plan),
            late_call_weighted=min(1.0, math.fsum(share_of_calls_late(instance, plan).tolist())),
        ),
    )
