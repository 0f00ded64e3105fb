"""What a job gives back: its value, or why it has none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ambulance_milp.model.errors import InputError

Key = TypeVar("Key")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Failure:
    """Why a job gave no value."""

    message: str


def attempt(job: Callable[[], Value]) -> Value | Failure:
    """The value of a job, or what it raised."""
    try:
        return job()
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
