"""A sharper reduction, for when pricing leaves more choices than HiGHS gets through quickly.

Pricing tests each choice alone. But a solution's reduced costs must fit in the room together,
and so must the priced slack that it leaves on each row. Few combinations pass. They are listed
for two halves of the groups, and pairs are matched through the narrow range that a row's slack
can take. Branching handles this badly, because the linear bound stays flat until the last few
variables are fixed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ambulance_milp.arrays import Floats, Ints
from ambulance_milp.clock import Clock
from ambulance_milp.milp.problem import Problem
from ambulance_milp.pricing import cheapest

_PAIRS_PER_COMBINATION = 40
_MOST_MIXES = 5_000
_PAIRS_AT_ONCE = 500_000
_BANDS = 8
_KEPT = 3


class TooManyError(Exception):
    """Sifting would take too long; the choices must go to HiGHS as they are."""


@dataclass(frozen=True)
class _Move:
    """A way to fill one group other than with its cheapest choice alone."""

    choices: tuple[tuple[int, int], ...]
    cost: float


class _Half:
    """Every combination of moves, in some of the groups, whose costs fit in the room."""

    def __init__(self, lines: int) -> None:
        self.cost = np.zeros(1)
        self.sums = np.zeros((lines, 1))
        # Combinations are added in runs, each a move on top of earlier combinations.
        self._runs: list[tuple[int, _Move, Ints]] = []

    def extend(self, moves: list[_Move], lines: Floats, room: float, most: int) -> None:
        """Take in one more group."""
        costs, sums, size = [self.cost], [self.sums], self.cost.size
        for move in moves:
            parents = np.flatnonzero(self.cost <= room - move.cost)
            self._runs.append((size, move, parents))
            if (size := size + parents.size) > most:
                raise TooManyError
            change = sum(times * lines[:, [choice]] for choice, times in move.choices)
            costs.append(self.cost[parents] + move.cost)
            sums.append(self.sums[:, parents] + change)
        self.cost, self.sums = np.concatenate(costs), np.concatenate(sums, axis=1)

    def choices(self, combination: int) -> Iterator[tuple[int, int]]:
        """The (choice, times) pairs of one combination."""
        for begin, move, parents in reversed(self._runs):
            if combination >= begin:
                yield from move.choices
                combination = int(parents[combination - begin])


def sift(problem: Problem, weights: Floats, ceiling: float, most: int, clock: Clock) -> list[Ints]:
    """The best few solutions whose value is at most `ceiling`, best first; none if none is.

    `weights` are non-negative: the objective's, then each row's. Either half may list `most`
    combinations.
    """
    base = cheapest(weights @ np.vstack([problem.objective, problem.rows]), problem.starts)
    problem = problem.relative_to(base)
    lines = np.vstack([problem.objective, problem.rows])
    limits = np.append(ceiling - problem.constant, problem.limits)
    noise = 1e-15 * (np.abs(lines) @ problem.copies + np.abs(limits))
    limits = limits + noise
    room = float(weights @ (limits + 4 * noise))
    if room < 0:
        return []

    halves = _Half(limits.size), _Half(limits.size)
    for moves in _moves_by_group(problem, base, np.maximum(weights @ lines, 0), room):
        min(halves, key=lambda half: half.cost.size).extend(moves, lines, room, most)
        if clock.expired:
            raise TooManyError

    best: list[tuple[float, int, int]] = []
    for left, right in _pairs(*halves, weights, limits, room, most * _PAIRS_PER_COMBINATION):
        if clock.expired:
            raise TooManyError
        for line, limit in enumerate(limits):
            fits = halves[0].sums[line, left] + halves[1].sums[line, right] <= limit
            left, right = left[fits], right[fits]
        values = halves[0].sums[0, left] + halves[1].sums[0, right]
        first = np.argsort(values, kind="stable")[:_KEPT]
        best += zip(
            values[first].tolist(), left[first].tolist(), right[first].tolist(), strict=True
        )

    solutions = []
    for _, one, other in sorted(best)[:_KEPT]:
        picks = np.zeros_like(problem.copies)
        for choice, times in (*halves[0].choices(one), *halves[1].choices(other)):
            picks[choice] = times
        picks[base] = problem.copies[base] - np.add.reduceat(picks, problem.starts)
        solutions.append(picks)
    return solutions


def _moves_by_group(
    problem: Problem, base: Ints, cost: Floats, room: float
) -> Iterator[list[_Move]]:
    """The moves of each group that has any, dearest groups first so that lists grow late."""
    affordable = cost <= room
    affordable[base] = False
    by_group: dict[int, list[int]] = {}
    candidates = np.flatnonzero(affordable)
    if candidates.size > _MOST_MIXES:
        raise TooManyError
    for choice in candidates[np.argsort(cost[candidates], kind="stable")].tolist():
        by_group.setdefault(int(problem.group[choice]), []).append(choice)
    for choices in reversed(by_group.values()):
        moves = [_Move((), 0.0)]
        for choice in choices:
            for move in list(moves):
                left = int(problem.copies[choice]) - sum(times for _, times in move.choices)
                for times in range(1, left + 1):
                    if (total := move.cost + times * float(cost[choice])) > room:
                        break
                    moves.append(_Move((*move.choices, (choice, times)), total))
                if len(moves) > _MOST_MIXES:
                    raise TooManyError
        yield moves[1:]


def _pairs(
    left: _Half, right: _Half, weights: Floats, limits: Floats, room: float, most_pairs: int
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of pairs, among which is every pair that keeps all the limits."""
    band = np.minimum(right.cost / (room or 1.0) * _BANDS, _BANDS - 1).astype(np.int64)
    listed = 0
    for number in np.unique(band):
        members = np.flatnonzero(band == number)
        spare = room - right.cost[members].min() - left.cost
        partners = np.flatnonzero(spare >= 0)
        ranges = []
        for line in np.flatnonzero(weights):
            order = members[np.argsort(right.sums[line, members], kind="stable")]
            most = limits[line] - left.sums[line, partners]
            least = most - spare[partners] / weights[line]
            begin = np.searchsorted(right.sums[line, order], least)
            sizes = np.searchsorted(right.sums[line, order], most, side="right") - begin
            ranges.append((int(sizes.sum()), order, begin, sizes))
        total, order, begin, sizes = min(ranges, key=lambda found: found[0])
        if (listed := listed + total) > most_pairs:
            raise TooManyError
        ends = np.cumsum(sizes)
        for first in range(0, total, _PAIRS_AT_ONCE):
            pair = np.arange(first, min(first + _PAIRS_AT_ONCE, total))
            owner = np.searchsorted(ends, pair, side="right")
            yield partners[owner], order[begin[owner] + pair - (ends - sizes)[owner]]
