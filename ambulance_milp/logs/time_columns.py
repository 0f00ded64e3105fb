"""Whole columns of a log as times: which order the dates are in, and what day a bare time is on."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ambulance_milp.arrays import Flags, Floats, Ints
from ambulance_milp.logs.times import DAY, parse_clock, parse_date, split_cell
from ambulance_milp.model.errors import Fault, InputError

_ORDERS = ("month_first", "day_first")


@dataclass(frozen=True)
class Times:
    """One column, row by row. NaN marks a part that is absent or cannot be read."""

    day: Floats
    clock: Floats
    offset: Floats
    #: The cell holds something, but no time could be made of it.
    unreadable: Flags


class TimeColumn:
    """Collects a column's cells, keeping each distinct date and clock text once."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._dates: dict[str, int] = {}
        self._clocks: dict[str, int] = {}
        self._date_codes, self._clock_codes = array("i"), array("i")

    def add(self, cell: Any) -> None:
        """Take the next row's cell."""
        day, clock = split_cell(cell)
        self._date_codes.append(self._dates.setdefault(day, len(self._dates)))
        self._clock_codes.append(self._clocks.setdefault(clock, len(self._clocks)))

    def days(self) -> dict[str, Floats]:
        """The day number of each row, under each order of the date's fields."""
        readings = [vars(parse_date(text)) for text in self._dates]
        codes = np.asarray(self._date_codes)
        return {
            order: np.array([reading[order] for reading in readings], dtype=np.float64)[codes]
            for order in (*_ORDERS, "year_first")
        }

    def date_text(self, index: int) -> str:
        """The date part of one row, for a message."""
        return list(self._dates)[self._date_codes[index]].strip()

    def times(self, day: Floats) -> Times:
        """The column, given the day numbers chosen for it."""
        parsed = [parse_clock(text) or (None, None) for text in self._clocks]
        clock, offset = np.array(parsed, dtype=np.float64)[np.asarray(self._clock_codes)].T
        has_date = np.array([bool(text.strip()) for text in self._dates])[self._date_codes]
        has_clock = np.array([bool(text) for text in self._clocks])[self._clock_codes]
        unreadable = (has_date & np.isnan(day)) | (has_clock & np.isnan(clock))
        return Times(day, np.where(unreadable, np.nan, clock), offset, unreadable)


def resolve(
    columns: Mapping[str, TimeColumn], rows: Ints, day_first: bool | None
) -> dict[str, Times]:
    """Settle each column's date order from its own dates, the other columns, or `day_first`."""
    days = {role: column.days() for role, column in columns.items()}
    orders = {role: _own_order(columns[role], days[role], rows) for role in columns}
    asked = None if day_first is None else _ORDERS[day_first]
    shown = {order for order in orders.values() if order in _ORDERS}
    if asked and shown and asked not in shown:
        role = next(role for role, order in orders.items() if order in shown)
        other = _ORDERS[not day_first]
        index = int(np.flatnonzero(np.isnan(days[role][asked]) & ~np.isnan(days[role][other]))[0])
        message = f"cannot be {asked.replace('_', ' ')}. Drop the flag, or use {_flag(other)}."
        raise _date_error(columns[role], rows, index, message)

    chosen = {
        role: days[role][order if order in _ORDERS else _ORDERS[0]]
        for role, order in orders.items()
        if order is not None
    }
    references = list(chosen.values())
    for role in columns.keys() - chosen.keys():
        orders[role] = asked or _matching_order(days[role], references)
    for role, column in columns.items():
        if (order := orders[role]) is None:
            month, day = (days[role][order] for order in _ORDERS)
            raise _date_error(
                column,
                rows,
                int(np.flatnonzero(np.abs(month - day) > 0)[0]),
                "is ambiguous: no date in the log shows whether day or month comes first. "
                "Add --day-first or --month-first.",
            )
        chosen.setdefault(role, days[role].get(order, days[role][_ORDERS[0]]))
        _refuse_year_first(column, days[role]["year_first"], chosen[role], rows)
    return {role: column.times(chosen[role]) for role, column in columns.items()}


def _own_order(column: TimeColumn, days: Mapping[str, Floats], rows: Ints) -> str | None:
    """The order that a column's dates force, "either" if it makes no difference, or None."""
    month, day = (days[order] for order in _ORDERS)
    only_month = np.flatnonzero(~np.isnan(month) & np.isnan(day))
    only_day = np.flatnonzero(np.isnan(month) & ~np.isnan(day))
    if only_month.size and only_day.size:
        rare, usual = sorted((only_month, only_day), key=len)
        raise _date_error(
            column,
            rows,
            int(rare[0]),
            f'has day and month the other way round from "{column.date_text(int(usual[0]))}" in '
            f"row {rows[usual[0]]}. Write the whole column one way.",
        )
    if only_month.size or only_day.size:
        return _ORDERS[bool(only_day.size)]
    return None if (np.abs(month - day) > 0).any() else "either"


def _matching_order(days: Mapping[str, Floats], references: Sequence[Floats]) -> str | None:
    """The order under which more rows fall within a day of their times in the other columns."""
    agreeing = [
        sum(int((np.abs(days[order] - other) <= 1).sum()) for other in references)
        for order in _ORDERS
    ]
    return None if agreeing[0] == agreeing[1] else _ORDERS[agreeing[1] > agreeing[0]]


def _refuse_year_first(column: TimeColumn, year_first: Floats, day: Floats, rows: Ints) -> None:
    """20-04-07, 20-04-08 are two days in 2020 more likely than one day in each of two years."""
    dated = np.flatnonzero(~np.isnan(day))
    if dated.size and np.ptp(year_first[dated]) < np.ptp(day[dated]) > 366:
        message = "is ambiguous: it may begin with the year. Export it with four-digit years."
        raise _date_error(column, rows, int(dated[0]), message)


def _flag(order: str) -> str:
    return f"--{order.replace('_', '-')}"


def _date_error(column: TimeColumn, rows: Ints, index: int, message: str) -> InputError:
    text = f'the date "{column.date_text(index)}" {message}'
    return InputError(Fault(text, row=int(rows[index]), column=column.title))


def moments(stages: Sequence[Times], day: Floats) -> list[Floats]:
    """Each stage of a job in seconds on the local clock, from its own date or from `day`.

    A bare time is the first such time from the stage before, so it may cross midnight. One
    that is up to four hours earlier stays earlier: that is a slip, not a job of 20 hours.
    """
    found: list[Floats] = []
    anchor = np.full(day.size, np.nan)
    for stage in stages:
        bare = anchor + (stage.clock - anchor + 4 * 3600) % DAY - 4 * 3600
        bare = np.where(np.isnan(anchor), day * DAY + stage.clock, bare)
        moment = np.where(np.isnan(stage.day), bare, stage.day * DAY + stage.clock)
        anchor = np.where(np.isnan(moment) | (moment < anchor), anchor, moment)
        found.append(moment)
    return found
