"""The non-linear terms: what a given count of ambulances does in a given sector."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ambulance_milp.model.arrays import Floats, Ints
from ambulance_milp.model.queueing import erlang_c, minutes_per_unit
from ambulance_milp.model.travel import share_made_late

if TYPE_CHECKING:
    from ambulance_milp.model.instance import Instance


@dataclass(frozen=True)
class Figures:
    """One entry per (sector, count) pair: an allocation, or a whole table of choices."""

    sector: Ints
    count: Ints
    late_probability: Floats
    #: Infinite for a sector that has calls and no ambulance.
    utilization: Floats
    ambulances_cost: Floats
    #: Calls that these ambulances can complete in an hour.
    capacity: Floats


def figures(instance: Instance, sector: Ints, count: Ints) -> Figures:
    """The figures of `count` ambulances in `sector`, pair by pair."""
    columns = instance.columns
    load = columns.load[sector]
    return Figures(
        sector=sector,
        count=count,
        late_probability=late_probability(instance, sector, count),
        utilization=np.divide(load, count, out=np.where(load > 0, np.inf, 0.0), where=count > 0),
        ambulances_cost=columns.ambulances_cost(sector, count),
        capacity=count * columns.service_rate[sector],
    )


def allocation_figures(instance: Instance, allocation: Ints) -> Figures:
    """The figures of one count for each sector."""
    return figures(instance, np.arange(allocation.size), allocation)


def late_probability(instance: Instance, sector: Ints, count: Ints) -> Floats:
    """P(wait + travel > limit), eq. 4. An unstable queue grows without end, so it gives 1."""
    columns = instance.columns
    stable = count >= columns.stable[sector]
    spare_rate = count * columns.service_rate[sector] - columns.calls_per_hour[sector]
    made_late = share_made_late(
        columns.travel_minutes[sector],
        columns.travel_sd_minutes[sector],
        columns.response_minutes[sector],
        np.maximum(spare_rate, 1e-300) / minutes_per_unit(instance.arithmetic),
    )
    late = columns.lowest_late[sector] + erlang_c(count, columns.load[sector]) * made_late
    return np.where(stable, np.minimum(late, 1.0), 1.0)
