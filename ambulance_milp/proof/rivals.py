"""What it takes to beat an allocation at one level: as a test, and as systems of inequalities."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count

import numpy as np

from ambulance_milp.arrays import Ints
from ambulance_milp.model.figures import (
    Figures,
    allocation_figures,
    pooled_late,
    pooled_queue,
)
from ambulance_milp.model.goals import ROUNDING, Goal, goals_of
from ambulance_milp.model.instance import Instance
from ambulance_milp.proof.system import Row, System
from ambulance_milp.sectors.hard_limits import violations
from ambulance_milp.sectors.table import allowed_counts, tabulate, useful_counts


def exact_deviation(instance: Instance, goal: Goal, plan: Figures) -> Fraction:
    """A deviation with no rounding beyond that of the formulas for its terms."""
    if goal.is_pooled(instance):
        terms = [pooled_late(instance, plan)]
    else:
        terms = goal.terms(instance, plan).tolist()
    return max(Fraction(0), sum(map(Fraction, terms), -Fraction(goal.target(instance))))


@dataclass(frozen=True)
class _PooledCase:
    """Fleets of this size, or of any from this size up, with at least this capacity."""

    size: int
    or_more: bool
    capacity: float


class Rivals:
    """The allocations that tie with `plan` on the higher levels and beat it at level `rank`."""

    def __init__(self, instance: Instance, plan: Figures, rank: int) -> None:
        self.instance = instance
        *higher, self.goal = goals_of(instance)[: rank + 1]
        #: A rival's deviation is at most this on each higher goal, and below it on this one.
        self.caps = {g: exact_deviation(instance, g, plan) + Fraction(ROUNDING) for g in higher}
        own = exact_deviation(instance, self.goal, plan)
        self.caps[self.goal] = own - Fraction(self.goal.tolerance)

    def include(self, allocation: Ints) -> bool:
        """Whether an allocation is a rival, straight from the definition."""
        if violations(self.instance, allocation):
            return False
        plan = allocation_figures(self.instance, allocation)
        found = {goal: exact_deviation(self.instance, goal, plan) for goal in self.caps}
        within = all(found[goal] <= cap for goal, cap in self.caps.items())
        return within and found[self.goal] < self.caps[self.goal]

    def systems(self) -> Iterator[System]:
        """Systems of which some has a solution whenever a rival exists."""
        if self.caps[self.goal] <= 0:  # no deviation is negative
            return
        instance = self.instance
        limits = {goal: Fraction(goal.target(instance)) + cap for goal, cap in self.caps.items()}
        pooled = [goal for goal in limits if goal.is_pooled(instance)]
        cases = list(_pooled_cases(instance, limits.pop(pooled[0]))) if pooled else []
        table = _table(instance, max((case.size for case in cases), default=0))
        rows = {g.name: Row.at_most(g.terms(instance, table), limit) for g, limit in limits.items()}
        counts = table.count.astype(object)
        if instance.fleet is not None:
            rows["fleet"] = Row(counts, instance.fleet)
        system = System(table.sector, table.count, rows, settled=instance.columns.fewest)
        if not pooled:
            yield system
        for case in cases:
            rows = {"at_least": Row(-counts, -case.size)}
            if not case.or_more:
                rows["at_most"] = Row(counts, case.size)
                rows["capacity"] = Row.at_most(-table.capacity, -Fraction(case.capacity))
            yield system.with_rows(rows)


def _table(instance: Instance, largest_pooled_size: int) -> Figures:
    """Every sector's choices. The last stands for its own count and for every larger one.

    It gets the lowest late probability that any count can reach, and is otherwise as it is. No
    larger count does better than that on any row, so where the table stops affects how sharp
    the check is, and never whether it is sound.
    """
    columns, allowed = instance.columns, allowed_counts(instance)
    sectors = np.arange(allowed.size)
    reaches_size = columns.fewest + largest_pooled_size - columns.fewest.sum()
    last = np.minimum(np.maximum(useful_counts(instance, sectors), reaches_size), allowed)
    table = tabulate(instance, sectors, last)
    open_ended = (table.count == last[table.sector]) & (last < allowed)[table.sector]
    late = np.where(open_ended, columns.lowest_late[table.sector], table.late_probability)
    return replace(table, late_probability=late)


def _pooled_cases(instance: Instance, most_late: Fraction) -> Iterator[_PooledCase]:
    """Cases that cover every allocation whose pooled late share is at most `most_late`.

    The share falls as the fleet or its capacity grows. For each size, bisection finds a
    capacity that is still too little. The list ends at the size for which any capacity will do.
    """
    columns, queue = instance.columns, pooled_queue(instance)
    smallest, largest = int(columns.fewest.sum()), int(allowed_counts(instance).sum())
    if instance.fleet is not None:
        largest = min(largest, instance.fleet)
    least_capacity = math.fsum(columns.fewest * columns.service_rate)

    def suffices(size: int, capacity: float) -> bool:
        return float(queue.late(np.array([size]), np.array([capacity]))[0]) <= most_late

    for size in count(smallest):
        low = (least_capacity + (size - smallest) * columns.service_rate.min()) * (1 - 1e-14)
        high = (least_capacity + (size - smallest) * columns.service_rate.max()) * (1 + 1e-14)
        if suffices(size, low):
            yield _PooledCase(size, True, 0.0)
            return
        if suffices(size, high):
            while low < (middle := (low + high) / 2) < high:
                low, high = (low, middle) if suffices(size, middle) else (middle, high)
            yield _PooledCase(size, False, float(low))
        if queue.constant or size >= largest:
            return
