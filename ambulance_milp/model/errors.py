"""The one error that bad input raises."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches

FAULTS_SHOWN = 50


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: what it is, how to mend it, and where."""

    message: str
    file: str | None = None
    row: int | None = None
    sector: str | None = None
    column: str | None = None
    key: str | None = None
    #: What `sector` is the name of: a sector, a station or a class.
    noun: str = "sector"

    def __str__(self) -> str:
        places = [
            self.file,
            self.row and f"row {self.row}",
            self.sector and f'{self.noun} "{self.sector}"',
            self.column and f"column {self.column}",
            self.key,
        ]
        where = ", ".join(place for place in places if place)
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """The input cannot be used. `faults` holds everything found wrong with it."""

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = tuple(Fault(fault) if isinstance(fault, str) else fault for fault in faults)
        super().__init__(*self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:FAULTS_SHOWN]]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - FAULTS_SHOWN:,} more")
        return "\n".join(lines)

    def located(self, file: str | None = None, row: int | None = None) -> "InputError":
        """The same faults, with file and row filled in where they are not yet known."""
        return InputError(*(replace(f, file=f.file or file, row=f.row or row) for f in self.faults))


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all when none is near."""
    names = list(known)
    near = get_close_matches(word.lower(), names, n=1)
    return f"Did you mean {near[0]}?" if near else f"Choose from: {', '.join(names)}."
