"""What every kind of table file is read into."""

from collections.abc import Iterator, Sequence
from typing import Any

#: Rows as (number, cells). Cells are text, or from a workbook also numbers, dates and times.
Rows = Iterator[tuple[int, Sequence[Any]]]
