"""The base class of dialects, each of which imitates one service's API."""

import re
from abc import ABC, abstractmethod

from mock_osn.http import Request, Response, json_response
from mock_osn.network import Network, Nodes
from mock_osn.quota import Quota
from mock_osn.settings import MockSettings

_OVERCOUNT = 4


class Dialect(ABC):
    """A dialect serves a network with one service's routes, paging and errors."""

    largest_page: int
    needs_token = False
    has_follows = False

    def __init__(self, network: Network, settings: MockSettings) -> None:
        self.network = network
        self.settings = settings
        self.token = settings.token or ("mock-token" if self.needs_token else None)
        self.page_size = settings.page_size or self.largest_page
        self._quotas = [Quota.parse(limit) for limit in settings.rate_limit]

    @abstractmethod
    def answer(self, request: Request) -> Response:
        """Answer a request that is within the limits. A ValueError becomes `bad_request`."""

    @abstractmethod
    def throttled(self, quota: Quota) -> Response:
        """Answer a request that is over `quota`."""

    @abstractmethod
    def denial(self) -> Response:
        """Answer a request for a hidden or missing account's list."""

    @abstractmethod
    def connection_settings(self, url: str) -> dict[str, object]:
        """Return the keys of a source that say how to reach this mock at `url`."""

    def handle(self, node: int) -> str:
        """Return what a user would type to start at `node`."""
        return f"user{node}"

    def deny(self, request: Request) -> Response:
        """Answer as if the accounts asked for were hidden or missing."""
        return self.denial()

    def limit_headers(self, quota: Quota) -> dict[str, str]:
        return {}

    def quotas(self, request: Request) -> list[Quota]:
        return self._quotas

    def bad_request(self, message: str) -> Response:
        return json_response({"error": message}, 400)

    def error_in_200(self) -> Response:
        return json_response({"error": "Something went wrong"})

    def burst_limit(self) -> Response:
        """Answer a request that is throttled by a limit which no header shows."""
        return json_response({"error": "Too many requests"}, 429)

    def try_again(self) -> Response:
        """Answer with the passing fault that is most easily taken for a lasting one."""
        return self.error_in_200()

    def source(self, url: str) -> dict[str, object]:
        """Return all keys of a source that crawls this mock at `url`."""
        keys = self.connection_settings(url)
        if self.token:
            keys["token_env"] = "MOCK_TOKEN"
        keys["rate_limit"] = list(self.settings.rate_limit)
        return keys | {"start": self.handle(self.network.start)}

    def _rejects(self, token: str | None) -> bool:
        return self.token is not None and token != self.token

    def _find(self, pattern: str, text: str, first_id: int | None = None) -> int | None:
        """Return the node that `text` names, or None. `pattern` must capture its digits.

        They are the node itself, as in a handle, or else an ID counted from `first_id`, if given.
        """
        if (match := re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII)) is None:
            return None
        if first_id is not None:
            return self.network.node_numbered(int(match[1]) - first_id)
        return int(match[1]) if int(match[1]) in self.network else None

    def _served(self, listed: Nodes) -> Nodes:
        """Return the part of a list that pages give, which the setting `cut_at` may shorten."""
        return listed[: self.network.cut_at]

    def _count(self, node: int, listed: Nodes) -> int:
        """Return a list's stated length, which includes accounts that have been deleted."""
        is_overcounted = node in self.network.overcounted and not self.network.is_hidden(node)
        deleted = int(len(listed) * self.settings.deleted) + (_OVERCOUNT if is_overcounted else 0)
        return len(listed) + deleted

    def _shows_old_name(self, owner: int, node: int) -> bool:
        """Return whether the list of `owner` has an old name for `node`. Odd owners' lists lag."""
        return owner % 2 == 1 and node in self.network.renamed

    def _smaller_pages(self) -> dict[str, object]:
        return {"page_size": self.page_size} if self.page_size < self.largest_page else {}

    def _follow_list(self, node: int, followers: bool) -> Nodes:
        return self.network.followers(node) if followers else self.network.following(node)
