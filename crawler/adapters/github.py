"""The adapter for GitHub's follows. Accounts are keyed by permanent number, as in `id:583231`.

With a token, lists come from GraphQL, many to a request. REST then serves only the directory of
users and pair tests, which ask whether one account follows another.

The setting `ids` can instead key accounts by login, or by both, as in `id:583231:octocat`. A login
may be all digits, but never holds a colon, so the forms cannot be confused. Whatever the setting,
an account that is asked for by login is answered with logins, through REST.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self

import httpx
from cachetools import TTLCache
from pydantic import PrivateAttr, model_validator

from crawler.adapters import github_graphql as graphql
from crawler.adapters.adapter import (
    AccountName,
    Api,
    FollowAdapter,
    Page,
    PageRequest,
    Params,
    Profile,
)
from crawler.adapters.call_costs import CallCosts
from crawler.adapters.errors import (
    AdapterError,
    BadRequest,
    Hidden,
    MalformedReply,
    PassingFault,
    Refused,
    Throttled,
)
from crawler.adapters.limits import Window
from crawler.adapters.numbering import Numbering
from crawler.adapters.profile_urls import host_of, in_profile_url
from crawler.adapters.reply import Reply, as_count, as_id, dig
from crawler.adapters.settings import BaseUrl, Positive, RateLimits

_BY_ID = "id:"
_KEY = re.compile(r"id:[0-9]{1,18}(:.+)?")
_LOGIN = re.compile(r"[a-z0-9_-]{1,100}")
_PAGE_SIZE = 100
_USERS_A_QUERY = 100
_ANONYMOUS_LIMIT = Window(60, 3_600)
_SMALLEST_PAGE = 10
_NEW_NODE_IDS = 'GitHub has changed the form of its node IDs: set api = "rest"'
_REST, _GRAPHQL = "rest", "graphql"  # Each API has its own quota, and so its own bucket.
# After a secondary limit (one on bursts), GitHub asks clients to wait a minute, then longer, and to
# give up after some number of retries.
_SECONDARY_LIMIT_WAIT, _SECONDARY_LIMIT_REPEATS = 60, 5
# Logins are remembered only for this many seconds, because a pair test names both accounts by
# login, and answers "no" for one that has since changed.
_LOGIN_LIFETIME = 600


class GitHub(FollowAdapter):
    base_url: BaseUrl = "https://api.github.com"
    api: Literal["graphql", "rest"] | None = None
    ids: Literal["number", "login", "both"] = "number"
    rate_limit: RateLimits = ("5000/1h", "900/1m")
    # GitHub asks for serial requests, and those cannot take more than its 60 CPU seconds a minute.
    concurrency: Positive = 1

    hidden_statuses: ClassVar[tuple[int, ...]] = (404,)
    empty_means_hidden: ClassVar[bool] = True
    hides_single_lists: ClassVar[bool] = False  # A private profile has counts of 0.
    pair_test_size: ClassVar[int] = 1

    _logins: TTLCache[str, str] = PrivateAttr(
        default_factory=lambda: TTLCache(100_000, ttl=_LOGIN_LIFETIME)
    )
    # This maps (account, kind) to a reduced page size, for lists whose full pages timed out.
    _smaller_pages: TTLCache[tuple[str, str], int] = PrivateAttr(
        default_factory=lambda: TTLCache(10_000, ttl=3_600)
    )

    @model_validator(mode="after")
    def _check_graphql_settings(self) -> Self:
        if self.api == "graphql" and self.token_env is None:
            raise ValueError('api = "graphql" needs token_env')
        if self.api == "graphql" and self.ids == "login":
            raise ValueError('ids = "login" needs REST; with GraphQL, set ids = "both"')
        return self

    async def page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        if not self._goes_by_graphql(account, cursor):
            return await self._rest_page(api, account, kind, cursor)
        (page,) = await self.pages_of(api, [PageRequest(account, kind, cursor)])
        if isinstance(page, AdapterError):
            raise page
        return page

    def shares_requests(self, wanted: PageRequest) -> bool:
        return self._goes_by_graphql(wanted.account, wanted.cursor)

    async def pages_of(
        self, api: Api, wanted: Sequence[PageRequest]
    ) -> Sequence[Page | AdapterError]:
        numbered = [each._replace(account=_number_or_login(each.account)) for each in wanted]
        sizes = [self._smaller_pages.get(each[:2], _PAGE_SIZE) for each in wanted]
        try:
            users = await self._query(api, graphql.pages_query(numbered, sizes), len(wanted))
        except PassingFault as fault:
            if len(wanted) == 1:  # The caller splits a larger batch first.
                self._shrink_if_timed_out(wanted[0], fault)
            raise
        if len(wanted) == 1:
            self._shrink_if_timed_out(wanted[0], users[0])
        pages: list[Page | AdapterError] = []
        for each, user in zip(wanted, users, strict=True):
            try:
                pages.append(user if isinstance(user, AdapterError) else self._page_of(user, each))
            except MalformedReply as error:
                pages.append(error)
        return pages

    async def profile(self, api: Api, account: str) -> Profile:
        reply = await self._get(api, self._user_url(account))
        self._key(reply.get(""))
        return Profile(lengths={kind: reply.count(kind) for kind in self.kinds()})

    async def followers_among(self, api: Api, account: str, candidates: Sequence[str]) -> list[str]:
        return await self._test_pair(api, account, candidates, "followers")

    async def following_among(self, api: Api, account: str, candidates: Sequence[str]) -> list[str]:
        return await self._test_pair(api, account, candidates, "following")

    async def resolve(self, api: Api, handle: str) -> str:
        name = self._typed_name(handle)
        if self._uses_graphql and not name.startswith(_BY_ID):
            (user,) = await self._query(api, graphql.user_query(name), 1)
            if isinstance(user, AdapterError):
                raise user
            return self._key(user, "databaseId")
        user = (await self._get(api, self._user_url(name))).get("")
        return as_id(dig(user, "login")).lower() if self.ids == "login" else self._key(user)

    def read_name(self, typed: str) -> AccountName:
        name = self._typed_name(typed)
        if _KEY.fullmatch(name):
            key = _BY_ID + _number_or_login(name)
            return AccountName(key, "id" if self.ids == "number" else "alias")
        if not _LOGIN.fullmatch(name):
            raise Hidden("no account can have this login")
        return AccountName(name, "id" if self.ids == "login" else "handle")

    async def resolve_all(self, api: Api, names: Sequence[str]) -> Mapping[str, str]:
        if not self._uses_graphql or any(name.startswith(_BY_ID) for name in names):
            return await super().resolve_all(api, names)
        users = await self._users(api, graphql.logins_query(names), len(names))
        return {names[n]: self._key(user, "databaseId") for n, user in users.items()}

    def numbering(self) -> Numbering:
        batch_size = _USERS_A_QUERY if self._uses_graphql else 1
        return Numbering(batch_size=batch_size, has_directory=True, name="GitHub's account numbers")

    async def accounts_numbered(
        self, api: Api, numbers: Sequence[int]
    ) -> Mapping[int, tuple[str, Profile]]:
        if self._uses_graphql:
            users = await self._users(api, graphql.numbers_query(numbers), len(numbers))
            if any(dig(user, "databaseId") != numbers[n] for n, user in users.items()):
                raise Refused(_NEW_NODE_IDS)
            return {
                numbers[n]: (self._key(user, "databaseId"), self._profile_of(user))
                for n, user in users.items()
            }
        (number,) = numbers
        user = (await self._get(api, self._user_url(f"{_BY_ID}{number}"))).get("")
        key = as_id(dig(user, "login")).lower() if self.ids == "login" else self._key(user)
        lengths = {kind: as_count(dig(user, kind)) for kind in self.kinds()}
        return {number: (key, Profile(hidden=dig(user, "type") == "Organization", lengths=lengths))}

    async def accounts_after(self, api: Api, number: int, limit: int) -> Sequence[str]:
        reply = await self._get(api, f"{self.base_url}/users", {"since": number, "per_page": limit})
        return [self._key(user) for user in reply.items()]

    def screen(self, reply: Reply) -> None:
        is_graphql = reply.url.path.endswith("/graphql")
        if reply.is_throttled or (is_graphql and graphql.is_rate_limited(reply)):
            repeats = _SECONDARY_LIMIT_REPEATS if _is_secondary_limit(reply) else None
            raise Throttled(reply.summary, wait=_SECONDARY_LIMIT_WAIT, max_repeats=repeats)
        if is_graphql:
            if reply.status in (502, 504):  # This is how a query ends after 10 seconds.
                raise PassingFault(reply.summary, reason="timeout")
            if reply.status == 404:
                raise Refused(f'{reply.summary} from GraphQL; api = "rest" does without it')
        if reply.status == 410:
            raise Refused(
                f"{reply.summary}: GitHub has retired this API version; upgrade graphletd"
            )
        super().screen(reply)

    def call_costs(self) -> CallCosts:
        rest = replace(super().call_costs(), page_size=_PAGE_SIZE)
        if self._uses_graphql:
            return replace(
                rest,
                counts="listed",
                page_batch_size=graphql.PAGES_A_POINT,
                resolve_size=_USERS_A_QUERY,
            )
        return rest

    def headers_to_send(self) -> dict[str, str]:
        return super().headers_to_send() | {
            "Accept": "application/vnd.github+json",
            "X-GitHub-Api-Version": "2022-11-28",
        }

    def windows(self) -> list[Window]:
        if self.token_env is None and "rate_limit" not in self.model_fields_set:
            return [_ANONYMOUS_LIMIT]
        if not self._uses_graphql:
            return super().windows()
        return [Window.parse(limit, api) for api in (_GRAPHQL, _REST) for limit in self.rate_limit]

    def bucket_to_pause(self, reply: Reply, buckets: Sequence[str]) -> str:
        """Pause only the API whose quota is spent. Secondary limits are shared, and pause both."""
        is_spent = reply.limits.remaining == 0
        return buckets[0] if buckets and is_spent else ""

    def population(self) -> str:
        return "GitHub accounts with a public profile"

    def decisive_settings(self) -> dict[str, Any]:
        """Leave out `api`, since both APIs give the same lists."""
        return {key: value for key, value in super().decisive_settings().items() if key != "api"}

    @property
    def _uses_graphql(self) -> bool:
        return self.token_env is not None and self.api != "rest" and self.ids != "login"

    def _goes_by_graphql(self, account: str, cursor: str | None) -> bool:
        """Return whether GraphQL fetches this page. A list whose cursor is a URL stays on REST."""
        return self._uses_graphql and bool(_KEY.fullmatch(account)) and "://" not in (cursor or "")

    async def _get(self, api: Api, url: str, params: Params | None = None) -> Reply:
        return await api.get(url, params, buckets=[_REST] if self._uses_graphql else [])

    async def _query(self, api: Api, query: dict[str, Any], fields: int) -> list[Any]:
        # An Enterprise Server has REST at /api/v3, and GraphQL at /api/graphql.
        url = f"{self.base_url.removesuffix('/v3')}/graphql"
        return graphql.answers(await api.post(url, json=query, buckets=[_GRAPHQL]), fields)

    async def _users(self, api: Api, query: dict[str, Any], fields: int) -> dict[int, Any]:
        """Return the users that a query finds, keyed by their positions in the query."""
        users = await self._query(api, query, fields)
        for user in users:
            if isinstance(user, AdapterError) and not isinstance(user, Hidden):
                raise user
        # A node that is not a user has none of the fields.
        return {n: user for n, user in enumerate(users) if isinstance(user, dict) and user}

    def _profile_of(self, user: Any) -> Profile:
        """Build a user's profile, and mark it as hidden if both counts are 0.

        Such an account is either private or in nobody's list.
        """
        lengths = {kind: as_count(dig(user, f"{kind}.totalCount")) for kind in self.kinds()}
        return Profile(hidden=all(length == 0 for length in lengths.values()), lengths=lengths)

    def _typed_name(self, typed: str) -> str:
        hosts = rf"github\.com|{re.escape(host_of(self.base_url))}"
        url = "/" in typed and in_profile_url(
            typed, f"(?:{hosts})/([^/]+)", "https://github.com/LOGIN"
        )
        return (url[1] if url else typed).removeprefix("@").lower()

    def _shrink_if_timed_out(self, wanted: PageRequest, answer: object) -> None:
        """Halve a list's page size after a timeout, as GitHub advises, or it would recur."""
        if isinstance(answer, PassingFault) and answer.reason == "timeout":
            size = self._smaller_pages.get(wanted[:2], _PAGE_SIZE)
            self._smaller_pages[wanted[:2]] = max(size // 2, _SMALLEST_PAGE)

    def _page_of(self, user: Any, wanted: PageRequest) -> Page:
        if _number_or_login(self._key(user, "databaseId")) != _number_or_login(wanted.account):
            raise Refused(_NEW_NODE_IDS)
        entries, more = dig(user, "list.nodes"), dig(user, "list.pageInfo.hasNextPage")
        if not isinstance(entries, list) or not isinstance(more, bool):
            raise MalformedReply("the reply has no list for the account")
        users = {self._key(entry, "databaseId"): entry for entry in filter(None, entries)}
        profiles = {key: self._profile_of(entry) for key, entry in users.items()}
        return Page(
            list(profiles),
            as_id(dig(user, "list.pageInfo.endCursor")) if more else None,
            total=as_count(dig(user, "list.totalCount")),
            omitted=entries.count(None),
            profiles=profiles,
            handles={key: entry["login"].lower() for key, entry in users.items()},
        )

    async def _rest_page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        if cursor is None:
            url = f"{self._user_url(account)}/{kind}"
            reply = await self._get(api, url, {"per_page": _PAGE_SIZE})
        elif "://" in cursor:
            reply = await self._get(api, cursor)
        else:
            raise BadRequest("the cursor is GraphQL's")
        items = reply.items()
        # Organisations are dropped to match GraphQL, which lists none. They follow nobody.
        if account.startswith(_BY_ID):
            users = [item for item in items if dig(item, "type") != "Organization"]
            ids = [self._key(user) for user in users]
        else:
            users, ids = items, [login.lower() for login in reply.ids(key="login")]
        handles = {key: user["login"].lower() for key, user in zip(ids, users, strict=True)}
        page = Page(ids, reply.link("next"), omitted=len(items) - len(ids), handles=handles)
        last = as_count(httpx.URL(reply.link("last") or "").params.get("page"))
        if cursor is not None or not (last and items):
            return page
        return replace(page, total=self._length_from(last, len(items)))

    def _user_url(self, account: str) -> str:
        route = "user" if account.startswith(_BY_ID) else "users"
        return f"{self.base_url}/{route}/{self.quote(_number_or_login(account))}"

    def _key(self, user: Any, number: str = "id") -> str:
        """Return a user's key, and remember its login."""
        key, login = _BY_ID + as_id(dig(user, number)), as_id(dig(user, "login"))
        if self.ids == "both":
            key += f":{login.lower()}"
        self._logins[key] = login
        return key

    async def _login(self, api: Api, account: str, *, afresh: bool = False) -> str:
        if not account.startswith(_BY_ID):
            return account
        if afresh or (login := self._logins.get(account)) is None:
            reply = await self._get(api, self._user_url(account))
            login = self._logins[account] = as_id(reply.get("login"))
        return login

    async def _test_pair(
        self, api: Api, account: str, candidates: Sequence[str], kind: str
    ) -> list[str]:
        (candidate,) = candidates
        try:
            theirs = await self._login(api, candidate)
        except Hidden:
            theirs = None
        try:
            # A 404 shows that the candidate is gone only if other profiles are still served.
            ours = await self._login(api, account, afresh=theirs is None)
        except Hidden as denial:
            raise PassingFault(f"{denial} for the profile of an account with lists") from denial
        if theirs is None:
            return []
        follower, followed = (theirs, ours) if kind == "followers" else (ours, theirs)
        return [candidate] if await self._follows(api, follower, followed) else []

    async def _follows(self, api: Api, follower: str, followed: str) -> bool:
        """Return whether one login follows another. GitHub documents no such route for numbers."""
        url = f"{self.base_url}/users/{self.quote(follower)}/following/{self.quote(followed)}"
        try:
            reply = await self._get(api, url)
        except Hidden as denial:  # Here, GitHub's own 404 means "does not follow".
            if denial.unless_key_is_bad:
                raise MalformedReply("a follow check gave an HTML page") from denial
            return False
        if reply.status != 204:
            raise MalformedReply(f"a follow check gave {reply.summary}")
        return True

    def _length_from(self, pages: int, page_size: int) -> int | None:
        """Return the least length of a list with this many pages, which saves a profile call.

        Return None if only the exact length can tell whether the list is over `max_degree`.
        """
        least, most = (pages - 1) * page_size + 1, pages * page_size
        return None if least <= self.max_degree < most else least


def _is_secondary_limit(reply: Reply) -> bool:
    """Return whether a throttled reply is about GitHub's limits on bursts, not its hourly quota."""
    return reply.limits.remaining != 0 and bool(
        reply.limits.retry_after or re.search("secondary|abuse", reply.summary)
    )


def _number_or_login(account: str) -> str:
    """Return the part of an account's key by which GitHub is asked for it."""
    return account.split(":")[1] if account.startswith(_BY_ID) else account
