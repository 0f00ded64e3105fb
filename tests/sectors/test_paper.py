"""The paper's printed tables, and the reference optima of its county."""

from itertools import count

import pytest

from ambulance_milp import evaluate, solve
from tests.support import enumeration
from tests.support.paper import TABLE_3, TABLE_4, county, deviations


def column(result, name):
    return [getattr(sector, name) for sector in result.sectors]


def test_table_3_is_reproduced_but_for_two_late_probabilities():
    result = evaluate(county("base"), TABLE_3)
    late = column(result, "late_probability")
    printed = [0.157, 0.291, 0.050, 0.050, 0.370, 0.026, 0.026, 0.037]
    assert late[:8] == pytest.approx(printed, abs=1e-3)
    assert late[8:] == pytest.approx([0.067, 0.060], abs=1e-3)  # printed as 0.086
    assert column(result, "utilization") == pytest.approx(
        [0.836, 0.844, 0.661, 0.661, 0.691, 0.401, 0.401, 0.402, 0.156, 0.156], abs=1e-3
    )
    assert column(result, "travel_minutes") == pytest.approx(
        [8.22, 7.50, 6.58, 6.58, 9.30, 7.60, 7.60, 7.97, 8.67, 8.50], abs=0.01
    )
    assert result.county.cost == pytest.approx(42_125.76)
    assert deviations(result) == pytest.approx([0, 12125.76, 0.696254, 0.488853], abs=1e-6)


def test_table_4_is_reproduced():
    result = evaluate(county("alternative"), TABLE_4)
    assert column(result, "late_probability") == pytest.approx(
        [0.157, 0.005, 0.050, 0.050, 0.370, 0.001, 0.025, 0.002, 0.002, 0.000], abs=1e-3
    )
    assert column(result, "utilization") == pytest.approx(
        [0.836, 0.562, 0.661, 0.661, 0.691, 0.267, 0.401, 0.268, 0.078, 0.052], abs=1e-3
    )
    assert result.county.cost == pytest.approx(42_691.76)
    assert deviations(result) == pytest.approx([0, 0, 0.427799, 0.934982], abs=1e-6)


def test_the_unit_error_hides_a_tenfold_late_share(corrected):
    published = evaluate(county("base"), TABLE_3)
    assert evaluate(corrected, TABLE_3).sectors[2].late_probability == pytest.approx(0.506, 1e-3)
    assert published.county.late_pooled < 1e-8
    assert any("unit error" in warning for warning in published.warnings)


@pytest.mark.parametrize(("allocation", "pooled"), [(TABLE_3, 0.0299), (TABLE_4, 0.0007)])
def test_pooled_share_in_consistent_units(corrected, allocation, pooled):
    assert evaluate(corrected, allocation).county.late_pooled == pytest.approx(pooled, abs=5e-5)


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(
    ("name", "settings", "allocation", "expected"),
    [
        ("base", {}, "4 2 2 2 2 1 1 1 1 1", [0, 11855.76, 2.256597, 0.488853]),
        ("alternative", {}, "5 3 2 2 4 2 2 2 2 2", [0, 0, 0.000115, 0.698901]),
        ("corrected", {}, "6 4 3 3 3 2 1 2 1 1", [0.132181, 0, 1.792354, 0.488853]),
        (
            "base",
            {"arithmetic": "consistent"},
            "4 2 2 2 2 2 1 2 1 1",
            [0, 12035.76, 4.026137, 0.488853],
        ),
    ],
)
def test_reference_optima(name, settings, allocation, expected, reduce):
    result = solve(county(name, **settings), reduce=reduce)
    assert result.status == "optimal"
    assert deviations(result) == pytest.approx(expected, abs=1e-6)
    found = list(result.allocation)
    found[5:7] = sorted(found[5:7], reverse=True)  # sectors 6 and 7 are twins
    assert found == [int(number) for number in allocation.split()]


def test_17_ambulances_keep_the_queues_stable(corrected):
    assert solve(corrected.with_settings(fleet=16)).status == "infeasible"
    assert solve(corrected.with_settings(fleet=17)).status == "optimal"


@pytest.mark.parametrize(("fleet", "late"), [(34, 0.054054), (35, 0.045509)])
def test_35_ambulances_meet_the_county_standard(corrected, fleet, late):
    lowest = corrected.with_settings(fleet=fleet, max_late=0, priorities=["county_response"])
    assert solve(lowest).county.late_call_weighted == pytest.approx(late, abs=1e-6)


def test_39_ambulances_meet_the_standard_in_every_sector(corrected):
    needed = [
        next(n for n in count(enumeration.fewest(s)) if enumeration.late(corrected, s, n) <= 0.05)
        for s in corrected.sectors
    ]
    assert (needed, sum(needed)) == ([8, 5, 4, 4, 5, 3, 3, 3, 2, 2], 39)
    result = solve(corrected.with_settings(fleet=None, priorities=["sector_response"]))
    assert list(result.allocation) == needed
