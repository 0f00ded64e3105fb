"""Write a file whole or not at all, and never over an input."""

import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from ambulance_milp.model.errors import Fault, InputError


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot or must not be written. Call it before long work, too."""
    if path.is_dir():
        raise InputError(Fault("is a folder. Name a file to write.", file=str(path)))
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(Fault("is an input. Choose another name to write to.", file=str(path)))
    parent = next(folder for folder in path.absolute().parents if folder.exists())
    if not parent.is_dir():
        raise InputError(Fault(f"{parent} is a file. Choose another folder.", file=str(path)))


def write_atomic(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Write `content`, text as UTF-8, creating the folder if need be."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{os.urandom(6).hex()}.partial")
    try:
        check_output(path, inputs)
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(
            content.encode(errors="backslashreplace") if isinstance(content, str) else content
        )
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        message = f"cannot be written ({error.strerror}). Close it, or choose another place."
        raise InputError(Fault(message, file=str(path))) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write_all(files: Mapping[Path, str], inputs: Iterable[Path] = ()) -> None:
    """Write files that users go on to edit. One that is there and differs is kept as a .bak."""
    inputs = list(inputs)
    for path in files:
        check_output(path, inputs)
    for path, text in files.items():
        if path.is_file():
            with suppress(OSError):  # an unreadable file is reported when it is written
                if path.read_bytes() == text.encode(errors="backslashreplace"):
                    continue
                names = (f"{path.name}{f'.{n}' if n else ''}.bak" for n in count())
                backup = next(path.with_name(n) for n in names if not path.with_name(n).exists())
                write_atomic(backup, path.read_bytes())
        write_atomic(path, text)
