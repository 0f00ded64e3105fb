"""Outputs that cannot be written: they are refused before the work, and nothing is lost."""

import errno
import os
import subprocess
from pathlib import Path

import pytest

from ambulance_milp import InputError, read_result, write_instance
from ambulance_milp.cli.app import COMMANDS
from ambulance_milp.files.atomic import write_atomic
from tests.support.paths import COMMAND, PAPER
from tests.support.processes import PATIENCE
from tests.support.sheets import saved

COUNTY = PAPER / "corrected.toml"
LOG = ["--sector", "a", "--dispatched", "b", "--on-scene", "c", "--available", "d"]
#: Each command up to the name of its output, and that name's ending.
WRITERS = {
    "solve": (["solve", COUNTY, "-o"], ".xlsx"),
    "export": (["solve", COUNTY, "--export"], ""),
    "report": (["report", COUNTY, "-o"], ".html"),
    "sweep": (["sweep", COUNTY, "--vary", "fleet=20,21", "-o"], ".csv"),
    "simulate": (["simulate", COUNTY, "-o"], ".json"),
    "compare": (["compare", COUNTY, "-o"], ".html"),
    "batch": (["batch", PAPER, "-o"], ""),
    "fit": (["fit", "no_such_log.csv", *LOG, "-o"], ""),
    "generate": (["generate", "--sectors", 3, "-o"], ""),
    "example": (["example"], ""),
}
posix = pytest.mark.skipif(os.name != "posix", reason="needs a shell and file modes")


@pytest.fixture
def no_work(monkeypatch):
    def begun(*arguments, **options):
        pytest.fail("the work was begun")

    monkeypatch.setattr("ambulance_milp.solving.model_of", begun)
    monkeypatch.setattr("ambulance_milp.studies.batch.run_jobs", begun)
    monkeypatch.setattr("ambulance_milp.studies.generate.seeded_county", begun)


@posix
@pytest.mark.parametrize("writer", WRITERS)
def test_a_bad_place_is_refused_before_the_work(cli, tmp_path, no_work, writer):
    arguments, ending = WRITERS[writer]
    (tmp_path / "locked").mkdir(0o555)
    (tmp_path / "closed").mkdir(0o600)
    (tmp_path / "loop").symlink_to("loop")
    saved(tmp_path / "file", "text")
    places = {
        "locked/new/out": "is read-only",
        "closed/out": "permissions",
        "file/out": "is a file",
        "loop/out": "cannot be written",
        "x" * 300: "shorter name",
        f"new/{'x' * 300}": "shorter name",
        f"new/{'x' * 300}/out": "shorter name",
    }
    for place, reason in places.items():
        run = cli(*arguments, tmp_path / f"{place}{ending}")
        assert (run.status, run.out) == (2, ""), place
        assert reason in run.err, place
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(
    ("writer", "name"),
    [("solve", "plan.xlsx"), ("export", "level_2_budget.lp"), ("batch", "summary.csv")],
)
def test_a_read_only_file_is_kept_even_from_root(cli, tmp_path, no_work, writer, name):
    arguments, ending = WRITERS[writer]
    path = saved(tmp_path / name, "mine")
    path.chmod(0o444)
    run = cli(*arguments, path if ending else tmp_path)
    assert (run.status, path.read_text()) == (2, "mine")
    assert f"{name}: is read-only" in run.err


@posix
def test_a_pipe_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(tmp_path / "plan.json")
    with pytest.raises(InputError, match="device or a pipe"):
        write_atomic(tmp_path / "plan.json", "text")


def test_a_full_disk_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def fill_up(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = saved(tmp_path / "plan.json", "old")
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match="Free some space"):
        write_atomic(path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_file_that_cannot_be_backed_up_is_not_replaced(tmp_path, corrected):
    path = saved(tmp_path / f"{'x' * 250}.toml", "mine")
    with pytest.raises(InputError, match="shorter name"):
        write_instance(corrected, path)
    assert path.read_text() == "mine"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("ending", "status", "said"),
    [
        ("--no-reduce >&- 2>&-", 0, ""),
        ("--json >/dev/full", 2, "Standard output cannot be written"),
        (">/dev/full 2>/dev/full", 2, ""),
        ("| true", 0, ""),
    ],
)
def test_the_file_is_written_whatever_becomes_of_the_streams(tmp_path, ending, status, said):
    solve = [*COMMAND, "solve", COUNTY, "-o", tmp_path / "plan.json"]
    shell = ["bash", "-o", "pipefail", "-c", f'"$@" {ending}', "bash", *solve]
    done = subprocess.run(shell, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == status
    assert said in done.stderr
    assert "Traceback" not in done.stderr and "Exception" not in done.stderr
    assert read_result(tmp_path / "plan.json").status == "optimal"


def test_help_shows_no_type_beside_a_flag(cli):
    for command in ([], *([name] for name in COMMANDS)):
        run = cli(*command, "--help")
        assert "--help" in run.out
        assert "<bool>" not in run.out and "BOOLEAN" not in run.out
