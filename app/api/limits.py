"""Limits on what a client may send or hold open. Those on a job are in `crawler.documents`."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import problem

MAX_BODY_BYTES = 64 * 1024
MAX_IDEMPOTENCY_KEY_LENGTH = 255
MAX_JOBS_IN_PAGE = 200
MAX_STREAMS_PER_OWNER = 100

_TOO_LARGE = f"The body is larger than the limit of {MAX_BODY_BYTES:,} bytes."


class BodyLimitMiddleware:
    """Refuses a large body. Starlette's own limit answers in plain text, and omits the size."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MAX_BODY_BYTES:
                raise HTTPException(413, _TOO_LARGE)
            return message

        if scope["type"] == "http" and _declared_length(scope) > MAX_BODY_BYTES:
            await problem(413, _TOO_LARGE)(scope, receive, send)
        else:
            await self._app(scope, receive_within_limit, send)


def _declared_length(scope: Scope) -> int:
    # The HTTP parser has already refused a length that is not a number.
    return int(Headers(scope=scope).get("content-length", 0))
