"""Good prices for the side rows of a problem that picks one choice from each group.

Any non-negative prices give a valid bound, so nothing here needs to be trusted: poor prices
cost time, never correctness. These are the duals of the linear relaxation, found by column
generation. A column is a whole selection, so the master problem has one row per side row.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ambulance_milp.arrays import Floats, Ints

_MOST_COLUMNS = 400
#: The highest price, with the objective and each row scaled to a largest entry of 1.
_CEILING = 1e9


@dataclass(frozen=True)
class Pricing:
    """What the search for prices found."""

    prices: Floats
    #: The best selection met on the way that keeps every row, if any did.
    selection: Ints | None
    #: The solution of the relaxation: how much of each choice it takes.
    relaxed: Floats


def cheapest(values: Floats, starts: Ints) -> Ints:
    """The index of the first smallest value in each group."""
    lengths = np.diff(starts, append=values.size)
    hits = np.flatnonzero(values == np.repeat(np.minimum.reduceat(values, starts), lengths))
    return hits if hits.size == starts.size else hits[np.searchsorted(hits, starts)]


def find_prices(
    objective: Floats,
    rows: Floats,
    limits: Floats,
    starts: Ints,
    copies: Ints,
    *,
    enough: float,
    stop: Callable[[], bool],
) -> Pricing:
    """Price `rows <= limits` for minimising `objective`.

    Groups begin at `starts`, and each counts `copies` times. The search ends early when a
    selection keeps the rows with an objective of `enough` or less, or when `stop()` is true.
    """
    unit = float(np.abs(objective).max()) or 1.0
    row_units = np.abs(rows).max(axis=1, initial=1e-300)
    master = _Master(limits.size)
    duals = best_duals = np.zeros(limits.size)
    best_bound, best_value, selection = -np.inf, np.inf, None
    tried = []
    for _ in range(_MOST_COLUMNS):
        picked = cheapest(objective + (duals * unit / row_units) @ rows, starts)
        tried.append(picked)
        value = float(objective[picked] @ copies)
        excess = (rows[:, picked] @ copies - limits) / row_units
        if value < best_value and (excess <= 0).all():
            best_value, selection = value, picked
        if (bound := value / unit + duals @ excess) > best_bound:
            best_bound, best_duals = bound, duals
        if best_value <= enough or stop() or not master.improves(value / unit, excess):
            break
        duals = master.duals
    relaxed = np.zeros(objective.size)
    for number, share in master.mix.items():
        relaxed[tried[number]] += share * copies
    return Pricing(best_duals * unit / row_units, selection, relaxed)


class _Master:
    """The cheapest mix of known selections that keeps the rows, by the simplex method.

    Each row has a slack, and an excess at the highest price, so a first basis is always at hand.
    """

    def __init__(self, rows: int) -> None:
        identity = np.eye(rows + 1)[:, :rows]
        self._columns = np.hstack([identity, -identity])
        self._costs = np.concatenate([np.zeros(rows), np.full(rows, _CEILING)])
        self._basis: list[int] = []
        self.duals = np.zeros(rows)
        #: The share of each selection in use, by the order in which they were added.
        self.mix = {0: 1.0}

    def improves(self, cost: float, excess: Floats) -> bool:
        """Add a selection and solve again; False if that leaves the duals as they were."""
        self._columns = np.column_stack([self._columns, np.append(excess, 1.0)])
        self._costs = np.append(self._costs, cost)
        if not self._basis:
            self._basis = [row + excess.size * int(over > 0) for row, over in enumerate(excess)]
            self._basis.append(self._costs.size - 1)
        before = self.duals
        try:
            for _ in range(50):
                if not self._pivot():
                    break
        except np.linalg.LinAlgError:
            return False
        return bool(np.isfinite(self.duals).all()) and not np.array_equal(before, self.duals)

    def _pivot(self) -> bool:
        inverse = np.linalg.inv(self._columns[:, self._basis])
        duals = self._costs[self._basis] @ inverse
        self.duals = np.clip(-duals[:-1], 0, _CEILING)
        first = 2 * self.duals.size
        shares = zip(self._basis, inverse[:, -1].tolist(), strict=True)
        self.mix = {column - first: share for column, share in shares if column >= first}
        noise = 1e-13 * (np.abs(self._costs) + np.abs(duals) @ np.abs(self._columns))
        reduced = self._costs - duals @ self._columns + noise
        reduced[self._basis] = 0
        entering = int(reduced.argmin())
        direction = inverse @ self._columns[:, entering]
        blocking = np.flatnonzero(direction > 1e-12 * np.abs(direction).max())
        if reduced[entering] >= 0 or not blocking.size:
            return False
        steps = np.maximum(inverse[blocking, -1], 0) / direction[blocking]
        self._basis[blocking[steps.argmin()]] = entering
        return True
