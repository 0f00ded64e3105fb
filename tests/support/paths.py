"""Where the tests find their data."""

import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAPER = ROOT / "instances" / "baker1989"
#: Starts the command line in a process of its own.
COMMAND = [sys.executable, "-m", "ambulance_milp"]


def outside_data(name):
    """A data file kept beside the checkout; the test is skipped where it is absent."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not on this machine")
    return path
