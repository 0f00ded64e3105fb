"""The best solution of a level so far, and the runs of HiGHS that improve it."""

import numpy as np

from ambulance_milp.arrays import Ints
from ambulance_milp.clock import Clock
from ambulance_milp.milp.problem import Problem
from ambulance_milp.pricing import cheapest


class Incumbent:
    """A problem with a solution in hand.

    A value of `floor` is good enough: 0 for a goal, since a met goal cannot be bettered.
    """

    def __init__(
        self, problem: Problem, picks: Ints, *, tolerance: float, floor: float, clock: Clock
    ) -> None:
        self.problem = problem.relative_to(cheapest(-picks.astype(np.float64), problem.starts))
        self.tolerance, self.floor, self.clock = tolerance, floor, clock
        self.picks, self.value = picks, self.problem.value(picks)

    def finished(self, bound: float) -> bool:
        """Whether nothing at or above `bound` is worth finding, or no time is left to find it."""
        return self.value - max(bound, self.floor) <= self.tolerance / 500 or self.clock.expired

    def offer(self, part: Problem, part_picks: Ints) -> None:
        """Keep a solution of a cut-down problem if it is better."""
        picks = np.zeros_like(self.picks)
        picks[part.ids] = part_picks
        picks[part.settled] = self.problem.copies[part.settled]
        if (value := self.problem.value(picks)) < self.value:
            self.picks, self.value = picks, value

    def improve(self, core: Problem, known_bound: float) -> float:
        """Solve a cut-down problem with HiGHS, keep what it finds, and return its bound."""
        start = self.picks[core.ids]
        if not core.group.size:
            if (core.limits >= 0).all():
                self.offer(core, start)
            return core.constant
        from ambulance_milp.milp.highs import run_highs  # Pyomo takes a while to import

        inside = start.sum() + self.picks[core.settled].sum() == self.picks.sum()
        answer = run_highs(
            core,
            start if inside else None,
            floor=self.floor if known_bound < self.floor else None,
            tolerance=self.tolerance,
            clock=self.clock,
        )
        if answer.picks is not None:
            self.offer(core, answer.picks)
        return answer.bound
