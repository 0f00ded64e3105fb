"""Solve and check every instance in a folder tree, and print the optima as a Markdown table.

python scripts/solve_folder.py instances/generated results
"""

import argparse
import sys

from ambulance_milp import InputError, batch

GOALS = ("county_response", "budget", "sector_response", "utilization")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", help="a tree of instances")
    parser.add_argument("output", help="where the results and summary.csv go")
    arguments = parser.parse_args()
    try:
        done = batch(arguments.folder, arguments.output, verify=True)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2

    print("| Instance | Status | Check | Ambulances |", " | ".join(GOALS), "|")
    print("|---|---|---|" + "--:|" * (1 + len(GOALS)))
    for row in sorted(done.rows, key=lambda row: row.sectors or 0):
        deviations = [
            f"{row.deviations[goal]:.{2 if goal == 'budget' else 6}f}"
            if goal in row.deviations
            else "-"
            for goal in GOALS
        ]
        cells = [row.path, row.status, row.verdict or "-", str(row.ambulances or "-"), *deviations]
        print("|", " | ".join(cells), "|")
        if row.message:
            print(f"{row.path}: {row.message}", file=sys.stderr)
    return int(any(row.failed for row in done.rows))


if __name__ == "__main__":
    sys.exit(main())
