"""`evaluate`."""

from typing import Annotated

from ambulance_milp.cli import options


@options.with_settings
def command(
    path: options.InstancePath,
    settings: options.Settings,
    allocation: Annotated[str | None, options.ALLOCATION] = None,
    output: options.Output = None,
    as_json: options.AsJson = False,
    all_sectors: options.AllSectors = False,
) -> None:
    """Show how a given allocation does; today's, if none is given."""
    from ambulance_milp import evaluate, read
    from ambulance_milp.cli.answer import check_result_path, deliver

    instance = read(path, **settings)
    check_result_path(output, instance)
    counts = options.given_or_current(allocation, instance.current_allocation)
    deliver(evaluate(instance, counts), output, as_json, all_sectors)
