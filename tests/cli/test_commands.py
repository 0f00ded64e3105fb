"""The documents, flags and exit statuses that other programs rely on."""

import subprocess
import sys

import openpyxl
import pytest

from ambulance_milp import example, read, read_result
from ambulance_milp.cli.app import COMMANDS
from tests.support.logs import jobs, log_text
from tests.support.paths import PAPER
from tests.support.sheets import saved

CORRECTED = PAPER / "corrected.toml"
TABLE_3 = "4,2,2,2,2,2,2,2,1,1"
FIT = ["--sector", "Zone", "--dispatched", "Sent", "--on-scene", "Arrived", "--available", "Free"]


def has(document, keys):
    return document.keys() >= set(keys.split())


@pytest.mark.parametrize(
    ("arguments", "method", "status"),
    [
        (["solve"], "milp", "optimal"),
        (["solve", "--method", "invop", "--seed", 3, "--starts", 2], "invop", "feasible"),
        (["solve", "--time-limit", 0, "--no-reduce"], "milp", "feasible"),
        (["evaluate", "--allocation", TABLE_3], "evaluate", "feasible"),
    ],
)
def test_the_result_document(cli, arguments, method, status):
    run = cli(*arguments, PAPER / "alternative.toml", "--json")
    result = run.json
    assert (run.status, result["format"]) == (0, 1)
    assert (result["method"], result["status"]) == (method, status)
    assert has(result, "instance seconds allocation warnings")
    assert has(result["levels"][0], "goal deviation bound proven")
    assert has(result["county"], "ambulances cost late_pooled late_call_weighted")
    assert has(
        result["sectors"][0], "name ambulances late_probability utilization travel_minutes cost"
    )
    assert "unit error" in run.err


def test_every_setting_is_a_flag(cli):
    settings = {
        "fleet": 30,
        "budget": 20_000,
        "hours": 8,
        "response_minutes": 12,
        "max_late": 0.1,
        "min_utilization": 0.3,
        "county_model": "pooled",
        "arithmetic": "published",
    }
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]
    run = cli("solve", PAPER / "sectors.csv", *flags, "--priorities=budget,utilization", "--json")
    assert run.json["instance"].items() >= settings.items()
    assert [level["goal"] for level in run.json["levels"]] == ["budget", "utilization"]


def test_a_saved_result_is_verified_alone(cli, tmp_path):
    cli("solve", example(tmp_path / "county"), "--verify", "-o", tmp_path / "result.json")
    (tmp_path / "county" / "sectors.csv").unlink()
    assert read_result(tmp_path / "result.json").verification.verdict == "optimal"
    run = cli("verify", tmp_path / "result.json", "--json")
    assert (run.status, run.json["verdict"], run.json["better_allocation"]) == (0, "optimal", None)
    run = cli("verify", tmp_path / "result.json", "--time-limit", 0, "--json")
    assert (run.status, run.json["verdict"]) == (1, "undecided")


def test_a_refutation_exits_with_1(cli):
    run = cli("verify", PAPER / "base.toml", "--allocation", TABLE_3, "--json")
    assert (run.status, run.json["verdict"]) == (1, "refuted")
    assert len(run.json["better_allocation"]) == 10


def test_the_documents_of_the_studies(cli, tmp_path):
    made = cli("generate", "-o", tmp_path / "in", "--sectors", 5, "--count", 2, "--json").json
    assert [len(read(each["path"]).sectors) for each in made["instances"]] == [5, 5]
    compared = cli("compare", tmp_path / "in", CORRECTED, "--json").json
    assert has(compared["instances"][2], "name exact heuristic first_worse_goal")
    assert compared["summary"]["instances"] == 3
    saved(tmp_path / "in" / "zero.toml", "fleet =")
    run = cli("batch", tmp_path / "in", "-o", tmp_path / "out", "--jobs", 1, "--json")
    assert [row["status"] for row in run.json["instances"]] == ["optimal", "optimal", "error"]
    assert run.status == 1 and run.json["instances"][2]["message"]
    point = cli("sweep", CORRECTED, "--vary", "fleet=17:18", "--json").json["points"][1]
    assert (point["settings"], point["result"]["county"]["ambulances"]) == ({"fleet": 18}, 18)
    simulated = cli("simulate", CORRECTED, "--calls", 50, "--replications", 2, "--json").json
    assert has(simulated["sectors"][0], "name predicted_late simulated_late low high")


def test_the_fit_document(cli, tmp_path):
    log = saved(tmp_path / "log.csv", log_text(jobs(3, a=(3, 8, 4, 50), b=(1, 8, 4, 50))))
    options = ["--where", "Zone=a", "--shifts", "07:00,19:00", "--json"]
    fitted = cli("fit", log, "-o", tmp_path / "out", *FIT, *options).json
    assert has(fitted["rows"], "read used skipped")
    assert [period["hours"] for period in fitted["periods"]] == [12, 12]
    (sector,) = fitted["periods"][0]["sectors"]
    assert has(sector, "name calls_per_hour service_minutes travel_minutes travel_sd_minutes")


@pytest.mark.parametrize(
    "arguments",
    [
        ["compare"],
        ["sweep", "--vary", "fleet=16:18"],
        ["sweep", "--all-orders"],
        ["simulate", "--calls", 50, "--replications", 2],
        ["solve", "--fleet", 3],
    ],
)
def test_tables_are_saved_in_the_format_of_the_extension(cli, arguments, tmp_path):
    for name in ("out.csv", "out.xlsx"):
        cli(*arguments, CORRECTED, "-o", tmp_path / name)
    lines = (tmp_path / "out.csv").read_text().splitlines()
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [cell.value for cell in sheet[1]] == lines[0].split(",")
    assert sheet.max_row == len(lines) > 1


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "--fleet", 16],
        ["evaluate", "--allocation", "1,1,1,1,1,1,1,1,1,1"],
        ["simulate", "--fleet", 16],
    ],
)
def test_hard_limits_that_are_not_met_exit_with_3(cli, arguments):
    run = cli(*arguments, CORRECTED)
    assert run.status == 3
    assert "sector 1" in run.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "gone.toml"], "gone.toml: was not found"),
        (["solve", PAPER], "is a folder"),
        (["solve", CORRECTED, "--max-late", 5], "For 5%, write 0.05"),
        (["solve", CORRECTED, "--fleet", "many"], '"many" is not a number'),
        (["solve", CORRECTED, "-o", "out.pdf"], ".json, .csv and .xlsx"),
        (["solve", CORRECTED, "-o", CORRECTED / "out.json"], "is a file"),
        (["evaluate", CORRECTED], "Give --allocation"),
        (["evaluate", CORRECTED, "--allocation", "4,,2"], "not a list of whole numbers"),
        (["verify", CORRECTED, "--allocation", "4,2"], "has 2 counts"),
        (["sweep", CORRECTED, "--vary", "fleet"], "as in fleet=17:41"),
        (["batch", CORRECTED, "-o", "out"], "is not a folder"),
        (["generate", "-o", "out", "--sectors", 5, "--family", "tigt"], "Did you mean tight"),
        (["fit", "log.csv", "-o", "out", *FIT, "--where", "MEDIC"], "no equals sign"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli(*arguments, "--json")
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    run = cli(command, "--help")
    assert run.status == 0
    assert f"ambulance-milp {command}" in run.text


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "ambulance_milp", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in imported
    assert not imported & {"pyomo", "highspy", "numpy", "pandas", "matplotlib", "scipy"}
