"""Measure the product, and print Markdown tables. docs/benchmark.md holds the current figures.

python scripts/benchmark.py                 the product beside other solvers
python scripts/benchmark.py reach           large counties: solve and verify alone
python scripts/benchmark.py commands        start-up, batch, fit and simulate
"""

import argparse
import sys
from pathlib import Path

from benchmarks import commands, reach, solvers
from benchmarks.contenders import CONTENDERS
from benchmarks.measuring import machine


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "part", nargs="?", choices=["solvers", "reach", "commands"], default="solvers"
    )
    parser.add_argument("--sectors", type=int, nargs="+", help="sizes of the generated counties")
    parser.add_argument("--seeds", type=int, default=3, help="seeds for each size and family")
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for each solve")
    parser.add_argument("--solvers", nargs="+", choices=list(CONTENDERS), default=list(CONTENDERS))
    parser.add_argument("--plot", type=Path, help="write the scaling plot to this file")
    parser.add_argument("--files", type=Path, nargs="+", default=[], help="instances for reach")
    given = parser.parse_args()

    print(f"{machine()}\n")
    if given.part == "commands":
        return commands.run()
    if given.part == "reach":
        return reach.run(given.sectors or [1_000, 10_000, 100_000], given.files, given.time_limit)
    sizes = given.sectors or [10, 100, 1_000]
    return solvers.run(sizes, given.seeds, given.solvers, given.time_limit, given.plot)


if __name__ == "__main__":
    sys.exit(main())
