"""`fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ambulance_milp.cli import options
from ambulance_milp.cli.output import print_json, warn
from ambulance_milp.model.errors import Fault, InputError


def _column(holds: str) -> Any:
    return typer.Option(metavar="COL", help=f"The column with {holds}.")


@options.with_settings
def command(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="CSV or .xlsx, one row per job.")],
    settings: options.Settings,
    folder: options.OutputFolder,
    sector: Annotated[str, _column("the sector")],
    dispatched: Annotated[str, _column("the time of dispatch")],
    on_scene: Annotated[str, _column("the time of arrival at the scene")],
    available: Annotated[str, _column("the time the ambulance was free again")],
    received: Annotated[str | None, _column("the time the call came in")] = None,
    date: Annotated[str | None, _column("the date, if times have none")] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COL=A,B", help="Keep only these rows. May be repeated."),
    ] = None,
    shifts: Annotated[
        str | None, typer.Option(metavar="07:00,19:00", help="Write one instance per shift.")
    ] = None,
    day_first: Annotated[
        bool | None,
        typer.Option(
            "--day-first/--month-first", help="How to read 04/07/2020.", show_default=False
        ),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Turn a dispatch log into an instance that is ready to solve."""
    from ambulance_milp import fit
    from ambulance_milp.terminal.console import console
    from ambulance_milp.terminal.fit import show_fit
    from ambulance_milp.terminal.progress import ticker

    filters: dict[str, list[str]] = {}
    for text in where or []:
        title, equals, values = text.partition("=")
        if not equals:
            message = f'"{text}" has no equals sign. Write it as "Unit Type=MEDIC,PRIVATE".'
            raise InputError(Fault(message, key="--where"))
        filters.setdefault(title.strip(), []).extend(values.split(","))
    with ticker() as progress:
        progress("reading the log")
        fitted = fit(
            log,
            sector=sector,
            dispatched=dispatched,
            on_scene=on_scene,
            available=available,
            received=received,
            date=date,
            where=filters,
            shifts=shifts,
            day_first=day_first,
            folder=folder,
            **settings,
        )
    if as_json:
        print_json(fitted.to_dict())
    else:
        show_fit(console(), fitted)
    warn(fitted.warnings)
