"""Instance files: TOML with a sector table or inline sectors, or a bare sector table."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ambulance_milp.files.atomic import write_all
from ambulance_milp.files.documents import read_json, read_toml
from ambulance_milp.files.output import csv_text
from ambulance_milp.files.sector_tables import (
    LABEL_COLUMNS,
    SectorTable,
    parse_cell,
    read_sector_table,
)
from ambulance_milp.model.checks import BadValueError
from ambulance_milp.model.errors import Fault, InputError
from ambulance_milp.model.instance import SETTINGS, Instance, check_format, ignored_column
from ambulance_milp.model.limits import MAX_MINUTES
from ambulance_milp.model.sector import SECTOR_COLUMNS, Sector
from ambulance_milp.tables.numbers import parse_number
from ambulance_milp.tables.text import file_error

_WORD_SETTINGS = ("priorities", "county_model", "arithmetic")


def read(path: str | PathLike[str], **settings: Any) -> Instance:
    """Read a TOML instance, a bare sector table, or the instance inside a saved result.

    Keyword arguments override the file's keys, as in `read(path, fleet=30)`. Two more say how
    to read the table: `encoding` names its code page and `sheet` its worksheet.
    """
    path = Path(path)
    document: dict[str, Any] = {"sectors": path}
    warnings: list[str] = []
    if path.suffix.lower() == ".toml":
        document, warnings = read_toml(path)
    elif path.suffix.lower() == ".json":
        document = read_json(path)
        if isinstance(document.get("instance"), dict):
            document = {**document["instance"], "format": document.get("format", 1)}
    try:
        check_format(document)
    except InputError as error:
        raise error.located(str(path)) from None
    document = {"name": path.stem.strip() or "county", **document, **settings}
    encoding, sheet = document.pop("encoding", None), document.pop("sheet", None)

    source = document.get("sectors")
    if isinstance(source, str):
        source = path.parent / source.replace("\\", "/")
    table = SectorTable()
    if isinstance(source, Path):
        try:
            table = read_sector_table(source, encoding, sheet)
        except InputError as error:
            table.faults += error.faults
        document["sectors"] = table.sectors
    elif isinstance(source, list):
        document["sectors"] = [_inline(entry, row, table) for row, entry in enumerate(source, 1)]
    faults = [*table.faults, *_parse_settings(document)]
    if isinstance(source, Path) and not table.sectors:
        document["sectors"] = [Sector.stand_in()]

    try:
        instance = Instance.from_dict(document)
    except InputError as error:
        known = {(fault.row, fault.column) for fault in table.faults if fault.column}
        faults += [fault for fault in error.faults if (fault.row, fault.column) not in known]
    if faults:
        table_path = source if isinstance(source, Path) else path
        raise InputError(*(_place(f, path, table_path, table, settings) for f in faults))
    sources = (path, source) if isinstance(source, Path) else (path,)
    return replace(
        instance,
        warnings=(*warnings, *dict.fromkeys(table.warnings)),
        sources=tuple(dict.fromkeys(source.absolute() for source in sources)),
    )


def parse_setting(key: str, text: str) -> Any:
    """The value of a setting that is given as text, such as "5%", "$49,000" or "none"."""
    text = text.strip()
    if key in _WORD_SETTINGS:
        return text
    if key in ("fleet", "budget", "max_moves") and text.lower() == "none":
        return None
    money, share = key == "budget", key in ("max_late", "min_utilization")
    # Money is the one setting in which 49.000 may well mean thousands.
    mark = None if money and "," not in text else "."
    return parse_number(text, mark, money=money, share=share)


def with_parsed_settings(instance: Instance, settings: Mapping[str, Any]) -> Instance:
    """`instance.with_settings`, for values that may be text."""
    parsed = dict(settings)
    if faults := _parse_settings(parsed):
        raise InputError(*faults)
    return instance.with_settings(**parsed)


def check_settings(settings: Mapping[str, Any]) -> None:
    """Raise InputError for overrides that no instance could take, before any file is read."""
    keys = {key: value for key, value in settings.items() if key not in ("encoding", "sheet")}
    sector = replace(Sector.stand_in(), current_ambulances=0)
    lenient = Instance([sector], budget=0, response_minutes=MAX_MINUTES)
    with_parsed_settings(lenient, keys)


def _parse_settings(document: dict[str, Any]) -> list[Fault]:
    faults = []
    for key in SETTINGS:
        if isinstance(document.get(key), str):
            try:
                document[key] = parse_setting(key, document[key])
            except BadValueError as error:
                faults.append(Fault(str(error), key=key))
                document[key] = getattr(Instance, key) or 0
    return faults


def _inline(entry: Any, row: int, table: SectorTable) -> Any:
    """One [[sectors]] table with its text read as numbers and its unknown columns left out."""
    if not isinstance(entry, dict):
        return entry
    values = {}
    for column, value in entry.items():
        if column in SECTOR_COLUMNS:
            values[column] = value
            try:
                if isinstance(value, str) and column not in LABEL_COLUMNS:
                    values[column] = parse_cell(column, value)
            except BadValueError as error:
                table.faults.append(Fault(str(error), row=row, column=column))
        elif column in SETTINGS:
            message = "is a setting of the county. Move it above the first [[sectors]]."
            table.faults.append(Fault(message, row=row, column=column))
        else:
            table.warnings.append(ignored_column(column))
    return values


def _place(
    fault: Fault, path: Path, table_path: Path, table: SectorTable, overrides: Mapping[str, Any]
) -> Fault:
    """Add the file and row that a fault is in. An override is in no file."""
    if fault.file or fault.key in overrides:
        return fault
    if fault.column:
        row = fault.row or table.row_of.get(fault.sector or "")
        return replace(fault, file=str(table_path), row=row)
    return replace(fault, file=str(path))


def write_instance(
    instance: Instance, path: str | PathLike[str], *, table: str | None = None, comment: str = ""
) -> None:
    """Write a TOML instance, with its sectors inline or in the CSV file `table` beside it.

    A file that this replaces is kept as NAME.bak if it differs.
    """
    write_instances({Path(path): (instance, table)}, comment=comment, inputs=instance.sources)


def write_instances(
    instances: Mapping[Path, tuple[Instance, str | None]],
    *,
    comment: str,
    inputs: Iterable[Path] = (),
) -> None:
    """Write several instances, each with the name of its table, after checking every path."""
    import tomli_w

    heading = "".join(
        f"# {line}\n" for line in re.sub(r"[\0-\t\v-\x1f\x7f]", " ", comment).splitlines()
    )
    files: dict[Path, str] = {}
    for path, (instance, table) in instances.items():
        if path.suffix.lower() != ".toml":
            raise file_error(path, "is not a name for an instance. End it with .toml.")
        document = instance.to_dict()
        if table:
            columns = [c for c in SECTOR_COLUMNS if any(c in row for row in document["sectors"])]
            files[path.parent / table] = csv_text(
                [
                    {column: _cell(row.get(column)) for column in columns}
                    for row in document["sectors"]
                ]
            )
            document["sectors"] = table
        files[path] = heading + tomli_w.dumps({k: _short(v) for k, v in document.items()})
    write_all(files, inputs)


def _short(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _cell(value: Any) -> Any:
    return (
        f"[{' '.join(str(_short(v)) for v in value)}]" if isinstance(value, list) else _short(value)
    )
