"""A result in plain sentences, shared by the terminal and the report."""

from ambulance_milp.model.goals import GOALS
from ambulance_milp.model.result import Level, Result
from ambulance_milp.model.wording import (
    counted,
    listed,
    money,
    percent,
    percent_beside,
    setting_percent,
)

_STOPS = {
    "time_limit": "the time limit came first",
    "rounding": "gains as small as rounding decide between the best allocations",
    "solver_fault": "the solver's answers did not hold up when recomputed",
}


def amount(goal: str, deviation: float) -> str:
    """A deviation in its own unit: money, or percentage points."""
    if goal == "budget":
        return money(deviation) if deviation == 0 or deviation >= 0.005 else "under 0.01"
    points = 100 * deviation
    if 0 < points < 0.0001:
        return "under 0.0001 points"
    return f"{points:,.1f} points" if points >= 1 else f"{points:.2g} points"


def outcome(level: Level) -> str:
    """Met, or missed and by how much."""
    if level.met:
        return "met"
    summed = " in all" if level.goal in ("sector_response", "utilization") else ""
    return f"missed by {amount(level.goal, level.deviation)}{summed}"


def goal_detail(result: Result, goal: str) -> str:
    """The figure that a goal is judged by, beside what it asks for."""
    instance, county = result.instance, result.county
    assert county is not None
    standard = setting_percent(instance.max_late)
    served = [
        figures
        for figures, sector in zip(result.sectors, instance.sectors, strict=True)
        if sector.calls_per_hour > 0
    ]
    sectors = counted(len(served), "sector")
    if goal == "county_response":
        pooled = instance.county_model == "pooled"
        late = county.late_pooled if pooled else county.late_call_weighted
        measure = "late, pooled" if pooled else "of calls late"
        return f"{percent_beside(late, instance.max_late)} {measure}; goal {standard}"
    if goal == "budget":
        return f"costs {money(county.cost)} of {money(instance.budget or 0)}"
    if goal == "sector_response":
        over = sum(sector.late_probability > instance.max_late for sector in served)
        return f"{over:,} of {sectors} over {standard} late"
    if goal == "utilization":
        under = sum(sector.utilization < instance.min_utilization for sector in served)
        return f"{under:,} of {sectors} under {setting_percent(instance.min_utilization)} busy"
    return ""


def proof_sentence(result: Result) -> str:
    """How far the allocation is known to be the best."""
    if result.status == "optimal":
        return "Proven optimal: no allocation does better on these goals in this order."
    if result.method == "invop":
        return "Found by the INVOP heuristic, and not proven: a better allocation may exist."
    if result.method != "milp":
        return "Evaluated as given, and not proven: a better allocation may exist."
    proven = [GOALS[level.goal].label.lower() for level in result.levels if level.proven]
    parts = [f"Not proven optimal: {_STOPS.get(result.stopped or '', 'the search ended early')}."]
    if proven:
        parts.append(f"Proven so far: {listed(proven)}.")
    bounds = [
        f"{GOALS[level.goal].label.lower()} by at least {amount(level.goal, level.bound)}"
        if level.bound
        else f"{GOALS[level.goal].label.lower()} perhaps not at all"
        for level in result.levels
        if not level.proven
    ]
    parts.append(f"The best allocation misses {listed(bounds)}.")
    return " ".join(parts)


def change_sentence(result: Result) -> str | None:
    """What the allocation changes against today's, and what that gains."""
    today, county = result.current, result.county
    if today is None or county is None or result.allocation is None:
        return None
    changes = [new - old for new, old in zip(result.allocation, today.allocation, strict=True)]
    if not any(changes):
        return "This is today's deployment."
    added, removed = sum(c for c in changes if c > 0), -sum(c for c in changes if c < 0)
    steps = [
        f"{verb} {counted(number, 'ambulance')}"
        for verb, number in (
            ("move", min(added, removed)),
            ("add", added - removed),
            ("withdraw", removed - added),
        )
        if number > 0
    ]
    sentence = (
        f"Against today's {today.county.ambulances:,}: {listed(steps)}. Late calls go from "
        f"{percent(today.county.late_call_weighted)} to {percent(county.late_call_weighted)}"
    )
    if county.cost or today.county.cost:
        sentence += f", and cost from {money(today.county.cost)} to {money(county.cost)}"
    return f"{sentence}."
