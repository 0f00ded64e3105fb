"""Money as the decimals that the user wrote.

In floating point, nine ambulances at 1,214,568.06 cost a little more than 10,931,112.54. Here they
cost exactly that, so a plan that spends its budget to the cent meets it.
"""

import math
from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambulance_milp.arrays import Ints
from ambulance_milp.model.sector import Sector

#: Whole numbers: 64-bit where they fit, and otherwise Python's own, which never overflow.
Exact = NDArray[Any]
#: Enough digits for any sum of products of four floats.
_NO_ROUNDING = Context(prec=2000)


def as_written(number: float) -> Decimal:
    """The shortest decimal that reads as this float. Up to 15 digits, it is what was typed."""
    return Decimal(repr(float(number)))


class Costs:
    """The costs of a county's ambulances and calls, with no rounding."""

    def __init__(self, sectors: Sequence[Sector], hours: float) -> None:
        written = cache(as_written)
        with localcontext(_NO_ROUNDING):
            hourly = sum(
                written(s.calls_per_hour)
                * (
                    written(s.call_cost)
                    + written(s.travel_minute_cost)
                    * written(s.travel_minute_cost and s.mean_travel_minutes)
                )
                for s in sectors
            )
            #: The cost of a period's calls, which no allocation changes.
            self.of_calls = Fraction(written(hours) * hourly)

        numbers: dict[tuple[float, ...], int] = {}
        self._curve = np.array([numbers.setdefault(s.cost_curve, len(numbers)) for s in sectors])
        ratios = {price: written(price).as_integer_ratio() for curve in numbers for price in curve}
        scale = math.lcm(*(below for _, below in ratios.values()))
        scaled = {price: above * (scale // below) for price, (above, below) in ratios.items()}
        divisor = math.gcd(*scaled.values()) or 1
        #: The largest amount of which every ambulance's price is a whole multiple.
        self.step = Fraction(divisor, scale)

        curves = [[scaled[price] // divisor for price in curve] for curve in numbers]
        self._dearest = max(map(max, curves))
        self._length = np.array([len(curve) for curve in curves])
        self._first = np.cumsum(self._length) - self._length
        self._last_price = np.array([curve[-1] for curve in curves], dtype=object)
        self._cost_before = np.array(
            [cost for curve in curves for cost in accumulate(curve[:-1], initial=0)], dtype=object
        )

    def of_ambulances(self, sector: Ints, count: Ints) -> Fraction:
        """What all the ambulances of an allocation cost."""
        return self.step * int(sum(self.in_steps(sector, count).tolist()))

    def in_steps(self, sector: Ints, count: Ints) -> Exact:
        """What `count` ambulances cost in `sector`, pair by pair, as a number of steps."""
        most = max(int(count.max(initial=0)), int(self._length.max()))
        kind = np.int64 if self._dearest * most < 2**62 else object
        curve = self._curve[sector]
        listed = np.minimum(count, self._length[curve] - 1)
        further = (count - listed).astype(kind) * self._last_price.astype(kind)[curve]
        steps: Exact = self._cost_before.astype(kind)[self._first[curve] + listed] + further
        return steps
