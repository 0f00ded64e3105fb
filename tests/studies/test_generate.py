"""Generated counties, and the shipped library of them."""

import re

import pytest

from ambulance_milp import InputError, evaluate, generate, read, solve
from ambulance_milp.sectors.families import FAMILIES
from tests.support.enumeration import cost, fewest
from tests.support.paths import ROOT

LIBRARY = ROOT / "instances" / "generated"


@pytest.mark.parametrize(
    ("family", "spare"), [("tight", 0.6), ("ample", 2.2), ("budget_first", 1.2)]
)
def test_a_family_sets_the_spare_ambulances_and_pays_for_most(family, spare):
    (county,) = generate(500, family=family)
    assert county.fleet == sum(map(fewest, county.sectors)) + 500 * spare
    left = county.budget - sum(sum(cost(county, s, fewest(s))) for s in county.sectors)
    price = sum(sector.cost_curve[0] for sector in county.sectors) / 500
    assert left / price == pytest.approx(0.9 * 500 * spare, abs=0.01)
    assert {sector.type for sector in county.sectors} == {"urban", "mixed", "rural"}
    assert (county.goal_order[0] == "budget") == (family == "budget_first")


def test_seeds_give_different_counties_that_read_back_as_written(tmp_path):
    counties = generate(12, count=3, seed=4, folder=tmp_path)
    assert len({county.sectors for county in counties}) == 3
    assert counties[2:] == generate(12, seed=6)
    assert list(map(read, sorted(tmp_path.glob("*.toml")))) == counties


def test_each_hard_family_has_the_feature_that_names_it():
    def county(family):
        return generate(60, family=family)[0]

    assert solve(county("out_of_reach"), "invop", starts=1).out_of_reach
    twins = county("price_twins").sectors
    assert len({(s.calls_per_hour, s.service_minutes, s.travel_minutes) for s in twins}) == 3
    assert len({s.ambulance_cost for s in twins}) > 55
    assert not solve(county("price_twins")).levels[1].met
    assert len({s.ambulance_cost for s in county("three_prices").sectors}) == 3
    pooled = county("pooled_goal")
    assert pooled.county_model == "pooled"
    assert not evaluate(pooled, map(fewest, pooled.sectors)).levels[0].met


def test_all_families_can_share_a_folder(tmp_path):
    counties = [c for f in FAMILIES for c in generate(9, count=4, family=f, folder=tmp_path)]
    assert [read(tmp_path / f"{county.name}.toml") for county in counties] == counties


def test_too_many_sectors_are_refused():
    with pytest.raises(InputError, match="past the limit"):
        generate(100_000, count=100)


@pytest.mark.parametrize("path", sorted(LIBRARY.glob("*.toml")), ids=lambda path: path.stem)
def test_the_library_is_what_generate_gives_and_its_table_is_true(path):
    family, pooled, size = re.fullmatch(r"(\w+?)(_pooled)?_(\d+)_seed0", path.stem).groups()
    measure = "pooled" if pooled else "call_weighted"
    assert [read(path)] == generate(int(size), family=family, county_model=measure)
    assert "not a real county" in path.read_text()
    row = re.search(rf"\| {path.name} \|(.*)\|", (LIBRARY / "README.md").read_text())[1]
    ambulances, *deviations = map(float, row.split("|")[2:])
    result = solve(read(path))
    found = {level.goal: level.deviation for level in result.levels}
    in_table = ("county_response", "budget", "sector_response", "utilization")
    assert deviations == pytest.approx([found[goal] for goal in in_table], abs=2e-6)
    assert ambulances == result.county.ambulances
