"""A county: its sectors, its hard limits and its goals."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ambulance_milp.model import limits
from ambulance_milp.model.checks import (
    BadValueError,
    Check,
    Number,
    clean_fields,
    one_of,
    share,
    text,
)
from ambulance_milp.model.columns import Columns
from ambulance_milp.model.errors import Fault, InputError, suggestion
from ambulance_milp.model.goals import GOALS
from ambulance_milp.model.sector import (
    COUNT,
    MINUTES,
    MONEY,
    POSITIVE_MINUTES,
    SECTOR_COLUMNS,
    Sector,
)

if TYPE_CHECKING:
    import pandas as pd

#: The newest version of the instance and result formats.
FORMAT = 2
#: The keys of format 2, each with the value at which it is left out of a document. An instance
#: that needs none of them is written as format 1, which every release reads.
_FORMAT_2_DEFAULTS: dict[str, Any] = {"dispatch_minutes": 0, "max_moves": None, "notes": ()}


def _priorities(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        value = value.replace(",", " ").split()
    if not isinstance(value, list | tuple) or not value:
        raise BadValueError(f"must list at least one goal. Choose from: {', '.join(GOALS)}.")
    names = tuple(map(one_of(GOALS), value))
    for name, times in Counter(names).items():
        if times > 1:
            raise BadValueError(f"lists {name} {times} times. Keep one.")
    return names


def _notes(value: Any) -> tuple[str, ...]:
    return tuple(map(text, value if isinstance(value, list | tuple) else [value]))


_SETTING_CHECKS: dict[str, Check] = {
    "fleet": COUNT,
    "budget": MONEY,
    "hours": Number(1e6, positive=True),
    "response_minutes": POSITIVE_MINUTES,
    "max_late": share,
    "min_utilization": share,
    "priorities": _priorities,
    "county_model": one_of(("call_weighted", "pooled")),
    "arithmetic": one_of(("consistent", "published")),
    "dispatch_minutes": MINUTES,
    "max_moves": COUNT,
}
#: The keys that flags and keyword arguments can override.
SETTINGS = tuple(_SETTING_CHECKS)


@dataclass(frozen=True)
class Instance:
    """Everything that defines one allocation problem. Bad values raise InputError."""

    sectors: Sequence[Sector] = field(repr=False)
    name: str = "county"
    fleet: int | None = None
    budget: float | None = None
    hours: float = 24.0
    response_minutes: float = 10.0
    max_late: float = 0.05
    min_utilization: float = 0.40
    #: As given. None means the default order, which has `budget` only if there is a budget.
    priorities: Sequence[str] | None = field(default=None, compare=False)
    county_model: str = "call_weighted"
    arithmetic: str = "consistent"
    #: What the reader wants the user to know; every result repeats these.
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)
    #: The files this was read from, so that no output is written over them.
    sources: tuple[Path, ...] = field(default=(), compare=False, repr=False)
    #: From the call until an ambulance can be sent. It counts against the response limit.
    dispatch_minutes: float = 0.0
    #: The most ambulances that may leave the place where they are today.
    max_moves: int | None = None
    #: Cautions about the figures, such as those from `fit`. Saved, and repeated by every result.
    notes: Sequence[str] = field(default=(), repr=False)
    #: The goals in force, most important first.
    goal_order: tuple[str, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        checks = {"name": text, "notes": _notes, **_SETTING_CHECKS}
        messages = clean_fields(
            self, checks, optional=("fleet", "budget", "priorities", "max_moves")
        )
        faults = [Fault(message, key=key) for key, message in messages.items()]
        sectors = tuple(self.sectors) if isinstance(self.sectors, Iterable) else ()
        if not sectors or not all(isinstance(sector, Sector) for sector in sectors):
            raise InputError(*faults, Fault("give at least one Sector.", key="sectors"))
        if faults:
            raise InputError(*faults)
        default = [name for name in GOALS if name != "budget" or self.budget is not None]
        vars(self).update(sectors=sectors, goal_order=tuple(self.priorities or default))
        if faults := [*self._size_faults(), *self._contradictions()]:
            raise InputError(*faults)

    def _size_faults(self) -> Iterator[Fault]:
        sizes = (
            ("sectors", len(self.sectors), limits.MAX_SECTORS),
            ("busy ambulances", sum(s.load for s in self.sectors), limits.MAX_COUNTY_LOAD),
            ("required ambulances", sum(s.min_ambulances for s in self.sectors), limits.MAX_FLEET),
        )
        for what, size, most in sizes:
            if size > most:
                yield Fault(f"{size:,.0f} {what} is past the limit of {most:,}. Split the region.")

    def _contradictions(self) -> Iterator[Fault]:
        if "budget" in self.goal_order and self.budget is None:
            yield Fault("lists budget, but there is none. Set one, or drop it.", key="priorities")
        for name, times in Counter(sector.name for sector in self.sectors).items():
            if times > 1:
                message = f"is a duplicate, used {times} times. Give each sector its own name."
                yield Fault(message, sector=name, column="name")
        if self.budget is not None:
            yield from self._column_faults(
                [sector for sector in self.sectors if sector.ambulance_cost is None],
                "ambulance_cost",
                "is missing, and a budget needs it. Give it, or drop the budget.",
            )
        if self.arithmetic == "published":
            yield from self._column_faults(
                [sector for sector in self.sectors if sector.travel_sd_minutes],
                "travel_sd_minutes",
                'must be 0 with arithmetic "published". Use "consistent".',
            )
        if self.max_moves is not None and self.current_allocation is None:
            message = "counts moves from today's deployment. Add a current_ambulances column."
            yield Fault(message, key="max_moves")
        if self.dispatch_minutes >= min(
            s.response_minutes or self.response_minutes for s in self.sectors
        ):
            message = "uses up a whole response limit. Give minutes, or raise response_minutes."
            yield Fault(message, key="dispatch_minutes")
        unknown = [sector for sector in self.sectors if sector.current_ambulances is None]
        if len(unknown) < len(self.sectors):
            yield from self._column_faults(
                unknown, "current_ambulances", "is missing. Give it for every sector, or for none."
            )

    def _column_faults(self, sectors: list[Sector], column: str, message: str) -> list[Fault]:
        if len(sectors) == len(self.sectors) > 1:
            return [Fault(message, column=column)]
        return [Fault(message, sector=sector.name, column=column) for sector in sectors]

    @cached_property
    def columns(self) -> Columns:
        """The sectors as arrays."""
        return Columns(self)

    @property
    def current_allocation(self) -> tuple[int, ...] | None:
        """Today's deployment, when the sectors give it."""
        if self.sectors[0].current_ambulances is None:
            return None
        return tuple(sector.current_ambulances or 0 for sector in self.sectors)

    @property
    def most_removed(self) -> int | None:
        """How many of today's ambulances may be taken from their places; None for no limit.

        That is `max_moves`, and as many more as a fleet smaller than today's must withdraw.
        """
        if self.max_moves is None:
            return None
        today = sum(self.current_allocation or ())
        return self.max_moves + (0 if self.fleet is None else max(0, today - self.fleet))

    def with_settings(self, **settings: Any) -> Instance:
        """A copy with some settings changed, such as `with_settings(fleet=30, budget=None)`."""
        if faults := _unknown_keys(settings, ("name", "notes", *SETTINGS)):
            raise InputError(*faults)
        return replace(self, **settings) if settings else self

    def to_dict(self) -> dict[str, Any]:
        """The instance as plain values, with its sectors inline."""
        settings = {key: getattr(self, key) for key in SETTINGS}
        settings["priorities"] = self.priorities and list(self.priorities)
        newer = {
            k: v for k, unset in _FORMAT_2_DEFAULTS.items() if (v := getattr(self, k)) != unset
        }
        return {
            "format": 2 if newer else 1,
            "name": self.name,
            **{k: v for k, v in settings.items() if v is not None and k not in _FORMAT_2_DEFAULTS},
            **{k: list(v) if isinstance(v, tuple) else v for k, v in newer.items()},
            "sectors": [sector.to_dict() for sector in self.sectors],
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Instance:
        """The inverse of `to_dict`. Sectors may be mappings or Sector objects."""
        check_format(document)
        keys = ("name", "notes", *SETTINGS)
        faults = _unknown_keys(document, ("format", "sectors", *keys))
        sectors: list[Sector] = []
        entries = document.get("sectors")
        if not isinstance(entries, list | tuple) or not entries:
            message = "give the path of a sector table, or [[sectors]] tables."
            raise InputError(*faults, Fault(message, key="sectors"))
        for row, entry in enumerate(entries, start=1):
            try:
                if not isinstance(entry, Sector | Mapping):
                    raise InputError(f"{entry!r} is not a sector. Give a table of its columns.")
                sectors.append(entry if isinstance(entry, Sector) else Sector.from_dict(entry))
            except InputError as error:
                faults += error.located(row=row).faults
        settings = {key: document[key] for key in keys if key in document}
        try:
            instance = cls(sectors or [Sector.stand_in()], **settings)
        except InputError as error:
            faults += error.faults
        if faults:
            raise InputError(*faults)
        return instance

    @classmethod
    def from_dataframe(cls, frame: pd.DataFrame, **settings: Any) -> Instance:
        """Build an instance from one row per sector. Empty cells take their defaults."""
        if "name" not in frame.columns and frame.index.name == "name":
            frame = frame.reset_index()
        known = [column for column in frame.columns if column in SECTOR_COLUMNS]
        if len(set(known)) < len(known):
            raise InputError("the frame has two columns of one name. Keep one.")
        cells = frame[known].astype(object)
        rows = [
            {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in row.items()}
            for row in cells.where(cells.notna(), None).to_dict("records")
        ]
        warnings = tuple(ignored_column(str(c)) for c in frame.columns if c not in known)
        return replace(cls.from_dict({**settings, "sectors": rows}), warnings=warnings)

    def to_dataframe(self) -> pd.DataFrame:
        """One row per sector, with the columns that some sector uses."""
        import pandas as pd

        frame = pd.DataFrame([sector.to_dict() for sector in self.sectors])
        return frame[[column for column in SECTOR_COLUMNS if column in frame]]


def ignored_column(column: str) -> str:
    """The warning for a column that is not a sector column."""
    return (
        f'The column "{column}" is not known and was ignored. {suggestion(column, SECTOR_COLUMNS)}'
    )


def check_format(document: Mapping[str, Any]) -> None:
    """Refuse a document that a later release wrote."""
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(Fault(f"{version!r} is not a version. Write {FORMAT}.", key="format"))
    if version > FORMAT:
        message = f"{version} is newer than this release reads ({FORMAT}). Upgrade ambulance-milp."
        raise InputError(Fault(message, key="format"))


def _unknown_keys(given: Iterable[str], known: Sequence[str]) -> list[Fault]:
    return [
        Fault(f"is not a known key. {suggestion(key, known)}", key=key)
        for key in given
        if key not in known
    ]
