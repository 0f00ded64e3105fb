"""Solve one level: price it, then widen the choices that HiGHS gets until the gap is closed."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ambulance_milp.arrays import Flags, Floats
from ambulance_milp.milp.incumbent import Incumbent
from ambulance_milp.milp.problem import Problem
from ambulance_milp.milp.reduction import (
    Weights,
    priced,
    undominated,
    weights_for,
    without_ruled_out,
    without_slack_rows,
)
from ambulance_milp.milp.scaling import grain, rounded_limits
from ambulance_milp.milp.sifting import TooManyError, sift
from ambulance_milp.milp.splitting import halves
from ambulance_milp.pricing import find_prices

#: This many choices beyond each group's cheapest are easy for HiGHS.
_EASY = 12
_MOST_SPLITS = 100
#: The combinations that sifting may list before a level is split, and in each final part.
_SHORT_LIST, _LONG_LIST = 100_000, 1_500_000
#: Pricing is what bounds the levels that a time limit cuts off, so it may run this much over.
_GRACE_SECONDS = 0.25


def solve_whole(best: Incumbent) -> float:
    """Hand HiGHS every choice. Returns a value that no solution is below."""
    bound = priced(best.problem, np.zeros(best.problem.limits.size)).bound
    return max(bound, best.improve(best.problem, bound))


def solve_reduced(best: Incumbent, carried: Sequence[Weights]) -> tuple[float, Weights]:
    """Hand HiGHS only the choices that reduction cannot settle, if there are any.

    Returns a value that no solution is below, and the prices of the rows.
    """
    problem = without_ruled_out(best.problem, carried)
    if problem.group.size:
        problem = without_slack_rows(problem)
        problem = problem.keeping(undominated(problem) | (best.picks[problem.ids] > 0))
    if not problem.group.size:
        return best.value, {}
    problem = rounded_limits(problem)
    root = _Part(best, problem, problem, -math.inf)
    root.sift(carried, _SHORT_LIST)
    parts, bound, splits = [root], math.inf, 0
    while parts:
        part = min(parts, key=lambda part: part.bound)
        parts.remove(part)
        if splits < _MOST_SPLITS and (pieces := part.split()):
            parts, splits = parts + pieces, splits + 1
        else:
            part.sift(carried, _LONG_LIST)
            part.close()
            bound = min(bound, part.bound)
    return bound, dict(zip(problem.row_names, root.prices.tolist(), strict=True))


class _Part:
    """The level, or the piece of it with some of the fleet sizes, priced."""

    def __init__(self, best: Incumbent, whole: Problem, problem: Problem, bound: float) -> None:
        self.best, self.whole, self.problem, self.bound = best, whole, problem, bound
        self._step, self._off = grain(problem, problem.objective)
        pricing = find_prices(
            problem.objective,
            problem.rows,
            problem.limits,
            problem.starts,
            problem.copies[problem.starts],
            enough=best.floor - problem.constant,
            stop=lambda: best.clock.elapsed > best.clock.limit + _GRACE_SECONDS,
        )
        if pricing.selection is not None:
            picks = np.zeros_like(problem.copies)
            picks[pricing.selection] = problem.copies[pricing.selection]
            best.offer(problem, picks)
        self.prices, self._relaxed = pricing.prices, pricing.relaxed
        self._costs = priced(problem, self.prices)
        self._raise_bound(self._costs.bound)

    def split(self) -> list["_Part"]:
        """Two parts that cover this one, or none if it should be closed as it is."""
        if self._finished or self._extra(self._gap) <= _EASY:
            return []
        cut = halves(self.problem, self._relaxed)
        return [_Part(self.best, self.whole, half, self.bound) for half in cut]

    def sift(self, carried: Sequence[Weights], most: int) -> None:
        """Close the part by sifting, if that takes lists of no more than `most` combinations."""
        if self._finished or self._extra(self._gap) <= _EASY:
            return
        # A higher level that was hard to reach leaves few solutions, whatever this one wants.
        for weights in reversed(carried):
            prices = weights_for(self.problem, weights)
            if np.count_nonzero(prices) > 1:
                with suppress(TooManyError):
                    self._sift(np.append(0.0, prices), self._ceiling, most)
        with suppress(TooManyError):
            for width, _ in self._widths(growth=1.3):
                self._sift(np.append(1.0, self.prices), self._costs.bound + width, most)

    def close(self) -> None:
        """Give HiGHS ever more choices, until the bound and the best value meet."""
        for width, last in self._widths(growth=4):
            core = self._costs.reduced_cost <= width
            outside = self._costs.bound + self._costs.reduced_cost[~core].min(initial=math.inf)
            strays = int(np.count_nonzero(self.best.picks[self.problem.ids[~core]]))
            with_best = last or strays <= 2 * self._extra(width)
            self._raise_bound(min(self._run(core, with_best), outside))

    @property
    def _finished(self) -> bool:
        return self.best.finished(self.bound)

    @property
    def _ceiling(self) -> float:
        """The highest value that would be an improvement, or a tie where values have no step."""
        noise = 2 * self._off + 1e-5 * self.best.tolerance
        return self.best.value - self._step * (1 - 1e-4) + noise

    @property
    def _gap(self) -> float:
        """The most that the reduced costs of a better solution can add up to."""
        return max(self._ceiling - self._costs.bound, 0.0)

    def _raise_bound(self, bound: float) -> None:
        if self._step and math.isfinite(bound):
            steps = math.ceil((bound - self.problem.constant - self._off) / self._step - 1e-6)
            bound = max(bound, self.problem.constant + steps * self._step - self._off)
        self.bound = max(self.bound, bound)

    def _extra(self, width: float) -> int:
        return int((self._costs.reduced_cost <= width).sum()) - self.problem.starts.size

    def _widths(self, growth: float) -> Iterator[tuple[float, bool]]:
        """Growing limits on reduced cost, each with whether it covers every better solution."""
        if self._finished:
            return
        ranked = np.sort(self._costs.reduced_cost)[self.problem.starts.size :]
        size, last = _EASY, False
        while not last and not self._finished:
            ahead = int(size * growth**0.5)
            last = ahead >= ranked.size or bool(ranked[ahead] > self._gap)
            width = self._gap if last else float(ranked[size])
            yield width, last
            size = int(growth * max(size, self._extra(width)))

    def _sift(self, weights: Floats, ceiling: float, most: int) -> None:
        if self._finished or ceiling <= self.bound:
            return
        solutions = sift(self.problem, weights, ceiling, most, self.best.clock)
        if not solutions:
            self._raise_bound(ceiling)
            return
        self.best.offer(self.problem, solutions[0])
        if not self._finished:
            self._raise_bound(self._run(np.any(solutions, axis=0), with_best=True))

    def _run(self, core: Flags, with_best: bool) -> float:
        """Give HiGHS these choices. With the best solution's too, "infeasible" is a sure fault."""
        keep = np.isin(self.whole.ids, np.append(self.problem.ids[core], self.problem.settled))
        if with_best:
            keep |= self.best.picks[self.whole.ids] > 0
        return self.best.improve(self.whole.keeping(keep), self.bound)
