"""These are the errors that the estimator raises.

EstimatorError
    PlanError        the caller asked for something impossible
    DeadEnd          the network offers nothing to measure from this start
    CheckpointError  saved state that this release cannot read
"""


class EstimatorError(Exception):
    """This is the base class of the estimator's errors."""


class PlanError(EstimatorError, ValueError):
    """One field of a plan is wrong."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(field, reason)
        self.field = field
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}"


class DeadEnd(EstimatorError):
    """The start is missing, hidden or friendless, or its component is too small."""


class CheckpointError(EstimatorError):
    """A checkpoint is damaged, lacks lists, or comes from a later release."""
