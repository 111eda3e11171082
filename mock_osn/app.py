"""The ASGI application, which adds rate limits, latency, faults and counters to a dialect.

A dialect imitates one service's API. The routes under /_mock let a test control the mock.
"""

import asyncio
import json
from collections import Counter
from collections.abc import Awaitable, Callable, MutableMapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimator import Graph
from mock_osn.dialects import DIALECTS
from mock_osn.faults import Fault, Faults
from mock_osn.http import Request, Response, html_response, json_response
from mock_osn.network import Network
from mock_osn.quota import spend
from mock_osn.settings import MockSettings

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

_BROKEN_TRANSFERS = ("cut", "reset", "stall")
_ONLY_IN = {
    "renamed": ("plain", "github"),
    "half_hidden": ("mastodon",),
    "always_link": ("mastodon",),
    "query_limit": ("github",),
    "entry_limit": ("github",),
    "handle_domain": ("mastodon",),
    "muted": ("mastodon",),
    "blocked": ("bluesky",),
    "idle": ("bluesky",),
}


@dataclass
class Stats:
    """These are counts of the requests to the API. The mock's own routes are not counted."""

    requests: int = 0
    throttled: int = 0
    faults: int = 0
    by_node: Counter[str] = field(default_factory=Counter)


class MockApp:
    def __init__(
        self,
        graph: Graph,
        settings: MockSettings,
        arcs: NDArray[np.int64] | None = None,
        hidden: NDArray[np.bool_] | None = None,
    ) -> None:
        if settings.dialect not in DIALECTS:
            known = ", ".join(DIALECTS)
            raise ValueError(f"there is no dialect {settings.dialect!r}: choose one of {known}")
        for setting, dialects in _ONLY_IN.items():
            if getattr(settings, setting) and settings.dialect not in dialects:
                flag = setting.replace("_", "-")
                raise ValueError(f"--{flag} needs the dialect {' or '.join(dialects)}")
        self.network = Network(graph, settings, arcs, hidden)
        self.dialect = DIALECTS[settings.dialect](self.network, settings)
        self._settings = settings
        self._faults = Faults(settings.fault_rate, settings.seed)
        self._stats = Stats()

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        request = Request.from_scope(scope)
        if scope["method"] != "GET":
            request.body = await _read_body(receive)
        if request.path[0] in ("healthz", "_mock"):
            response = self._control(scope["method"], request)
            fault = None
        else:
            response, fault = self._answer(request)
            if self._settings.latency:
                await asyncio.sleep(self._settings.latency)
        await _send(response, fault, receive, send)

    def _answer(self, request: Request) -> tuple[Response, str | None]:
        stats, dialect = self._stats, self.dialect
        stats.requests += 1
        limit_headers = {}
        if quotas := dialect.quotas(request):
            allowed, quota = spend(quotas)
            if self._settings.limit_headers:
                limit_headers = dialect.limit_headers(quota)
            if not allowed:
                stats.throttled += 1
                response = dialect.throttled(quota)
                response.headers |= limit_headers
                return response, None

        try:
            response = dialect.answer(request)
        except ValueError as error:
            response = dialect.bad_request(str(error))
        nodes = request.accounts if request.account is None else [request.account]
        accounts = [self.network.name(node) for node in nodes]
        stats.by_node.update(accounts)
        if fault := self._faults.draw(accounts, "/" + "/".join(request.path)):
            stats.faults += 1
            response = self._spoil(request, response, fault)
        response.headers |= limit_headers
        return response, fault.kind if fault else None

    def _spoil(self, request: Request, response: Response, fault: Fault) -> Response:
        match fault.kind:
            case "deny" if fault.status:
                return json_response({"message": "Denied"}, fault.status)
            case "deny":
                return self.dialect.deny(request)
            case "empty":
                with self.network.without_entries():
                    return self.dialect.answer(request)
            case "throttle":
                return self.dialect.burst_limit()
            case "try_again":
                return self.dialect.try_again()
            case "error":
                return json_response({"error": "Internal Server Error"}, 500)
            case "html_503":
                return html_response("Service Unavailable", 503)
            case "html_429":
                return html_response("Too Many Requests", 429)
            case "error_in_200":
                return self.dialect.error_in_200()
        # An empty body cannot be broken off.
        return response if response.body else html_response("Bad Gateway", 502)

    def _control(self, method: str, request: Request) -> Response:
        try:
            order = json.loads(request.body or b"{}")
            match method, request.path:
                case "GET", ["healthz"]:
                    pass
                case "GET", ["_mock", "stats"]:
                    return json_response(vars(self._stats))
                case "GET", ["_mock", "source"]:
                    return json_response(self.dialect.source(request.origin))
                case "DELETE", ["_mock", "stats"]:
                    self._stats = Stats()
                case "POST", ["_mock", "faults"]:
                    self._faults.plan(Fault(**order))
                case "DELETE", ["_mock", "faults"]:
                    self._faults.clear()
                case "POST", ["_mock", "outage"]:
                    self._faults.start_outage(float(order["seconds"]))
                case "POST", ["_mock", "heal"]:
                    self._faults.clear()
                    self.network.heal()
                case "POST", ["_mock", "token"]:
                    self.dialect.token = order["token"]
                case "POST", ["_mock", "list"]:
                    self.network.replace_list(order["account"], order["friends"])
                case "POST", ["_mock", "link"]:
                    self.network.link(*order["accounts"])
                case _:
                    return json_response({"error": "no such route"}, 404)
        except (KeyError, TypeError, ValueError) as error:
            return json_response({"error": repr(error)}, 400)
        return json_response({"status": "ok"})


async def _read_body(receive: Receive) -> bytes:
    body, more = b"", True
    while more:
        message = await receive()
        body, more = body + message.get("body", b""), message.get("more_body", False)
    return body


async def _send(response: Response, fault: str | None, receive: Receive, send: Send) -> None:
    body = response.body[: len(response.body) // 2] if fault in _BROKEN_TRANSFERS else response.body
    # A "cut" body is whole as far as HTTP can tell. "reset" and "stall" promise more than they
    # send.
    length = len(body if fault == "cut" else response.body)
    headers = [(name.encode(), value.encode()) for name, value in response.headers.items()]
    if response.status != 204:
        headers.append((b"content-length", b"%d" % length))
    await send({"type": "http.response.start", "status": response.status, "headers": headers})
    await send({"type": "http.response.body", "body": body, "more_body": len(body) < length})
    while fault == "stall" and (await receive())["type"] != "http.disconnect":
        pass
