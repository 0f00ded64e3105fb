"""`fit`: from a dispatch log to instances that are ready to solve."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ambulance_milp.files.atomic import check_folder
from ambulance_milp.files.instances import with_parsed_settings, write_instances
from ambulance_milp.fitting.arguments import checked, checked_units, clock_in_force, log_name
from ambulance_milp.fitting.coverage import Coverage, Window, coverage
from ambulance_milp.fitting.grouping import group
from ambulance_milp.fitting.jobs import Jobs
from ambulance_milp.fitting.sectors import SectorFitter
from ambulance_milp.fitting.shifts import Shift, parse_shifts, peak_caution
from ambulance_milp.logs.cautions import Caution
from ambulance_milp.logs.reader import Layout, read_log
from ambulance_milp.model.checks import one_of
from ambulance_milp.model.errors import InputError
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.record import COUNT, POSITIVE_MINUTES
from ambulance_milp.model.sector import Sector
from ambulance_milp.phrases import listed

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Period:
    """The whole day or one shift."""

    name: str
    instance: Instance
    #: The jobs behind each sector's figures.
    jobs: tuple[int, ...]
    #: Where the instance was written, if it was.
    path: Path | None = None
    #: Where the response time starts: "dispatch" or "call".
    clock: str = "dispatch"
    #: For each limit: `minutes`, and the shares `log_from_dispatch`, `log_from_call` and `fitted`.
    late: tuple[dict[str, float | None], ...] = field(default=(), compare=False)
    #: The sectors whose travel figures were moved to agree with the log's late shares.
    adjusted: tuple[str, ...] = ()


@dataclass(frozen=True)
class Fit:
    """The instances fitted to a log, and an account of its rows."""

    periods: tuple[Period, ...]
    days: int
    first_day: str
    last_day: str
    rows_read: int
    #: The rows that are jobs.
    rows_used: int
    #: Rows left out of some figure, by reason. A job with a missing time is both used and here.
    skipped: dict[str, int]
    warnings: tuple[str, ...]
    #: The title of the column read for each argument of `fit`, and those that were guessed.
    columns: dict[str, str] = field(default_factory=dict)
    guessed: dict[str, str] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of `fit`."""
        return {
            "rows": {"read": self.rows_read, "used": self.rows_used, "skipped": self.skipped},
            "columns": self.columns,
            "guessed": list(self.guessed),
            "days": self.days,
            "first_day": self.first_day,
            "last_day": self.last_day,
            "periods": [
                {
                    "name": period.name,
                    "hours": period.instance.hours,
                    "path": period.path and str(period.path),
                    "jobs": list(period.jobs),
                    "clock": period.clock,
                    "dispatch_minutes": period.instance.dispatch_minutes,
                    "late": list(period.late),
                    "adjusted": list(period.adjusted),
                    "sectors": [
                        {"travel_sd_minutes": 0.0} | sector.to_dict()
                        for sector in period.instance.sectors
                    ],
                }
                for period in self.periods
            ],
            "warnings": list(self.warnings),
        }

    def to_dataframe(self) -> pd.DataFrame:
        """One row per period and sector."""
        import pandas as pd

        return pd.concat(
            [p.instance.to_dataframe().assign(period=p.name, jobs=p.jobs) for p in self.periods],
            ignore_index=True,
        )


def fit(
    log: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    sector: str | None = None,
    dispatched: str | None = None,
    on_scene: str | None = None,
    available: str | None = None,
    received: str | None = None,
    date: str | None = None,
    travel: str | None = None,
    busy: str | None = None,
    travel_unit: str | None = None,
    busy_unit: str | None = None,
    service_minutes: float | None = None,
    clock: str = "dispatch",
    where: Mapping[str, str | Collection[str]] | None = None,
    first_day: datetime.date | str | None = None,
    last_day: datetime.date | str | None = None,
    keep_duplicates: bool = False,
    keep_gaps: bool = False,
    merge_under: int = 0,
    shifts: str | Sequence[str] | None = None,
    day_first: bool | None = None,
    folder: str | PathLike[str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    **settings: Any,
) -> Fit:
    """Fit call rates, travel and service times to a log with one row per ambulance job.

    Args:
        log: a file, or several that make one log.
        sector, dispatched, on_scene, available, received, date: titles of the log's columns.
            If those given are not enough for a fit, the others are guessed.
        travel, busy: titles of columns that hold the time from dispatch to the scene, and from
            dispatch until free, in place of `on_scene` and `available`.
        travel_unit, busy_unit: seconds, minutes or hours, if the header does not say.
        service_minutes: from arrival until free, for a log that does not show it.
        clock: whether response times start at the "dispatch" or at the "call".
        where: keeps the rows that have one of the given values in each given column.
        first_day, last_day: keep the jobs of these days and of those between.
        keep_duplicates: count a row that repeats another as a job of its own.
        keep_gaps: count a long stretch with no records as quiet time.
        merge_under: sectors with fewer jobs than this become one.
        shifts: the times at which shifts start; each shift gets its own instance.
        day_first: how to read 04/07/2020 when the log does not show it.
        folder: where to write the instances and their sector tables.
        settings: keys for the instances, such as `response_minutes=20`.
    """
    if folder is not None:
        check_folder(Path(folder))
    paths = [Path(each) for each in ([log] if isinstance(log, str | PathLike) else log)]
    periods, window = parse_shifts(shifts), Window.between(first_day, last_day)
    if "hours" in settings or settings.get("budget") is not None:
        raise InputError("fit sets hours itself, and a log has no costs. Drop hours and budget.")
    template = with_parsed_settings(Instance([Sector.stand_in()], log_name(paths)), settings)
    clock = checked("--clock", one_of(("dispatch", "call")), clock)
    merge_under = checked("--merge-under", COUNT, merge_under)
    if service_minutes is not None:
        service_minutes = checked("--service-minutes", POSITIVE_MINUTES, service_minutes)
    given = {"sector": sector, "date": date, "received": received, "dispatched": dispatched}
    given |= {"on_scene": on_scene, "available": available, "travel": travel, "busy": busy}
    layout = Layout(
        titles={role: title for role, title in given.items() if title is not None},
        where={
            title: [values] if isinstance(values, str) else list(map(str, values))
            for title, values in (where or {}).items()
        },
        units=checked_units(travel=travel_unit, busy=busy_unit),
        service_given=service_minutes is not None,
        from_call=clock == "call",
        day_first=day_first,
        encoding=encoding,
        sheet=sheet,
    )
    rows = read_log(paths, layout)
    jobs = Jobs(rows, window, keep_duplicates=keep_duplicates)
    covered = coverage(rows.times.day, rows.times.clock, jobs.in_log, window, keep_gaps=keep_gaps)
    jobs.count("days covered: date far from the rest", covered.stray & jobs.used)
    sectors, merging = group(jobs, merge_under)
    clock, timing = clock_in_force(rows, clock, template)
    if clock == "call" and "delay" in rows.times.minutes:
        jobs.count("travel: no usable call time", jobs.travelled & ~jobs.delayed)
    cautions = [*rows.cautions, *jobs.cautions(), *covered.cautions, *merging, *timing]
    cautions += _time_of_day_cautions(jobs, periods, covered)

    fitter = SectorFitter(jobs, sectors, covered, template, clock, service_minutes)
    found = [fitter.fit(shift) for shift in periods]
    fitted = []
    for shift, each in zip(periods, found, strict=True):
        notes = [caution.finding for caution in (*cautions, *each.cautions) if caution.lasting]
        instance = replace(each.instance, notes=(*template.notes, *notes))
        path = None if folder is None else Path(folder, f"{shift.file_stem}.toml")
        fitted.append(
            Period(shift.name, instance, each.jobs, path, clock, each.late, each.adjusted)
        )
    _write(fitted, paths, covered)
    cautions += [caution for each in found for caution in each.cautions]
    return Fit(
        periods=tuple(fitted),
        days=covered.days,
        first_day=str(covered.first),
        last_day=str(covered.last),
        rows_read=rows.wanted.size,
        rows_used=int(jobs.used.sum()),
        skipped=jobs.skipped,
        warnings=tuple(dict.fromkeys(map(str, cautions))),
        columns=rows.titles,
        guessed=rows.guessed,
    )


def _time_of_day_cautions(jobs: Jobs, shifts: Sequence[Shift], covered: Coverage) -> list[Caution]:
    times = jobs.log.times
    if len(shifts) == 1:
        return peak_caution(times.clock[jobs.used], covered.days)
    if np.isnan(times.clock[jobs.used]).all():
        raise InputError("--shifts needs times of day, and the log has only dates. Drop it.")
    jobs.count("shift rates: no time of day", jobs.used & np.isnan(times.clock))
    in_utc = Caution("The log's times are in UTC, so the shifts are taken in UTC too.")
    return [in_utc] if times.in_utc else []


def _write(periods: Sequence[Period], logs: Sequence[Path], covered: Coverage) -> None:
    files = {
        period.path: (
            period.instance,
            "sectors.csv" if len(periods) == 1 else f"{period.path.stem}.csv",
        )
        for period in periods
        if period.path
    }
    names = listed([path.name for path in logs], most=3)
    if files:
        comment = f"Fitted to {names}, {covered.first} to {covered.last}."
        write_instances(files, comment=comment, inputs=logs)
