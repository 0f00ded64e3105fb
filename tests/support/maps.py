"""A village on a grid of squares, with its boundaries, for the tests of maps."""

import json

from ambulance_milp import CallClass, Instance, Sector, ServedSector, Station

NAMES = ["Ash", "Birch", "Cedar", "Elm", "Fir", "Oak"]
#: A square's side in degrees, and the south-west corner of the first.
SIDE, WEST, SOUTH = 0.04, 106.0, -6.0


def corner(number, west=WEST):
    """The squares lie in two rows of three."""
    return west + SIDE * (number % 3), SOUTH + SIDE * (number // 3)


def wrap(longitude):
    return longitude - 360 * (longitude > 180)


def ring(x, y, side=SIDE):
    return [[wrap(x + side * a), y + side * b] for a, b in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]


def squares(names=NAMES, key="name", west=WEST):
    """A GeoJSON feature for each name."""
    return [
        {
            "type": "Feature",
            "properties": {key: name},
            "geometry": {"type": "Polygon", "coordinates": [ring(*corner(number, west))]},
        }
        for number, name in enumerate(names)
    ]


def saved(folder, features, **members):
    path = folder / "outlines.geojson"
    document = {"type": "FeatureCollection", "features": features, **members}
    path.write_text(json.dumps(document), encoding="utf-8")
    return path


def middle(number, west=WEST):
    x, y = corner(number, west)
    return {"latitude": y + SIDE / 2, "longitude": wrap(x + SIDE / 2)}


def county(names=NAMES, *, located=False, **settings):
    """Sectors that keep to themselves. Today's ambulances are where the calls are not."""
    sectors = [
        Sector(
            name,
            0.4 * (n + 1),
            45,
            6,
            current_ambulances=(4, 4, 2, 2, 2, 3)[n],
            **(middle(n) if located else {}),
        )
        for n, name in enumerate(names)
    ]
    return Instance(sectors, **{"fleet": 17, **settings})


def village(names=NAMES, posts=("West", "Middle", "East"), west=WEST, **settings):
    """Three stations that share, and two classes. Today most ambulances wait in the quiet west."""
    sectors = [
        ServedSector(
            name,
            calls := 0.15 + 0.3 * (n % 3),
            45,
            class_calls_per_hour={"urgent": calls / 3, "routine": 2 * calls / 3},
            area="North" if n > 2 else "South",
            **middle(n, west),
        )
        for n, name in enumerate(names)
    ]
    stations = [
        Station(name, current_ambulances=count, **middle(n, west))
        for n, (name, count) in enumerate(zip(posts, (4, 1, 0), strict=True))
    ]
    usual = {
        "fleet": 5,
        "max_late": 0.2,
        "priorities": ["county_response"],
        "classes": [CallClass("urgent", 11), CallClass("routine", 16)],
        "travel_base_minutes": 2,
        "travel_minutes_per_km": 1.4,
    }
    return Instance(sectors, stations=stations, **usual | settings)


def text_of(page):
    """What a page in the browser shows, on one line."""
    return " ".join(page.inner_text("body").split())
