"""A typed, blocking client of the REST API."""

from app.client._client import Client
from app.client._errors import (
    ClientError,
    JobFailed,
    RequestRefused,
    ServiceUnreachable,
    WaitTimeout,
)

__all__ = [
    "Client",
    "ClientError",
    "JobFailed",
    "RequestRefused",
    "ServiceUnreachable",
    "WaitTimeout",
]
