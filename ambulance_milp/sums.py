"""Sums of floats that lose nothing on the way."""

import math
from fractions import Fraction

import numpy as np

from ambulance_milp.arrays import Floats

#: A float's 53 bits are added up in two parts. Sums of up to 2**26 such parts fit in a float.
_HIGH_BITS, _LOW_BITS = 27, 26
#: Up to this many terms, `math.fsum` is the quicker way to a rounded sum.
_FEW = 1_000


def rounded_sum(terms: Floats) -> float:
    """The float nearest to the exact sum."""
    if terms.size <= _FEW or not np.isfinite(terms).all():
        return math.fsum(terms.tolist())
    return float(exact_sum(terms))


def exact_sum(terms: Floats) -> Fraction:
    """The sum of up to 67 million finite floats.

    Each is a whole number times a power of two. Those with the same power are added up first.
    """
    mantissas, powers = np.frexp(terms)
    low, high = np.modf(mantissas * 2**_HIGH_BITS)
    least = int(powers.min(initial=0))
    highs, lows = (np.bincount(powers - least, part).tolist() for part in (high, low))
    total = 0
    for high_sum, low_sum in zip(reversed(highs), reversed(lows), strict=True):
        total = 2 * total + (int(high_sum) << _LOW_BITS) + int(low_sum * 2**_LOW_BITS)
    return Fraction(total, 2 ** (_HIGH_BITS + _LOW_BITS - least))
