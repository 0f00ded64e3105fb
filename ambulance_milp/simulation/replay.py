"""One sector played out call by call in Ciw. None of the product's formulas is used here."""

import math
import random
from dataclasses import dataclass

import ciw


@dataclass(frozen=True)
class Replay:
    """One sector with its ambulances. Times are in minutes."""

    calls_per_minute: float
    ambulances: int
    #: From dispatch until the ambulance is free again: its mean, and its sd over its mean.
    busy_minutes: float
    busy_cv: float
    travel_minutes: float
    travel_sd_minutes: float
    limit_minutes: float
    warm_up_minutes: float
    measured_minutes: float

    def run(self, seed: int) -> tuple[int, int]:
        """The calls that came in after the warm-up, and how many were reached late."""
        state = random.getstate(), ciw.rng
        try:
            ciw.seed(seed)
            waits = self._waits()
            return len(waits), sum(wait + self._trip() > self.limit_minutes for wait in waits)
        finally:  # Ciw draws from the process's own generator
            random.setstate(state[0])
            ciw.rng = state[1]

    def _waits(self) -> list[float]:
        if self.busy_cv == 0:
            busy = ciw.dists.Deterministic(self.busy_minutes)
        else:  # a gamma with a coefficient of variation of 1 is the exponential
            busy = ciw.dists.Gamma(self.busy_cv**-2, self.busy_minutes * self.busy_cv**2)
        simulation = ciw.Simulation(
            ciw.create_network(
                arrival_distributions=[ciw.dists.Exponential(self.calls_per_minute)],
                service_distributions=[busy],
                number_of_servers=[self.ambulances],
            )
        )
        # Running on for the limit settles every measured call: one still waiting then is late.
        end = self.warm_up_minutes + self.measured_minutes
        simulation.simulate_until_max_time(end + self.limit_minutes)
        calls = [
            (record.arrival_date, record.waiting_time) for record in simulation.get_all_records()
        ]
        for call in simulation.transitive_nodes[0].all_individuals:
            started = math.inf if call.service_start_date is False else call.service_start_date
            calls.append((call.arrival_date, started - call.arrival_date))
        return [wait for arrival, wait in calls if self.warm_up_minutes <= arrival < end]

    def _trip(self) -> float:
        if not self.travel_sd_minutes:
            return self.travel_minutes
        ratio = 1 + (self.travel_sd_minutes / self.travel_minutes) ** 2
        return random.lognormvariate(
            math.log(self.travel_minutes / math.sqrt(ratio)), math.sqrt(math.log(ratio))
        )
