"""A mock of Bluesky's AppView, its public API server.

Of the hidden accounts, the even-numbered carry the label that opts out of logged-out viewing, which
the server does not enforce. The others are deactivated or, every second one, taken down. Those and
blocked pairs are filtered out of a page after it is filled, and a page that is left under half full
is topped up. Every eleventh account has a broken handle. tests/bluesky checks this mock against the
real server.

The AppView sends no rate limit headers. If a rate limit is set, the mock sends those of a personal
data server (PDS).

The mock also stands in for a relay, which has a quota of its own and takes no token. The relay
lists the accounts that are active and not idle, by row number.
"""

import base64
import json
import math
import time
from itertools import islice

from mock_osn.dialects.dialect import Dialect
from mock_osn.http import Request, Response, json_response
from mock_osn.network import Network
from mock_osn.quota import Quota
from mock_osn.settings import MockSettings

_DID = r"did:plc:mock(\d{20})"
_HANDLE = r"user(\d+)\.mock\.test"
_DEFINITIONS = "app.bsky.graph.defs"
_MOST_CUTS = 10
_LIST_REPOS = ["xrpc", "com.atproto.sync.listRepos"]


class Bluesky(Dialect):
    largest_page = 100
    has_follows = True

    def __init__(self, network: Network, settings: MockSettings) -> None:
        super().__init__(network, settings)
        self._relay_quotas = [Quota.parse(limit) for limit in settings.rate_limit]

    def answer(self, request: Request) -> Response:
        if request.path == _LIST_REPOS:
            return self._repositories(request)
        if request.bearer != self.token:
            return _refuse_token(request.bearer)
        match request.path:
            case ["xrpc", "app.bsky.graph.getFollows"]:
                return self._list(request, "follows")
            case ["xrpc", "app.bsky.graph.getFollowers"]:
                return self._list(request, "followers")
            case ["xrpc", "app.bsky.actor.getProfile"]:
                return self._profile(request.text("actor"))
            case ["xrpc", "app.bsky.actor.getProfiles"]:
                nodes = map(self._active, _at_most(25, request, "actors"))
                profiles = [self._detailed(node) for node in nodes if node is not None]
                return json_response({"profiles": profiles})
            case ["xrpc", "app.bsky.graph.getRelationships"]:
                actor = self._actor(request.text("actor"))
                pairs = [self._pair(actor, other) for other in _at_most(30, request, "others")]
                return json_response({"relationships": pairs})
            case ["xrpc", "com.atproto.identity.resolveHandle"]:
                if (node := self._find(_HANDLE, request.text("handle"))) is None:
                    return self.bad_request("Unable to resolve handle")
                return json_response({"did": _did(node)})
        return _error("MethodNotImplemented", "Method Not Implemented", 501)

    def _list(self, request: Request, field: str) -> Response:
        limit = request.number("limit", 50)
        if not 1 <= limit <= 100:
            raise ValueError("limit must be between 1 and 100")
        node = request.account = self._actor(request.text("actor"))
        if node is None or self._is_deactivated(node):
            return self.bad_request(f"Actor not found: {request.text('actor')}")
        listed = self._served(self._follow_list(node, field == "followers"))
        cursor = request.text("cursor")
        try:
            end = len(listed) if "::" in cursor else int(cursor.removeprefix("3l") or "0", 16)
        except ValueError:
            return _crash()
        limit, shown = min(limit, self.page_size), list[int]()
        for _ in range(_MOST_CUTS):
            start, end = end, end + limit - len(shown)
            shown += [other for other in listed[start:end].tolist() if self._shows(node, other)]
            if 2 * len(shown) >= limit or end >= len(listed):
                break
        page = {"subject": self._view(node), field: list(map(self._view, shown))}
        return json_response(page | {"cursor": f"3l{end:x}"} if end < len(listed) else page)

    def _repositories(self, request: Request) -> Response:
        """List the relay's accounts after the row that the cursor names. Rows count from 1."""
        limit, network = request.number("limit", 500), self.network
        if not 1 <= limit <= 1_000:
            raise ValueError("limit must be between 1 and 1000")
        if request.bearer:
            return _error("InvalidToken", "A relay must never be sent the AppView's token", 401)
        rows = range(network.first_from(request.number("cursor", 0)), len(network.numbers))
        listed = (node for node in rows if not (self._is_deactivated(node) or node in network.idle))
        nodes = list(islice(listed, limit))
        page: dict[str, object] = {"repos": [{"did": _did(node), "active": True} for node in nodes]}
        if len(nodes) == limit > 1:
            page["cursor"] = str(network.number(nodes[-1]) + 1)
        return json_response(page)

    def _shows(self, node: int, other: int) -> bool:
        is_blocked = (min(node, other), max(node, other)) in self.network.blocks
        return not (is_blocked or self._is_deactivated(other))

    def _profile(self, actor: str) -> Response:
        if (node := self._actor(actor)) is None:
            return self.bad_request("Profile not found")
        if self._is_deactivated(node) and node % 4 == 3:
            return _error("AccountTakedown", "Account has been suspended")
        if self._is_deactivated(node):
            return _error("AccountDeactivated", "Account is deactivated")
        return json_response(self._detailed(node))

    def _pair(self, actor: int | None, other_did: str) -> dict[str, object]:
        other = self._find(_DID, other_did)
        if actor is None or not other_did.startswith("did:"):
            return {"$type": f"{_DEFINITIONS}#notFoundActor", "actor": other_did, "notFound": True}
        pair: dict[str, object] = {"$type": f"{_DEFINITIONS}#relationship", "did": other_did}
        if other is None:
            return pair
        if other in self.network.following(actor):
            pair["following"] = f"at://{_did(actor)}/app.bsky.graph.follow/{other}"
        if other in self.network.followers(actor):
            pair["followedBy"] = f"at://{other_did}/app.bsky.graph.follow/{actor}"
        return pair

    def _view(self, node: int) -> dict[str, object]:
        label = {"src": _did(node), "val": "!no-unauthenticated"}
        labels = [label] if self.network.is_hidden(node) else []
        handle = "handle.invalid" if node % 11 == 10 else self.handle(node)
        return {"did": _did(node), "handle": handle, "labels": labels}

    def _detailed(self, node: int) -> dict[str, object]:
        return self._view(node) | {
            "followersCount": self._count(node, self.network.followers(node)),
            "followsCount": self._count(node, self.network.following(node)),
        }

    def _actor(self, actor: str) -> int | None:
        return self._find(_DID if actor.startswith("did:") else _HANDLE, actor)

    def _active(self, actor: str) -> int | None:
        node = self._actor(actor)
        return None if node is None or self._is_deactivated(node) else node

    def _is_deactivated(self, node: int) -> bool:
        return node % 2 == 1 and self.network.is_hidden(node)

    def quotas(self, request: Request) -> list[Quota]:
        return self._relay_quotas if request.path == _LIST_REPOS else self._quotas

    def denial(self) -> Response:
        return self.bad_request("Actor not found")

    def bad_request(self, message: str) -> Response:
        return _error("InvalidRequest", message)

    def throttled(self, quota: Quota) -> Response:
        response = _error("RateLimitExceeded", "Rate Limit Exceeded", 429)
        response.headers["retry-after"] = str(math.ceil(quota.resets_in))
        return response

    def limit_headers(self, quota: Quota) -> dict[str, str]:
        return {
            "ratelimit-limit": str(quota.limit),
            "ratelimit-remaining": str(quota.remaining),
            "ratelimit-reset": str(int(quota.resets_at)),
            "ratelimit-policy": f"{quota.limit};w={quota.seconds}",
        }

    def handle(self, node: int) -> str:
        return f"user{node}.mock.test"

    def connection_settings(self, url: str) -> dict[str, object]:
        return {"adapter": "bluesky", "base_url": url} | self._smaller_pages()


def _did(node: int) -> str:
    return f"did:plc:mock{node:020}"


def _error(name: str, message: str, status: int = 400) -> Response:
    return json_response({"error": name, "message": message}, status)


def _crash() -> Response:
    return _error("InternalServerError", "Internal Server Error", 500)


def _refuse_token(token: str | None) -> Response:
    if token is None:
        return _error("AuthMissing", "Authentication Required", 401)
    try:
        header, claims = (
            json.loads(base64.urlsafe_b64decode(f"{part}==")) for part in token.split(".")[:2]
        )
        if header.get("typ") == "at+jwt":  # A PDS issues tokens of this type.
            return _error("InvalidToken", "Malformed token", 401)
        if claims["exp"] < time.time():
            return _error("JwtExpired", "jwt expired", 401)
    except (AttributeError, LookupError, TypeError, ValueError):
        return _crash()
    return _error("BadJwtSignature", "jwt signature does not match jwt issuer", 401)


def _at_most(count: int, request: Request, name: str) -> list[str]:
    values = request.query.get(name, [])
    if len(values) > count:
        raise ValueError(f"{name} must not have more than {count} elements")
    return values
