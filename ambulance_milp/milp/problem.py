"""One level as arrays: pick from each group, keep the side rows, minimise the objective."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ambulance_milp.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Problem:
    """A multiple-choice knapsack with a few side rows.

    A group is a sector, a set of twin sectors, or the pooled goal's choice of fleet size. Its
    choices are adjacent. A solution, called `picks`, says how often each choice is taken.
    """

    #: For each choice: its group, and how many picks that group takes in all.
    group: Ints
    copies: Ints
    #: For each choice: its number of ambulances.
    count: Ints
    objective: Floats
    #: The side rows: rows @ picks <= limits.
    rows: Floats
    limits: Floats
    row_names: tuple[str, ...]
    #: Added to the objective, so that its value is the goal's sum less its target.
    constant: float
    #: The group that chooses the pooled goal's fleet size, if the problem has one.
    pooled_group: int
    #: For each choice: its place in the problem that this one was cut down from.
    ids: Ints
    #: Likewise, the choices that were the last of their group and so are taken.
    settled: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @cached_property
    def starts(self) -> Ints:
        """Where each group begins."""
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    @cached_property
    def lengths(self) -> Ints:
        """How many choices each group has."""
        return np.diff(self.starts, append=self.group.size)

    def value(self, picks: Ints) -> float:
        """The objective of a solution."""
        taken = np.flatnonzero(picks)
        return math.fsum([self.constant, *(self.objective[taken] * picks[taken]).tolist()])

    def is_kept_by(self, picks: Ints) -> bool:
        """Whether a solution keeps every row."""
        taken = np.flatnonzero(picks)
        terms = np.repeat(self.rows[:, taken], picks[taken], axis=1)
        pairs = zip(terms, self.limits, strict=True)
        return all(math.fsum([-limit, *row[row != 0].tolist()]) <= 0 for row, limit in pairs)

    def lowest(self, values: Floats) -> Floats:
        """For each choice, the smallest of `values` in its group."""
        return np.repeat(np.minimum.reduceat(values, self.starts), self.lengths)

    def total(self, per_group: Floats) -> float:
        """The sum of one value for each group, counting twins."""
        return float(per_group @ self.copies[self.starts])

    def relative_to(self, base: Ints) -> Problem:
        """The same problem with one choice of each group, `base`, as its zero.

        Sums then stay small, and so does their rounding.
        """
        every = np.repeat(base, self.copies[base])
        zero = np.repeat(base, self.lengths)
        return replace(
            self._after_taking(every),
            objective=self.objective - self.objective[zero],
            rows=self.rows - self.rows[:, zero],
        )

    def keeping(self, keep: Flags) -> Problem:
        """The problem with only these choices, of which every group must have one.

        A group with one choice left is settled and drops out, unless no group would remain.
        """
        left = np.repeat(np.add.reduceat(keep, self.starts, dtype=np.int64), self.lengths)
        assert left.all()
        stays = left > 1 if left.max() > 1 else self.group == self.group[0]
        taken, free = np.flatnonzero(keep & ~stays), np.flatnonzero(keep & stays)
        return replace(
            self._after_taking(np.repeat(taken, self.copies[taken])),
            group=self.group[free],
            copies=self.copies[free],
            count=self.count[free],
            objective=self.objective[free],
            rows=self.rows[:, free],
            ids=self.ids[free],
            settled=np.concatenate([self.settled, self.ids[taken]]),
        )

    def with_row(self, name: str, terms: Ints, limit: float) -> Problem:
        """The problem with this side row. Dropping one of the same name only relaxes it."""
        others = [row for row, other in enumerate(self.row_names) if other != name]
        return replace(
            self,
            rows=np.vstack([self.rows[others], terms]),
            limits=np.append(self.limits[others], limit),
            row_names=(*(self.row_names[row] for row in others), name),
        )

    def charging(self, prices: Mapping[str, float]) -> Problem:
        """The problem with some of its rows, at these prices, added to the objective."""
        weights = np.array([prices.get(name, 0.0) for name in self.row_names])
        # Counting each row from its least keeps the large prices from swamping the objective.
        above_least = np.array([row - self.lowest(row) for row in self.rows])
        return replace(self, objective=self.objective + weights @ above_least)

    def _after_taking(self, choices: Ints) -> Problem:
        def plus(first: float, terms: Floats) -> float:
            return math.fsum([first, *terms[terms != 0].tolist()])

        pairs = zip(self.limits, self.rows, strict=True)
        return replace(
            self,
            limits=np.array([plus(limit, -row[choices]) for limit, row in pairs]),
            constant=plus(self.constant, self.objective[choices]),
        )
