"""HTTP for the client: the one place where httpx's and the service's errors become ours."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from graphletd._client.errors import ClientError, RequestRefused, ServiceUnreachable

_LOOPBACK = ("localhost", "127.0.0.1", "::1")

Model = TypeVar("Model", bound=BaseModel)


class _FieldError(BaseModel):
    field: str
    reason: str


class _Problem(BaseModel):
    status: int
    detail: str
    errors: list[_FieldError] | None = None


class Connection:
    """An HTTP connection to a service, which raises a `ClientError` for every failure."""

    def __init__(self, url: str, api_key: str | None, timeout: float) -> None:
        address = _parse(url)
        self.url = str(address.copy_with(userinfo=b"")).rstrip("/")
        """The URL without any password, so that a message can show it."""
        self.has_answered = False
        """Whether graphletd has ever answered at this URL."""
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {header('API key', api_key)}"} if api_key else {},
            timeout=timeout,
            # A proxy from the environment cannot reach this machine's loopback.
            trust_env=address.host not in _LOOPBACK,
        )

    def close(self) -> None:
        self._http.close()

    def send(self, method: str, path: str, **options: Any) -> httpx.Response:
        with self.stream(method, path, **options) as response:
            response.read()
            return response

    @contextmanager
    def stream(self, method: str, path: str, **options: Any) -> Iterator[httpx.Response]:
        try:
            with self._http.stream(method, path, **options) as response:
                if not response.is_success and response.status_code != httpx.codes.NOT_MODIFIED:
                    response.read()
                    raise self._error(response)
                yield response
        except httpx.HTTPError as error:
            cause = str(error) or type(error).__name__
            raise ServiceUnreachable(f"no answer from {self.url}: {cause}") from error

    def parse(self, response: httpx.Response, model: type[Model]) -> Model:
        try:
            document = model.model_validate_json(response.content)
        except ValidationError as error:
            status = f"{response.status_code} {response.reason_phrase}"
            message = f"the answer from {self.url} ({status}) is not graphletd's"
            raise ServiceUnreachable(message) from error
        self.has_answered = True
        return document

    def _error(self, response: httpx.Response) -> ClientError:
        problem = self.parse(response, _Problem)
        if response.is_server_error:
            return ServiceUnreachable(f"{self.url} is unavailable: {problem.detail}")
        fields = {error.field: error.reason for error in problem.errors or ()}
        return RequestRefused(problem.detail, response.status_code, fields)


def header(name: str, value: str) -> str:
    """Return a valid header value, or raise ClientError. httpx's own error would quote a secret."""
    value = value.strip()
    if not (value and value.isascii() and value.isprintable()):
        raise ClientError(f"the {name} must be printable ASCII, on one line")
    return value


def _parse(url: str) -> httpx.URL:
    refusal = ClientError("the service's URL must look like http://127.0.0.1:8000")
    if "://" not in url:
        url = f"{'https' if url.partition('/')[0].endswith(':443') else 'http'}://{url}"
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise refusal from error
    if address.scheme not in ("http", "https") or not address.host or address.query:
        raise refusal
    if (address.port or 0) > 65535:
        raise refusal
    return address
