"""`evaluate`: the figures of an allocation that the user gives."""

import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ambulance_milp.arrays import Ints
from ambulance_milp.model.checks import checked
from ambulance_milp.model.errors import Fault, InputError
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.interface import model_of
from ambulance_milp.model.result import Result
from ambulance_milp.model.sector import COUNT
from ambulance_milp.phrases import counted


def evaluate(instance: Instance, allocation: Iterable[int]) -> Result:
    """The figures of one count per sector, in the order of the sectors.

    The status is "feasible", or "infeasible" with `violations` if a hard limit is broken.
    """
    began = time.perf_counter()
    counts = checked_allocation(instance, allocation)
    result = model_of(instance).describe(instance, counts, "evaluate")
    return replace(result, seconds=time.perf_counter() - began)


def checked_allocation(instance: Instance, allocation: Iterable[int]) -> Ints:
    """The allocation as an array, or an InputError if it is not one count per sector."""
    if isinstance(allocation, str | dict | set) or not isinstance(allocation, Iterable):
        raise InputError(Fault("must be a list of counts, one per sector.", key="allocation"))
    counts = list(allocation)
    if len(counts) != len(instance.sectors):
        message = (
            f"has {counted(len(counts), 'count')}, but the county has "
            f"{counted(len(instance.sectors), 'sector')}. Give one for each, in the table's order."
        )
        raise InputError(Fault(message, key="allocation"))
    return np.array(
        [
            checked(f'allocation, sector "{sector.name}"', count, COUNT)
            for sector, count in zip(instance.sectors, counts, strict=True)
        ],
        dtype=np.int64,
    )
