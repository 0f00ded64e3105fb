"""Excel workbooks, in and out."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any, BinaryIO

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ambulance_milp.model.errors import InputError, suggestion
from ambulance_milp.tables.rows import Rows
from ambulance_milp.tables.text import file_error

#: Stands in for a formula that was saved without its value.
UNCALCULATED = "=(formula with no saved value)"
_MOST_UNPACKED_MB = 2_000


def sheet_readers(
    path: Path, stream: BinaryIO, sheet: str | None, check_formulas: bool
) -> dict[str, Callable[[], Rows]]:
    """For the named sheet, or else each visible one, a function that reads it from the top."""
    with _as_workbook(path):
        unpacked = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
        if unpacked > _MOST_UNPACKED_MB * 2**20:
            raise file_error(path, f"unpacks past the limit of {_MOST_UNPACKED_MB:,} MB. Split it.")
        values = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(stream, read_only=True) if check_formulas else None
    names = [page.title for page in values.worksheets]
    chosen = [page.title for page in values.worksheets if page.sheet_state == "visible"] or names
    if sheet is not None:
        chosen = [name for name in names if name.casefold() == str(sheet).casefold()]
    if not chosen:
        raise file_error(path, f'has no sheet "{sheet}". {suggestion(str(sheet), names)}')
    return {
        name: partial(_rows, path, values[name], formulas[name] if formulas else None)
        for name in chosen
    }


@contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    """A damaged workbook can make openpyxl raise almost anything."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:
        message = "is damaged, or is not an .xlsx workbook. Save it again as .xlsx or CSV."
        raise file_error(path, message) from None


def _rows(path: Path, values: Any, formulas: Any) -> Rows:
    def cells(page: Any) -> Iterator[Sequence[Any]]:
        page.reset_dimensions()  # some programs record a size that cuts rows off
        yield from page.iter_rows()

    pairs = zip(cells(values), cells(formulas) if formulas else repeat(()), strict=False)
    number = 0
    while True:
        with _as_workbook(path):
            if (pair := next(pairs, None)) is None:
                return
            row = [_value(cell) for cell in pair[0]]
            for index, (cell, source) in enumerate(zip(*pair, strict=False)):
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    row[index] = UNCALCULATED
        number += 1
        yield number, row


def _value(cell: Any) -> Any:
    if cell.value is None:
        return ""
    if (
        type(cell.value) is int
        and len(cell.number_format) > 1
        and not cell.number_format.strip("0")
    ):
        return str(cell.value).zfill(len(cell.number_format))  # 7 shown as 007
    return cell.value


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """A workbook with these sheets, each a header and rows. No text becomes a formula."""
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        widths: dict[int, int] = {}
        for row, values in enumerate(rows, start=1):
            for column, value in enumerate(values, start=1):
                cell = page.cell(row, column)
                if isinstance(value, str):
                    cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
                    cell.data_type = "s"
                    cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
                    widths[column] = max(widths.get(column, 10), min(len(value) + 2, 100))
                elif not isinstance(value, float) or math.isfinite(value):
                    cell.value = value
                if row == 1:
                    cell.font = Font(bold=True)
        for column, width in widths.items():
            page.column_dimensions[get_column_letter(column)].width = width
        page.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
