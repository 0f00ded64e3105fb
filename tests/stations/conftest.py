"""These tests need many simulations, and less precision than a user gets."""

import pytest

from ambulance_milp.stations import street


@pytest.fixture
def fewer_calls(monkeypatch):
    monkeypatch.setattr(street, "CALLS", 40_000)
