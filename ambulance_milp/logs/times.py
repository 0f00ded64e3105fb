"""Dates and clock times as agencies export them.

A cell is split into a date part and a clock part. A log has few distinct ones of either, so
each is parsed once, however long the log is.
"""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

DAY = 86_400
_EXCEL_EPOCH = date(1899, 12, 30)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "hst": -10}
_ZONES |= {"est": -5, "cst": -6, "mst": -7, "pst": -8, "akst": -9}
_ZONES |= {"edt": -4, "cdt": -5, "mdt": -6, "pdt": -7, "akdt": -8}
_BLANKS = frozenset(["", "-", "--", "na", "n/a", "nan", "nat", "null", "none", "\\n", "#n/a"])
_CLOCK = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,:]\d+)?))?\s*(?:([ap])\.?\s?m\.?)?\s*([a-z]{1,4})?"
    r"\s*(?:([+-])(\d\d?):?(\d\d)?)?"
)
_COMPACT = re.compile(r"(\d{8})[Tt ]?(\d\d)(\d\d)(\d\d)?(\D.*)?")
_NO_COLON = re.compile(r"(?:(.*\S)\s+)?(\d{1,2})[.h]?(\d\d)(?:\.?(\d\d))?(\s*[AaPp][Mm])?")


@dataclass(frozen=True)
class DateReading:
    """A date part as a day number, under each order of its fields; None where that is no date."""

    month_first: int | None = None
    day_first: int | None = None
    #: Only for three two-digit fields, which could also be year, month, day.
    year_first: int | None = None


def split_cell(cell: Any) -> tuple[str, str]:
    """The date part and the clock part of a cell; either may be empty."""
    if not isinstance(cell, str):
        cell = _as_text(cell)
    colon = cell.find(":")
    if colon > 0:
        begin = colon - 2 if colon > 1 and cell[colon - 2].isdigit() else colon - 1
        return cell[:begin], cell[begin:]
    text = cell.strip()
    if text.casefold() in _BLANKS:
        return "", ""
    if match := _COMPACT.fullmatch(text):
        return match[1], f"{match[2]}:{match[3]}:{match[4] or '00'}{match[5] or ''}"
    if re.fullmatch(r"0[.,]\d+|\d{5}(?:[.,]\d+)?|\d{10}(?:\.\d+)?|\d{13}", text):
        return split_cell(_from_number(float(text.replace(",", "."))))
    match = _NO_COLON.fullmatch(text)
    if match and parse_date(text) == DateReading():
        return match[1] or "", f"{match[2]}:{match[3]}:{match[4] or '00'}{match[5] or ''}"
    return text, ""


def _as_text(cell: Any) -> str:
    """A workbook's cell in ISO form. Excel keeps a bare time as one on its first day."""
    if isinstance(cell, timedelta):
        cell = datetime.min + cell % timedelta(days=1)
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell.time()
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, int | float) and 0 <= cell < 1:
        return _from_number(cell)
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _from_number(number: float) -> str:
    """Excel's days since 1899, or Unix seconds or milliseconds, in ISO form."""
    if number >= 1e9:
        seconds = number / 1000 if number >= 1e12 else number
        return f"{(datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat()}Z"
    start = datetime.combine(_EXCEL_EPOCH, time())
    moment = start + timedelta(seconds=round(number * DAY, 2))
    return moment.time().isoformat() if number < 1 else moment.isoformat()


def parse_clock(text: str) -> tuple[float, float | None] | None:
    """Seconds since midnight and the offset from UTC in seconds, if the text is a time."""
    match = _CLOCK.fullmatch(text.strip().strip("\"'").casefold())
    if not match:
        return None
    hour, minute, second, half, zone, sign, offset_hours, offset_minutes = match.groups()
    hours, seconds = int(hour), float(re.sub("[,:]", ".", second or "0"))
    if half and hours <= 12:
        hours = hours % 12 + (12 if half == "p" else 0)
    total = 3600 * hours + 60 * int(minute) + seconds
    if int(minute) > 59 or seconds >= 61 or total > DAY or (zone and zone not in _ZONES):
        return None
    if sign:
        return total, int(f"{sign}1") * (3600 * int(offset_hours) + 60 * int(offset_minutes or 0))
    return total, 3600 * _ZONES[zone] if zone else None


def parse_date(text: str) -> DateReading:
    """Every way to read a date part."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th|t)\b", "", text.strip().casefold())
    words = re.findall(r"[^\W\d]+", text)
    months = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    fields = re.findall(r"\d{1,9}", text)
    if len(fields) == 1 and len(fields[0]) == 8:
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    if len(months) == 1 and len(fields) == 2:
        day, year = reversed(fields) if len(fields[0]) == 4 else fields
        only = _day_number(year, str(months[0]), day)
    elif len(fields) != 3 or months:
        only = None
    elif len(fields[0]) == 4:
        only = _day_number(*fields)
    else:
        first, second, third = fields
        return DateReading(
            _day_number(third, first, second),
            _day_number(third, second, first),
            _day_number(first, second, third) if len(first) == len(third) == 2 else None,
        )
    return DateReading(only, only)


def _day_number(year: str, month: str, day: str) -> int | None:
    """Days since the year 1. Dates before 1971 are what databases write for "none"."""
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 69 else 1900
    try:
        return date(number, int(month), int(day)).toordinal() if number > 1970 else None
    except ValueError:
        return None
