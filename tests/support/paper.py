"""What Baker, Clayton and Taylor (1989) print, and the optima of their county."""

from ambulance_milp import read
from tests.support.paths import PAPER

TABLE_3 = (4, 2, 2, 2, 2, 2, 2, 2, 1, 1)
TABLE_4 = (4, 3, 2, 2, 2, 3, 2, 3, 2, 3)
#: The instance of each table.
PUBLISHED = {"base": TABLE_3, "alternative": TABLE_4}


def county(name, **settings):
    return read(PAPER / f"{name}.toml", **settings)


def deviations(result):
    return [level.deviation for level in result.levels]
