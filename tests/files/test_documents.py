"""Too many inline sectors are refused before the file is parsed."""

import json

import pytest

from ambulance_milp import InputError
from ambulance_milp.files.documents import read_json, read_toml
from ambulance_milp.model import limits
from tests.support.sheets import saved

ENTRY = """{name = "a, \\"}{ # b", note = 'c]', cost = [1, 2, 3]}"""
FORMS = {
    "headers.toml": lambda n: '[[sectors]]\nname = "[[sectors]]"\n# [[sectors]]\n' * n,
    "quoted.toml": lambda n: ' [[ "sectors" ]]\r\n' * n,
    "one_line.toml": lambda n: f"sectors = [{', '.join([ENTRY] * n)}]\n",
    "lines.toml": lambda n: "sectors = [\n" + f"  {ENTRY},  # it's {{, }}\n" * n + "]\n",
    "instance.json": lambda n: json.dumps({"sectors": [{"name": '"},{', "cost": [1, 2]}] * n}),
}


@pytest.fixture(autouse=True)
def five_at_most(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SECTORS", 5)


def parsed(path):
    return read_json(path) if path.suffix == ".json" else read_toml(path)[0]


@pytest.mark.parametrize("name", FORMS)
def test_the_limit_is_read_and_one_more_is_refused_unparsed(tmp_path, name):
    assert len(parsed(saved(tmp_path / name, FORMS[name](5)))["sectors"]) == 5
    with pytest.raises(InputError, match="more sectors than the limit of 5"):
        parsed(saved(tmp_path / name, FORMS[name](6) + "which no parser would accept"))


def test_stations_and_travel_times_are_not_counted(tmp_path):
    text = f"{FORMS['lines.toml'](5)}travel = {[[1.5] * 9] * 9}\n" + "[[stations]]\n" * 9
    document = parsed(saved(tmp_path / "county.toml", text))
    assert (len(document["travel"]), len(document["stations"])) == (9, 9)
