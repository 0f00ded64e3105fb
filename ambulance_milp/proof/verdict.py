"""`verify`: optimal, refuted or undecided."""

from collections.abc import Iterable
from dataclasses import replace

from ambulance_milp.arrays import Ints
from ambulance_milp.clock import Clock, Progress
from ambulance_milp.model.checks import Number, checked, checked_time_limit
from ambulance_milp.model.errors import InputError
from ambulance_milp.model.evaluation import checked_allocation
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.interface import model_of
from ambulance_milp.model.result import Result, Verification

TIME_LIMIT = 300.0
MEMORY_MB = 800


def verify(
    subject: Result | Instance,
    allocation: Iterable[int] | None = None,
    *,
    time_limit: float | None = None,
    memory_mb: int | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Decide, without a solver, whether a result or an allocation of an instance is optimal.

    The verdict is "undecided" after `time_limit` seconds (300 if not given), or when the search
    would hold more than `memory_mb` megabytes (800 if not given).
    """
    clock = Clock(checked_time_limit(TIME_LIMIT if time_limit is None else time_limit))
    memory = MEMORY_MB if memory_mb is None else memory_mb
    most_bytes = int(checked("memory_mb", memory, Number(2**30, positive=True)) * 2**20)
    claim: Result | tuple[Instance, Ints]
    if isinstance(subject, Result) and allocation is None:
        instance, claim = subject.instance, subject
    elif isinstance(subject, Instance) and allocation is not None:
        instance, claim = subject, (subject, checked_allocation(subject, allocation))
    else:
        raise InputError("verify takes a Result alone, or an Instance with an allocation.")
    verdict = model_of(instance).verify(claim, clock, most_bytes=most_bytes, progress=progress)
    return replace(verdict, seconds=clock.elapsed)
