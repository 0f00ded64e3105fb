"""A dispatch log as arrays. Only the columns that are named are kept."""

import unicodedata
from array import array
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ambulance_milp.arrays import Flags, Floats, Ints
from ambulance_milp.logs.time_columns import TimeColumn, Times, moments, resolve
from ambulance_milp.logs.times import DAY
from ambulance_milp.model.errors import Fault, InputError, suggestion
from ambulance_milp.phrases import listed
from ambulance_milp.tables.reader import Table, cell_text, header_key, open_table
from ambulance_milp.tables.text import code_page_warnings, file_error

MAX_LOG_MB = 2_000
MAX_LOG_ROWS = 5_000_000
_STAGES = ("received", "dispatched", "on_scene", "available")


@dataclass(frozen=True)
class Log:
    """One entry per row. NaN marks what the row does not tell."""

    sector_names: list[str]
    sector: Ints
    #: The row passes every filter.
    wanted: Flags
    #: The row has more cells than the header, so its columns cannot be trusted.
    ragged: Flags
    #: The day number and the seconds since local midnight at which the job began.
    day: Floats
    clock: Floats
    #: Minutes from dispatch to the scene, and from dispatch until available again.
    travel_minutes: Floats
    busy_minutes: Floats
    #: By stage: the cell is empty, or holds something that is no time.
    missing: dict[str, Flags]
    unreadable: dict[str, Flags]
    in_utc: bool
    warnings: list[str]


def read_log(
    path: Path,
    titles: Mapping[str, str],
    where: Mapping[str, Collection[str]],
    *,
    day_first: bool | None,
    encoding: str | None,
    sheet: str | None,
) -> Log:
    """Read the columns with these titles, by role: sector, date and the stages of a job."""
    keys = [header_key(title) for title in (*titles.values(), *where)]
    with open_table(path, keys, most_mb=MAX_LOG_MB, encoding=encoding, sheet=sheet) as table:
        place = _places(table, [*titles.values(), *where])
        columns = {role: TimeColumn(title) for role, title in titles.items() if role != "sector"}
        times = [(place[column.title], column.add) for column in columns.values()]
        labels = {place[title]: _Labels() for title in (titles["sector"], *where)}
        takers = times + [(index, label.add) for index, label in labels.items()]
        numbers, ragged = array("i"), array("b")
        width, first = len(table.header), place[titles["sector"]]
        for number, cells in table.rows:
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            if (not str(cells[first]).strip() and not any(map(cell_text, cells))) or (
                cells[first] == table.header[first] and list(map(cell_text, cells)) == table.header
            ):
                continue
            numbers.append(number)
            ragged.append(bool(table.delimiter) and any(map(cell_text, cells[width:])))
            for index, take in takers:
                take(cells[index])
            if len(numbers) > MAX_LOG_ROWS:
                raise file_error(path, f"is past the limit of {MAX_LOG_ROWS:,} rows. Split it.")
    if not numbers:
        raise file_error(path, "has a header but no rows. Export the log again.")

    rows = np.asarray(numbers, dtype=np.int64)
    names, sector = labels[first].coded()
    warnings = code_page_warnings(path, ((None, n) for n in names)) if table.assumed_western else []
    wanted = np.ones(rows.size, dtype=np.bool_)
    try:
        for title, values in where.items():
            wanted &= _passing(title, values, *labels[place[title]].coded(), warnings)
        resolved = resolve(columns, rows, day_first)
        _check_readable(resolved, titles, rows)
    except InputError as error:
        raise error.located(str(path)) from None
    return _log(resolved, names, sector, wanted, np.asarray(ragged, dtype=np.bool_), warnings)


class _Labels:
    """Collects a column of labels, keeping each distinct one once."""

    def __init__(self) -> None:
        self._seen: dict[object, int] = {}
        self._codes = array("i")

    def add(self, cell: object) -> None:
        self._codes.append(self._seen.setdefault(cell, len(self._seen)))

    def coded(self) -> tuple[list[str], Ints]:
        texts: dict[str, int] = {}
        merged = [texts.setdefault(_label(cell), len(texts)) for cell in self._seen]
        return list(texts), np.array(merged)[np.asarray(self._codes)]


def _label(cell: object) -> str:
    """One spelling for labels that look the same: accents composed, and single plain spaces."""
    return " ".join(unicodedata.normalize("NFC", cell_text(cell)).split())


def _places(table: Table, titles: Collection[str]) -> dict[str, int]:
    real = [title for title in table.header if title]
    places, faults = {}, []
    for title in dict.fromkeys(titles):
        hits = [i for i, given in enumerate(table.header) if given == title] or [
            i
            for i, given in enumerate(table.header)
            if given and header_key(given) == header_key(title)
        ]
        if len(hits) == 1:
            places[title] = hits[0]
            continue
        near = suggestion(title, real)
        message = "appears twice in the header. Rename one."
        if not hits:
            message = f"is not in the log. {near + ' ' if near.startswith('Did') else ''}"
            message += f"Its columns are {listed(real, most=80)}."
        faults.append(Fault(message, str(table.path), table.header_row, column=f'"{title}"'))
    if faults:
        raise InputError(*faults)
    return places


def _passing(
    title: str, values: Collection[str], labels: list[str], codes: Ints, warnings: list[str]
) -> Flags:
    present = [label.casefold() for label in labels]
    absent = [value for value in values if _label(value).casefold() not in present]
    if len(absent) == len(values):
        usual = [labels[code] for code, _ in Counter(codes.tolist()).most_common()]
        message = f"holds none of {listed(absent)}. Its values are {listed(usual)}. Mend --where."
        raise InputError(Fault(message, column=f'"{title}"'))
    if absent:
        warnings.append(f'No row has {listed(absent)} in the column "{title}". Check the spelling.')
    return np.isin(present, [_label(value).casefold() for value in values])[codes]


def _check_readable(resolved: Mapping[str, Times], titles: Mapping[str, str], rows: Ints) -> None:
    """A column that is mostly not times is the wrong column, or in a form that is not known."""
    faults = []
    for role, times in resolved.items():
        read = np.count_nonzero(~np.isnan(times.day if role == "date" else times.clock))
        if not read or read < times.unreadable.sum():
            what = "dates" if role == "date" else "times of day"
            message = (
                f"does not hold {what} in a known form. Name another column, or export it as "
                "2020-04-07 23:55:56."
            )
            row = int(rows[times.unreadable.argmax()])
            faults.append(Fault(message, row=row, column=f'"{titles[role]}"'))
    if not faults and all(np.isnan(times.day).all() for times in resolved.values()):
        faults.append(Fault("has clock times but no dates. Name the date column with --date."))
    if faults:
        raise InputError(*faults)


def _log(
    resolved: Mapping[str, Times],
    names: list[str],
    sector: Ints,
    wanted: Flags,
    ragged: Flags,
    warnings: list[str],
) -> Log:
    roles = [role for role in _STAGES if role in resolved]
    day = _first_known([resolved[role].day for role in ("date", *roles) if role in resolved])
    # A row with no date still has durations, so it is worked out on a day of its own, day 0.
    at = dict(zip(roles, moments([resolved[r] for r in roles], np.nan_to_num(day)), strict=True))
    began = _first_known(list(at.values()))

    def minutes_until(role: str) -> Floats:
        shift = np.nan_to_num(resolved[role].offset - resolved["dispatched"].offset)
        return (at[role] - at["dispatched"] - shift) / 60

    offsets = resolved["dispatched"].offset
    return Log(
        sector_names=names,
        sector=sector,
        wanted=wanted,
        ragged=ragged,
        day=np.where(np.isnan(day) | np.isnan(began), day, began // DAY),
        clock=began % DAY,
        travel_minutes=minutes_until("on_scene"),
        busy_minutes=minutes_until("available"),
        missing={role: np.isnan(at[role]) & ~resolved[role].unreadable for role in roles},
        unreadable={role: resolved[role].unreadable for role in roles},
        in_utc=bool((offsets == 0).any() and not (np.abs(offsets) > 0).any()),
        warnings=warnings,
    )


def _first_known(columns: list[Floats]) -> Floats:
    known = columns[0]
    for column in columns[1:]:
        known = np.where(np.isnan(known), column, known)
    return known
