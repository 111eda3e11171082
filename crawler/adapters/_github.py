"""GitHub's followers. Accounts are keyed by login, which is all that its list routes take."""

from collections.abc import Sequence
from typing import ClassVar
from urllib.parse import parse_qs, urlsplit

from crawler.adapters._adapter import Api, FollowAdapter, Page, Profile
from crawler.adapters._errors import Hidden, MalformedReply, Throttled
from crawler.adapters._limits import Window
from crawler.adapters._reply import Reply, as_count, as_id
from crawler.adapters._settings import BaseUrl, Positive, RateLimits

_ANONYMOUS_LIMIT = Window(60, 3_600)
_SECONDARY_LIMIT_WAIT = 60


class GitHub(FollowAdapter):
    base_url: BaseUrl = "https://api.github.com"
    rate_limit: RateLimits = ("5000/1h", "900/1m")
    concurrency: Positive = 1  # GitHub asks for serial requests

    hidden_statuses: ClassVar[tuple[int, ...]] = (404, 410)
    empty_means_hidden: ClassVar[bool] = True
    pair_test_size: ClassVar[int] = 1

    async def page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        if cursor is None:
            reply = await api.get(f"{self._user_url(account)}/{kind}", {"per_page": 100})
        else:
            reply = await api.get(cursor)
        logins = [login.lower() for login in reply.ids(key="login")]
        total = self._length_from_links(reply, len(logins)) if cursor is None else None
        return Page(logins, reply.link("next"), total=total)

    async def profile(self, api: Api, account: str) -> Profile:
        reply = await api.get(self._user_url(account))
        as_id(reply.get("login"))
        return Profile(lengths={kind: reply.count(kind) for kind in self.kinds()})

    async def followers_among(self, api: Api, account: str, candidates: Sequence[str]) -> list[str]:
        (candidate,) = candidates
        try:
            reply = await api.get(f"{self._user_url(candidate)}/following/{self.quote(account)}")
        except Hidden as denial:  # here, GitHub's own 404 means "does not follow"
            if denial.unless_key_is_bad:
                raise MalformedReply("a follow check gave an HTML page") from denial
            return []
        if reply.status != 204:
            raise MalformedReply(f"a follow check gave {reply.summary}")
        return [candidate]

    async def resolve(self, api: Api, handle: str) -> str:
        return handle.removeprefix("@").lower()

    def screen(self, reply: Reply) -> None:
        if reply.is_throttled:
            raise Throttled(reply.summary, wait=_SECONDARY_LIMIT_WAIT)
        super().screen(reply)

    def headers_to_send(self) -> dict[str, str]:
        return super().headers_to_send() | {
            "Accept": "application/vnd.github+json",
            "X-GitHub-Api-Version": "2022-11-28",
        }

    def windows(self) -> list[Window]:
        if self.token_env is None and "rate_limit" not in self.model_fields_set:
            return [_ANONYMOUS_LIMIT]
        return super().windows()

    def population(self) -> str:
        return "GitHub accounts with a public profile"

    def _user_url(self, login: str) -> str:
        return f"{self.base_url}/users/{self.quote(login)}"

    def _length_from_links(self, reply: Reply, page_size: int) -> int | None:
        """The last page's number gives the length to within a page, which saves a call."""
        query = parse_qs(urlsplit(reply.link("last") or "").query)
        pages = as_count(query.get("page", [None])[0])
        if not pages or not page_size:
            return None
        least, most = (pages - 1) * page_size + 1, pages * page_size
        return None if least <= self.max_degree < most else least
