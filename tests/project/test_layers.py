"""Imports point only one way, as docs/architecture.md says."""

import ast

import pytest

from tests.support.paths import ROOT

PACKAGE = ROOT / "ambulance_milp"
BELOW_STUDIES = {"model", "files", "invop", "proof", "milp", "solving"}
MAY_IMPORT = {
    "model": set(),
    "files": {"model"},
    "invop": {"model"},
    "proof": {"model"},
    "milp": {"model", "files"},
    "solving": {"model", "invop", "proof", "milp"},
    "studies": BELOW_STUDIES,
    "terminal": {"model", "studies"},
    "pages": {"model", "files", "solving", "studies"},
}
WRITE_PAGES = ("studies/sweep.py", "studies/compare.py")


def parts_imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                if name.startswith("ambulance_milp."):
                    yield name.split(".")[1]


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_what_it_may(part):
    paths = [*PACKAGE.glob(f"{part}/*.py"), *PACKAGE.glob(f"{part}.py")]
    assert paths
    for path in paths:
        name = path.relative_to(PACKAGE).as_posix()
        allowed = {part, *MAY_IMPORT[part], *["pages"] * (name in WRITE_PAGES)}
        assert set(parts_imported(path)) <= allowed, name
