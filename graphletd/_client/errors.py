"""The client's errors.

ClientError                 also raised itself, for a bad URL, key or job ID
    ServiceUnreachable      no usable answer; trying again later may work
    RequestRefused          the service said no, and why
    JobFailed               the awaited job failed or was cancelled, or a crawl was paused
    WaitTimeout             the awaited job is still going
"""

from collections.abc import Mapping

from graphletd._results.result import JobDocument


class ClientError(Exception):
    """The base class of every error that the client raises."""


class ServiceUnreachable(ClientError):
    """The service is down, cannot reach its store, or is not graphletd."""


class RequestRefused(ClientError):
    """The service refused the request.

    `status` is the HTTP status. `fields` maps each bad field of the request to its cause.
    """

    def __init__(self, message: str, status: int, fields: Mapping[str, str]) -> None:
        super().__init__(message, status, fields)
        self.status = status
        self.fields = dict(fields)

    def __str__(self) -> str:
        return str(self.args[0])


class JobFailed(ClientError):
    """The job stopped before it was done. `job` has the reason, and the estimates so far."""

    def __init__(self, job: JobDocument) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        if self.job.state != "failed":
            return f"job {self.job.id} was {self.job.state}. {self.job.error or ''}".rstrip(". ")
        return f"job {self.job.id} failed: {self.job.error}"


class WaitTimeout(ClientError, TimeoutError):
    """The time to wait ran out. The job itself goes on."""
