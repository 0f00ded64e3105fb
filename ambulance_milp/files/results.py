"""Saved results."""

import json
from os import PathLike
from pathlib import Path

from ambulance_milp.files.output import write_output
from ambulance_milp.model.result import Result


def read_result(path: str | PathLike[str]) -> Result:
    """Read a result that was saved as JSON."""
    return Result.from_dict(json.loads(Path(path).read_text()))


def write_result(result: Result, path: str | PathLike[str]) -> None:
    """Save a result as .json (whole), .csv (its sectors) or .xlsx."""
    write_output(
        Path(path), result.to_dict(), {"Sectors": result.sector_rows()}, result.instance.sources
    )
