"""Deliver the result of `solve` or `evaluate`."""

from pathlib import Path

import typer

from ambulance_milp.cli.output import Exit, print_json, warn
from ambulance_milp.files.results import write_result
from ambulance_milp.model.result import Result
from ambulance_milp.terminal.console import console
from ambulance_milp.terminal.result import show_result


def deliver(result: Result, output: Path | None, as_json: bool, all_sectors: bool) -> None:
    """Print the result, save it if asked, and exit with the status that it calls for."""
    try:
        if as_json:
            print_json(result.to_dict())
            warn(result.warnings)
        else:
            shown = show_result(console(), result, all_sectors=all_sectors)
            warn(warning for warning in result.warnings if warning not in shown)
    finally:  # a closed pipe must not cost the file
        if output:
            write_result(result, output)
    if result.status == "infeasible":
        raise typer.Exit(Exit.INFEASIBLE)
    if result.verification and result.verification.verdict != "optimal":
        raise typer.Exit(Exit.CHECK_FAILED)
