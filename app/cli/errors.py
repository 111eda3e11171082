"""How a command fails: one line on standard error, and an exit code that a script can test."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from enum import IntEnum

__all__ = ["CommandError", "ExitCode", "library_errors"]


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


_FLAGS = {"other_starts": "--start", "labels": "--label"}
_NO_FLAG = ("networks", "path", "rehearsal")


@contextmanager
def library_errors(unnamed: Collection[str] = _NO_FLAG) -> Iterator[None]:
    """End the command on the library's errors, and name the flag of a field that is wrong.

    No flag is named for the fields in `unnamed`.
    """
    from estimator import DeadEnd, PlanError

    try:
        yield
    except PlanError as error:
        flag = _FLAGS.get(error.field, f"--{error.field.replace('_', '-')}")
        prefix = "" if error.field in unnamed else f"{flag}: "
        raise CommandError(prefix + error.reason) from error
    except DeadEnd as error:
        raise CommandError(str(error), ExitCode.FAILED) from error
