"""The built package works away from the checkout."""

import os
import sys
import zipfile

from tests.support.paths import ROOT
from tests.support.processes import output_of

#: Does what the installed command does, with the entry point that the wheel declares.
LAUNCHER = """
import sys
from importlib.metadata import distributions
import ambulance_milp
assert ambulance_milp.__file__.startswith(sys.argv[1])
(wheel,) = distributions(path=[sys.argv.pop(1)])
wheel.entry_points["ambulance-milp"].load()()
"""


def test_the_wheel_carries_the_example_and_the_templates(tmp_path):
    output_of(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)

    def run(*arguments):
        env = {**os.environ, "PYTHONPATH": str(site)}
        return output_of(sys.executable, "-c", LAUNCHER, site, *arguments, cwd=tmp_path, env=env)

    run("example", "county")
    assert "Proven optimal" in run("solve", "county/corrected.toml")
    run("report", "county/corrected.toml", "-o", "plan.html")
    assert "Station 26 ambulances" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    run("example", "town", "--stations")
    assert "Proven optimal in the ring model" in run("solve", "town/town.toml")
    assert (site / "ambulance_milp" / "py.typed").exists()
