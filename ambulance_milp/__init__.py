"""Decide how many ambulances each sector of a county gets, with proof.

Start with `read`, `solve` and `Result`. Each name is imported when first used, so that a
program pays only for the parts it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ambulance_milp.files.example import example as example
    from ambulance_milp.files.instances import read as read
    from ambulance_milp.files.instances import write_instance as write_instance
    from ambulance_milp.files.results import read_result as read_result
    from ambulance_milp.files.results import write_result as write_result
    from ambulance_milp.findings.moves import measure_moves as measure_moves
    from ambulance_milp.findings.pairs import Pair as Pair
    from ambulance_milp.findings.sweeps import Point as Point
    from ambulance_milp.findings.sweeps import Threshold as Threshold
    from ambulance_milp.fitting.outcome import Fit as Fit
    from ambulance_milp.fitting.outcome import Period as Period
    from ambulance_milp.fitting.outcome import StationFit as StationFit
    from ambulance_milp.model.cover.records import CallClass as CallClass
    from ambulance_milp.model.cover.records import ServedSector as ServedSector
    from ambulance_milp.model.cover.records import Station as Station
    from ambulance_milp.model.cover.travel import TravelTable as TravelTable
    from ambulance_milp.model.errors import Fault as Fault
    from ambulance_milp.model.errors import InputError as InputError
    from ambulance_milp.model.evaluation import evaluate as evaluate
    from ambulance_milp.model.instance import Instance as Instance
    from ambulance_milp.model.reported.backtest import Backtest as Backtest
    from ambulance_milp.model.reported.backtest import BacktestShare as BacktestShare
    from ambulance_milp.model.reported.parts import AreaResult as AreaResult
    from ambulance_milp.model.reported.parts import ClassResult as ClassResult
    from ambulance_milp.model.reported.parts import Correction as Correction
    from ambulance_milp.model.reported.parts import CountyResult as CountyResult
    from ambulance_milp.model.reported.parts import Level as Level
    from ambulance_milp.model.reported.parts import Move as Move
    from ambulance_milp.model.reported.parts import OutOfReach as OutOfReach
    from ambulance_milp.model.reported.parts import Reference as Reference
    from ambulance_milp.model.reported.parts import SectorResult as SectorResult
    from ambulance_milp.model.reported.parts import ServedSectorResult as ServedSectorResult
    from ambulance_milp.model.reported.parts import SimulatedCounty as SimulatedCounty
    from ambulance_milp.model.reported.parts import SimulatedReference as SimulatedReference
    from ambulance_milp.model.reported.parts import StationResult as StationResult
    from ambulance_milp.model.reported.simulation import SimulatedShare as SimulatedShare
    from ambulance_milp.model.reported.simulation import Simulation as Simulation
    from ambulance_milp.model.result import Result as Result
    from ambulance_milp.model.result import Verification as Verification
    from ambulance_milp.model.sector import Sector as Sector
    from ambulance_milp.pages.report import report as report
    from ambulance_milp.proof.verdict import verify as verify
    from ambulance_milp.solving import solve as solve
    from ambulance_milp.studies.batch import Batch as Batch
    from ambulance_milp.studies.batch import BatchRow as BatchRow
    from ambulance_milp.studies.batch import batch as batch
    from ambulance_milp.studies.compare import Comparison as Comparison
    from ambulance_milp.studies.compare import compare as compare
    from ambulance_milp.studies.fit import fit as fit
    from ambulance_milp.studies.generate import generate as generate
    from ambulance_milp.studies.simulate import simulate as simulate
    from ambulance_milp.studies.sweep import Sweep as Sweep
    from ambulance_milp.studies.sweep import sweep as sweep

_HOMES = {
    "AreaResult": "model.reported.parts",
    "Backtest": "model.reported.backtest",
    "BacktestShare": "model.reported.backtest",
    "Batch": "studies.batch",
    "BatchRow": "studies.batch",
    "CallClass": "model.cover.records",
    "ClassResult": "model.reported.parts",
    "Comparison": "studies.compare",
    "Correction": "model.reported.parts",
    "CountyResult": "model.reported.parts",
    "Fault": "model.errors",
    "Fit": "fitting.outcome",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Level": "model.reported.parts",
    "Move": "model.reported.parts",
    "OutOfReach": "model.reported.parts",
    "Pair": "findings.pairs",
    "Period": "fitting.outcome",
    "Point": "findings.sweeps",
    "Reference": "model.reported.parts",
    "Result": "model.result",
    "Sector": "model.sector",
    "SectorResult": "model.reported.parts",
    "ServedSector": "model.cover.records",
    "ServedSectorResult": "model.reported.parts",
    "SimulatedCounty": "model.reported.parts",
    "SimulatedReference": "model.reported.parts",
    "SimulatedShare": "model.reported.simulation",
    "Simulation": "model.reported.simulation",
    "Station": "model.cover.records",
    "StationFit": "fitting.outcome",
    "StationResult": "model.reported.parts",
    "Sweep": "studies.sweep",
    "Threshold": "findings.sweeps",
    "TravelTable": "model.cover.travel",
    "Verification": "model.result",
    "batch": "studies.batch",
    "compare": "studies.compare",
    "evaluate": "model.evaluation",
    "example": "files.example",
    "fit": "studies.fit",
    "generate": "studies.generate",
    "measure_moves": "findings.moves",
    "read": "files.instances",
    "read_result": "files.results",
    "report": "pages.report",
    "simulate": "studies.simulate",
    "solve": "solving",
    "sweep": "studies.sweep",
    "verify": "proof.verdict",
    "write_instance": "files.instances",
    "write_result": "files.results",
}
__all__ = list(_HOMES)


def __dir__() -> list[str]:
    return __all__


def _load(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # so that a misspelt name is still a type error
    __getattr__ = _load
