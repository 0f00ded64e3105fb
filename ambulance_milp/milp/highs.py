"""The one place that runs HiGHS, and that distrusts what it says."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from types import FrameType
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from ambulance_milp.arrays import Ints
from ambulance_milp.clock import Clock
from ambulance_milp.milp.formulation import build_model
from ambulance_milp.milp.problem import Problem
from ambulance_milp.milp.scaling import objective_unit, scaled_rows
from ambulance_milp.pricing import cheapest

#: The default gap and tolerance both give wrong optima on this model.
OPTIONS: dict[str, Any] = {
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "mip_heuristic_run_feasibility_jump": False,  # takes longer than most whole solves here
}
#: Tried in turn when an answer contradicts a solution already in hand. Threads 0 accepts the
#: thread pool of a program that has used HiGHS before with another count.
RETRIES: tuple[dict[str, Any], ...] = (
    {},
    {"presolve": "off", "threads": 0},
    {"presolve": "off", "threads": 0, "mip_feasibility_tolerance": 1e-8, "random_seed": 1},
)
#: Pyomo redirects the whole process's output while HiGHS runs, so two runs at once would hang.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Answer:
    """The best solution found, if any, and a value that no solution is below."""

    picks: Ints | None = None
    bound: float = -math.inf


def run_highs(
    problem: Problem, start: Ints | None, *, floor: float | None, tolerance: float, clock: Clock
) -> Answer:
    """Minimise a problem to a thousandth of `tolerance`, from the solution `start` if given.

    "Infeasible" never yields a bound. With a start it is a solver fault, and without one the
    caller is only trying a part of the choices.
    """
    base = cheapest(
        problem.objective if start is None else -start.astype(np.float64), problem.starts
    )
    shifted = problem.relative_to(base)
    unit = objective_unit(shifted, tolerance)
    scaled = replace(scaled_rows(shifted), objective=shifted.objective / unit, constant=0.0)
    lowest = -math.inf if floor is None else floor
    known = math.inf if start is None else max(problem.value(start), lowest)
    for retry in RETRIES:
        if clock.expired:
            break
        options = OPTIONS | retry | {"mip_abs_gap": tolerance / 1000 / unit}
        with _ONE_AT_A_TIME, _interruptible():
            model = build_model(
                scaled, floor=None if floor is None else (floor - shifted.constant) / unit
            )
            ending, picks, bound = _solve(model, start, options, clock)
        bound = bound * unit + shifted.constant
        if picks is not None and not _is_selection(problem, picks):
            continue
        if ending == TerminationCondition.maxTimeLimit:
            return Answer(picks, min(bound, known))
        if ending == TerminationCondition.provenInfeasible and start is None:
            break
        if ending == TerminationCondition.convergenceCriteriaSatisfied and picks is not None:
            value = max(problem.value(picks), lowest)
            if value - tolerance / 2 <= bound <= min(value, known) + tolerance / 10:
                return Answer(picks, bound)
    return Answer()


def _is_selection(problem: Problem, picks: Ints) -> bool:
    whole = np.add.reduceat(picks, problem.starts) == problem.copies[problem.starts]
    return bool(whole.all() and (picks >= 0).all())


def _solve(
    model: Any, start: Ints | None, options: dict[str, Any], clock: Clock
) -> tuple[Any, Ints | None, float]:
    choose = list(model.choose.values())
    if start is not None:
        for variable, times in zip(choose, start.tolist(), strict=True):
            variable.set_value(times, skip_validation=True)
    # A solver object that is used again accumulates time and loses its warm start.
    results = Highs().solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        warmstart_discrete_vars=start is not None,
        time_limit=clock.left if math.isfinite(clock.left) else None,
        solver_options=options,
    )
    picks = None
    if results.incumbent_objective is not None:
        values = results.solution_loader.get_vars(choose)
        picks = np.rint([values[variable] for variable in choose]).astype(np.int64)
    bound = results.objective_bound
    return results.termination_condition, picks, -math.inf if bound is None else bound


@contextmanager
def _interruptible() -> Iterator[None]:
    """Raise Ctrl-C again after the block, since HiGHS swallows it and reports an error."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    raised: list[BaseException] = []

    def handler(number: int, frame: FrameType | None) -> None:
        try:
            previous(number, frame)
        except BaseException as interruption:
            raised.append(interruption)
            raise

    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if raised:
            raise raised[0]
