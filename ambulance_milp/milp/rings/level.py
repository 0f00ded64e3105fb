"""Solve one level with stations.

The MILP holds only some of the ring model's cuts, so it can only flatter an allocation, and its
bound is a true bound. First the linear relaxation is solved again and again, adding the cuts at
each solution; that is the presolve, and finds nearly all that matter. Then HiGHS solves the MILP.
If the ring model disagrees with it about the allocation that it returns, the cuts at that
allocation are added and HiGHS runs again.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.results import TerminationCondition

from ambulance_milp.arrays import Floats, Ints
from ambulance_milp.clock import Clock
from ambulance_milp.milp.rings.formulation import Formulation, Objective
from ambulance_milp.milp.rings.pool import Pool
from ambulance_milp.milp.rings.relaxation import Relaxation
from ambulance_milp.milp.solver import run_counting_nodes
from ambulance_milp.model.instance import Instance
from ambulance_milp.rings.goals import (
    ResponseGoal,
    RingGoal,
    StationGoal,
    ambulances,
    opening_matters,
)
from ambulance_milp.rings.hard_limits import largest_counts, side_limits, violations
from ambulance_milp.rings.lateness import Rings
from ambulance_milp.rings.neighbours import Climber
from ambulance_milp.rings.rounding import roundings

_MOST_RELAXATIONS, _DIVE_RELAXATIONS = 200, 3
_NEARLY_WHOLE = 0.75
#: Cuts kept for each block when the presolve ends: those highest at its solution.
_CUTS_KEPT = 12
#: Local search is left out past this many ring terms, where it costs more than it saves.
_MOST_CLIMBED = 60_000
#: The presolve supplies a good allocation, so HiGHS is told to spend its time on the proof. The
#: second try follows an answer that contradicts the allocation in hand.
_TRIES: tuple[dict[str, Any], ...] = (
    {
        "mip_feasibility_tolerance": 1e-7,
        "mip_heuristic_effort": 0.0,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_pscost_minreliable": 2,
    },
    {"mip_feasibility_tolerance": 1e-6, "presolve": "off", "random_seed": 1},
)
#: The work before a search's first node, counted in nodes.
_ROOT_NODES = 100


@dataclass
class Workshop:
    """What the levels of an instance share."""

    instance: Instance
    rings: Rings
    clock: Clock
    #: False gives every count its binary from the start.
    reduce: bool
    pools: dict[str, Pool] = field(default_factory=dict)
    #: The best allocation of each level so far. Under another correction it may serve again.
    found: list[Ints] = field(default_factory=list)

    def pool(self, goal: ResponseGoal) -> Pool:
        """The cuts found for a goal so far."""
        if goal.name not in self.pools:
            self.pools[goal.name] = Pool(self.rings, goal)
        return self.pools[goal.name]


class LevelSearch:
    """Minimises `objective` to within `gap`, with each goal in `held` capped, from a `start`."""

    def __init__(
        self,
        shop: Workshop,
        objective: Objective,
        held: Mapping[RingGoal, float],
        start: Ints,
        gap: float,
    ) -> None:
        self._shop, self._objective, self._held, self._gap = shop, objective, held, gap
        instance = shop.instance
        goals = [*held, *(goal for goal, _ in objective), *side_limits(instance)]
        self._responses = {g.name: g for g in reversed(goals) if isinstance(g, ResponseGoal)}
        self._staffing = opening_matters(goals)
        self._largest = largest_counts(instance)
        straight = [g.straight_from for g in goals if isinstance(g, StationGoal)]
        self._uneven = any(counts is None for counts in straight)
        likely = np.ceil(2 * instance.network.own_load).astype(np.int64) + 3
        top = np.max([likely, instance.network.fewest, *(c for c in straight if c is not None)], 0)
        self._top = np.minimum(top, self._largest) if shop.reduce else self._largest
        self._ruled_out: list[Ints] = []
        self._least_fleet = 0

        self.allocation, self.value = start, self._value(start)
        #: No allocation that keeps the caps has a lower objective.
        self.bound = 0.0
        #: The binaries in the last model that HiGHS was given.
        self.choices = 0
        self.effort = 0.0

    @property
    def done(self) -> bool:
        """Whether the allocation is close enough to the bound.

        A goal that might still be met is pursued further than one that cannot be.
        """
        return self.value - self.bound <= (self._gap if self.bound > 0 else self._gap / 1000)

    def run(self, effort: float) -> str | None:
        """Search until done, or return why not: "time_limit", "solver_fault" or "effort".

        Effort is HiGHS's nodes times the model's coefficients. Unlike a time, it repeats exactly.
        """
        for allocation in self._shop.found:
            self._offer(allocation)
        if self.value == 0:
            return None
        if self._responses:
            self._presolve()
        while not self.choices or not self.done:
            if self._shop.clock.expired:
                return None if self.done else "time_limit"
            if self.choices and self.effort >= effort:
                return "effort"
            if (stopped := self._solve_milp(effort - self.effort)) and not self.done:
                return stopped
        return None

    def _value(self, allocation: Ints) -> float:
        """The true objective of an allocation; infinite if it breaks a limit or a cap."""
        if violations(self._shop.instance, allocation):
            return math.inf
        late = self._shop.rings.late(allocation) if self._responses else np.zeros(0)
        if any(goal.deviation(allocation, late) > cap for goal, cap in self._held.items()):
            return math.inf
        return sum(weight * goal.deviation(allocation, late) for goal, weight in self._objective)

    def _offer(self, allocation: Ints) -> float:
        if (value := self._value(allocation)) < self.value:
            self.allocation, self.value = allocation, value
        return value

    def _formulate(self, objective: Objective) -> Formulation:
        milp = Formulation(self._shop.instance, objective, self._held, self._top, self._largest)
        for name, (goal, _) in milp.late.items():
            milp.program.rows.append(milp.cut_rows(name, self._shop.pool(goal)))
        milp.require(self._least_fleet)
        milp.forbid(self._ruled_out)
        return milp

    def _presolve(self) -> None:
        """Find the cuts that matter, a bound and a good allocation, with relaxations alone."""
        goal = self._objective[0][0]
        if isinstance(goal, ResponseGoal):
            # Where a standard can be met, countless points just meet it by the cuts so far and
            # miss it in truth. Aiming for no lateness at all gives a single point to close in on.
            self._offer(self._largest)
            if self.value:
                self._relax([(goal.stricter(0), 1.0)])
        else:
            # A relaxation can field a fraction of an ambulance. Whole ones bound it far better.
            least = self._relax([(ambulances(self._shop.instance), 1.0)], dive=False)
            self._least_fleet = min(math.ceil(least - 1e-4), int(self.allocation.sum()))
        if self.value:
            self.bound = max(0.0, min(self._relax(self._objective) - self._gap / 100, self.value))
        if not self.done and self._shop.rings.step.size <= _MOST_CLIMBED:
            self._climb()
        self._refine(_point(self.allocation))

    def _climb(self) -> None:
        """Improve the allocation by local search. Rounding alone can be far off."""
        goals = [*self._held, *(goal for goal, _ in self._objective)]
        caps, weights = np.array([*self._held.values()]), [weight for _, weight in self._objective]

        def ranking(deviations: Floats) -> Floats:
            keeps_caps = (deviations[: caps.size] <= caps[:, None]).all(axis=0)
            value = np.rint(weights @ deviations[caps.size :] / (self._gap / 100))
            return np.where(keeps_caps, value, np.inf)[None]

        climber = Climber(self._shop.instance, self._shop.rings, goals, ranking, self.allocation)
        climber.climb(self._shop.clock, relocate=True)
        self._offer(climber.allocation)

    def _relax(self, objective: Objective, dive: bool = True) -> float:
        """The least that the relaxation allows. Allocations near its solution are offered."""
        if self._shop.clock.expired:
            return 0.0
        milp = self._formulate(objective)
        relaxation = Relaxation(milp.program)
        bound, point = self._converge(milp, relaxation, _MOST_RELAXATIONS)
        if point is None:
            return 0.0
        for goal in self._responses.values():
            self._shop.pool(goal).thin(point, _CUTS_KEPT)
        size = milp.count.size
        # Dive: round up the variables that are nearest to a whole number, and solve again.
        while dive and point is not None:
            for allocation in roundings(point[:size]):
                self._offer(allocation)
            part = np.where(point % 1 < 1 - 1e-4, point % 1, 0.0)
            part[:size] *= not self._staffing or part[size:].max() < 1e-4  # stations come first
            part[size:] *= self._staffing
            if self.value == 0 or part.max() < 1e-4:
                break
            for chosen in np.flatnonzero(part >= min(part.max(), _NEARLY_WHOLE)).tolist():
                relaxation.at_least(int(milp.point[chosen]), math.ceil(point[chosen]))
            point = self._converge(milp, relaxation, _DIVE_RELAXATIONS)[1]
        return bound

    def _converge(
        self, milp: Formulation, relaxation: Relaxation, most_rounds: int
    ) -> tuple[float, Floats | None]:
        """Add cuts until the relaxation agrees with the ring model at its own solution."""
        bound, point = 0.0, None
        for _ in range(most_rounds):
            if self._shop.clock.expired or (solved := relaxation.solve(self._shop.clock)) is None:
                break
            bound, point, short = solved[0], solved[1][milp.point], 0.0
            for name, (goal, _) in milp.late.items():
                pool = self._shop.pool(goal)
                known, enough = pool.base.size, goal.tolerance / 200
                short += pool.refine(goal, point, self._staffing, enough) / goal.tolerance
                relaxation.add(milp.cut_rows(name, pool, known))
            if short < 0.03:
                break
        return bound, point

    def _refine(self, point: Floats) -> bool:
        """Add the cuts at a point; False if there were none to add."""
        pools = [(goal, self._shop.pool(goal)) for goal in self._responses.values()]
        return sum(pool.refine(goal, point, self._staffing, 0.0) for goal, pool in pools) > 0

    def _solve_milp(self, effort: float) -> str | None:
        """Run HiGHS once, and learn from its answer. Returns why the search must stop, if so."""
        milp = self._formulate(self._objective)
        self.choices, size = milp.choose.size, sum(rows.matrix.nnz for rows in milp.program.rows)
        # The objective is in units of the gap, so that the solver's tolerances suit every goal.
        unit = max(100 * self._gap, float(np.abs(milp.program.cost).max()) / 1e8)
        milp.program.cost /= unit
        milp.program.offset /= unit
        options: dict[str, Any] = {
            "mip_abs_gap": self._gap / unit / (1.1 if self.bound > 0 else 2000)
        }
        options["objective_target"] = 0.0  # a goal that is met cannot be bettered
        options["mip_max_nodes"] = int(np.clip(effort / size, 1, 2e9))
        for attempt in _TRIES:
            model, variables = milp.program.to_pyomo()
            whole = [variables[column] for column in np.append(milp.choose, milp.count)]
            start = milp.whole_values(self.allocation)
            ending, values, bound, nodes = run_counting_nodes(
                model, whole, start, options | attempt, self._shop.clock
            )
            self.effort += (_ROOT_NODES + nodes) * size
            allocation = None if values is None else values[milp.choose.size :]
            value = math.inf if allocation is None else self._offer(allocation)
            if ending == TerminationCondition.maxTimeLimit:
                self.bound = max(self.bound, min(bound * unit, self.value))
                return "time_limit"
            if allocation is not None and bound * unit <= self.value + self._gap / 10:
                self.bound = max(self.bound, bound * unit)
                if ending == TerminationCondition.iterationLimit:
                    return "effort"
                if self.done or self._learn(allocation, value):
                    return None
        return "solver_fault"

    def _learn(self, allocation: Ints, value: float) -> bool:
        """Change the MILP so that it no longer flatters an allocation; False if nothing can."""
        at_top = (allocation >= self._top) & (self._top < self._largest)
        changed = self._refine(_point(allocation))
        if at_top.any() and (self._uneven or not changed):
            self._top = np.where(at_top, np.minimum(2 * allocation, self._largest), self._top)
            return True
        known = any(np.array_equal(allocation, other) for other in self._ruled_out)
        if not changed and not known and value > self.value:
            # It is off by less than the cuts or the solver can tell, so it is ruled out by name.
            self._ruled_out.append(allocation)
            return True
        return changed


def _point(allocation: Ints) -> Floats:
    return np.append(allocation, allocation > 0).astype(np.float64)
