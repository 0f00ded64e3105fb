"""A sector table, with every fault in it found in one pass."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from ambulance_milp.model import limits
from ambulance_milp.model.checks import BadValueError
from ambulance_milp.model.errors import Fault, InputError, suggestion
from ambulance_milp.model.instance import ignored_column
from ambulance_milp.model.sector import REQUIRED_COLUMNS, SECTOR_COLUMNS, Sector
from ambulance_milp.tables.numbers import cost_steps, decimal_marks, parse_number
from ambulance_milp.tables.reader import Table, cell_text, header_key, open_table
from ambulance_milp.tables.text import code_page_warnings, file_error
from ambulance_milp.tables.totals import Entry, is_note, without_totals

MAX_TABLE_MB = 100
LABEL_COLUMNS = ("name", "type")
_MONEY_COLUMNS = ("ambulance_cost", "call_cost", "travel_minute_cost")
_KEYS = {header_key(column): column for column in SECTOR_COLUMNS}
#: Headers that stand for a column when its own name is absent.
_ALIASES = {
    "sector": "name",
    "sectorname": "name",
    "callshour": "calls_per_hour",
    "servicemin": "service_minutes",
    "travelmin": "travel_minutes",
}
_BLANKS = frozenset(["", "-", "–", "—", "na", "n/a", "none", "null"])


@dataclass
class SectorTable:
    """The sound sectors of a table, and all that is wrong with the rest."""

    sectors: list[Sector] = field(default_factory=list)
    row_of: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def is_sector_table(path: Path) -> bool:
    """Whether a file's header is that of a sector table."""
    try:
        with open_table(path, [*_KEYS, *_ALIASES], most_mb=MAX_TABLE_MB) as table:
            keys = set(map(header_key, table.header))
    except InputError:
        return False
    return bool(keys & {"callsperhour", "callshour", "serviceminutes"})


def read_sector_table(path: Path, encoding: str | None, sheet: str | None) -> SectorTable:
    """Read a table. Faults in its rows are returned; a file that is no table raises."""
    found = SectorTable()
    with open_table(
        path,
        [*_KEYS, *_ALIASES],
        most_mb=MAX_TABLE_MB,
        encoding=encoding,
        sheet=sheet,
        check_formulas=True,
    ) as table:
        places = _columns(table, found)
        entries = _entries(table, places, found)
    if table.assumed_western:
        names = [(e.row, e.values.get(column, "")) for e in entries for column in LABEL_COLUMNS]
        found.warnings += code_page_warnings(path, names)
    _parse_numbers(entries, table.delimiter)
    entries = without_totals(entries, path, found.warnings, found.faults)
    if not entries and not found.faults:
        raise file_error(path, "has a header but no sectors. Add one row for each sector.")
    absent = {fault.column for fault in found.faults if fault.row == table.header_row}
    for entry in entries:
        _add_sector(entry, absent, found)
    found.faults = [replace(fault, file=str(path)) for fault in found.faults]
    found.faults.sort(key=lambda fault: fault.row or 0)
    return found


def parse_cell(column: str, text: str, mark: str | None = ".") -> Any:
    """The value of a numeric column from its text; None for a blank."""
    if text.casefold() in _BLANKS:
        return None
    if text.startswith("="):
        raise BadValueError("is a formula with no saved value. Open the file and save it again.")
    money = column in _MONEY_COLUMNS
    if column == "ambulance_cost":
        return [parse_number(step, mark, money=True) for step in cost_steps(text)]
    return parse_number(text, mark, money=money, share=column == "weight")


def _columns(table: Table, found: SectorTable) -> dict[str, int]:
    """Where each sector column is."""
    keys = [header_key(title) for title in table.header]
    places: dict[str, int] = {}
    unknown = []
    for index, (title, key) in enumerate(zip(table.header, keys, strict=True)):
        column = _KEYS.get(key)
        if key in _ALIASES and header_key(_ALIASES[key]) not in keys:
            column = _ALIASES[key]
        if column in places:
            message = "appears twice in the header. Keep one."
            found.faults.append(Fault(message, row=table.header_row, column=column))
        elif column:
            places[column] = index
        elif title:
            unknown.append(title)
    found.warnings += [f"{table.path}: {ignored_column(title)}" for title in unknown]
    if not places:
        raise file_error(
            table.path,
            "has no header row with the columns name, calls_per_hour, service_minutes and "
            "travel_minutes. Add one. (For a dispatch log, use fit.)",
        )
    travel = "travel_constant" if "travel_constant" in places else "travel_minutes"
    for column in (*REQUIRED_COLUMNS, travel):
        if column not in places:
            near = [t for t in unknown if suggestion(t, SECTOR_COLUMNS).endswith(f" {column}?")]
            mend = f'Rename "{near[0]}" if that is it.' if near else "Add it."
            message = f"is missing from the header. {mend}"
            found.faults.append(Fault(message, row=table.header_row, column=column))
    return places


def _entries(table: Table, places: Mapping[str, int], found: SectorTable) -> list[Entry]:
    """The rows that hold data, by column."""
    entries: list[Entry] = []
    untitled: set[int] = set()
    width, last_filled = len(table.header), table.header_row
    for number, cells in table.rows:
        texts = [cell_text(cell) for cell in cells]
        if not any(texts) or texts[:width] == table.header:
            continue
        after_gap, last_filled = number > last_filled + 1, number
        if is_note(texts, after_gap=after_gap):
            note = next(text for text in texts if text)[:40]
            found.warnings.append(f'{table.path}: row {number} ("{note}") was read as a note.')
            continue
        if table.delimiter and any(texts[width:]):
            message = (
                f"has more cells than the header. A {table.delimiter!r} inside a name or a number "
                "needs quotation marks around it."
            )
            found.faults.append(Fault(message, row=number))
            continue
        untitled.update(
            i for i, text in enumerate(texts) if text and (i >= width or not table.header[i])
        )
        values = {
            column: texts[i] if column in LABEL_COLUMNS or isinstance(cells[i], str) else cells[i]
            for column, i in places.items()
            if i < len(texts) and texts[i]
        }
        entries.append(Entry(number, values))
        if len(entries) > limits.MAX_SECTORS + 1000:
            message = (
                f"has more sectors than the limit of {limits.MAX_SECTORS:,}. Split the region."
            )
            raise file_error(table.path, message)
    found.warnings += [
        f"{table.path}: column {index + 1} has no header and was ignored."
        for index in sorted(untitled)
    ]
    return entries


def _parse_numbers(entries: Sequence[Entry], delimiter: str | None) -> None:
    """Turn numeric cells into numbers, each column by the decimal mark that the file shows."""
    texts: dict[str, set[str]] = {}
    for entry in entries:
        for column, value in entry.values.items():
            if column not in LABEL_COLUMNS and isinstance(value, str):
                texts.setdefault(column, set()).add(value)
            elif isinstance(value, date | time | timedelta):
                entry.faults[column] = f"holds the date or time {value}. Give a plain number."
    shown = {
        column: decimal_marks(part for text in distinct for part in text.split(" "))
        for column, distinct in texts.items()
    }
    in_file = set().union(*shown.values())
    for column, distinct in texts.items():
        marks = shown[column] or in_file
        parsed: dict[str, Any] = {}
        for text in distinct:
            mark = next(iter(marks)) if len(marks) == 1 else None
            if not marks and _point_by_custom(column, text, delimiter):
                mark = "."
            try:
                parsed[text] = parse_cell(column, text, mark)
            except BadValueError as error:
                parsed[text] = error
        for entry in entries:
            if isinstance(text := entry.values.get(column, 0), str):
                if isinstance(parsed[text], BadValueError):
                    entry.faults[column] = str(parsed[text])
                else:
                    entry.values[column] = parsed[text]


def _point_by_custom(column: str, text: str, delimiter: str | None) -> bool:
    """Whether a number in a file that shows no decimal mark can still be read only one way."""
    if "," in text:
        return "$" in text or "£" in text or (column in _MONEY_COLUMNS and delimiter != ";")
    return delimiter == "," or (delimiter != ";" and column not in _MONEY_COLUMNS)


def _add_sector(entry: Entry, absent: set[str | None], found: SectorTable) -> None:
    name = entry.values.get("name")
    messages = dict(entry.faults)
    if name in found.row_of:
        messages["name"] = f"is a duplicate of row {found.row_of[name]}. Give it its own name."
    elif name:
        found.row_of[name] = entry.row
    try:
        sector = Sector.from_dict(entry.values)
    except InputError as error:
        for fault in error.faults:
            if fault.column and fault.column not in absent:
                messages.setdefault(fault.column, fault.message)
    else:
        if not messages:
            found.sectors.append(sector)
    found.faults += [Fault(m, row=entry.row, sector=name, column=c) for c, m in messages.items()]
