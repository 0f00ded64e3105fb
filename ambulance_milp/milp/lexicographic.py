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

from ambulance_milp.clock import Clock, Progress
from ambulance_milp.milp.encoding import Encoding
from ambulance_milp.milp.incumbent import Incumbent
from ambulance_milp.milp.level import presolve, price, solve_reduced, solve_whole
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
_MOST_TRIES = 4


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
        self._promised = self.caps
        #: The goals whose caps leave half of their tolerance for the next level to spend.
        self.loosely_held: list[Goal] = []
        #: The row prices of each level so far, which rule choices out at lower levels too.
        self.carried: dict[str, Weights] = {}

    def minimise(self, goal: Goal) -> _Level:
        """Improve the allocation on one goal as far as the caps allow."""
        began = self.clock.elapsed
        level = _Level(choices_before=self.encoding.table.count.size)
        if self._deviation(goal) > 0 and not self.clock.overdue:
            # The bounds of the higher levels rely on these caps, so no allocation may break them.
            self._promised = dict(self.caps)
            self._trade_spare_tolerance(goal)
            self._prove(goal, level)
        level.seconds = self.clock.elapsed - began
        return level

    def hold(self, goal: Goal) -> None:
        """Cap a goal's deviation for all lower levels."""
        deviation = self._most_deviation(goal, self.plan)
        if deviation < 0.99 * ROUNDING:
            self.caps[goal] = Fraction(ROUNDING)
        elif not self.clock.expired and self._gains_vanish(goal):
            self.caps[goal] = deviation + Fraction(goal.tolerance / 2)
            self.loosely_held.append(goal)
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

    def _prove(self, goal: Goal, level: _Level) -> None:
        """Solve the level. That is repeated only if its best solution falls right on a cap."""
        for _ in range(_MOST_TRIES):
            if goal.is_pooled(self.instance):
                bound = self._minimise_pooled(goal, level)
            else:
                bound = self._solve(goal, self.encoding.problem(goal, self.caps), 0.0, level)
            reached = {higher: self._most_deviation(higher, self.plan) for higher in self.caps}
            if any(reached[higher] > cap for higher, cap in self.caps.items()):
                # It is over a lowered cap by a rounding error, so the cap rises to take it in.
                level.bound = 0.0
                self.caps = {higher: max(cap, reached[higher]) for higher, cap in self.caps.items()}
                continue
            level.bound = max(bound, 0.0)
            if self.is_within_tolerance(goal, level.bound) or self.clock.expired:
                return
            # It may have been refused for breaking a promised cap. Lower caps shut it out.
            self.caps = {higher: (reached[higher] + cap) / 2 for higher, cap in self.caps.items()}

    def _most_deviation(self, goal: Goal, plan: Figures) -> Fraction:
        return goal.exact_deviation(self.instance, plan, lean=1)

    def _trade_spare_tolerance(self, goal: Goal) -> None:
        """Spend the slack of the loosely held goals on this one, and then hold them tightly.

        Filling that slack to the brim would be a hard knapsack, and of no use to anyone. So the
        slack gets a price, and the goal is minimised with that charge added. Nothing that is as
        good on the loosely held goals can then be better on this one, which makes its proof short.
        """
        if not self.loosely_held or goal is FEWEST_AMBULANCES or goal.is_pooled(self.instance):
            return
        halfway = {
            higher: cap - Fraction(higher.tolerance / 4) * (higher in self.loosely_held)
            for higher, cap in self.caps.items()
        }
        relaxed = price(self._incumbent(goal, self.encoding.problem(goal, halfway), 0.0))
        if relaxed.bound <= 0:  # The slack may be enough to meet this goal.
            return
        least_gain = goal.tolerance / self.encoding.unit(goal)
        traded = [
            higher
            for higher in self.loosely_held
            if relaxed.prices.get(higher.name, 0.0) * higher.tolerance > 10 * least_gain
        ]
        if not traded:
            return
        charges = {higher.name: relaxed.prices[higher.name] for higher in traded}
        best = self._incumbent(
            goal, self.encoding.problem(goal, self.caps).charging(charges), -math.inf
        )
        if self.reduce:
            presolve(best, self.carried)
        else:
            solve_whole(best)
        self.plan = self._checked(best) or self.plan
        for higher in traded:
            self.caps[higher] = self._most_deviation(higher, self.plan)
            self.loosely_held.remove(higher)

    def _incumbent(self, goal: Goal, problem: Problem, floor: float) -> Incumbent:
        picks = self.encoding.picks(problem, self.plan.count)
        tolerance = goal.tolerance / self.encoding.unit(goal)
        return Incumbent(problem, picks, tolerance=tolerance, floor=floor, clock=self.clock)

    def _solve(self, goal: Goal, problem: Problem, floor: float, level: _Level) -> float:
        """Solve one problem, take its solution if that holds up, and return its bound."""
        best = self._incumbent(goal, problem, floor)
        if not self.reduce:
            solved = solve_whole(best)
        elif goal is FEWEST_AMBULANCES:
            solved = presolve(best, self.carried)
        else:
            solved = solve_reduced(best, self.carried)
        if best.value > floor:  # A goal that is met with ease rules nothing out.
            row = "pooled_capacity" if goal.is_pooled(self.instance) else goal.name
            self.carried[row] = {**solved.prices, row: 1.0}
        level.choices_after = max(level.choices_after, best.choices_given)
        plan = self._checked(best)
        if plan and goal.exact_deviation(self.instance, plan) < goal.exact_deviation(
            self.instance, self.plan
        ):
            self.plan = plan
        return solved.bound * self.encoding.unit(goal)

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

    def _checked(self, best: Incumbent) -> Figures | None:
        """A new solution, if it keeps the hard limits and the caps when recomputed exactly."""
        instance, allocation = self.instance, self.encoding.allocation(best.picks)
        if (allocation == self.plan.count).all() or violations(instance, allocation):
            return None
        plan = allocation_figures(instance, allocation)
        kept = all(self._most_deviation(goal, plan) <= cap for goal, cap in self._promised.items())
        return plan if kept else None
