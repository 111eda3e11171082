"""A mock of GitHub's REST API and, for callers with a token, GraphQL. Each has its own quotas.

A hidden account has a private profile: empty lists and counts of zero. GitHub does not document
how others see it. Here it stays in their lists, and a follow check agrees with those.
"""

import json
import math
from collections.abc import Callable

from mock_osn.dialects.dialect import Dialect
from mock_osn.http import Request, Response, json_response
from mock_osn.network import Network, Nodes
from mock_osn.quota import Quota
from mock_osn.settings import MockSettings

_LOGIN = r"(?:user|formerly)(\d+)"
_KINDS = ("followers", "following")
_FIRST_ID = 1_000
_API_VERSIONS = ("2022-11-28", "2026-03-10")


class GitHub(Dialect):
    largest_page = 100
    has_follows = True

    def __init__(self, network: Network, settings: MockSettings) -> None:
        super().__init__(network, settings)
        self.extra_points = 0
        """What GraphQL queries have cost beyond one point each."""
        self._point_quotas = [Quota.parse(limit) for limit in settings.rate_limit]

    def answer(self, request: Request) -> Response:
        if "user-agent" not in request.headers:
            return _error("Please make sure your request has a User-Agent header", 403)
        if request.headers.get("x-github-api-version", _API_VERSIONS[0]) not in _API_VERSIONS:
            return self.bad_request("Unsupported 'X-GitHub-Api-Version' header")
        if self._rejects(request.bearer):
            return _error("Bad credentials", 401)
        match request.path:
            case ["graphql"]:
                return self._graphql(request, self._find)
            case ["users"]:
                first = self.network.first_from(request.number("since", 0) + 1 - _FIRST_ID)
                nodes = range(first, first + min(request.number("per_page", 30), 100))
                return json_response([self._user(node) for node in nodes if node in self.network])
            case ["users", login, *rest]:
                node = self._find(_LOGIN, login)
            case ["user", number, *rest]:
                node = self._find(r"(\d+)", number, _FIRST_ID)
            case _:
                node, rest = None, []
        match rest:
            case [] if node is not None:
                counts = {kind: self._count(node, self._shown(node, kind)) for kind in _KINDS}
                return json_response(self._user(node) | counts)
            case ["followers" | "following" as kind] if node is not None:
                return self._list(request, node, kind)
            case ["following", other] if node is not None and request.path[0] == "users":
                if self._find(_LOGIN, other) in self.network.following(node).tolist():
                    return Response(204)
        return self.denial()

    def _graphql(self, request: Request, find: Callable[..., int | None]) -> Response:
        from mock_osn.dialects.github_graphql import Query  # graphql-core is slow to import.

        if request.bearer is None:
            return _error("This endpoint requires you to be authenticated.", 401)
        match json.loads(request.body):
            case {"query": str(text), **others}:
                variables = others.get("variables")
            case _:
                raise ValueError("A query attribute must be specified and must be a string.")
        query = Query(
            by_number=lambda number: find(r"(\d+)", number, _FIRST_ID),
            by_login=lambda login: find(_LOGIN, login),
            user=self._user,
            count=lambda node, kind: self._count(node, self._shown(node, kind)),
            served=lambda node, kind: self._served(self._shown(node, kind)),
            page_size=self.page_size,
        )
        document = query.run(text, variables if isinstance(variables, dict) else None)
        request.accounts = query.paged
        self.extra_points += query.points - 1
        for quota in self._point_quotas:
            quota.used = min(quota.used + query.points - 1, quota.limit)
        has_many_pages = len(query.paged) > (self.settings.query_limit or math.inf)
        if has_many_pages or query.entries > (self.settings.entry_limit or math.inf):
            message = "Something went wrong while executing your query. It may be a timeout."
            return json_response({"data": None, "errors": [{"message": message}]}, 502)
        return json_response(document)

    def _list(self, request: Request, node: int, kind: str) -> Response:
        request.account = node
        listed = self._shown(node, kind)
        size = min(request.number("per_page", 30) or 30, self.page_size)
        page, last = request.number("page", 1) or 1, math.ceil(len(listed) / size)
        shown = self._served(listed)[(page - 1) * size :][:size].tolist()
        response = json_response([self._user(n, self._shows_old_name(node, n)) for n in shown])
        links = {"prev": page - 1, "first": 1} if page > 1 else {}
        links |= {"next": page + 1, "last": last} if page < last else {}
        if links:
            url = f"{request.origin}/user/{self._id(node)}/{kind}?per_page={size}"
            response.headers["link"] = ", ".join(
                f'<{url}&page={number}>; rel="{relation}"' for relation, number in links.items()
            )
        return response

    def _shown(self, node: int, kind: str) -> Nodes:
        listed = self._follow_list(node, kind == "followers")
        return listed[:0] if self.network.is_hidden(node) else listed

    def _id(self, node: int) -> int:
        return _FIRST_ID + self.network.number(node)

    def _user(self, node: int, old_name: bool = False) -> dict[str, object]:
        login = f"Formerly{node}" if old_name else f"User{node}"
        return {"login": login, "id": self._id(node), "type": "User", "site_admin": False}

    def denial(self) -> Response:
        return _error("Not Found", 404)

    def deny(self, request: Request) -> Response:
        if request.path == ["graphql"]:
            return self._graphql(request, lambda *_: None)
        return self.denial()

    def quotas(self, request: Request) -> list[Quota]:
        return self._point_quotas if request.path == ["graphql"] else self._quotas

    def bad_request(self, message: str) -> Response:
        return _error(message, 400)

    def throttled(self, quota: Quota) -> Response:
        message = "API rate limit exceeded for user ID 1."
        if self._counts_points(quota):
            return json_response({"errors": [{"type": "RATE_LIMITED", "message": message}]})
        return _error(message, 403)

    def burst_limit(self) -> Response:
        return _error("You have exceeded a secondary rate limit. Please wait a few minutes.", 403)

    def _counts_points(self, quota: Quota) -> bool:
        return any(quota is each for each in self._point_quotas)

    def limit_headers(self, quota: Quota) -> dict[str, str]:
        return {
            "x-ratelimit-limit": str(quota.limit),
            "x-ratelimit-remaining": str(quota.remaining),
            "x-ratelimit-used": str(quota.used),
            "x-ratelimit-resource": "graphql" if self._counts_points(quota) else "core",
            "x-ratelimit-reset": str(int(quota.resets_at)),
        }

    def connection_settings(self, url: str) -> dict[str, object]:
        return {"adapter": "github", "base_url": url}


def _error(message: str, status: int) -> Response:
    return json_response({"message": message, "status": str(status)}, status)
