"""Instances built in Python: what is accepted, and how the rest is refused."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ambulance_milp import InputError, Instance, Sector, evaluate, solve
from ambulance_milp.model import limits

NORTH = Sector("North", 1.5, 45, 7, ambulance_cost=300)


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "many", True, 1e300])
@pytest.mark.parametrize(
    "column",
    [
        "calls_per_hour",
        "service_minutes",
        "travel_minutes",
        "travel_sd_minutes",
        "ambulance_cost",
        "call_cost",
        "travel_minute_cost",
        "response_minutes",
        "weight",
        "min_ambulances",
        "max_ambulances",
        "current_ambulances",
    ],
)
def test_a_bad_value_names_its_sector_and_column(column, value):
    with pytest.raises(InputError, match=f'sector "North", column {column}: '):
        replace(NORTH, **{column: value})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_ambulances": 5, "max_ambulances": 4}, "5 is above max_ambulances, 4"),
        ({"min_ambulances": 1.5}, "not a whole number"),
        ({"service_minutes": 0}, "is zero"),
        ({"name": " "}, "is empty"),
        ({"travel_minutes": None}, "is missing"),
        ({"travel_constant": 0.5}, "travel_minutes \\+ travel_constant"),
        (
            {"travel_minutes": None, "travel_constant": 0.5, "area_sq_mi": 9, "speed_kmh": 40},
            "Give either",
        ),
        ({"calls_per_hour": 1e6}, "past the limit of 100,000 for a sector"),
        ({"ambulance_cost": []}, "empty list"),
    ],
)
def test_a_contradictory_sector_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(NORTH, **changes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fleet": -1}, "fleet: -1 is negative"),
        ({"fleet": limits.MAX_FLEET + 1}, "past the limit"),
        ({"max_late": 5}, "For 5%, write 0.05"),
        ({"hours": 0}, "hours: 0 is zero"),
        ({"budget": math.nan}, "not a finite number"),
        ({"priorities": []}, "at least one goal"),
        ({"priorities": ["utilisation"]}, "Did you mean utilization"),
        ({"priorities": ["utilization", "utilization"]}, "2 times"),
        ({"priorities": ["budget"]}, "there is none"),
        ({"county_model": "pool"}, "Did you mean pooled"),
        ({"flet": 3}, "Did you mean fleet"),
    ],
)
def test_a_bad_setting_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Instance([NORTH]).with_settings(**settings)


@pytest.mark.parametrize(
    ("other", "settings", "message"),
    [
        (NORTH, {}, "is a duplicate"),
        (Sector("South", 1, 45, 7), {"budget": 900}, "a budget needs it"),
        (Sector("South", 1, 45, 7, current_ambulances=2), {}, "every sector, or for none"),
        (
            Sector("South", 1, 45, 7, travel_sd_minutes=3),
            {"arithmetic": "published"},
            'must be 0 with arithmetic "published"',
        ),
    ],
)
def test_sectors_that_do_not_go_together_are_refused(other, settings, message):
    with pytest.raises(InputError, match=message):
        Instance([NORTH, other], **settings)


def test_a_county_past_the_load_limit_is_refused():
    with pytest.raises(InputError, match="busy ambulances is past the limit of 1,000,000"):
        Instance([Sector(str(number), 99_000, 53, 7) for number in range(11)])


def test_the_default_priorities_have_the_budget_only_when_there_is_one():
    county = Instance([NORTH])
    assert county.goal_order == ("county_response", "sector_response", "utilization")
    assert county.with_settings(budget=1).goal_order[1] == "budget"


def test_travel_from_area_and_speed_is_the_same_in_miles_and_kilometres():
    mile = 1.609344
    miles = Sector("a", 1, 45, travel_constant=0.5, area_sq_mi=25, speed_mph=20)
    metric = Sector("a", 1, 45, travel_constant=0.5, area_sq_km=25 * mile**2, speed_kmh=20 * mile)
    assert miles.mean_travel_minutes == 7.5 == pytest.approx(metric.mean_travel_minutes)


@pytest.mark.parametrize(("count", "ambulances"), [(0, 0), (1, 300), (3, 1050), (5, 1950)])
def test_cost_follows_the_curve_and_adds_the_calls(count, ambulances):
    sector = replace(NORTH, ambulance_cost="300 300 450", call_cost=100, travel_minute_cost=2)
    cost = evaluate(Instance([sector], hours=8), [count]).county.cost
    assert cost == pytest.approx(ambulances + 8 * 1.5 * (100 + 2 * 7))


def test_data_frames_go_in_and_come_out(corrected):
    frame = corrected.to_dataframe()
    again = Instance.from_dataframe(frame, name=corrected.name, fleet=26, budget=49_000)
    assert again == corrected
    result = solve(again)
    assert result.to_dataframe()["ambulances"].tolist() == list(result.allocation)
    assert result.levels_dataframe()["goal"].tolist() == list(corrected.goal_order)


def test_a_data_frame_may_have_empty_cells_numpy_types_and_other_columns():
    frame = pd.DataFrame(
        {
            "name": np.array([7, 8]),
            "calls_per_hour": np.array([1, 2], dtype=np.float32),
            "service_minutes": [40, 50],
            "travel_minutes": [5, 6],
            "max_ambulances": [np.nan, 4],
            "min_ambulance": [3, 3],
        }
    )
    county = Instance.from_dataframe(frame)
    assert [(s.name, s.max_ambulances) for s in county.sectors] == [("7", None), ("8", 4)]
    assert "Did you mean min_ambulances?" in solve(county).warnings[0]
