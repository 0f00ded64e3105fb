"""An instance keeps the outcome of its backtest, and every result warns of a poor one."""

from dataclasses import replace

import pytest

from ambulance_milp import (
    Backtest,
    BacktestShare,
    InputError,
    Instance,
    Sector,
    evaluate,
    read,
    read_result,
    write_instance,
    write_result,
)


def share(name, predicted, observed=0.2, margin=0.01):
    return BacktestShare(name, 10, 2000, predicted, observed, margin, before=0.21)


def outcome(overall, classes=(), areas=()):
    return Backtest("2024-03-01", "2024-03-15", "2024-03-28", "call", 10, [overall], classes, areas)


def county(backtest):
    return Instance([Sector("a", 1, 40, 5)], backtest=backtest)


def test_it_survives_toml_and_saved_results(tmp_path):
    kept = outcome(share("all", 0.19), [share("red", 0.1)], [share('"N" <b>', 0.0)])
    write_instance(county(kept), tmp_path / "county.toml", table="sectors.csv")
    assert "format = 2" in (tmp_path / "county.toml").read_text()
    write_result(evaluate(read(tmp_path / "county.toml"), [3]), tmp_path / "result.json")
    assert read_result(tmp_path / "result.json").instance.backtest == kept


@pytest.mark.parametrize(
    ("backtest", "verdict"),
    [
        (outcome(share("all", 0.185)), "good"),
        (outcome(share("all", 0.17)), "poor"),
        (outcome(share("all", 0.17, margin=0.04)), "good"),
        (outcome(share("all", 0.17, margin=0.08)), "unclear"),
        (outcome(share("all", 0.2), [share("red", 0.17)]), "good"),
        (outcome(share("all", 0.2), [share("red", 0.25)]), "poor"),
        (outcome(share("all", 0.2), areas=[share("N", 0.1), share("S", 0.3)]), "poor"),
    ],
)
def test_results_warn_of_a_poor_one_only(backtest, verdict):
    assert backtest.verdict == verdict
    warned = "backtest was poor" in " ".join(evaluate(county(backtest), [3]).warnings)
    assert warned == (verdict == "poor")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("predicted = 0.19", "predicted = 19", "predicted 19 is past the limit"),
        ("2024-03-15", "soon", "test_from: 'soon' is not a date"),
        ('clock = "call"', "", "clock: is missing"),
        ("before = 0.21", "before = 0.21\nfleet = 3", "Move a setting to the top"),
    ],
)
def test_a_damaged_one_is_refused(old, new, message, tmp_path):
    path = tmp_path / "county.toml"
    write_instance(
        county(outcome(replace(share("all", 0.19), name="all" * 9))), path, table="s.csv"
    )
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read(path)
