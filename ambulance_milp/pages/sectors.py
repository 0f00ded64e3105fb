"""The report on a plan by sector."""

from dataclasses import dataclass
from typing import Any

from ambulance_milp.clock import Progress
from ambulance_milp.findings import sentences
from ambulance_milp.findings.outlook import best_additions, outlook
from ambulance_milp.findings.pairs import Pair
from ambulance_milp.model.goals import GOALS
from ambulance_milp.model.result import Result, SectorResult
from ambulance_milp.model.sector import Sector
from ambulance_milp.pages import charts
from ambulance_milp.pages.render import render
from ambulance_milp.solving import solve
from ambulance_milp.wording import summary
from ambulance_milp.wording.cautions import out_of_reach_sentence, practical_sentence

#: Past this many sectors the body shows only the HIGHLIGHTED most telling, and a list follows.
DRAWN_WHOLE, HIGHLIGHTED, LISTED = 30, 15, 2_000


@dataclass(frozen=True)
class _Row:
    sector: Sector
    figures: SectorResult

    @property
    def change(self) -> int:
        return self.figures.ambulances - (self.sector.current_ambulances or 0)


def sector_page(result: Result, time_limit: float, progress: Progress | None) -> str:
    """The HTML. `time_limit` is for each of the further solves that the page needs."""
    contents = _contents(result, time_limit, progress)
    return render("report.html", instance=result.instance, result=result, **contents)


def _contents(result: Result, time_limit: float, progress: Progress | None) -> dict[str, Any]:
    instance, plan = result.instance, summary.presented(result)
    assert plan.county is not None and result.county is not None
    lead = []
    if result.out_of_reach:
        lead.append(out_of_reach_sentence(instance, result.out_of_reach))
    if result.practical:
        lead.append(practical_sentence(result))
    ahead = outlook(instance, plan.county.ambulances, time_limit, progress)
    heuristic = solve(instance, "invop", time_limit=time_limit, progress=progress)
    now = plan.current.county if plan.current else None
    today = (now.ambulances, now.late_call_weighted) if now else None
    here = plan.county.ambulances, plan.county.late_call_weighted
    return {
        "plan": plan,
        "lead": lead,
        "cautions": [warning for warning in result.warnings if warning not in lead],
        "goals": GOALS,
        "summary": summary,
        "say": sentences,
        "outlook": ahead,
        "curve": charts.fleet_curve(ahead.curve, here, today, instance.max_late),
        "additions": best_additions(plan, 5),
        "pair": Pair(instance.name, result, heuristic),
        **_sectors(plan),
    }


def _sectors(plan: Result) -> dict[str, Any]:
    instance = plan.instance
    rows = list(map(_Row, instance.sectors, plan.sectors))
    by_change = by_lateness = rows
    overview = []
    if len(rows) > DRAWN_WHOLE:
        by_change = sorted(rows, key=lambda row: -abs(row.change))[:HIGHLIGHTED]
        by_lateness = sorted(rows, key=lambda row: -row.figures.late_probability)[:HIGHLIGHTED]
        served = [row.figures for row in rows if row.sector.calls_per_hour] or list(plan.sectors)
        late, busy = [s.late_probability for s in served], [s.utilization for s in served]
        overview = [
            charts.ranked_shares(late, instance.max_late, "Calls reached late", "Goal: at most"),
            charts.ranked_shares(busy, instance.min_utilization, "Time busy", "Goal: at least"),
        ]
    counts = [max(r.figures.ambulances, r.sector.current_ambulances or 0) for r in by_change]
    latest = max(row.figures.late_probability for row in by_lateness)
    return {
        "by_change": by_change,
        "by_lateness": by_lateness,
        "overview": overview,
        "listed": rows[:LISTED] if overview else [],
        "count_scale": max(1, *counts),
        "late_scale": min(1.0, max(latest, 1.5 * instance.max_late, 0.01)),
    }
