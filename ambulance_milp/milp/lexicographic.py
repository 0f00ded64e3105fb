"""The loop over priority levels.

A level's bound holds among allocations that keep the higher levels under the caps it was solved
with. It proves the final allocation only if those caps admit everything that ties with that
allocation, rounding included. So the loop does not run once from top to bottom: it works on the
first level that is not proven for the allocation in hand, until there is none.
"""

import math
from dataclasses import dataclass, replace

from ambulance_milp.arrays import Ints
from ambulance_milp.clock import Clock, Progress
from ambulance_milp.milp.encoding import Encoding
from ambulance_milp.milp.incumbent import Incumbent
from ambulance_milp.milp.level import solve_reduced, solve_whole
from ambulance_milp.milp.problem import Problem
from ambulance_milp.milp.reduction import Weights
from ambulance_milp.model.figures import (
    allocation_figures,
    pooled_queue,
)
from ambulance_milp.model.goals import FEWEST_AMBULANCES, ROUNDING, Goal, goals_of
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.result import Result
from ambulance_milp.sectors.hard_limits import violations
from ambulance_milp.sectors.outcome import describe
from ambulance_milp.sectors.table import NEGLIGIBLE

#: The share of a goal's tolerance that a proof may use; the rest covers floating point.
_USABLE = 0.98
_MOST_ROUNDS = 80


def cap(goal: Goal, instance: Instance, deviation: float) -> float:
    """What a level is held at: a little more than counts as a tie with `deviation`."""
    spacing = math.ulp(abs(goal.target(instance)) + deviation)
    return deviation + ROUNDING + max(goal.tolerance * 1e-4, 4 * spacing)


@dataclass
class _Record:
    """What the last solve of a level showed."""

    caps: list[float]
    bound: float
    #: The higher levels' deviations when it began.
    began_at: list[float]
    solves: int


def solve_milp(
    instance: Instance, clock: Clock, *, reduce: bool, progress: Progress | None
) -> Result:
    """The proven optimum of an instance whose hard limits can be met."""
    search = _Search(instance, clock, reduce, progress)
    stopped = search.run()
    result = describe(instance, search.allocation, "milp")
    levels, proven = [], True
    for rank, level in enumerate(result.levels):
        proven = proven and search.is_proven(rank)
        levels.append(replace(level, bound=min(search.bound(rank), level.deviation), proven=proven))
    warnings = result.warnings
    if stopped and proven:
        warnings += (
            "Another allocation may tie with this one on every goal with fewer ambulances.",
        )
    return replace(
        result,
        status="optimal" if proven else "feasible",
        levels=tuple(levels),
        stopped=stopped,
        warnings=warnings,
    )


class _Search:
    def __init__(
        self, instance: Instance, clock: Clock, reduce: bool, progress: Progress | None
    ) -> None:
        self.instance, self.clock, self.reduce = instance, clock, reduce
        self.progress = progress or (lambda _: None)
        self.goals = (*goals_of(instance), FEWEST_AMBULANCES)
        self.progress("tabulating every sector and count")
        self.encoding = Encoding(instance, merge_twins=reduce)
        self.allocation = instance.columns.fewest
        self.deviations = self._measure(self.allocation)
        self.records: dict[int, _Record] = {}
        self.carried: dict[str, Weights] = {}

    def run(self) -> str | None:
        """Prove every level; if that fails, say what stopped it."""
        ranks = range(len(self.goals))
        stopped, proven_but_for_ties = "rounding", None
        for _ in range(_MOST_ROUNDS):
            rank = next((rank for rank in ranks if not self.is_proven(rank)), None)
            if rank is None:
                return None
            before = self.deviations
            if rank == ranks[-1]:
                proven_but_for_ties = self.allocation, before, dict(self.records)
            self._improve(rank)
            if self.clock.expired or (self.deviations is before and not self.is_proven(rank)):
                stopped = "time_limit" if self.clock.expired else "solver_fault"
                break
        # One more pass improves each open level as far as it can, and bounds it.
        for rank in ranks:
            if not self.is_proven(rank) and not (self.clock.expired and self.bound(rank)):
                self._improve(rank)
        if all(map(self.is_proven, ranks)):
            return None
        if proven_but_for_ties:
            self.allocation, self.deviations, self.records = proven_but_for_ties
        return stopped

    def bound(self, rank: int) -> float:
        """The least deviation at this level among allocations that tie on the higher ones."""
        record = self.records.get(rank)
        if record is None or record.bound > self.deviations[rank] + self.goals[rank].tolerance:
            return 0.0
        held = zip(self.deviations, record.caps, strict=False)
        covered = all(now + ROUNDING + 2 * NEGLIGIBLE <= most for now, most in held)
        return max(0.0, record.bound - NEGLIGIBLE) if covered else 0.0

    def is_proven(self, rank: int) -> bool:
        """Whether the allocation in hand is the best at this level."""
        deviation = self.deviations[rank]
        close = deviation - self.bound(rank) <= _USABLE * self.goals[rank].tolerance
        return deviation == 0 or (close and rank in self.records)

    def _measure(self, allocation: Ints) -> list[float]:
        plan = allocation_figures(self.instance, allocation)
        return [goal.deviation(self.instance, plan) for goal in self.goals]

    def _improve(self, rank: int) -> None:
        goal, began_at = self.goals[rank], self.deviations[:rank]
        self.progress(f"level {rank + 1} of {len(self.goals)}: {goal.label.lower()}")
        caps = self._caps(rank)
        held = dict(zip(self.goals, caps, strict=False))
        if goal.is_pooled(self.instance):
            bound = self._minimise_pooled(rank, held)
        else:
            bound = self._minimise(rank, self.encoding.problem(goal, held), floor=0.0)
        solves = self.records[rank].solves + 1 if rank in self.records else 1
        self.records[rank] = _Record(caps, bound, began_at, solves)

    def _caps(self, rank: int) -> list[float]:
        """The cap on each higher level.

        Where gains on a higher level are as small as rounding, each solve gives a little of it
        away and the next may give more. Every second solve then takes a longer stride, within
        that level's tolerance, to reach an allocation where the slide ends.
        """
        caps = [
            cap(g, self.instance, d)
            for g, d in zip(self.goals[:rank], self.deviations, strict=False)
        ]
        record = self.records.get(rank)
        if record and record.solves >= 4 and record.solves % 2 == 0:
            stride = ROUNDING * 2 ** (record.solves / 2 - 1)
            for higher, earlier in enumerate(record.began_at):
                if self.deviations[higher] > earlier:
                    room = self.bound(higher) + 0.9 * self.goals[higher].tolerance - caps[higher]
                    caps[higher] += max(0.0, min(stride, room / 2))
        return caps

    def _minimise(self, rank: int, problem: Problem, floor: float) -> float:
        goal = self.goals[rank]
        picks = self.encoding.picks(problem, self.allocation)
        best = Incumbent(problem, picks, tolerance=goal.tolerance, floor=floor, clock=self.clock)
        if self.reduce:
            bound, prices = solve_reduced(best, list(self.carried.values()))
            if prices and best.value > floor:  # a goal met with ease rules nothing out
                row = "pooled_capacity" if goal.is_pooled(self.instance) else goal.name
                self.carried[goal.name] = {**prices, row: 1.0}
        else:
            bound = solve_whole(best)
        self._consider(rank, self.encoding.allocation(best.picks))
        return bound

    def _minimise_pooled(self, rank: int, held: dict[Goal, float]) -> float:
        """Ask for a pooled share just below the present one, until no allocation has it."""
        max_late, step = self.instance.max_late, 10 * ROUNDING
        if pooled_queue(self.instance).constant:
            return self.deviations[rank]
        while (deviation := self.deviations[rank]) > NEGLIGIBLE and step < self.goals[
            rank
        ].tolerance:
            asked = max(deviation - step, 0.0)
            problem = self.encoding.shortfall_problem(max(max_late + asked, NEGLIGIBLE), held)
            if self._minimise(rank, problem, floor=-math.inf) > 0:
                return asked
            if self.clock.expired:
                break
            if self.deviations[rank] >= deviation:
                step *= 8
        return 0.0

    def _consider(self, rank: int, allocation: Ints) -> None:
        """Take an allocation if, recomputed outside the solver, it really is better."""
        deviations = self._measure(allocation)
        gain = self.deviations[rank] - deviations[rank]
        losses = [
            (deviations[higher] - self.deviations[higher]) / self.goals[higher].tolerance
            for higher in range(rank)
        ]
        worst = max(losses, default=0.0)
        # A gain that no proof needs is not worth even rounding on a higher level.
        needed = gain > 0.9 * self.goals[rank].tolerance
        if (
            gain > 0
            and worst <= (0.5 if needed else 1e-5)
            and not violations(self.instance, allocation)
        ):
            self.allocation, self.deviations = allocation, deviations
