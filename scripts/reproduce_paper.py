"""Print Tables 3 and 4 of Baker, Clayton and Taylor (1989) beside our values and the optima.

python scripts/reproduce_paper.py
"""

from dataclasses import dataclass
from pathlib import Path

from ambulance_milp import Result, evaluate, read, solve, verify

COUNTY = Path(__file__).parents[1] / "instances" / "baker1989"


@dataclass(frozen=True)
class Table:
    """One of the paper's tables, as printed."""

    title: str
    instance: str
    allocation: tuple[int, ...]
    late: tuple[float, ...]
    utilization: tuple[float, ...]
    county_late: float
    cost: float


TRAVEL_MINUTES = (8.22, 7.50, 6.58, 6.58, 9.30, 7.60, 7.60, 7.97, 8.67, 8.50)
TABLES = (
    Table(
        "Table 3",
        "base.toml",
        allocation=(4, 2, 2, 2, 2, 2, 2, 2, 1, 1),
        late=(0.157, 0.291, 0.050, 0.050, 0.370, 0.026, 0.026, 0.037, 0.086, 0.086),
        utilization=(0.836, 0.844, 0.661, 0.661, 0.691, 0.401, 0.401, 0.402, 0.156, 0.156),
        county_late=0.09,
        cost=46_804,
    ),
    Table(
        "Table 4",
        "alternative.toml",
        allocation=(4, 3, 2, 2, 2, 3, 2, 3, 2, 3),
        late=(0.157, 0.005, 0.050, 0.050, 0.370, 0.001, 0.025, 0.002, 0.002, 0.000),
        utilization=(0.836, 0.562, 0.661, 0.661, 0.691, 0.267, 0.401, 0.268, 0.078, 0.052),
        county_late=0.031,
        cost=48_484,
    ),
)


def beside(printed: float, ours: float, decimals: int) -> str:
    """Both values, with a star if they differ by more than one in the last printed digit."""
    star = "*" if abs(printed - ours) > 10**-decimals else " "
    return f"{printed:7.{decimals}f}{ours:7.{decimals}f}{star}"


def show_sectors(table: Table, ours: Result, corrected: Result, best: Result) -> None:
    print(f"{'':6}{'Ambulances':>15}{'Late':>14} {'Late, true':>11}{'Busy':>14} {'Travel':>14}")
    pair = "  paper   ours "
    print(f"Sector  paper optimum{pair}{'units':>11}{pair}{pair}".rstrip())
    for index, sector in enumerate(ours.sectors):
        print(
            f"{sector.name:6}{sector.ambulances:7}{best.sectors[index].ambulances:8}"
            f"{beside(table.late[index], sector.late_probability, 3)}"
            f"{corrected.sectors[index].late_probability:11.3f}"
            f"{beside(table.utilization[index], sector.utilization, 3)}"
            f"{beside(TRAVEL_MINUTES[index], sector.travel_minutes, 2).rstrip()}"
        )


def show(table: Table) -> None:
    county = read(COUNTY / table.instance)
    ours, best = evaluate(county, table.allocation), solve(county)
    corrected = evaluate(county.with_settings(arithmetic="consistent"), table.allocation)
    assert ours.county and corrected.county
    print(f"{table.title}: fleet {county.fleet}, budget {county.budget:,.0f}\n")
    show_sectors(table, ours, corrected, best)
    print(
        f"\nCounty late share: paper {table.county_late}, ours {ours.county.late_pooled:.1e} "
        f"({corrected.county.late_pooled:.4f} in true units)"
    )
    print(f"Cost: paper {table.cost:,}, ours {ours.county.cost:,.2f}")
    print(f"\n{'Deviation':16}{table.title:>15}{'Optimum':>15}")
    for theirs, level in zip(ours.levels, best.levels, strict=True):
        print(f"{level.goal:16}{theirs.deviation:15.6f}{level.deviation:15.6f}")
    check = verify(county, table.allocation)
    print(f"\nIndependent check of {table.title}: {check.verdict}, on {check.goal}.\n")


def main() -> None:
    for table in TABLES:
        show(table)
    print("* Not reproduced. Neither are the county late shares and costs, and the verdict on")
    print("  Table 3 rests on our county share. See docs/paper.md.\n")
    best = solve(read(COUNTY / "corrected.toml"))
    counts = " ".join(str(sector.ambulances) for sector in best.sectors)
    print(f"In true units, with the call-weighted measure: {counts} ({best.status})")
    for level in best.levels:
        print(f"{level.goal:16}{level.deviation:15.6f}")


if __name__ == "__main__":
    main()
