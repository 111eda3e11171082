"""Defines the exceptions that make a slice stop fetching.

They pass through a source's fetcher untouched, and the slice handles them.
"""


class Interruption(Exception):
    """The slice must stop, though nothing is wrong with the source or the job."""


class Halted(Interruption):
    """The job is no longer running, another slice holds it, or the worker is stopping."""


class BudgetSpent(Interruption):
    """The job has made `max_calls` calls."""


class LongWait(Interruption):
    """The next call is so far off that the worker should do something else."""

    def __init__(self, seconds: float, reason: str) -> None:
        super().__init__(reason)
        self.seconds = seconds
        self.reason = reason


class TooLarge(Interruption):
    """The job needs more memory than a worker may use. The message is for its owner."""
