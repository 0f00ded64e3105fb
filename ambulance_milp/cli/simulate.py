"""`simulate`."""

from typing import Annotated

import typer

from ambulance_milp.cli import options
from ambulance_milp.cli.output import Exit, print_json, warn


@options.with_settings
def command(
    path: options.InstancePath,
    settings: options.Settings,
    allocation: Annotated[str | None, options.ALLOCATION] = None,
    seed: options.Seed = 0,
    replications: Annotated[int, typer.Option(metavar="N", help="Runs of each sector.")] = 20,
    calls: Annotated[int | None, typer.Option(metavar="N", help="Calls measured per run.")] = None,
    service_cv: Annotated[
        float, typer.Option(metavar="CV", help="Spread of job lengths over their mean.")
    ] = 1.0,
    jobs: options.Jobs = None,
    output: options.Output = None,
    as_json: options.AsJson = False,
) -> None:
    """Replay an allocation call by call; the optimal one, if none is given."""
    from ambulance_milp import read, simulate
    from ambulance_milp.files.output import check_destination, write_output
    from ambulance_milp.terminal.console import console
    from ambulance_milp.terminal.progress import progress_bar
    from ambulance_milp.terminal.simulation import show_simulation

    instance = read(path, **settings)
    if output:
        check_destination(output, instance.sources)
    with progress_bar("runs") as progress:
        simulation = simulate(
            instance,
            None if allocation is None else options.parse_allocation(allocation),
            seed=seed,
            replications=replications,
            calls=calls,
            service_cv=service_cv,
            jobs=jobs,
            progress=progress,
        )
    try:
        if as_json:
            print_json(simulation.to_dict())
        else:
            show_simulation(console(), simulation)
    finally:
        if output:
            rows = [vars(sector) for sector in simulation.sectors]
            write_output(output, simulation.to_dict, {"Sectors": rows}, instance.sources)
    warn(simulation.warnings)
    if simulation.county is None:
        raise typer.Exit(Exit.INFEASIBLE)
