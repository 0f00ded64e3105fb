"""`fit`: from a dispatch log to instances that are ready to solve."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ambulance_milp.arrays import Flags, Floats
from ambulance_milp.files.instances import with_parsed_settings, write_instances
from ambulance_milp.logs.coverage import Coverage, coverage
from ambulance_milp.logs.jobs import Jobs
from ambulance_milp.logs.reader import read_log
from ambulance_milp.logs.shifts import Shift, parse_shifts, peak_warning
from ambulance_milp.model.errors import InputError
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.sector import Sector
from ambulance_milp.phrases import sectors_named
from ambulance_milp.sectors.reach import county_out_of_reach
from ambulance_milp.wording.cautions import out_of_reach_sentence

if TYPE_CHECKING:
    import pandas as pd

#: With fewer jobs than this, a rate is uncertain by more than a third.
TRUSTED_JOBS = 30


@dataclass(frozen=True)
class Period:
    """The whole day or one shift."""

    name: str
    instance: Instance
    #: The jobs behind each sector's figures.
    jobs: tuple[int, ...]
    #: Where the instance was written, if it was.
    path: Path | None = None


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

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of `fit`."""
        return {
            "rows": {"read": self.rows_read, "used": self.rows_used, "skipped": self.skipped},
            "days": self.days,
            "first_day": self.first_day,
            "last_day": self.last_day,
            "periods": [
                {
                    "name": period.name,
                    "hours": period.instance.hours,
                    "path": period.path and str(period.path),
                    "jobs": list(period.jobs),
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
    log: str | PathLike[str],
    *,
    sector: str,
    dispatched: str,
    on_scene: str,
    available: str,
    received: str | None = None,
    date: str | None = None,
    where: Mapping[str, str | Collection[str]] | None = None,
    shifts: str | Sequence[str] | None = None,
    day_first: bool | None = None,
    folder: str | PathLike[str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    **settings: Any,
) -> Fit:
    """Fit call rates, travel and service times to a log with one row per ambulance job.

    Args:
        sector, dispatched, on_scene, available, received, date: titles of the log's columns.
        where: keeps the rows that have one of the given values in each given column.
        shifts: the times at which shifts start; each shift gets its own instance.
        day_first: how to read 04/07/2020 when the log does not show it.
        folder: where to write the instances and their sector tables.
        settings: keys for the instances, such as `response_minutes=20`.
    """
    path, periods = Path(log), parse_shifts(shifts)
    if "hours" in settings or settings.get("budget") is not None:
        raise InputError("fit sets hours itself, and a log has no costs. Drop hours and budget.")
    template = with_parsed_settings(Instance([Sector.stand_in()], path.stem), settings)
    given = {"sector": sector, "date": date, "received": received, "dispatched": dispatched}
    titles = {role: title for role, title in given.items() if title is not None}
    titles |= {"on_scene": on_scene, "available": available}
    filters = {
        title: [values] if isinstance(values, str) else list(map(str, values))
        for title, values in (where or {}).items()
    }
    rows = read_log(path, titles, filters, day_first=day_first, encoding=encoding, sheet=sheet)
    jobs = Jobs(path, rows)
    covered = coverage(rows.day, rows.clock, jobs.used)
    jobs.count("days covered: date far from the rest", covered.stray & jobs.used)
    warnings = [*rows.warnings, *jobs.warnings(), *covered.warnings]
    if len(periods) == 1:
        warnings += peak_warning(rows.clock[jobs.used], covered.days)
    else:
        jobs.count("shift rates: no time of day", jobs.used & np.isnan(rows.clock))
        if rows.in_utc:
            warnings.append("The log's times are in UTC, so the shifts are taken in UTC too.")

    fitted = [_period(jobs, shift, covered, template, warnings) for shift in periods]
    if folder is not None:
        paths = [Path(folder, f"{shift.file_stem}.toml") for shift in periods]
        tables = ["sectors.csv"] if len(paths) == 1 else [f"{p.stem}.csv" for p in paths]
        write_instances(
            {p: (f.instance, t) for p, f, t in zip(paths, fitted, tables, strict=True)},
            comment=f"Fitted to {path.name}, {covered.first} to {covered.last}.",
            inputs=[path],
        )
        fitted = [replace(f, path=p) for f, p in zip(fitted, paths, strict=True)]
    return Fit(
        periods=tuple(fitted),
        days=covered.days,
        first_day=str(covered.first),
        last_day=str(covered.last),
        rows_read=rows.sector.size,
        rows_used=int(jobs.used.sum()),
        skipped=jobs.skipped,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _period(
    jobs: Jobs, shift: Shift, covered: Coverage, template: Instance, warnings: list[str]
) -> Period:
    log, hours = jobs.log, shift.length / 3600
    during = shift.holds(log.clock)

    def moments(rows: Flags, minutes: Floats) -> tuple[Floats, Floats, Floats]:
        """By sector: how many, their mean and their standard deviation; NaN with too few."""
        sector, values, size = log.sector[rows], minutes[rows], len(log.sector_names)
        number = np.bincount(sector, minlength=size).astype(np.float64)
        mean = np.bincount(sector, values, size) / np.where(number, number, np.nan)
        squares = np.bincount(sector, (values - mean[sector]) ** 2, size)
        return number, mean, np.sqrt(squares / np.where(number > 1, number - 1, np.nan))

    def times(rows: Flags) -> Floats:
        _, travel, spread = moments(jobs.travelled & rows, log.travel_minutes)
        return np.array([travel, spread, moments(jobs.worked & rows, log.busy_minutes)[1]])

    # A figure that a shift lacks comes from the sector's whole day, or else from all sectors.
    own = times(during)
    travel, spread, busy = np.where(np.isnan(own), times(jobs.used), own)
    travel = np.where(np.isnan(travel), jobs.travel.mean(), travel)
    variation = jobs.travel.std() / (jobs.travel.mean() or 1)
    spread = np.where(np.isnan(spread), variation * travel, spread)
    own_service = busy - travel >= 0.01
    service = np.where(own_service, busy - travel, jobs.service)
    number = np.bincount(log.sector[jobs.used & during], minlength=travel.size)

    figures = np.array([number / (covered.days * hours), service, travel, spread]).T
    sectors = []
    for index in jobs.sectors:
        rate, minutes, mean, sd = (float(f"{figure:.7g}") for figure in figures[index])
        sectors.append(Sector(log.sector_names[index], rate, minutes, mean, travel_sd_minutes=sd))
    whole_day = hours == 24
    name = template.name if whole_day else f"{template.name} {shift.name}"
    instance = replace(template, name=name, sectors=sectors, hours=hours)

    when = "" if whole_day else f" in the shift {shift.name}"
    if few := [
        f"{log.sector_names[s]} ({number[s]})" for s in jobs.sectors if number[s] < TRUSTED_JOBS
    ]:
        warnings.append(
            f"Too few calls to trust{when}, under {TRUSTED_JOBS}: {sectors_named(few)}. Use a "
            "longer log, or merge small sectors."
        )
    lacking = (np.isnan(own).any(axis=0) | ~own_service) & (number > 0)
    if borrowed := [log.sector_names[s] for s in jobs.sectors if lacking[s]]:
        warnings.append(
            f"Too few usable times{when} in {sectors_named(borrowed)}: the missing figures are "
            f"taken from {'all sectors' if whole_day else 'the whole day or all sectors'}."
        )
    if reach := county_out_of_reach(instance):
        warnings.append(
            f"{'' if whole_day else shift.name + ': '}{out_of_reach_sentence(instance, reach)}"
        )
    return Period(shift.name, instance, tuple(number[jobs.sectors].tolist()))
