"""A mock of Mastodon, as one or several federated servers.

Node n is at home on server n modulo their number. Server 0 answers at /api/v1, and each also at
/DOMAIN/api/v1. Every server has its own IDs and limits, and knows only the follows that touch one
of its own accounts. A hidden account sets `hide_collections`. A half-hidden one hides its followers
alone, as on Akkoma, and says so only if its number is even.

With `handle_domain`, handles end in `serverN.` and that domain, while the servers' web hosts stay
`serverN.test`. A request with a token is not shown the accounts that the token's owner has muted.
"""

from datetime import UTC, datetime

import numpy as np

from mock_osn.dialects.dialect import Dialect
from mock_osn.http import Request, Response, json_response
from mock_osn.network import Network
from mock_osn.quota import Quota
from mock_osn.settings import MockSettings

_PAGING_PARAMETERS = {"max_id", "min_id", "since_id", "page"}
_NEWEST_FOLLOW_ID = 900_000_000


class Mastodon(Dialect):
    largest_page = 80
    has_follows = True

    def __init__(self, network: Network, settings: MockSettings) -> None:
        super().__init__(network, settings)
        self._domains = [f"server{number}.test" for number in range(settings.servers)]
        self._general_quotas, self._paging_quotas = (
            [list(map(Quota.parse, limits)) for _ in self._domains]
            for limits in (settings.rate_limit, settings.paging_rate_limit)
        )

    def answer(self, request: Request) -> Response:
        if self.token and request.bearer is None:
            return json_response({"error": "This method requires an authenticated user"}, 401)
        if self._rejects(request.bearer):
            return json_response({"error": "The access token is invalid"}, 401)
        server, path = self._route(request)
        node = None
        match path:
            case ["api", "v1", "accounts", "lookup"]:
                name, _, domain = request.text("acct").partition("@")
                node = self._find(r"user(\d+)", name)
                if node is not None and self._domain(node) != (domain or self._domains[server]):
                    node = None
            case ["api", "v1", "accounts", account_id]:
                node = self._find(r"(\d+)", account_id, _first_id(server))
            case ["api", "v1", "accounts", account_id, "followers" | "following" as kind]:
                request.account = self._find(r"(\d+)", account_id, _first_id(server))
                if request.account is not None:
                    return self._list(request, server, request.account, kind)
        if node is None:
            return json_response({"error": "Record not found"}, 404)
        return json_response(self._account(server, node))

    def _list(self, request: Request, server: int, node: int, kind: str) -> Response:
        listed = self._follow_list(node, kind == "followers")
        hides_this_list = kind == "followers" and node in self.network.half_hidden
        if self.network.is_hidden(node) or hides_this_list:
            listed = listed[:0]
        elif self._domain(node) != self._domains[server]:
            listed = listed[listed % len(self._domains) == server]
        if request.bearer:
            listed = listed[~np.isin(listed, list(self.network.muted))]
        size = min(request.number("limit", 40) or 40, self.page_size)
        start = max(0, _NEWEST_FOLLOW_ID - request.number("max_id", _NEWEST_FOLLOW_ID))
        page = self._served(listed)[start : start + size].tolist()
        response = json_response([self._account(server, other) for other in page])
        if page:
            url = f"{request.origin}/{'/'.join(request.path)}?limit={size}"
            links = [f'<{url}&since_id={_NEWEST_FOLLOW_ID - start}>; rel="prev"']
            if len(page) == size or self.settings.always_link:
                links.insert(0, f'<{url}&max_id={_NEWEST_FOLLOW_ID - start - size}>; rel="next"')
            response.headers["link"] = ", ".join(links)
        return response

    def _account(self, server: int, node: int) -> dict[str, object]:
        is_local = self._domain(node) == self._domains[server]
        return {
            "id": str(_first_id(server) + self.network.number(node)),
            "username": f"User{node}",
            "acct": f"User{node}" if is_local else f"User{node}@{self._handle_domain(node)}",
            "uri": f"https://{self._domain(node)}/users/User{node}",
            "locked": node % 7 == 0,  # A locked account still shows its lists.
            "followers_count": self._count(node, self.network.followers(node)),
            "following_count": self._count(node, self.network.following(node)),
            "hide_collections": self.network.is_hidden(node) if is_local else None,
            "pleroma": {"hide_followers": node % 2 == 0 and node in self.network.half_hidden},
        }

    def _domain(self, node: int) -> str:
        return self._domains[node % len(self._domains)]

    def _handle_domain(self, node: int) -> str:
        return f"{self._domain(node).removesuffix('.test')}.{self.settings.handle_domain or 'test'}"

    def _route(self, request: Request) -> tuple[int, list[str]]:
        if request.path[0] in self._domains:
            return self._domains.index(request.path[0]), request.path[1:]
        return 0, request.path

    def quotas(self, request: Request) -> list[Quota]:
        server, _ = self._route(request)
        is_paging = not _PAGING_PARAMETERS.isdisjoint(request.query)
        return self._general_quotas[server] + (self._paging_quotas[server] if is_paging else [])

    def denial(self) -> Response:
        return json_response([])

    def throttled(self, quota: Quota) -> Response:
        return json_response({"error": "Too many requests"}, 429)

    def limit_headers(self, quota: Quota) -> dict[str, str]:
        reset = datetime.fromtimestamp(quota.resets_at, UTC)
        return {
            "x-ratelimit-limit": str(quota.limit),
            "x-ratelimit-remaining": str(quota.remaining),
            "x-ratelimit-reset": reset.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
        }

    def handle(self, node: int) -> str:
        return f"user{node}@{self._domain(node)}"

    def connection_settings(self, url: str) -> dict[str, object]:
        servers = {domain: f"{url}/{domain}" for domain in self._domains}
        return {"adapter": "mastodon", "servers": servers} | self._smaller_pages()

    def source(self, url: str) -> dict[str, object]:
        keys = super().source(url)
        if self.settings.paging_rate_limit:
            keys["paging_rate_limit"] = list(self.settings.paging_rate_limit)
        if self.token:
            keys["token_envs"] = dict.fromkeys(self._domains, keys.pop("token_env"))
        return keys


def _first_id(server: int) -> int:
    return (109 + server) * 10**15
