"""How a command fails: one line on standard error, and an exit code that a script can test."""

from enum import IntEnum

__all__ = ["CommandError", "ExitCode"]


class ExitCode(IntEnum):
    """The exit codes of every command. Scripts depend on these numbers."""

    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    UNREACHABLE = 3
    UNFINISHED = 4
    INTERRUPTED = 130


class CommandError(Exception):
    """A failure whose message says enough, so the user is shown no traceback."""

    def __init__(self, message: str, exit_code: ExitCode = ExitCode.BAD_INPUT) -> None:
        super().__init__(message)
        self.exit_code = exit_code
