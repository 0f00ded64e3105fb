"""The way from today's deployment to a plan, one ambulance at a time."""

import math

import numpy as np

from ambulance_milp.arrays import Ints
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.reported.parts import Move
from ambulance_milp.rings.lateness import Rings

#: Ring terms to work out in all. A large town takes several moves between recalculations.
_WORK = 2e6


def ordered_moves(instance: Instance, rings: Rings, allocation: Ints) -> tuple[Move, ...]:
    """Additions, then relocations, then withdrawals; the most useful first, by the ring model.

    Each goes to the station that gains most by it, from the one that misses it least.
    """
    now, names = np.array(instance.current_allocation), [s.name for s in instance.stations]
    added, removed = (int(np.maximum(way * (allocation - now), 0).sum()) for way in (1, -1))
    stride = math.ceil(max(added, removed) * rings.step.size / _WORK)
    calls, moves = instance.network.calls_per_hour, []
    for number in range(max(added, removed)):
        if number % stride == 0:
            with_more, with_fewer = (
                np.einsum("cs,csj->j", calls, rings.late_with_more(now, step)) for step in (1, -1)
            )
        ends: list[str | None] = []
        for step, late, due in (
            (-1, with_fewer, number >= added - removed),
            (1, with_more, number < added),
        ):
            if due:
                station = int(np.argmin(np.where(step * (allocation - now) > 0, late, np.inf)))
                now[station] += step
            ends.append(names[station] if due else None)
        moves.append(Move(*ends))
    return tuple(moves)
