"""A short tour that uses every dependency. CI also runs it on their minimum versions."""

import pandas as pd
import pytest

from ambulance_milp import example, read
from tests.support.sheets import saved

LOG = "zone,sent,there,free\n" + "".join(
    f"north,2024-03-{day} 10:00,2024-03-{day} 10:08,2024-03-{day} 10:40\n" for day in range(10, 30)
)


@pytest.fixture
def county(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return example("county")


def test_usage_errors_and_help_are_printed(cli):
    for arguments in (["solve"], ["generate", "--sectors", 3], ["solve", "x", "--seed", "y"]):
        run = cli(*arguments)
        assert run.status == 2
        assert "Usage" in run.text
    assert "--time-limit" in cli("solve", "--help").out


def test_a_county_is_solved_checked_and_reported(cli, county, tmp_path):
    run = cli("solve", county, "--no-reduce", "--verify", "--export", "lp", "-o", "plan.xlsx")
    assert run.status == 0
    assert "Proven optimal" in run.out
    assert pd.read_excel("plan.xlsx", engine="openpyxl")["ambulances"].sum() == 26
    assert cli("solve", county, "-o", "plan.json").status == cli("verify", "plan.json").status == 0
    assert cli("report", county, "-o", "plan.html").status == 0
    assert "<svg" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_the_studies_run(cli, county):
    assert cli("sweep", county, "--vary", "fleet=25,26", "-o", "sweep.html").status == 0
    assert cli("simulate", county, "--calls", 100, "--replications", 2).status == 0
    assert cli("generate", "--sectors", 3, "-o", "made").status == 0
    assert "1 optimal" in cli("batch", "made", "-o", "out", "--jobs", 1).out


def test_a_workbook_and_a_log_are_read(cli, county, tmp_path):
    pd.read_csv("county/sectors.csv").to_excel("sectors.xlsx", index=False)
    assert len(read("sectors.xlsx").sectors) == 10
    columns = ["--sector", "zone", "--dispatched", "sent", "--on-scene", "there"]
    log = saved(tmp_path / "log.csv", LOG)
    assert cli("fit", log, "-o", "fitted", *columns, "--available", "free").status == 0
    (fitted,) = tmp_path.glob("fitted/*.toml")
    assert [sector.name for sector in read(fitted).sectors] == ["north"]


def test_the_compiled_libraries_work_with_this_numpy(tmp_path):
    """One that was built for another numpy installs well, and fails only when it is used."""
    import shapely

    assert shapely.area([shapely.box(0, 0, 2, 3)]).tolist() == [6]
    table = pd.DataFrame({"calls": [1.5, 2.5]})
    table.to_parquet(tmp_path / "table.parquet")
    assert pd.read_parquet(tmp_path / "table.parquet").equals(table)
