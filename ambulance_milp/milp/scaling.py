"""Put a problem in units that a solver's tolerances suit, without losing any solution."""

import math
from dataclasses import replace

import numpy as np

from ambulance_milp.arrays import Floats
from ambulance_milp.milp.problem import Problem

#: A row that is not in whole steps is scaled to about this largest coefficient.
_ROW_SIZE = 1024.0
#: HiGHS drops coefficients under 1e-9 by itself, which can cut off a solution.
_SMALLEST = 2e-9
_LARGEST_COST = 1e8


def grain(problem: Problem, terms: Floats) -> tuple[float, float]:
    """The step that every sum of these terms moves in, and by how much a sum can be off it.

    Counts and costs are whole numbers. The step is 0 for any other terms.
    """
    if not terms.any() or (terms != np.rint(terms)).any() or np.abs(terms).max() > 2**53:
        return 0.0, 0.0
    return float(np.gcd.reduce(terms.astype(np.int64))), 0.0


def rounded_limits(problem: Problem) -> Problem:
    """The problem with each limit lowered to the last value that its row can take."""
    limits = problem.limits.copy()
    for index, row in enumerate(problem.rows):
        step, off = grain(problem, row)
        if step:
            last = math.floor((limits[index] + off) / step + 1e-9) * step
            limits[index] = min(limits[index], last + off + 1e-15 * abs(last))
    return replace(problem, limits=limits)


def scaled_rows(problem: Problem) -> Problem:
    """The problem with each row in whole steps, or else at a standard size."""
    rows, limits = problem.rows.copy(), problem.limits.copy()
    for index, row in enumerate(problem.rows):
        step, off = grain(problem, row)
        largest = float(np.abs(row).max())
        if step and largest / step < 1e6:
            rows[index] = np.rint(row / step)
            limits[index] = math.floor((limits[index] + off) / step + 1e-9)
        elif largest > 0:
            factor = 2.0 ** min(60, round(math.log2(_ROW_SIZE) - math.log2(largest)))
            tiny = np.where(np.abs(row) * factor < _SMALLEST, row, 0.0)
            rows[index] = (row - tiny) * factor
            least = problem.total(np.minimum.reduceat(tiny, problem.starts))
            limits[index] = (limits[index] - least) * factor
    return replace(problem, rows=rows, limits=limits)


def objective_unit(problem: Problem, tolerance: float) -> float:
    """What one unit of the solver's objective should stand for."""
    unit = grain(problem, problem.objective)[0] or 100 * tolerance
    return max(unit, float(np.abs(problem.objective).max()) / _LARGEST_COST)
