"""What a result says when the answer is no, or is not what it seems."""

import math
from dataclasses import replace

import pytest
from scipy import stats

from ambulance_milp import InputError, Instance, Sector, evaluate, solve
from tests.support.paper import TABLE_3

TOWN = Sector("Town", 3, 48, 8)


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize("method", ["milp", "invop"])
def test_too_small_a_fleet_says_how_many_are_needed_and_where(corrected, method):
    result = solve(corrected.with_settings(fleet=15), method)
    assert (result.status, result.allocation) == ("infeasible", None)
    assert "need 17 ambulances, 2 more" in said(result)
    assert "4 in sector 1" in said(result)


def test_too_low_a_maximum_names_the_sector():
    result = solve(Instance([replace(TOWN, max_ambulances=2)]))
    assert result.status == "infeasible"
    assert "sector Town (needs 3, maximum 2)" in said(result)


@pytest.mark.parametrize(("calls", "minutes", "load"), [(3, 60, 3), (0.3, 200, 1), (1.2, 350, 7)])
def test_a_utilization_of_exactly_one_is_not_stable(calls, minutes, load):
    county = Instance([Sector("a", calls, minutes - 6, 6)])
    assert evaluate(county, [load]).status == "infeasible"
    assert evaluate(county, [load + 1]).status == "feasible"


def test_a_sector_that_travel_makes_late_is_named_and_gets_no_spare():
    result = solve(Instance([TOWN, Sector("Hills", 0.2, 60, 14)], fleet=20))
    assert "Travel alone exceeds the response limit in sector Hills" in said(result)
    assert result.allocation[1] == 1


def test_call_costs_beyond_the_budget_are_pointed_out(corrected):
    assert "Call costs alone come to 40,049.76" in said(solve(corrected.with_settings(budget=3e4)))
    assert "Call costs" not in said(solve(corrected))


def test_a_pooled_goal_that_flatters_draws_a_warning(corrected):
    result = solve(corrected.with_settings(county_model="pooled"))
    assert result.levels[0].met and result.county.late_call_weighted > 0.05
    assert "The pooled measure meets the county standard" in said(result)


def test_a_budget_outside_the_priorities_draws_a_warning(corrected):
    assert "plays no part" in said(solve(corrected.with_settings(priorities=["utilization"])))


def test_a_sector_with_no_calls_gets_nothing_and_counts_against_no_goal():
    result = solve(Instance([TOWN, Sector("Lake", 0, 30, 25)], min_utilization=0.2))
    assert (result.sectors[1].ambulances, result.sectors[1].late_probability) == (0, 0)
    assert all(level.met for level in result.levels)
    assert not result.warnings


def test_evaluating_an_unstable_allocation_shows_where(corrected):
    result = evaluate(corrected, (3, 0, *TABLE_3[2:]))
    assert result.status == "infeasible"
    assert "sector 1 (has 3, needs 4) and sector 2 (has 0, needs 2)" in said(result)
    assert [sector.late_probability for sector in result.sectors[:2]] == [1, 1]
    assert result.to_dict()["sectors"][1]["utilization"] is None


def test_evaluating_beyond_the_fleet_still_gives_the_figures(corrected):
    result = evaluate(corrected, [5] * 10)
    assert result.status == "infeasible"
    assert "50 ambulances, 24 more than the fleet of 26" in said(result)
    assert result.county.ambulances == 50


@pytest.mark.parametrize(("count", "broken"), [(4, "below min"), (7, "above max")])
def test_evaluating_outside_a_sectors_limits(count, broken):
    county = Instance([replace(TOWN, min_ambulances=5, max_ambulances=6)])
    assert broken in evaluate(county, [count]).violations[0]


@pytest.mark.parametrize(
    ("allocation", "message"),
    [
        (TABLE_3[:3], "has 3 counts, but the county has 10 sectors"),
        ((-1, *TABLE_3[1:]), 'sector "1": -1 is negative'),
        ((4.5, *TABLE_3[1:]), "not a whole number"),
        ("4222222211", "must be a list"),
    ],
)
def test_what_is_no_allocation_is_refused(corrected, allocation, message):
    with pytest.raises(InputError, match=message):
        evaluate(corrected, allocation)


class TestStandardOutOfReach:
    county = Instance([replace(TOWN, travel_sd_minutes=5)], fleet=40)
    sigma = math.sqrt(math.log(1 + (5 / 8) ** 2))
    trip = stats.lognorm(sigma, scale=8 * math.exp(-(sigma**2) / 2))

    def test_it_gives_the_lowest_share_and_a_limit_that_can_be_met(self):
        reach = solve(self.county).out_of_reach
        assert reach.lowest_late == pytest.approx(self.trip.sf(10))
        assert reach.reachable_minutes == math.ceil(10 * self.trip.isf(0.05)) / 10
        eased = self.county.with_settings(response_minutes=reach.reachable_minutes)
        assert solve(eased).levels[0].met

    def test_the_practical_allocation_leaves_out_useless_ambulances(self):
        result = solve(self.county)
        practical = result.practical
        assert practical.allocation[0] < result.allocation[0] - 3
        fewer = evaluate(self.county, [practical.allocation[0] - 1]).county.late_call_weighted
        best = result.county.late_call_weighted
        assert practical.county.late_call_weighted <= best + 0.001 < fewer


def test_todays_deployment_is_set_beside_the_answer(corrected):
    pairs = zip(corrected.sectors, TABLE_3, strict=True)
    today = [replace(sector, current_ambulances=count) for sector, count in pairs]
    result = solve(replace(corrected, sectors=today))
    assert result.current.county == evaluate(corrected, TABLE_3).county
    assert result.to_dataframe()["change"].sum() == 6
