"""Which rows of a log are jobs, and why any row is left out of a figure."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ambulance_milp.arrays import Flags, Floats
from ambulance_milp.logs.reader import Log
from ambulance_milp.phrases import sectors_named
from ambulance_milp.tables.text import file_error

#: Longer than these is taken for a record that was closed late.
LONGEST_TRAVEL_HOURS, LONGEST_JOB_HOURS = 6, 24
MAX_FITTED_SECTORS = 5_000


class Jobs:
    """Which rows are jobs, and which of their durations can be used."""

    def __init__(self, path: Path, log: Log) -> None:
        self.log = log
        self.skipped: dict[str, int] = {}
        names = np.array([bool(name) for name in log.sector_names])
        timed = np.bincount(log.sector, ~np.isnan(log.clock), names.size) > 0
        self.used = self._without(
            np.ones(log.sector.size, dtype=np.bool_),
            {
                "not a job: more cells than the header": log.ragged,
                "not a job: left out by --where": ~log.wanted,
                "not a job: no sector": ~names[log.sector],
                "not a job: a total or a note": ~timed[log.sector],
            },
        )
        self.sectors = sorted(
            np.unique(log.sector[self.used]).tolist(), key=lambda s: _natural(log.sector_names[s])
        )
        if not self.sectors:
            reasons = "; ".join(f"{reason} ({rows:,})" for reason, rows in self.skipped.items())
            raise file_error(path, f"has no jobs: {reasons}. Check --sector and --where.")
        if len(self.sectors) > MAX_FITTED_SECTORS:
            message = f"has more sectors than the limit of {MAX_FITTED_SECTORS:,}. Check --sector."
            raise file_error(path, message)
        timed = self._without(
            self.used, self._absent("travel and service", "dispatched", "dispatch")
        )
        self.travelled = self._durations(
            timed, "travel", "on_scene", log.travel_minutes, LONGEST_TRAVEL_HOURS
        )
        self.worked = self._durations(
            timed, "service", "available", log.busy_minutes, LONGEST_JOB_HOURS
        )
        if not self.travelled.any() or not self.worked.any():
            message = "has no job with usable times. Check the three time columns and their order."
            raise file_error(path, message)
        self.travel = log.travel_minutes[self.travelled]
        self.service = log.busy_minutes[self.worked].mean() - self.travel.mean()
        if self.service < 0.01:
            message = "has jobs that end before they arrive. Check --on-scene and --available."
            raise file_error(path, message)

    def count(self, reason: str, rows: Flags) -> None:
        """Note how many rows are left out for a reason."""
        if rows.any():
            self.skipped[reason] = int(rows.sum())

    def _without(self, rows: Flags, reasons: Mapping[str, Flags]) -> Flags:
        for reason, out in reasons.items():
            self.count(reason, rows & out)
            rows = rows & ~out
        return rows

    def _absent(self, figure: str, role: str, word: str) -> dict[str, Flags]:
        return {
            f"{figure}: no {word} time": self.log.missing[role],
            f"{figure}: unreadable {word} time": self.log.unreadable[role],
        }

    def _durations(self, rows: Flags, figure: str, role: str, minutes: Floats, hours: int) -> Flags:
        word = role.replace("_", "-")
        odd = {
            f"{figure}: {word} time before dispatch": minutes < 0,
            f"{figure}: {word} time over {hours} hours after dispatch": minutes > 60 * hours,
        }
        return self._without(rows, self._absent(figure, role, word) | odd)

    def warnings(self) -> list[str]:
        """Losses large enough to matter, and names that may be one sector."""
        found = [
            f"{rows:,} rows are left out ({reason}), which may bias the figures. Check the log."
            for reason, rows in self.skipped.items()
            if rows > 0.02 * self.used.sum()
            and not re.search("--where|a total|no (on-scene|available)", reason)
        ]
        names = [self.log.sector_names[sector] for sector in self.sectors]
        spellings = Counter(name.casefold() for name in names)
        if twice := [name for name in names if spellings[name.casefold()] > 1]:
            found.append(f"The {sectors_named(twice)} differ only in case, and are kept apart.")
        return found


def _natural(name: str) -> list[tuple[int, str]]:
    """Sorts B2 before B10."""
    return [(len(p), p) if p.isdigit() else (0, p.casefold()) for p in re.split(r"(\d+)", name)]
