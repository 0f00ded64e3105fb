"""The report on a plan by station."""

from ambulance_milp.clock import Progress
from ambulance_milp.model.goals import GOALS
from ambulance_milp.model.result import Result
from ambulance_milp.pages.render import render
from ambulance_milp.wording import stations as words

_LATEST_SHOWN = 15


def station_page(result: Result, time_limit: float, progress: Progress | None) -> str:
    """The HTML. `time_limit` is for each of the further solves that the page needs."""
    latest = sorted(words.served_sectors(result), key=lambda sector: -sector.late_probability)
    return render(
        "stations.html",
        instance=result.instance,
        result=result,
        words=words,
        goals=GOALS,
        latest=latest[:_LATEST_SHOWN],
    )
