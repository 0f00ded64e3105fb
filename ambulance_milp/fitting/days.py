"""The days that a log is fitted to, and those that test the fit."""

from dataclasses import dataclass
from datetime import date

from ambulance_milp.arrays import Flags
from ambulance_milp.fitting.coverage import Coverage, Window, coverage, day_number
from ambulance_milp.fitting.jobs import Jobs
from ambulance_milp.fitting.shifts import Shift
from ambulance_milp.model.errors import Fault, InputError


@dataclass(frozen=True)
class Days:
    """Some days of a log: their jobs, and the time that they cover."""

    jobs: Jobs
    covered: Coverage

    @classmethod
    def of(cls, jobs: Jobs, window: Window, keep_gaps: bool) -> "Days":
        """The days of the window that these jobs were chosen by."""
        times = jobs.log.times
        return cls(jobs, coverage(times.day, times.clock, jobs.in_log, window, keep_gaps=keep_gaps))

    @property
    def rows(self) -> Flags:
        """The rows that are jobs of these days."""
        return self.jobs.used

    def during(self, shift: Shift) -> Flags:
        """Those of the rows that begin in a shift."""
        return self.rows & shift.holds(self.jobs.log.times.clock)

    def split(self, test_from: date | str, keep_gaps: bool) -> tuple["Days", "Days"]:
        """The days before a date, and those from it on."""
        first, last = self.covered.first, self.covered.last
        day, log = day_number(test_from, "--test-from") or 0, self.jobs.log
        sides = {
            "before it": Window(first.toordinal(), day - 1),
            "from it on": Window(day, last.toordinal()),
        }
        parts: list[Days] = []
        for side, window in sides.items():
            jobs = self.jobs.within(window)
            # On the test days, the ends of jobs serve only to estimate the fleet.
            needs_ends = self.jobs.worked.any() and (not parts or "unit" in log.titles)
            if not jobs.travelled.any() or (needs_ends and not jobs.worked.any()):
                message = f"leaves no usable jobs {side}. The log runs from {first} to {last}."
                raise InputError(Fault(message, key="--test-from"))
            parts.append(Days.of(jobs, window, keep_gaps))
        return parts[0], parts[1]
