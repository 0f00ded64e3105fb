"""Reference values on real travel times. They are skipped where the city's files are absent."""

import pytest

from ambulance_milp import evaluate, read, solve
from tests.support.paths import outside_data


def jakarta(name):
    return read(outside_data(f"cities/jakarta/{name}.toml"))


@pytest.mark.parametrize(
    ("name", "ring", "simulated", "most"),
    [
        ("today", (0.16479, 0.13398), (0.171, 0.138), 0.140),
        ("busy", (0.23442, 0.17507), (0.272, 0.203), 0.206),
    ],
)
def test_as_deployed_and_at_best(name, ring, simulated, most):
    result = solve(jakarta(name), verify=True)
    today, best = result.current.county, result.county
    assert (result.status, result.verification.verdict) == ("optimal", "optimal")
    assert today.late_ring == pytest.approx(ring[0], abs=5e-6)
    assert best.late_ring == pytest.approx(ring[1], abs=1e-4)
    assert (today.late_call_weighted, best.late_call_weighted) == pytest.approx(simulated, abs=3e-3)
    assert best.ambulances == 81 and best.late_call_weighted <= most


def test_classes_as_deployed():
    city = jakarta("classes")
    result = evaluate(city, city.current_allocation)
    assert result.county.late_ring == pytest.approx(0.20167, abs=5e-6)
    assert [each.late for each in result.classes] == [
        pytest.approx(0.74, abs=0.01),
        pytest.approx(0.354, abs=0.005),
        pytest.approx(0, abs=0.001),
    ]
