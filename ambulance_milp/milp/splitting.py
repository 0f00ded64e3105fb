"""Cut a problem in two where its linear relaxation is at its weakest.

The relaxation can mix pooled fleet sizes, and field a fraction of an ambulance. When ambulances
come at only a few prices, it can also meet a budget exactly where whole ones cannot.
"""

from collections.abc import Iterator

import numpy as np

from ambulance_milp.arrays import Flags, Floats
from ambulance_milp.milp.problem import Problem

_MOST_PRICES = 5


def halves(problem: Problem, relaxed: Floats) -> list[Problem]:
    """Two problems that hold every solution between them, or none if no cut would help.

    `relaxed` is the solution of the relaxation.
    """
    if problem.starts.size == 1:
        return []
    sizes = np.flatnonzero(problem.group == problem.pooled_group)
    if sizes.size:
        everything = np.arange(problem.group.size)
        return [problem.keeping(~np.isin(everything, part)) for part in np.array_split(sizes, 2)]
    extra = problem.count - problem.lowest(problem.count.astype(np.float64))
    for number, counted in enumerate(_sets_of_sectors(problem)):
        terms = extra * counted
        fielded = float(terms @ relaxed)
        if 0.01 < fielded % 1 < 0.99:
            return [
                problem.with_row(f"at_most_{number}", terms, int(fielded)),
                problem.with_row(f"at_least_{number}", -terms, -int(fielded) - 1),
            ]
    return []


def _sets_of_sectors(problem: Problem) -> Iterator[Flags]:
    """By choice: all sectors, then those at each price for one more ambulance, if few."""
    yield np.ones(problem.group.size, dtype=np.bool_)
    if "budget" in problem.row_names:
        cost, first = problem.rows[problem.row_names.index("budget")], problem.starts
        price = (cost[first + 1] - cost[first]) / (problem.count[first + 1] - problem.count[first])
        if (prices := np.unique(price.round(6))).size <= _MOST_PRICES:
            yield from (np.repeat(price.round(6) == each, problem.lengths) for each in prices[1:])
