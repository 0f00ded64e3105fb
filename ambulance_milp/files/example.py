"""The paper's county, as a template to edit."""

from os import PathLike
from pathlib import Path

from ambulance_milp.files.atomic import write_atomic
from ambulance_milp.model.errors import Fault, InputError

_PACKAGE = Path(__file__).parents[1]
_FILES = ("corrected.toml", "sectors.csv", "base.toml", "alternative.toml")


def example(folder: str | PathLike[str]) -> Path:
    """Copy the paper's county into `folder`, and return the instance to start from.

    A file that is already there and differs is the user's work, so nothing is written then.
    """
    # A checkout keeps the county under instances/; a wheel carries a copy in the package.
    source = _PACKAGE.parent / "instances" / "baker1989"
    if (_PACKAGE / "example_county").is_dir():
        source = _PACKAGE / "example_county"
    contents = {Path(folder, name): (source / name).read_bytes() for name in _FILES}
    if edited := [
        p for p, content in contents.items() if p.is_file() and p.read_bytes() != content
    ]:
        message = "already exists and would be lost. Choose another folder."
        raise InputError(*(Fault(message, file=str(path)) for path in edited))
    for path, content in contents.items():
        write_atomic(path, content)
    return Path(folder, _FILES[0])
