"""One sector: its calls, times, costs and limits."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Any

from ambulance_milp.model import limits
from ambulance_milp.model.checks import BadValueError, Check, Number, clean_fields, text
from ambulance_milp.model.errors import Fault, InputError, suggestion

MONEY = Number(limits.MAX_MONEY)
COUNT = Number(limits.MAX_FLEET, whole=True)
MINUTES = Number(limits.MAX_MINUTES)
POSITIVE_MINUTES = Number(limits.MAX_MINUTES, positive=True)
_MEASURE = Number(1e9, positive=True)


def _cost_curve(value: Any) -> tuple[float, ...]:
    if isinstance(value, str):
        try:
            value = [float(step) for step in value.split()]
        except ValueError:
            raise BadValueError(
                f"{value!r} is not a cost. Give a number, or a list such as 300 300 450."
            ) from None
    steps = tuple(map(MONEY, value)) if isinstance(value, Iterable) else (MONEY(value),)
    if not steps:
        raise BadValueError("is an empty list. Give at least one cost.")
    return steps


_CHECKS: dict[str, Check] = {
    "name": text,
    "calls_per_hour": Number(1e9),
    "service_minutes": Number(limits.MAX_MINUTES, least=0.001, positive=True),
    "travel_minutes": MINUTES,
    "travel_constant": _MEASURE,
    "area_sq_mi": Number(1e9),
    "speed_mph": _MEASURE,
    "area_sq_km": Number(1e9),
    "speed_kmh": _MEASURE,
    "travel_sd_minutes": MINUTES,
    "ambulance_cost": _cost_curve,
    "call_cost": MONEY,
    "travel_minute_cost": MONEY,
    "type": text,
    "response_minutes": POSITIVE_MINUTES,
    "weight": Number(limits.MAX_WEIGHT),
    "min_ambulances": COUNT,
    "max_ambulances": COUNT,
    "current_ambulances": COUNT,
}
SECTOR_COLUMNS = tuple(_CHECKS)
_TRAVEL_FORMS = (
    ("travel_minutes",),
    ("travel_constant", "area_sq_mi", "speed_mph"),
    ("travel_constant", "area_sq_km", "speed_kmh"),
)
_TRAVEL_COLUMNS = tuple(dict.fromkeys(column for form in _TRAVEL_FORMS for column in form))


@dataclass(frozen=True)
class Sector:
    """A part of the county that its own ambulances serve. Bad values raise InputError.

    Travel is `travel_minutes`, or `travel_constant` with an area and a speed. `ambulance_cost`
    is a number or a curve: the cost of the first ambulance, the second, and so on, the last
    entry repeating. It is always stored as a tuple.
    """

    name: str
    calls_per_hour: float
    service_minutes: float
    travel_minutes: float | None = None
    travel_constant: float | None = None
    area_sq_mi: float | None = None
    speed_mph: float | None = None
    area_sq_km: float | None = None
    speed_kmh: float | None = None
    travel_sd_minutes: float = 0.0
    ambulance_cost: float | Sequence[float] | None = None
    call_cost: float = 0.0
    travel_minute_cost: float = 0.0
    type: str | None = None
    response_minutes: float | None = None
    weight: float = 1.0
    min_ambulances: int = 0
    max_ambulances: int | None = None
    current_ambulances: int | None = None

    def __post_init__(self) -> None:
        messages = clean_fields(self, _CHECKS, _OPTIONAL)
        for column, message in self._contradictions(messages):
            messages.setdefault(column, message)
        if messages:
            name = None if "name" in messages else self.name
            raise InputError(*(Fault(m, sector=name, column=c) for c, m in messages.items()))

    def _contradictions(self, bad: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        given = tuple(column for column in _TRAVEL_COLUMNS if getattr(self, column) is not None)
        if given not in _TRAVEL_FORMS:
            yield "travel_minutes", _travel_message(given)
        if (
            self.max_ambulances is not None
            and not bad.keys() & {"min_ambulances", "max_ambulances"}
            and self.min_ambulances > self.max_ambulances
        ):
            yield (
                "min_ambulances",
                f"{self.min_ambulances} is above max_ambulances, {self.max_ambulances}. "
                "Lower the one or raise the other.",
            )
        if bad:
            return
        travel = self.mean_travel_minutes
        if travel > limits.MAX_MINUTES:
            yield "travel_constant", f"gives trips of {travel:g} minutes. Check area and speed."
        elif self.load > limits.MAX_SECTOR_LOAD:
            yield (
                "calls_per_hour",
                f"keeps {self.load:,.0f} ambulances busy, past the limit of "
                f"{limits.MAX_SECTOR_LOAD:,} for a sector. Check that the rate is per hour.",
            )
        if self.travel_sd_minutes > 1000 * travel:
            yield (
                "travel_sd_minutes",
                f"is too wide for trips that average {travel:g} minutes. Check both values.",
            )

    @property
    def mean_travel_minutes(self) -> float:
        """The mean trip to the scene: as given, or from area and speed (eq. 6)."""
        if self.travel_minutes is not None:
            return self.travel_minutes
        area, speed = self.area_sq_mi or self.area_sq_km or 0.0, self.speed_mph or self.speed_kmh
        assert self.travel_constant is not None and speed is not None
        return 60 * self.travel_constant * math.sqrt(area) / speed

    @property
    def load(self) -> float:
        """How many ambulances are busy on average."""
        return self.calls_per_hour * (self.service_minutes + self.mean_travel_minutes) / 60

    @property
    def cost_curve(self) -> tuple[float, ...]:
        """The cost of each ambulance in turn, the last repeating; free when none is given."""
        return self.ambulance_cost if isinstance(self.ambulance_cost, tuple) else (0.0,)

    @classmethod
    def stand_in(cls) -> "Sector":
        """A harmless sector, so that settings can be checked when no given sector is sound."""
        return cls("-", 0, 1, 0, ambulance_cost=0)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Sector":
        """Build a sector from column values. None stands for a value left out."""
        faults = [
            Fault(f"is not a sector column. {suggestion(str(key), _CHECKS)}", column=str(key))
            for key in values
            if key not in _CHECKS
        ]
        given = {k: v for k, v in values.items() if v is not None and k in _CHECKS}
        try:
            sector = cls(**(dict.fromkeys(REQUIRED_COLUMNS) | given))  # type: ignore[arg-type]
        except InputError as error:
            faults += error.faults
        if faults:
            raise InputError(*faults)
        return sector

    def to_dict(self) -> dict[str, Any]:
        """The columns that differ from their defaults, as plain values."""
        values = {k: v for k, v in vars(self).items() if v != _DEFAULTS[k]}
        if self.ambulance_cost is not None:
            curve = self.cost_curve
            values["ambulance_cost"] = curve[0] if len(curve) == 1 else list(curve)
        return values


_DEFAULTS = {field.name: field.default for field in fields(Sector)}
_OPTIONAL = frozenset(name for name, default in _DEFAULTS.items() if default is None)
REQUIRED_COLUMNS = tuple(name for name, default in _DEFAULTS.items() if default is MISSING)


def _travel_message(given: Sequence[str]) -> str:
    problem = f"travel is given as {' + '.join(given)}" if given else "is missing"
    return (
        f"{problem}. Give either travel_minutes alone, or travel_constant with area_sq_mi and "
        "speed_mph (or area_sq_km and speed_kmh)."
    )
