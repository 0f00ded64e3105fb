"""How many days a log covers, and where it seems to have holes.

Too many days would lower every call rate and flatter the answer, so stray dates and spills
past midnight are not allowed to add any.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from ambulance_milp.arrays import Flags, Floats
from ambulance_milp.logs.times import DAY
from ambulance_milp.phrases import counted, listed

#: A stretch in which this many jobs were to be expected is not empty by chance.
_SURELY = 20
_STRAY_DAYS = 31
_STRAY_SHARE = 0.02


@dataclass(frozen=True)
class Coverage:
    """The days that call rates are taken over."""

    first: date
    last: date
    days: int
    #: By row: the date lies far from all the others, and plays no part in the above.
    stray: Flags
    warnings: list[str]


def coverage(day: Floats, clock: Floats, jobs: Flags) -> Coverage:
    """The coverage of a log, given each row's day and time of day and which rows are jobs."""
    low, high = _bulk(day[~np.isnan(day)])
    inside = (day >= low) & (day <= high)
    stray = ~np.isnan(day) & ~inside
    warnings = []
    own = day[jobs & inside]
    # A filter on the month, say, keeps jobs from too few of the log's days for it to be chance.
    if own.size and (own.size - 1) * math.log((high - low + 1) / (np.ptp(own) + 1)) > _SURELY:
        low, high = own.min(), own.max()
        inside &= (day >= low) & (day <= high)
        warnings.append(
            f"The rows that pass --where are all from {_date(low)} to {_date(high)}, so rates are "
            "taken over those days and not over the whole log."
        )
    days = int(high - low) + 1
    timed = np.sort((day * DAY + clock)[inside & ~np.isnan(clock)])
    if timed.size and days > 1:
        # Jobs that other days have at the hours for which the first and last day have none.
        hours = timed % DAY
        unseen = ((hours < timed[0] - low * DAY).sum() + (hours > timed[-1] - high * DAY).sum()) / (
            days - 1
        )
        daily = timed.size / days
        if unseen >= max(_SURELY, 0.5 * daily) and timed[-1] - timed[0] <= (days - 1) * DAY + 3600:
            days -= 1
            # The dates named are those of the days, not of a spill past either end.
            high -= timed[-1] % DAY <= 3600
            low += timed[0] % DAY >= DAY - 3600 and high - low == days
        elif unseen >= max(_SURELY, 0.2 * daily):
            warnings.append(
                "The log seems to begin or end in the middle of a day, so the rates may be about "
                f"{unseen / (timed.size + unseen):.0%} too low. Export whole days."
            )
    warnings += _gaps(np.sort((day * DAY + clock)[jobs & inside & ~np.isnan(clock)]))
    return Coverage(_date(low), _date(high), days, stray, warnings)


def _date(day: float) -> date:
    return date.fromordinal(int(day))


def _bulk(days: Floats) -> tuple[float, float]:
    """The first and last day, but for a few rows that lie over a month from the rest."""
    days = np.sort(days)
    few = max(1, int(_STRAY_SHARE * days.size)) if days.size >= 10 else 0
    gaps = np.diff(days)
    usual = np.median(gaps) if gaps.size else 0
    breaks = np.flatnonzero(gaps > max(_STRAY_DAYS, _SURELY * usual)) + 1
    begin = max((int(b) for b in breaks if b <= few), default=0)
    end = min((int(b) for b in breaks if b >= days.size - few), default=days.size)
    return float(days[begin]), float(days[end - 1])


def _gaps(times: Floats) -> Iterator[str]:
    gaps = np.diff(times)
    if gaps.size < 2:
        return
    rate = (gaps.size - 1) / max(gaps.sum() - gaps.max(), 1.0)
    # Nights are quiet, so a gap of under a day has to be the more surprising.
    holes = np.flatnonzero(
        ((gaps >= DAY) & (rate * gaps >= _SURELY / 2 + math.log(gaps.size)))
        | ((gaps >= DAY / 4) & (rate * gaps >= 3 * _SURELY))
    )
    if holes.size:
        where = [f"{gaps[i] / 3600:,.0f} hours from {_date(times[i] // DAY)}" for i in holes]
        yield (
            f"The log has {counted(holes.size, 'gap')} with no job: {listed(where, most=5)}. If "
            f"records are missing there, the rates are about {gaps[holes].sum() / gaps.sum():.0%} "
            "too low."
        )
