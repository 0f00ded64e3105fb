"""The files that an instance rests on."""

import os
from pathlib import Path, PureWindowsPath

from ambulance_milp.model.instance import Instance


def boundaries_path(instance: Instance) -> Path | None:
    """The file that `boundaries` names.

    A saved result holds its full path. If the two files were moved or sent on together, it is
    found by its name beside the result.
    """
    if instance.boundaries is None:
        return None
    named, name = Path(instance.boundaries), PureWindowsPath(instance.boundaries).name
    saved = [source for source in instance.sources[:1] if source.suffix.lower() == ".json"]
    return next(filter(os.path.isfile, (named, *(each.parent / name for each in saved))), named)


def input_files(instance: Instance) -> tuple[Path, ...]:
    """Those that no output may replace: what it was read from, and its boundaries."""
    boundaries = boundaries_path(instance)
    return (*instance.sources, boundaries) if boundaries else instance.sources
