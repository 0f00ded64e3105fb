"""The goals, each defined once for every solver.

A goal adds up one term per sector, and its deviation is what that sum exceeds its target by.
The pooled county measure is the one exception; see `queues/pooled.py`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ambulance_milp.arrays import Floats
from ambulance_milp.model.columns import County
from ambulance_milp.model.figures import Figures, pooled_late

#: Deviations this close count as equal when a higher level is held.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Goal:
    """One thing to minimise.

    A term must not fall as the late probability rises, and with the late probability held it
    must not fall as ambulances are added. That is why a finite table of counts is enough.
    """

    name: str
    #: The name in a planner's words.
    label: str
    terms: Callable[[County, Figures], Floats]
    target: Callable[[County], float] = lambda instance: 0.0
    #: An allocation is optimal when nothing beats it on this goal by more than this.
    tolerance: float = 1e-6

    def is_pooled(self, instance: County) -> bool:
        """Whether this goal is eq. 7 here, and so is not a sum of its terms."""
        return self.name == "county_response" and instance.county_model == "pooled"

    def deviation(self, instance: County, allocation: Figures) -> float:
        """How far an allocation misses this goal; 0 when it is met."""
        if self.is_pooled(instance):
            terms = [pooled_late(instance, allocation)]
        else:
            terms = self.terms(instance, allocation).tolist()
        return max(0.0, math.fsum([*terms, -self.target(instance)]))


def share_of_calls_late(instance: County, of: Figures) -> Floats:
    """Each sector's part of the call-weighted county measure."""
    columns = instance.columns
    return columns.calls_per_hour[of.sector] / (columns.total_calls or 1) * of.late_probability


def _left_for_ambulances(instance: County) -> float:
    assert instance.budget is not None
    return instance.budget - math.fsum(instance.columns.calls_cost)


def _excess_lateness(instance: County, of: Figures) -> Floats:
    excess = np.maximum(of.late_probability - instance.max_late, 0)
    return instance.columns.weight[of.sector] * excess


def _utilization_shortfall(instance: County, of: Figures) -> Floats:
    has_calls = instance.columns.calls_per_hour[of.sector] > 0
    return np.where(has_calls, np.maximum(instance.min_utilization - of.utilization, 0), 0.0)


#: In the default order of priority (eq. 9).
GOALS = {
    goal.name: goal
    for goal in (
        Goal("county_response", "County response", share_of_calls_late, lambda i: i.max_late),
        Goal("budget", "Budget", lambda _, of: of.ambulances_cost, _left_for_ambulances, 0.005),
        Goal("sector_response", "Sector response", _excess_lateness),
        Goal("utilization", "Utilization", _utilization_shortfall),
    )
}

#: Breaks the ties that the goals leave.
FEWEST_AMBULANCES = Goal(
    "ambulances", "Fewest ambulances", lambda _, of: of.count.astype(np.float64), tolerance=0.5
)


def goals_of(instance: County) -> tuple[Goal, ...]:
    """The goals in force, most important first."""
    return tuple(GOALS[name] for name in instance.goal_order)
