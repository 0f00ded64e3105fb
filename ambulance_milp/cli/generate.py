"""`generate`."""

from typing import Annotated

import typer

from ambulance_milp.cli import options
from ambulance_milp.cli.output import print_json


def command(
    folder: options.OutputFolder,
    sectors: Annotated[int, typer.Option(metavar="N", help="Sectors in each county.")],
    count: Annotated[int, typer.Option(metavar="N", help="Counties, on successive seeds.")] = 1,
    seed: options.Seed = 0,
    family: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="tight, ample or budget_first; the harder out_of_reach, price_twins, "
            "three_prices or pooled_goal; or mixed, in which the seed picks the features.",
        ),
    ] = "tight",
    county_model: Annotated[
        str, typer.Option(metavar="MEASURE", help="call_weighted or pooled.")
    ] = "call_weighted",
    stations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Write towns with N stations that cover for each other."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Write seeded counties of urban, mixed and rural sectors."""
    from ambulance_milp import generate

    counties = generate(
        sectors,
        count=count,
        seed=seed,
        family=family,
        county_model=county_model,
        folder=folder,
        stations=stations,
    )
    paths = [str(folder / f"{county.name}.toml") for county in counties]
    if as_json:
        print_json({"instances": [{"path": path} for path in paths]})
    else:
        print(f"Wrote {paths[0]}" + (f" and {count - 1:,} more." if count > 1 else ""))
