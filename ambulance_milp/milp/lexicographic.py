"""One pass down the priority levels.

Each goal in turn is minimised, and then held: every lower level must keep its deviation under a
cap. A level is proven when the final allocation is within the goal's tolerance of a bound that no
allocation under the higher caps can beat.

The allocation in hand always keeps every cap, floating-point error included. So any allocation
that is no worse on the higher goals keeps the caps too, and the bounds apply to it.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from ambulance_milp.arrays import Ints
from ambulance_milp.clock import Clock, Progress
from ambulance_milp.milp.encoding import Encoding
from ambulance_milp.milp.incumbent import Incumbent
from ambulance_milp.milp.level import solve_reduced, solve_whole
from ambulance_milp.milp.problem import Problem
from ambulance_milp.milp.reduction import Weights
from ambulance_milp.model.figures import Figures, allocation_figures, pooled_queue
from ambulance_milp.model.goals import FEWEST_AMBULANCES, ROUNDING, Budget, Goal, goals_of
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.result import Result
from ambulance_milp.sectors.hard_limits import smallest_allocation, violations
from ambulance_milp.sectors.outcome import describe
from ambulance_milp.sectors.table import NEGLIGIBLE

#: The share of a goal's tolerance that a proof may use; the rest covers floating point.
_USABLE = 0.98


@dataclass
class _Level:
    """What the work on one goal showed."""

    #: No allocation that keeps the higher caps has a smaller deviation.
    bound: float = 0.0
    choices_before: int = 0
    choices_after: int = 0
    seconds: float = 0.0


def solve_milp(
    instance: Instance, clock: Clock, *, reduce: bool, progress: Progress | None
) -> Result:
    """The proven optimum of an instance whose hard limits can be met."""
    report = progress or (lambda _: None)
    report("tabulating every sector and count")
    search = _Search(instance, clock, reduce)
    goals = (*goals_of(instance), FEWEST_AMBULANCES)
    solved = []
    for number, goal in enumerate(goals, start=1):
        report(f"level {number} of {len(goals)}: {goal.label.lower()}")
        solved.append(search.minimise(goal))
        search.hold(goal)
    closed = [
        search.is_within_tolerance(goal, level.bound)
        for goal, level in zip(goals, solved, strict=True)
    ]

    result = describe(instance, search.plan.count, "milp")
    levels = tuple(
        replace(
            level,
            bound=min(work.bound, level.deviation),
            proven=all(closed[: rank + 1]),
            choices_before=work.choices_before,
            choices_after=work.choices_after,
            seconds=work.seconds,
        )
        for rank, (level, work) in enumerate(zip(result.levels, solved, strict=False))
    )
    optimal, warnings = levels[-1].proven, result.warnings
    if optimal and not closed[-1]:
        warnings += (
            "Another allocation may tie with this one on every goal with fewer ambulances.",
        )
    return replace(
        result,
        status="optimal" if optimal else "feasible",
        levels=levels,
        stopped=None if all(closed) else "time_limit" if clock.expired else "solver_fault",
        warnings=warnings,
    )


class _Search:
    """The allocation in hand, and the caps on the goals that have been minimised so far."""

    def __init__(self, instance: Instance, clock: Clock, reduce: bool) -> None:
        self.instance, self.clock, self.reduce = instance, clock, reduce
        self.encoding = Encoding(instance, merge_twins=reduce)
        self.plan = allocation_figures(instance, smallest_allocation(instance))
        self.caps: dict[Goal, Fraction] = {}
        #: The row prices of each level so far, which rule choices out at lower levels too.
        self.carried: dict[str, Weights] = {}

    def minimise(self, goal: Goal) -> _Level:
        """Improve the allocation on one goal as far as the caps allow."""
        began = self.clock.elapsed
        level = _Level(choices_before=self.encoding.table.count.size)
        if self._deviation(goal) > 0:
            if goal.is_pooled(self.instance):
                level.bound = self._minimise_pooled(goal, level)
            else:
                problem = self.encoding.problem(goal, self.caps)
                level.bound = max(0.0, self._solve(goal, problem, 0.0, level))
        level.seconds = self.clock.elapsed - began
        return level

    def hold(self, goal: Goal) -> None:
        """Cap a goal's deviation for all lower levels."""
        deviation = goal.exact_deviation(self.instance, self.plan, lean=1)
        if deviation < 0.99 * ROUNDING:
            self.caps[goal] = Fraction(ROUNDING)
        elif self._gains_vanish(goal):
            self.caps[goal] = deviation + Fraction(goal.tolerance / 2)
        else:
            self.caps[goal] = deviation + Fraction(ROUNDING)

    def is_within_tolerance(self, goal: Goal, bound: float) -> bool:
        """Whether the allocation in hand is as close to the bound as "optimal" asks."""
        return self._deviation(goal) - bound <= _USABLE * goal.tolerance

    def _deviation(self, goal: Goal) -> float:
        return goal.deviation(self.instance, self.plan)

    def _gains_vanish(self, goal: Goal) -> bool:
        """Whether even an unlimited fleet would gain this goal less than its tolerance.

        That is how a standard that travel puts out of reach ends. The last ambulances gained it
        next to nothing, so the lower goals may take some back.
        """
        if goal.is_pooled(self.instance) or isinstance(goal, Budget):
            return False
        problem = self.encoding.problem(goal, {})
        least = problem.constant + problem.total(problem.lowest(problem.objective)[problem.starts])
        return self._deviation(goal) - least < goal.tolerance

    def _solve(self, goal: Goal, problem: Problem, floor: float, level: _Level) -> float:
        """Solve one problem, take its solution if that holds up, and return its bound."""
        unit = self.encoding.unit(goal)
        picks = self.encoding.picks(problem, self.plan.count)
        best = Incumbent(
            problem, picks, tolerance=goal.tolerance / unit, floor=floor, clock=self.clock
        )
        if self.reduce:
            bound, prices = solve_reduced(best, list(self.carried.values()))
            if prices and best.value > floor:  # A goal that is met with ease rules nothing out.
                row = "pooled_capacity" if goal.is_pooled(self.instance) else goal.name
                self.carried[goal.name] = {**prices, row: 1.0}
        else:
            bound = solve_whole(best)
        self._consider(goal, self.encoding.allocation(best.picks))
        return bound * unit

    def _minimise_pooled(self, goal: Goal, level: _Level) -> float:
        """Ask for a pooled share just below the present one, until no allocation has it."""
        if pooled_queue(self.instance).constant:
            return self._deviation(goal)
        step = 10 * ROUNDING
        while (deviation := self._deviation(goal)) > NEGLIGIBLE and step < goal.tolerance:
            asked = max(deviation - step, 0.0)
            late = max(self.instance.max_late + asked, NEGLIGIBLE)
            problem = self.encoding.shortfall_problem(late, self.caps)
            if self._solve(goal, problem, -math.inf, level) > 0:
                return asked
            if self.clock.expired:
                break
            if self._deviation(goal) >= deviation:
                step *= 8
        return 0.0

    def _consider(self, goal: Goal, allocation: Ints) -> None:
        """Take an allocation if, recomputed outside the solver, it keeps the caps and is better."""
        instance = self.instance
        if (allocation == self.plan.count).all() or violations(instance, allocation):
            return
        plan = allocation_figures(instance, allocation)
        better = goal.exact_deviation(instance, plan) < goal.exact_deviation(instance, self.plan)
        if better and self._keeps_caps(plan):
            self.plan = plan

    def _keeps_caps(self, plan: Figures) -> bool:
        return all(
            goal.exact_deviation(self.instance, plan, lean=1) <= cap
            for goal, cap in self.caps.items()
        )
