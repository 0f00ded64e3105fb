"""The hard limits: fleet, stable queues, and each sector's minimum and maximum."""

import numpy as np

from ambulance_milp.arrays import Flags, Ints
from ambulance_milp.model.instance import Instance
from ambulance_milp.phrases import counted, listed


def obstacles(instance: Instance) -> list[str]:
    """Why no allocation meets the hard limits; empty exactly when one does."""
    columns = instance.columns
    found = []
    if (capped := columns.stable > columns.most).any():
        where = _details(instance, capped, "needs {}, maximum {}", columns.stable, columns.most)
        found.append(
            f"max_ambulances is too low to keep up with the calls in {where}. Raise the maximum."
        )
    needed = int(columns.fewest.sum())
    if instance.fleet is not None and needed > instance.fleet:
        minimums = " and their min_ambulances" if (columns.fewest > columns.stable).any() else ""
        largest_first = np.argsort(-columns.fewest, kind="stable")
        where = listed(
            [
                f"{columns.fewest[i]} in sector {instance.sectors[i].name}"
                for i in largest_first
                if columns.fewest[i]
            ],
            most=20,
        )
        found.append(
            f"The fleet of {instance.fleet:,} is too small. The sectors need "
            f"{counted(needed, 'ambulance')}, {needed - instance.fleet:,} more, just to keep up "
            f"with their calls{minimums}: {where}."
        )
    return found


def violations(instance: Instance, allocation: Ints) -> list[str]:
    """The hard limits that an allocation breaks."""
    columns = instance.columns
    least = np.array([sector.min_ambulances for sector in instance.sectors])
    found = []
    if instance.fleet is not None and (total := int(allocation.sum())) > instance.fleet:
        found.append(
            f"The allocation uses {counted(total, 'ambulance')}, {total - instance.fleet:,} more "
            f"than the fleet of {instance.fleet:,}."
        )
    unstable = "The queue is unstable: calls come in at least as fast as they can be served"
    for broken, sentence, detail, limit in (
        (allocation < columns.stable, unstable, "has {}, needs {}", columns.stable),
        (allocation < least, "The count is below min_ambulances", "has {}, minimum {}", least),
        (
            allocation > columns.most,
            "The count is above max_ambulances",
            "has {}, maximum {}",
            columns.most,
        ),
    ):
        if broken.any():
            found.append(f"{sentence} in {_details(instance, broken, detail, allocation, limit)}.")
    return found


def _details(instance: Instance, which: Flags, detail: str, first: Ints, second: Ints) -> str:
    return listed(
        [
            f"sector {instance.sectors[i].name} ({detail.format(first[i], second[i])})"
            for i in np.flatnonzero(which).tolist()
        ]
    )
