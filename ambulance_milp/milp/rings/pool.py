"""The cuts found so far for one response goal. They hold at every level and for any standard."""

import numpy as np
from scipy.sparse import csr_array, vstack

from ambulance_milp.arrays import Flags, Floats
from ambulance_milp.rings.cuts import SMALLEST, Cutter
from ambulance_milp.rings.goals import ResponseGoal
from ambulance_milp.rings.lateness import Rings


class Pool:
    """Cut i says: late[block[i]] >= base[i] - credit[i] @ point.

    A point is each station's count, followed by whether each station is staffed.
    """

    def __init__(self, rings: Rings, goal: ResponseGoal) -> None:
        self._cutter, self._blocks = Cutter(rings, goal), goal.part.size
        self.block = np.zeros(0, dtype=np.int64)
        self.base = np.zeros(0)
        self.credit = csr_array((0, 2 * rings.network.own_load.size))

    def late_at(self, point: Floats) -> Floats:
        """By block: the highest late probability that any cut gives at a point."""
        late = np.zeros(self._blocks)
        np.maximum.at(late, self.block, self.base - self.credit @ point)
        return late

    def refine(self, goal: ResponseGoal, point: Floats, staffing: bool, enough: float) -> float:
        """Add cuts where the pool falls short of the ring model at a point.

        Returns by how much it fell short, as a deviation. Blocks that together account for
        under `enough` of that get no cut.
        """
        counts, staffed = np.split(point, 2)
        cuts = self._cutter.cuts(counts, staffed if staffing else None)
        short = cuts.at(counts, staffed) - np.maximum(self.late_at(point), goal.floor)
        loss = np.where(short > SMALLEST / 10, goal.weight * short, 0.0)
        order = np.argsort(loss, kind="stable")
        added = np.sort(order[loss[order].cumsum() > enough])
        credit = np.hstack([cuts.per_ambulance[added], cuts.per_station[added]])
        self.block = np.append(self.block, added)
        self.base = np.append(self.base, cuts.base[added])
        self.credit = vstack([self.credit, csr_array(credit)], format="csr")
        return float(loss.sum())

    def thin(self, point: Floats, per_block: int) -> None:
        """Keep for each block only the cuts that are highest at a point."""
        order = np.lexsort((self.credit @ point - self.base, self.block))
        ranked = self.block[order]
        keep: Flags = np.zeros(order.size, dtype=np.bool_)
        keep[order] = np.arange(order.size) - np.searchsorted(ranked, ranked) < per_block
        self.block, self.base = self.block[keep], self.base[keep]
        self.credit = self.credit[np.flatnonzero(keep)]
