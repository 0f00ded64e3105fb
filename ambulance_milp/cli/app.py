"""The `ambulance-milp` command."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from ambulance_milp.cli.output import Exit, tell
from ambulance_milp.model.errors import InputError

#: Each is the function `command` in the module of that name, beside this one.
COMMANDS = (
    "solve",
    "evaluate",
    "verify",
    "report",
    "sweep",
    "simulate",
    "fit",
    "example",
    "compare",
    "batch",
    "generate",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ambulance-milp {version('ambulance-milp')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Decide how many ambulances each sector of a county gets, with proof.

    To begin: ambulance-milp example county, then ambulance-milp solve county/corrected.toml
    """


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    # The arrays here are too small to gain from threads, and starting them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app = typer.Typer(
            add_completion=False,
            no_args_is_help=True,
            pretty_exceptions_enable=False,
            context_settings={"help_option_names": ["-h", "--help"]},
        )
        app.callback()(_options)
        for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
            app.command(name)(import_module(f"ambulance_milp.cli.{name}").command)
        app(arguments, prog_name="ambulance-milp")
    except InputError as error:
        tell(str(error).splitlines(), "Error: ")
        sys.exit(Exit.BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)
