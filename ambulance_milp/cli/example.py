"""`example`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
) -> None:
    """Write the paper's county as a template to edit."""
    from ambulance_milp import example

    start = example(folder)
    print(f"Wrote the paper's county. Edit {start.name} and sectors.csv, then run:")
    print(f"  ambulance-milp solve {shlex.quote(str(start))}")
