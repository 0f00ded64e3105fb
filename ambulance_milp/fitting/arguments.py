"""Check the arguments of `fit`, by themselves and against the log."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ambulance_milp.logs.cautions import Caution
from ambulance_milp.logs.reader import Log
from ambulance_milp.model.checks import BadValueError, Check
from ambulance_milp.model.errors import Fault, InputError
from ambulance_milp.model.instance import Instance
from ambulance_milp.tables.sources import PACKED_SUFFIXES
from ambulance_milp.tables.units import time_unit


def checked(flag: str, check: Check, value: Any) -> Any:
    """The value as the check cleans it."""
    try:
        return check(value)
    except BadValueError as error:
        raise InputError(Fault(str(error), key=flag)) from None


def checked_units(**given: str | None) -> dict[str, str]:
    """The units that are given, by role, each in its one spelling."""
    units = {}
    for role, text in given.items():
        if text is not None:
            if not (unit := time_unit(text)):
                message = f'"{text}" is not a unit. Give seconds, minutes or hours.'
                raise InputError(Fault(message, key=f"--{role}-unit"))
            units[role] = unit
    return units


def log_name(paths: Sequence[Path]) -> str:
    """A name for the instance: that of the first file, without its endings."""
    if not paths:
        raise InputError("No log is named. Give at least one file.")
    first = paths[0]
    stem = Path(first.stem).stem if first.suffix.lower() in PACKED_SUFFIXES else first.stem
    # A file name that is not UTF-8 has characters that TOML cannot hold.
    return stem.encode(errors="replace").decode().strip() or "county"


def clock_in_force(log: Log, asked: str, template: Instance) -> tuple[str, list[Caution]]:
    """Where response times start, which a log with no time of dispatch settles by itself."""
    if "delay" in log.times.minutes:
        return asked, []
    if log.times.start == "received" and "on_scene" in log.titles:
        if template.dispatch_minutes:
            message = "would count twice, since trips are timed from the call. Drop it."
            raise InputError(Fault(message, key="dispatch_minutes"))
        finding = (
            "The log has no time of dispatch, so trips and jobs are timed from the call, and the "
            "time before dispatch counts as travel."
        )
        return "call", [Caution(finding)]
    if asked == "call":
        raise InputError(
            "--clock call needs the times of both call and dispatch. Name them with --received "
            "and --dispatched, or drop --clock and give --dispatch-minutes."
        )
    return asked, []
