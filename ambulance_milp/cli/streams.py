"""Standard output and error that are missing or fail, which must not cost a command its files."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO

from ambulance_milp.cli.output import Exit, tell


class _Guarded:
    """A stream that notes its first failure instead of raising it, and then writes no more."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._try("write", text)
        return len(text)

    def flush(self) -> None:
        self._try("flush")

    def finish(self) -> None:
        """Flush, and close a stream that has failed, or Python would try it again on exit."""
        self.flush()
        if self.failure:
            with suppress(OSError):
                self._stream.close()

    def _try(self, method: str, *arguments: str) -> None:
        if self.failure is None:
            try:
                getattr(self._stream, method)(*arguments)
            except OSError as error:
                self.failure = error


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Let the block finish whatever becomes of its output, and then report output that was lost.

    A reader that stops early, as `head` does, has lost nothing that it wanted.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with ExitStack() as stack:
        out, err = (
            _Guarded(stream or stack.enter_context(Path(os.devnull).open("w", errors="replace")))
            for stream in (sys.stdout, sys.stderr)
        )
        stack.callback(err.finish)
        stack.enter_context(redirect_stdout(out))
        stack.enter_context(redirect_stderr(err))
        try:
            yield
        finally:
            out.finish()
            if out.failure and not isinstance(out.failure, BrokenPipeError):
                reason = out.failure.strerror
                tell(
                    [f"Standard output cannot be written ({reason}). Send it elsewhere."], "Error: "
                )
                sys.exit(Exit.BAD_INPUT)
