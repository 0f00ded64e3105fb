"""What every model provides, and the one place where an instance's model is chosen.

The commands work through `Model` alone. Each model is a plug-in under `models/`, loaded by name
when an instance first needs it.
"""

from importlib import import_module
from pathlib import Path
from typing import Protocol

from ambulance_milp.arrays import Ints
from ambulance_milp.clock import Clock, Progress
from ambulance_milp.model.instance import Instance
from ambulance_milp.model.result import Result, Verification


class Model(Protocol):
    """One account of how ambulances answer calls, with the methods that plan for it."""

    def infeasible(self, instance: Instance, method: str) -> Result | None:
        """The Result that says why the hard limits cannot be met, or None if they can."""

    def describe(self, instance: Instance, allocation: Ints, method: str) -> Result:
        """The Result of an allocation, claiming nothing about how good it is."""

    def solve_exact(
        self, instance: Instance, clock: Clock, *, reduce: bool, progress: Progress | None
    ) -> Result:
        """The proven optimum, or the best allocation found in the time allowed."""

    def solve_heuristic(
        self,
        instance: Instance,
        clock: Clock,
        *,
        seed: int,
        starts: int | None,
        progress: Progress | None,
    ) -> Result:
        """The best allocation that INVOP finds."""

    def export(self, result: Result, folder: Path) -> None:
        """Write the MILP of each level as an LP file."""

    def verify(
        self,
        subject: Result | tuple[Instance, Ints],
        clock: Clock,
        *,
        most_bytes: int,
        progress: Progress | None,
    ) -> Verification:
        """Decide, without a solver, whether a result or an allocation is optimal."""


def model_of(instance: Instance) -> Model:
    """The model that an instance describes."""
    model: Model = import_module("ambulance_milp.models.sectors").MODEL
    return model
