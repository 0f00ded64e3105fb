"""One reader for sector tables and logs: CSV, TSV and xlsx, as people save them."""

import csv
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ambulance_milp.model.errors import InputError
from ambulance_milp.phrases import listed
from ambulance_milp.tables.rows import Rows
from ambulance_milp.tables.text import WESTERN, file_error, find_encoding, open_binary

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")
_DELIMITERS = ",;\t|"
#: The header is looked for in this many rows, which leaves room for a title and notes.
_HEADER_SEARCH = 60
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a\0"


@dataclass(frozen=True)
class Table:
    """A header and the rows below it, which can be read once."""

    path: Path
    header: list[str]
    header_row: int
    rows: Rows
    #: None for a workbook.
    delimiter: str | None
    #: The file is not Unicode and named no code page; see `code_page_warnings`.
    assumed_western: bool = False


def cell_text(cell: Any) -> str:
    """A cell as the text that its author sees, without the marks that keep it text in Excel."""
    if not isinstance(cell, str):
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    text = cell.strip().strip(_INVISIBLE).strip()
    if text.startswith("'") and text.lstrip("'").startswith(("=", "+", "-", "@")):
        return text[1:]
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text


def header_key(text: str) -> str:
    """A column name without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


@contextmanager
def open_table(
    path: Path,
    wanted: Collection[str],
    *,
    most_mb: int,
    encoding: str | None = None,
    sheet: str | None = None,
    check_formulas: bool = False,
) -> Iterator[Table]:
    """Open the table whose header has the most of the `wanted` header keys.

    That settles the delimiter or the sheet, and where the title ends.
    """
    with open_binary(path, most_mb) as stream:
        magic = stream.read(4)
        stream.seek(0)
        if magic == b"\xd0\xcf\x11\xe0":
            message = "is an old .xls or has a password. Save it as a plain .xlsx or CSV."
            raise file_error(path, message)
        if magic == b"PK\x03\x04":
            from ambulance_milp.tables.workbooks import sheet_readers

            yield _best_sheet(path, sheet_readers(path, stream, sheet, check_formulas), wanted)
            return
        found = find_encoding(path, stream, encoding)

        def rows(delimiter: str) -> Rows:
            return _delimited_rows(path, found, delimiter)

        headers = {mark: _find_header(_until_fault(rows(mark)), wanted) for mark in _DELIMITERS}
        delimiter = max(headers, key=lambda mark: headers[mark][0])
        number = headers[delimiter][1]
        yield _table(path, rows(delimiter), number, delimiter, found == WESTERN and not encoding)


def _best_sheet(
    path: Path, sheets: dict[str, Callable[[], Rows]], wanted: Collection[str]
) -> Table:
    headers = {name: _find_header(rows(), wanted) for name, rows in sheets.items()}
    best = max(headers, key=lambda name: headers[name][0])
    alike = [name for name in headers if headers[name][0][0] >= min(3, headers[best][0][0]) > 0]
    if len(alike) > 1:
        raise file_error(
            path,
            f"has such a table on the sheets {listed(alike)}. Choose one with --sheet or the key "
            "sheet.",
        )
    return _table(path, sheets[best](), headers[best][1], None, False)


def _table(path: Path, rows: Rows, header_row: int, delimiter: str | None, western: bool) -> Table:
    for number, cells in rows:
        if number == header_row:
            header = [cell_text(cell) for cell in cells]
            return Table(path, header, number, rows, delimiter, western)
    raise file_error(path, "is empty. It needs a header row and one row for each entry.")


def _find_header(rows: Rows, wanted: Collection[str]) -> tuple[tuple[int, int], int]:
    """The score and number of the first row with the most wanted names, or else most cells."""
    best = (0, 0), 0
    for number, cells in islice(rows, _HEADER_SEARCH):
        keys = [header_key(text) for cell in cells if (text := cell_text(cell))]
        score = len(set(keys) & set(wanted)), len(keys)
        if score > best[0]:
            best = score, number
    return best


def _until_fault(rows: Rows) -> Rows:
    """Under a wrong delimiter quotes fall in odd places, which is no fault of the file."""
    try:
        yield from rows
    except InputError:
        return


def _delimited_rows(path: Path, encoding: str, delimiter: str) -> Rows:
    unclosed = 'has a quotation mark (") that is not closed. Close or remove it.'
    number = line = 0
    with path.open(encoding=encoding, errors="surrogateescape", newline="") as text:
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
        try:
            for number, cells in enumerate(reader, start=1):
                # A cell may hold line breaks, but not what looks like whole rows.
                if reader.line_num > line + 1 and any(
                    part.count(delimiter) >= max(2, len(cells) - 1)
                    for cell in cells
                    for part in cell.splitlines()[1:]
                ):
                    raise file_error(path, unclosed, number)
                line = reader.line_num
                yield number, cells
        except csv.Error:
            raise file_error(path, unclosed, number + 1) from None
