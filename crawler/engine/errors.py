"""Defines the job store's errors. Every message is one sentence, fit to show to the client.

JobsError
    InvalidRequest      422  a field of the request is wrong
    KeyReused           422  the idempotency key was first used with another request
    JobNotFound         404  no such job, or another owner's
        JobExpired           the job was deleted when its retention had passed
    WrongState          409  the job's state does not allow this
    TooManyJobs         429  the owner is at the limit of open jobs
    StoreUnavailable    503  Redis is down, loading or full: try again
        StoreUnfit           no job can run on this Redis until an operator changes it
        NewerFormat          the data was written by a later release
"""

from typing import ClassVar


class JobsError(Exception):
    """The job store could not do as asked. `status` is the HTTP status that suits the error."""

    status: ClassVar[int]


class InvalidRequest(JobsError):
    status = 422

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(f"{field}: {reason}")
        self.field = field
        self.reason = reason


class KeyReused(JobsError):
    status = 422


class JobNotFound(JobsError):
    status = 404

    def __init__(self, job_id: str) -> None:
        super().__init__(f"There is no job {job_id[:64]!r}.")


class JobExpired(JobNotFound):
    def __init__(self, job_id: str, day: str) -> None:
        JobsError.__init__(self, f"Job {job_id} expired on {day}, and was deleted with its result.")


class WrongState(JobsError):
    status = 409


class TooManyJobs(JobsError):
    status = 429


class StoreUnavailable(JobsError):
    status = 503


class StoreUnfit(StoreUnavailable):
    pass


class NewerFormat(StoreUnavailable):
    pass
