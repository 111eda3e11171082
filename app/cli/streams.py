"""Keeps a command running when the reader of its standard output or error has gone.

With `| head`, the reader leaves early. The command should still save its files, and end with the
exit code of its own work.
"""

import io
import os
import stat
import sys
from typing import Any, TextIO

__all__ = ["has_reader", "prepare_streams"]


class _Pipe(io.FileIO):
    """The writing end of a pipe, which discards its data once the reader has gone."""

    is_broken = False

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            self.is_broken = True
            return len(data)


def prepare_streams() -> None:
    """Make the standard streams survive a closed pipe, and a character that cannot be encoded."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name need not fit the terminal's code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is getattr(sys, f"__{name}__"):
            setattr(sys, name, _forgiving(stream))


def has_reader() -> bool:
    """Return False once a write to standard output has found its pipe closed."""
    pipe = getattr(sys.stdout.buffer, "raw", None)
    return not (isinstance(pipe, _Pipe) and pipe.is_broken)


def _forgiving(stream: TextIO) -> TextIO:
    """Return a stream that ignores a broken pipe, or `stream` itself if it is not a pipe."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if not stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False)),
        stream.encoding,
        stream.errors,
        line_buffering=stream.line_buffering or stream.write_through,
    )
