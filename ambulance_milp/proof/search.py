"""Find a solution of a system, or show that it has none.

Floating point appears here only to choose prices, splits and the order of work. Any choice of
those is sound.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ambulance_milp.arrays import Ints
from ambulance_milp.clock import Clock
from ambulance_milp.pricing import Pricing, find_prices
from ambulance_milp.proof.halves import OutOfRoomError, OutOfTimeError, find_solution
from ambulance_milp.proof.system import Row, System

Prices = Mapping[str, float]
#: The memory tried before splitting a system by fleet size.
_FIRST_TRY_BYTES = 16 * 2**20


@dataclass
class Search:
    """Searches the systems of one level after another, keeping the prices that each taught."""

    most_bytes: int
    clock: Clock
    learnt: dict[str, Prices] = field(default_factory=dict)

    def solution(self, system: System, goal: str, *, may_split: bool = True) -> Ints | None:
        """An allocation that keeps every row, or None if there is none.

        `goal` names the row that is hardest to keep, which guides the prices.
        """
        if self.clock.expired:
            raise OutOfTimeError
        priced = [prices for name, prices in self.learnt.items() if name != goal]
        narrow = system.narrowed(priced)
        if narrow is None or not narrow.sector.size or not narrow.rows:
            return narrow.allocation(narrow.starts) if narrow else None

        prices, pricing = self._price(narrow, goal)
        self.learnt[goal] = prices
        if (picked := pricing.selection) is not None and all(
            row.terms[picked].sum() <= row.limit for row in narrow.rows.values()
        ):
            return narrow.allocation(picked)
        if not may_split:
            return self._close(narrow, [*priced, prices], self.most_bytes)
        with suppress(OutOfRoomError):
            return self._close(narrow, [*priced, prices], min(self.most_bytes, _FIRST_TRY_BYTES))

        # Prices bound poorly while the relaxation can field a fraction of an ambulance.
        counts, fielded = narrow.count.astype(object), int(narrow.count @ pricing.relaxed + 0.01)
        for row in (Row(counts, fielded), Row(-counts, -fielded - 1)):
            found = self.solution(narrow.with_rows({"split": row}), goal, may_split=False)
            if found is not None:
                return found
        self.learnt[goal] = prices
        return None

    def _price(self, system: System, goal: str) -> tuple[Prices, Pricing]:
        names = sorted(system.rows, key=lambda name: name != goal)
        rows = [system.rows[name] for name in names]
        terms = np.array([np.ldexp(row.terms.astype(np.float64), -row.bits) for row in rows])
        limits = np.array([math.ldexp(row.limit, -row.bits) for row in rows])
        starts = system.starts
        pricing = find_prices(
            terms[0],
            terms[1:],
            limits[1:],
            starts,
            np.ones_like(starts),
            enough=limits[0],
            stop=lambda: self.clock.expired,
        )
        return dict(zip(names, [1.0, *pricing.prices.tolist()], strict=True)), pricing

    def _close(self, system: System, priced: list[Prices], most_bytes: int) -> Ints | None:
        narrow = system.narrowed(priced)
        if narrow is None or not narrow.sector.size or not narrow.rows:
            return narrow.allocation(narrow.starts) if narrow else None
        # Rows with few possible sums go first: dominance compares states that agree on those.
        rows = sorted(narrow.rows.items(), key=lambda item: _possible_sums(item[1]))
        narrow = replace(narrow, rows={name: row.coarsened() for name, row in rows})
        lines = [*narrow.rows.values(), *(narrow.combined(prices).coarsened() for prices in priced)]
        if any(line.limit < 0 for line in lines):
            return None
        # A term over its limit fits nowhere, however far over it is.
        terms = np.array([np.minimum(line.terms, line.limit + 1) for line in lines], dtype=np.int64)
        limits = np.array([line.limit for line in lines], dtype=np.int64)

        for width in _widths(terms[-1], int(limits[-1]), narrow.starts.size):
            limits[-1] = width
            sectors = _dearest_first(narrow, terms[len(rows) :], limits[len(rows) :])
            choices = find_solution(terms, limits, len(rows), sectors, most_bytes, self.clock)
            if choices is not None:
                return narrow.allocation(choices)
        return None


def _possible_sums(row: Row) -> int:
    return row.limit // (math.gcd(*row.terms) or 1)


def _widths(reduced_costs: Ints, room: int, sectors: int) -> Iterator[int]:
    """Limits to try on the priced line, ending with its own, which alone can prove anything.

    The narrower ones find a solution quickly where there are many.
    """
    ranked = np.sort(reduced_costs)[sectors:]
    size = 8
    while 1.3 * size < ranked.size and ranked[int(1.3 * size)] <= room:
        yield int(ranked[size])
        size = int(1.6 * np.searchsorted(ranked, ranked[size], side="right"))
    yield room


def _dearest_first(system: System, terms: Ints, limits: Ints) -> list[Ints]:
    """Each sector's choices. Sectors with little freedom come first, so that states grow late."""
    used = (terms / (limits[:, None] + 1.0)).max(axis=0)
    sectors = np.split(np.arange(used.size), system.starts[1:])
    sectors.sort(key=lambda choices: -np.partition(used[choices], 1)[1])
    fits = np.logical_and.reduce(terms <= limits[:, None])
    return [choices[fits[choices]] if fits[choices].any() else choices for choices in sectors]
