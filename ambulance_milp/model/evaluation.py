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
from ambulance_milp.model.record import COUNT
from ambulance_milp.model.result import Result
from ambulance_milp.phrases import counted


def evaluate(instance: Instance, allocation: Iterable[int]) -> Result:
    """The figures of one count per sector, or per station if there are stations, in their order.

    The status is "feasible", or "infeasible" with `violations` if a hard limit is broken.
    """
    began = time.perf_counter()
    counts = checked_allocation(instance, allocation)
    result = model_of(instance).describe(instance, counts, "evaluate")
    return replace(result, seconds=time.perf_counter() - began)


def checked_allocation(instance: Instance, allocation: Iterable[int]) -> Ints:
    """The allocation as an array, or an InputError if it is not one count per place."""
    places, noun = instance.places, instance.places[0].noun
    if isinstance(allocation, str | dict | set) or not isinstance(allocation, Iterable):
        raise InputError(Fault(f"must be a list of counts, one per {noun}.", key="allocation"))
    counts = list(allocation)
    if len(counts) != len(places):
        message = (
            f"has {counted(len(counts), 'count')}, but the county has "
            f"{counted(len(places), noun)}. Give one for each, in the table's order."
        )
        raise InputError(Fault(message, key="allocation"))
    return np.array(
        [
            checked(f'allocation, {noun} "{place.name}"', count, COUNT)
            for place, count in zip(places, counts, strict=True)
        ],
        dtype=np.int64,
    )
