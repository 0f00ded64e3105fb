"""Run tests on the oldest versions that pyproject.toml allows.

    python scripts/check_minimums.py [PYTEST ARGUMENTS]

The versions go into .venv-minimums. With no arguments, the smoke test is run. Use Python 3.11:
the oldest versions have no wheels for newer ones.
"""

import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
#: The extras that the product itself uses. The others serve the benchmarks.
EXTRAS = ("cluster", "parquet")


def minimums(pyproject: Path) -> list[str]:
    """Each requirement pinned to its lower bound: numpy>=2.0 gives numpy==2.0."""
    project = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]
    extras = [line for extra in EXTRAS for line in project["optional-dependencies"][extra]]
    pins = []
    for requirement in [*project["dependencies"], *extras]:
        bound = re.match(r"([^<>=!~]+)>=\s*([\w.]+)", requirement)
        if bound is None:
            sys.exit(f"{requirement} has no minimum version. Give it one, with >=.")
        pins.append(f"{bound[1]}=={bound[2]}")
    return pins


def main() -> int:
    """Install the minimums, and return the exit status of pytest."""
    folder = ROOT / ".venv-minimums"
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(folder, symlinks=sys.platform != "win32")
    pip = [sys.executable, "-m", "pip", "--python", str(python), "install", "--quiet"]
    wanted = [*minimums(ROOT / "pyproject.toml"), "pytest", "psutil"]
    tests = sys.argv[1:] or ["tests/project/test_smoke.py"]
    return subprocess.call([*pip, "--no-compile", *wanted]) or subprocess.call(
        [python, "-m", "pytest", "-q", *tests], cwd=ROOT
    )


if __name__ == "__main__":
    sys.exit(main())
