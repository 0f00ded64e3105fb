"""Sums against Python's fractions."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from ambulance_milp.sums import exact_sum, rounded_sum


@pytest.mark.parametrize("size", [0, 1, 7, 3_000])
@pytest.mark.parametrize("powers", [(0, 1), (-60, 60), (60, 70), (-1074, -1000), (-1074, 1000)])
def test_nothing_is_lost_at_any_size_of_term(size, powers):
    rng = random.Random(f"{size} {powers}")
    terms = [math.ldexp(rng.uniform(-1, 1), rng.randint(*powers)) for _ in range(size)]
    assert exact_sum(np.array(terms)) == sum(map(Fraction, terms))
    assert rounded_sum(np.array(terms)) == math.fsum(terms)


def test_a_tiny_term_survives_large_ones_that_cancel():
    terms = np.array([1e300, 5e-324, -1e300, 0.0, -0.0] * 500)
    assert exact_sum(terms) == 500 * Fraction(5e-324)


def test_a_million_terms_with_every_bit_set_do_not_overflow():
    term = 1 - 2**-53
    assert exact_sum(np.full(10**6, term)) == 10**6 * Fraction(term)


def test_an_infinite_term_gives_an_infinite_rounded_sum():
    assert rounded_sum(np.array([1.0, math.inf] * 2_000)) == math.inf
