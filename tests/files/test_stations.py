"""Instances with stations, from files as people save them and from DataFrames."""

import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ambulance_milp import InputError, Instance, read, write_instance
from tests.support.towns import small_town

TOML = 'sectors = "sectors.csv"\nstations = "stations.csv"\n'
FILES = {
    "town.toml": TOML + 'travel = "travel.csv"\n',
    "sectors.csv": (
        "name,calls_per_hour,service_minutes,latitude,longitude\n"
        "Quay,0.8,45,51.50,-3.20\nMoor,0.3,50,51.60,-3.20\n007,0.2,50,51.55,-3.10\n"
    ),
    "stations.csv": "name,latitude,longitude\nNorth,51.59,-3.20\nSouth,51.51,-3.20\n",
    "travel.csv": "sector,North,South\nQuay,12.5,4\nMoor,5,\n007,9,8.25\n",
}
MINUTES = [[12.5, 4], [5, math.inf], [9, 8.25]]
BY_DISTANCE = TOML + "travel_base_minutes = 2\ntravel_minutes_per_km = 1.5\n"


@pytest.fixture
def town(tmp_path):
    """Reads the files above. A keyword replaces one, or with a pair, some text in it."""

    def load(**changes):
        for name, text in FILES.items():
            change = changes.get(name.partition(".")[0], text)
            text = text.replace(*change) if isinstance(change, tuple) else change
            (tmp_path / name).write_text(text, encoding="utf-8")
        return read(tmp_path / "town.toml")

    return load


@pytest.mark.parametrize(
    "travel",
    [
        FILES["travel.csv"],
        ",South,North\n007,8.25,9\nmoor ,,5\nQUAY,4,12.5\n",
        "South,North,sector\n4,12.5,Quay\n,5,Moor\n8.25,9,007\n",
        "id,sector,North,South,Remarks\n1,Quay,12.5,4,tidal\n2,Moor,5,,\n3,007,9,8.25,ok\n",
        "station,Quay,Moor,007\nNorth,12.5,5,9\nSouth,4,,8.25\n",
        "Trips, March\n\nsector;North;South\nQuay;12,5;4\nMoor;5;\n007;9;8,25\n",
        "station,sector,minutes\nNorth,Quay,12.5\nSouth,Quay,4\nNorth,Moor,5\n"
        "North,007,9\nSouth,007,8.25\n",
        "\ufeffMinutes\tTo\tFrom\r\n8.25\t007\tSouth\r\n9\t007\tNorth\r\n5\tMoor\tNorth\r\n"
        "4\tQuay\tSouth\r\n12.5\tQuay\tNorth\r\n",
    ],
)
def test_travel_in_any_layout_is_matched_by_name(town, travel):
    assert town(travel=travel).network.minutes.tolist() == MINUTES


def test_one_workbook_can_hold_every_table(town, tmp_path):
    expected, book = town(), openpyxl.Workbook()
    for title in ("travel", "stations", "sectors"):
        sheet = book.create_sheet(title)
        for line in FILES[f"{title}.csv"].splitlines():
            name, *cells = line.split(",")
            sheet.append([name, *(float(c) if c[-1:].isdigit() else c or None for c in cells)])
    book.save(tmp_path / "all.xlsx")
    named = "".join(f'{key} = "all.xlsx"\n' for key in ("sectors", "stations", "travel"))
    assert town(town=named) == expected


def test_trips_from_coordinates(town):
    """A degree of latitude is 111.195 km."""
    minutes = town(town=BY_DISTANCE).network.minutes
    assert minutes[0] == pytest.approx([2 + 1.5 * 111.195 * d for d in (0.09, 0.01)], rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"travel": ("Moor", "Moore")}, r'travel.csv, row 3.*"Moore".*Did you mean "Moor"'),
        ({"travel": ("South", "Sooth")}, r'travel.csv.*"Sooth".*Did you mean "South"'),
        ({"travel": ("007,9,8.25\n", "")}, r'travel.csv.*no times for the sector "007"'),
        ({"travel": ("Moor,5", "Moor,")}, r'travel.csv.*"Moor".*no station serves'),
        ({"travel": ("12.5", "-1")}, r"travel.csv, row 2.*column North.*negative"),
        ({"travel": ("12.5", "far")}, r"travel.csv, row 2.*column North.*not a number"),
        ({"travel": ("Quay", "")}, r"travel.csv, row 2.*names no sector"),
        ({"travel": "sector,North,South,West\nQuay,1,2,3\n"}, r'"West" is not among the stations'),
        ({"town": BY_DISTANCE + "[[classes]]\nmax_late = 0.1"}, r"town.toml.*class 1 has no name"),
        ({"travel": ("007", "Moor")}, r"travel.csv, row 4.*appears twice"),
        (
            {"travel": "sector,North,South\nQuay,750,240\nMoor,300,\n007,540,495\n"},
            r"travel.csv.*look like seconds",
        ),
        ({"stations": ("South", "North")}, r"stations.csv, row 3.*North"),
        ({"town": TOML}, r"town.toml.*travel_base_minutes.*is missing"),
        ({"town": BY_DISTANCE + 'county_model = "pooled"'}, r"no meaning with stations"),
        ({"town": BY_DISTANCE + 'arithmetic = "published"'}, r"no meaning with stations"),
        (
            {"town": BY_DISTANCE, "stations": ("51.59,-3.20", "-3.20,51.59")},
            r'stations.csv, row 2, station "North", column latitude.*swapped',
        ),
        (
            {"town": BY_DISTANCE, "stations": ("latitude,longitude", "longitude,latitude")},
            r"stations.csv.*swapped",
        ),
        (
            {"town": BY_DISTANCE, "stations": ("51.59,-3.20", "51.59,3.20")},
            r"stations.csv, row 2.*column longitude.*minus sign",
        ),
        (
            {"town": BY_DISTANCE, "stations": ("51.59,-3.20", "0,0")},
            r"stations.csv, row 2.*missing position",
        ),
        (
            {"town": BY_DISTANCE, "sectors": ("51.60,-3.20", ",")},
            r'sectors.csv, row 3, sector "Moor", column latitude: is missing',
        ),
        (
            {"town": BY_DISTANCE + '[[classes]]\nname = "red"\n[[classes]]\nname = "green"\n'},
            r"sectors.csv.*calls_per_hour_red",
        ),
    ],
)
def test_a_fault_is_named_with_its_place(town, changes, message):
    with pytest.raises(InputError, match=message):
        town(**changes)


def test_a_table_that_reads_either_way_round_is_refused(town):
    same_names = {"sectors": "name,calls_per_hour,service_minutes\nNorth,1,45\nSouth,1,45\n"}
    grid = ",North,South\nNorth,3,9\nSouth,12,4\n"
    with pytest.raises(InputError, match="either way round"):
        town(travel=grid, **same_names)
    assert town(travel="station" + grid, **same_names).network.minutes[0].tolist() == [3, 12]


def test_dataframes_give_the_same_instance(town, tmp_path):
    expected = town()
    sectors, stations, wide = (
        pd.read_csv(tmp_path / f"{name}.csv") for name in ("sectors", "stations", "travel")
    )
    indexed = wide.set_index("sector")
    long = wide.melt("sector", var_name="station", value_name="minutes")
    for travel in (wide, indexed, indexed.T, long, np.array(MINUTES)):
        built = Instance.from_dataframe(sectors, stations=stations, travel=travel, name="town")
        assert built == expected


@pytest.mark.parametrize("seed", range(16))
def test_a_written_town_reads_back_the_same(seed, tmp_path):
    write_instance(small_town(seed), tmp_path / "town.toml")
    assert read(tmp_path / "town.toml") == small_town(seed)


def test_too_many_stations_are_refused(town):
    rows = "".join(f"P{number},51.5,-3.2\n" for number in range(1001))
    with pytest.raises(InputError, match=r"limit of 1,000"):
        town(town=BY_DISTANCE, stations="name,latitude,longitude\n" + rows)
