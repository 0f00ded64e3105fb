"""`solve`: choose a method, run it, and time the whole job."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from ambulance_milp.clock import Clock, Progress
from ambulance_milp.files.atomic import check_folder, check_output
from ambulance_milp.model.checks import SEED, Number, checked, checked_time_limit, one_of
from ambulance_milp.model.errors import InputError
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.interface import model_of
from ambulance_milp.model.result import Result

METHODS = ("milp", "invop")
MAX_STARTS = 10_000


def check_options(
    method: str, time_limit: float | None, seed: int = 0, starts: int | None = None
) -> None:
    """Raise InputError for options that `solve` would refuse, before any work is begun."""
    checked("method", method, one_of(METHODS))
    checked_time_limit(time_limit)
    checked("seed", seed, SEED)
    if starts is not None:
        checked("starts", starts, Number(MAX_STARTS, positive=True, whole=True))


def solve(
    instance: Instance,
    method: str = "milp",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    starts: int | None = None,
    export: str | PathLike[str] | None = None,
    reduce: bool = True,
    verify: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Find the best allocation. Hard limits that cannot be met give status "infeasible".

    Args:
        method: "milp" proves its answer; "invop" is the paper's heuristic and proves nothing.
        time_limit: seconds after which the best allocation so far is returned.
        seed, starts: the heuristic's random seed and its number of starting points.
        export: a folder that gets one LP file per level.
        reduce: False hands HiGHS every choice, with none priced out first.
        verify: also run the independent check and keep its verdict in `verification`. The
            check gets `time_limit` seconds of its own.
        progress: called now and then with a phrase that says what is going on.
    """
    clock = Clock(checked_time_limit(time_limit))
    check_options(method, time_limit, seed, starts)
    if not isinstance(instance, Instance):
        raise InputError("solve takes an Instance. Get one from a file with read(path).")
    if export is not None and method != "milp":
        raise InputError("Only the milp method has a model to export. Drop one of the two.")
    if export is not None:
        check_folder(Path(export))
        for earlier in Path(export).glob("level_*.lp"):
            check_output(earlier, instance.sources)

    model = model_of(instance)
    result = model.infeasible(instance, method)
    if result is None and method == "invop":
        result = model.solve_heuristic(instance, clock, seed=seed, starts=starts, progress=progress)
    elif result is None:
        result = model.solve_exact(instance, clock, reduce=reduce, progress=progress)
    result = replace(result, seconds=clock.elapsed)

    if export is not None and result.allocation is not None:
        model.export(result, Path(export))
    if verify and result.allocation is not None:
        from ambulance_milp.proof.verdict import verify as check

        verification = check(result, time_limit=time_limit, progress=progress)
        result = replace(result, verification=verification)
    return result
