"""One pass down the levels with stations: minimise a goal, hold it, and go on to the next."""

import math

import numpy as np

from ambulance_milp.arrays import Ints
from ambulance_milp.clock import Progress
from ambulance_milp.milp.rings.formulation import Objective
from ambulance_milp.milp.rings.level import LevelSearch, Workshop
from ambulance_milp.model.goals import GOALS
from ambulance_milp.model.reported.parts import Correction, Level
from ambulance_milp.rings.goals import (
    RESPONSE_TOLERANCE,
    ResponseGoal,
    RingGoal,
    all_calls_late,
    ambulances,
    ring_goals,
)
from ambulance_milp.rings.hard_limits import first_allocation, largest_counts
from ambulance_milp.rings.plans import RingPlan

#: A level is solved to within this share of its tolerance. Holding it may use some of the rest.
_GAP = 0.45
#: A small instance is solved this much more closely, which costs nothing.
_SMALL_STATIONS, _CLOSER = 15, 0.1
#: The effort for all the levels of a plan that may yet be corrected, and of a final one. The
#: second is about a minute's. The tie-break is no part of the proof, and gets little.
_QUICK_EFFORT, _FULL_EFFORT, _TIE_EFFORT = 3e7, 1.5e8, 1.5e7


def solve_rings(
    shop: Workshop, correction: Correction, progress: Progress | None, quick: bool = False
) -> RingPlan:
    """The ring model's optimum, for an instance whose hard limits can be met."""
    instance, clock = shop.instance, shop.clock
    goals = ring_goals(instance, correction)
    allocation = first_allocation(instance)
    assert allocation is not None
    gap = _GAP * (_CLOSER if allocation.size <= _SMALL_STATIONS else 1)
    # A time limit replaces the usual effort.
    effort = _QUICK_EFFORT if quick else _FULL_EFFORT if clock.limit == math.inf else math.inf
    held: dict[RingGoal, float] = {}
    searches, seconds, stopped = [], [], None
    for rank, goal in enumerate(goals, start=1):
        if progress:
            progress(f"level {rank} of {len(goals)}: {GOALS[goal.name].label.lower()}")
        began = clock.elapsed
        search = LevelSearch(shop, [(goal, 1.0)], dict(held), allocation, gap * goal.tolerance)
        # Below a level that is unproven nothing can be proven, so a good allocation will do.
        ended = search.run(0 if stopped else effort)
        stopped, effort = stopped or ended, effort - search.effort
        allocation, held[goal] = search.allocation, cap(shop, goal, search.value)
        searches.append(search)
        shop.found.append(allocation)
        seconds.append(clock.elapsed - began)

    if progress:
        progress("the fewest ambulances, and their best places")
    allocation, settled = _break_ties(shop, held, allocation, 0 if stopped else _TIE_EFFORT)
    late = shop.rings.late(allocation)
    choices = int((largest_counts(instance) - instance.network.fewest + 1).sum())
    levels, proven = [], True
    for goal, search, spent in zip(goals, searches, seconds, strict=True):
        deviation = goal.deviation(allocation, late)
        proven = proven and deviation - search.bound <= goal.tolerance
        bound = min(search.bound, deviation)
        levels.append(Level(goal.name, deviation, bound, proven, choices, search.choices, spent))
    return RingPlan(allocation, tuple(levels), None if proven else stopped, settled)


def cap(shop: Workshop, goal: RingGoal, deviation: float) -> float:
    """What a level is held at, once it has reached `deviation`."""
    if deviation == 0 or goal.name == "budget":  # money is exact, and what is met stays met
        return deviation
    if isinstance(goal, ResponseGoal):
        # Near the limit that travel sets, ambulances gain next to nothing. Using up the
        # tolerance there keeps the plan from taking hundreds of them.
        unlimited = goal.deviation(np.zeros(0, dtype=np.int64), shop.rings.lowest_late)
        if deviation - unlimited < goal.tolerance:
            return deviation + goal.tolerance / 2
    return deviation + goal.tolerance / 1000


def _break_ties(
    shop: Workshop, held: dict[RingGoal, float], start: Ints, effort: float
) -> tuple[Ints, bool]:
    """The fewest ambulances, and among those plans the least late. Is that number proven?

    A late share is at most 1, so at half weight it never outweighs an ambulance.
    """
    objective: Objective = [(ambulances(shop.instance), 1.0), (all_calls_late(shop.instance), 0.5)]
    search = LevelSearch(shop, objective, held, start, RESPONSE_TOLERANCE / 2)
    search.run(effort)
    return search.allocation, search.bound > int(search.allocation.sum()) - 0.499
