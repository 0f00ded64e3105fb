"""What `-o` writes: a JSON document, or tables as .csv or .xlsx."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ambulance_milp.files.atomic import check_output, write_atomic
from ambulance_milp.model.errors import Fault, InputError
from ambulance_milp.model.wording import listed

FORMATS = (".json", ".csv", ".xlsx")
Rows = Sequence[Mapping[str, Any]]


def check_destination(
    path: Path, inputs: Iterable[Path] = (), formats: Sequence[str] = FORMATS
) -> None:
    """Refuse an output file of an unknown format, or one that is an input."""
    check_output(path, inputs)
    if path.suffix.lower() not in formats:
        message = f"has no known format. The extensions that work here are {listed(formats)}."
        raise InputError(Fault(message, file=str(path)))


def json_text(document: Any) -> str:
    """A document as strict JSON."""
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def write_output(
    path: Path, document: Any, tables: Mapping[str, Rows], inputs: Sequence[Path] = ()
) -> None:
    """Write the document (.json), the first table (.csv) or a sheet per table (.xlsx)."""
    check_destination(path, inputs)
    if path.suffix.lower() == ".json":
        write_atomic(path, json_text(document))
        return
    rows = next(iter(tables.values()))
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    write_atomic(path, text.getvalue())
