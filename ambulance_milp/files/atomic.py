"""Write a file whole or not at all, and never over an input."""

import errno
import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ambulance_milp.model.errors import Fault, InputError

_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_ENTER_BITS = stat.S_IXUSR | stat.S_IXGRP | stat.S_IXOTH
_MENDS = {
    errno.ENAMETOOLONG: "Choose a shorter name.",
    errno.ENOSPC: "Free some space, or choose another place.",
    errno.EACCES: "Check its permissions, close it if it is open, or choose another place.",
}


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a file that cannot or must not be written. Call it before long work."""
    with _explained(path):
        _try_writing_in(_check_file(path, inputs))


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be made or written in. Call it before long work."""
    with _explained(folder):
        _try_writing_in(_nearest_folder(Path(os.path.realpath(folder)), folder))


def write_atomic(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Write `content`, text as UTF-8, creating the folder if need be."""
    with _explained(path):
        _check_file(path, inputs)
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        with _partial_file(target.parent) as partial:
            partial.write_bytes(_encoded(content))
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)


def write_all(files: Mapping[Path, str], inputs: Iterable[Path] = ()) -> None:
    """Write files that users go on to edit. One that is there and differs is kept as a .bak."""
    inputs = list(inputs)
    for path in files:
        check_output(path, inputs)
    for path, text in files.items():
        with _explained(path):
            if path.is_file():
                if (before := path.read_bytes()) == _encoded(text):
                    continue
                names = (f"{path.name}{f'.{n}' if n else ''}.bak" for n in count())
                backup = next(path.with_name(n) for n in names if not path.with_name(n).exists())
                write_atomic(backup, before)
        write_atomic(path, text)


def remove(path: Path) -> None:
    """Delete a file, unless it is one that could not be written over either."""
    with _explained(path):
        _check_file(path, ())
        path.unlink(missing_ok=True)


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _check_file(path: Path, inputs: Iterable[Path]) -> Path:
    """Refuse a file that must not be replaced, and return the nearest folder above it."""
    if (status := _status(path)) is not None:
        if stat.S_ISDIR(status.st_mode):
            raise _refusal(path, "is a folder. Name a file to write.")
        if not stat.S_ISREG(status.st_mode):
            raise _refusal(path, "is a device or a pipe. Name an ordinary file to write.")
        for source in inputs:
            with suppress(OSError):
                if os.path.samestat(status, source.stat()):
                    raise _refusal(path, "is an input. Choose another name to write to.")
        # Root may write to anything, so the mode is read too: it says what the owner meant.
        if not (status.st_mode & _WRITE_BITS and os.access(path, os.W_OK)):
            raise _refusal(path, "is read-only. Make it writable, or choose another name.")
    target = Path(os.path.realpath(path))
    folder = _nearest_folder(target.parent, path)
    _status(folder / target.name)  # This raises if the name is too long for that disk.
    return folder


def _nearest_folder(wanted: Path, output: Path) -> Path:
    """`wanted`, or else the nearest folder above it that exists. It must be open to writing."""
    for folder in (wanted, *wanted.parents):
        if (status := _status(folder)) is not None:
            break
    else:
        raise _refusal(output, "is on a drive that was not found. Choose another place.")
    if not stat.S_ISDIR(status.st_mode):
        raise _refusal(output, f"{folder} is a file. Choose another folder.")
    # Windows marks folders such as Documents read-only, and does not mean it.
    is_open = status.st_mode & _WRITE_BITS and status.st_mode & _ENTER_BITS
    if not is_open and sys.platform != "win32":
        state = "is read-only" if status.st_mode & _ENTER_BITS else "cannot be entered"
        mend = "Change its permissions, or choose another place."
        raise _refusal(output, f"cannot be written, since the folder {folder} {state}. {mend}")
    for name in wanted.relative_to(folder).parts:
        _status(folder / name)  # This raises if the name is too long for that disk.
    return folder


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _try_writing_in(folder: Path) -> None:
    """Only a real write shows a full disk, a read-only drive or an access list."""
    with _partial_file(folder) as partial:
        partial.write_bytes(b"\n")


@contextmanager
def _partial_file(folder: Path) -> Iterator[Path]:
    """An unused name in the folder. Nothing is left under it when the block ends."""
    partial = folder / f".{os.urandom(6).hex()}.partial"
    try:
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Turn what the operating system refuses into an error that names the output and the mend."""
    try:
        yield
    except InputError:
        raise
    except ValueError:
        raise _refusal(path, "has a character that no file name can. Choose another.") from None
    except OSError as error:
        mend = _MENDS.get(error.errno or 0, "Choose another place.")
        raise _refusal(path, f"cannot be written ({error.strerror}). {mend}") from None


def _refusal(path: Path, message: str) -> InputError:
    return InputError(Fault(message, file=str(path)))
