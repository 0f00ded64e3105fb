"""What `fit` found."""

import shlex

from rich.console import Console

from ambulance_milp.logs.cautions import significant
from ambulance_milp.logs.guessing import as_flags
from ambulance_milp.phrases import counted, percent, sectors_named
from ambulance_milp.studies.fit import Fit, Period
from ambulance_milp.terminal.console import plain, say, show_table
from ambulance_milp.terminal.result import LISTED_WHOLE


def show_fit(out: Console, fit: Fit) -> None:
    """Print the fitted sectors, the account of the rows, and what to run next."""
    if fit.guessed:
        say(out, "These columns were guessed. To correct one, give its flag:")
        for role, title in fit.guessed.items():
            out.print(plain(f"  {as_flags({role: title})}"), soft_wrap=True)
        out.print()
    say(
        out,
        f"{counted(fit.rows_used, 'job')} in {counted(fit.rows_read, 'row')}, over "
        f"{counted(fit.days, 'day')} from {fit.first_day} to {fit.last_day}.",
        "bold",
    )
    for period in fit.periods:
        sectors = period.instance.sectors
        rate = sum(sector.calls_per_hour for sector in sectors)
        out.print()
        say(out, f"{period.name.capitalize()}: {significant(rate, 2)} calls an hour.")
        rows = [
            (
                sector.name,
                f"{jobs:,}",
                significant(sector.calls_per_hour, 3),
                f"{sector.mean_travel_minutes:.2f}",
                f"{sector.travel_sd_minutes:.2f}",
                f"{sector.service_minutes:.2f}",
            )
            for sector, jobs in zip(sectors[:LISTED_WHOLE], period.jobs, strict=False)
        ]
        show_table(out, ("Sector", "Jobs", "Per hour", "Travel min", "Spread", "Service min"), rows)
        if len(sectors) > LISTED_WHOLE:
            say(out, f"... and {len(sectors) - LISTED_WHOLE:,} more in the sector table.")
        _show_late(out, period)
    if fit.skipped:
        out.print()
        left_out = [(reason, f"{rows:,}") for reason, rows in fit.skipped.items()]
        show_table(out, ("Left out, and why", "Rows"), left_out)
    if path := fit.periods[0].path:
        folder = shlex.quote(str(path.parent))
        whole_day = len(fit.periods) == 1
        step = f"solve {shlex.quote(str(path))}" if whole_day else f"batch {folder} -o results"
        out.print()
        say(out, "Set the fleet and the standard in the TOML if need be, then run:")
        out.print(plain(f"  ambulance-milp {step}"), soft_wrap=True)


def _show_late(out: Console, period: Period) -> None:
    titles = {
        "log_from_dispatch": "Log, from dispatch",
        "log_from_call": "Log, from the call",
        "fitted": "Fitted, from the call" if period.clock == "call" else "Fitted, from dispatch",
    }
    keys = [key for key in titles if period.late and period.late[0][key] is not None]
    if len(keys) < 2:
        return
    rows = [
        [f"{row['minutes']:g} min", *(percent(row[key] or 0) for key in keys)]
        for row in period.late
    ]
    show_table(out, ["Trips over", *(titles[key] for key in keys)], rows)
    if minutes := period.instance.dispatch_minutes:
        say(out, f"Before dispatch: {minutes:.2f} minutes, which count against the limit.")
    if period.adjusted:
        say(
            out, f"Travel is adjusted to the log's late shares in {sectors_named(period.adjusted)}."
        )
