"""The adapter interface: an adapter says what to ask a service and what its replies mean.

The crawler does the rest for every adapter alike: rate limits, retries, the paging loop, limits on
size, origin checks and keeping secrets out of messages.

A source is one configured network. An account's list names its friends, its followers or those whom
it follows, and is read in pages. An account is hidden if it is private, deleted or unknown, and a
denial is a reply that says so. A window is one rate limit, and a bucket is a named class of
requests that has windows of its own.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Protocol
from urllib.parse import quote

from pydantic import BaseModel, ConfigDict, Field

from crawler.adapters.call_costs import CallCosts
from crawler.adapters.errors import (
    AdapterError,
    BadRequest,
    Hidden,
    PassingFault,
    Refused,
    Throttled,
)
from crawler.adapters.limits import Window
from crawler.adapters.numbering import Numbering
from crawler.adapters.oauth import OAuth
from crawler.adapters.reply import Reply
from crawler.adapters.settings import (
    Duration,
    HeaderValue,
    Positive,
    RateLimits,
    SecretVariable,
    Text,
    read_secret,
)

Params = Mapping[str, str | int | Sequence[str] | None]

# These settings change how lists are fetched but not what they hold, so editing them keeps the
# cache.
_OPERATIONAL_SETTINGS = {
    *("rate_limit", "paging_rate_limit", "concurrency", "start", "cache_ttl", "contact"),
    *("token_env", "token_envs", "headers", "key_check_url", "throttled", "fatal", "retry"),
    *("timeout", "retries", "retry_wait", "give_up_after"),
}


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A profile holds what is known of an account without reading its lists."""

    hidden: bool = False
    lengths: Mapping[str, int | None] = field(default_factory=dict)
    """The length of each kind of list, where the service gives it."""


@dataclass(frozen=True)
class Page:
    """A page is one reply's part of a list. It may hold repeats, and the account itself."""

    ids: Sequence[str | int]
    next: str | None = None
    """The cursor that fetches the following page. Only None ends the list."""
    total: int | None = field(default=None, kw_only=True)
    """The length of the whole list, if the reply gives it. An overlong list then costs one call."""
    omitted: int = field(default=0, kw_only=True)
    """How many entries the adapter left out of `ids`. They count towards `max_degree`."""
    skipped: int = field(default=0, kw_only=True)
    """How many of the omitted entries had no usable ID. The job's warnings give their number."""
    profiles: Mapping[str, Profile] = field(default_factory=dict, kw_only=True)
    """What the page reveals of the listed accounts. One known to be hidden costs no call."""
    handles: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """The handle of each listed account, if `Adapter.read_name` gives names of that kind."""
    later: Sequence[str] = field(default=(), kw_only=True)
    """This field is ignored. It exists so that older plug-ins can still pass it."""


class PageRequest(NamedTuple):
    """A page request holds the arguments of one call of `Adapter.page`."""

    account: str
    kind: str
    cursor: str | None


class AccountName(NamedTuple):
    """This is a name that a user wrote, normalised by the adapter to a single spelling."""

    text: str
    kind: Literal["id", "handle", "alias"]
    """An ID needs no call. A handle also appears in `Page.handles`, so it is resolved to an ID only
    if it is drawn at random. Lists do not show aliases, so all of those are resolved before a job
    begins."""


class Api(Protocol):
    """An adapter sends all of its requests through this interface."""

    async def get(
        self,
        url: str,
        params: Params | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        buckets: Sequence[str] = (),
    ) -> Reply:
        """Send one counted GET request, and return its reply once `Adapter.screen` has passed it.

        Parameters that are None are left out, and a header with an empty value removes the default
        header of that name. The request counts against the general rate limits and those of
        `buckets`. Put the narrowest bucket last: the quota that the reply reports is applied to it.
        """

    async def post(
        self,
        url: str,
        params: Params | None = None,
        *,
        json: Any = None,
        headers: Mapping[str, str] | None = None,
        buckets: Sequence[str] = (),
    ) -> Reply:
        """POST `json`, otherwise like `get`. It may be retried, so it must change nothing."""


class Adapter(BaseModel):
    """This is the base class of all adapters. By itself it describes mutual friendships.

    An adapter is a pydantic model whose fields are the keys of its source's TOML table. Add fields
    for settings of your own, and redeclare these to change their defaults.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    rate_limit: RateLimits = ()
    concurrency: Annotated[Positive, Field(le=1_000)] = 16
    start: Text | None = None
    cache_ttl: Duration = 7 * 86_400
    token_env: SecretVariable | None = None
    contact: HeaderValue | None = None
    max_degree: Positive = 100_000
    max_pages: Positive = 1_000
    max_missing: Annotated[float, Field(ge=0, le=1)] = 0.2
    max_reply_bytes: Positive = 16 * 2**20
    timeout: Duration = 30
    retries: Annotated[int, Field(ge=0, le=20)] = 4
    retry_wait: Duration = 0.5
    give_up_after: Duration = 15 * 60

    hidden_statuses: ClassVar[tuple[int, ...]] = (403, 404, 410)
    """The statuses that mean a hidden account. Other client errors are refusals."""
    empty_means_hidden: ClassVar[bool] = False
    """Whether the service shows a private list as an empty one."""
    hides_single_lists: ClassVar[bool] = True
    """Whether an account can hide one list and still show that list's length. This matters only
    with `empty_means_hidden`."""
    profile_batch_size: ClassVar[int] = 0
    """How many accounts `profiles_of` takes at once; 0 if the service has no such call."""
    page_batch_size: ClassVar[int] = 0
    """How many pages `pages_of` takes at once; 0 if the service has no such call."""

    @abstractmethod
    async def page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        """Fetch one page of the account's list of that `kind`; the first if `cursor` is None.

        Any fault makes the crawler call this again, so it must not retry by itself.
        """

    async def pages_of(
        self, api: Api, wanted: Sequence[PageRequest]
    ) -> Sequence[Page | AdapterError]:
        """Fetch several pages in one call, and return what `page` would return or raise for each.

        No page may depend on the others. Raise only for a fault of the whole request.
        """
        raise NotImplementedError

    def shares_requests(self, wanted: PageRequest) -> bool:
        """Return whether `pages_of` can fetch this page. If not, `page` fetches it."""
        return True

    def screen(self, reply: Reply) -> None:
        """Raise the AdapterError that a reply stands for. Return if it is a real answer."""
        status = reply.status
        if reply.is_throttled:
            raise Throttled(reply.summary)
        if status >= 500 or status in (408, 425):
            raise PassingFault(reply.summary)
        if status in self.hidden_statuses:
            raise self._hidden(reply)
        if status == 401:
            raise Refused(f"{reply.summary}: the key is missing, wrong or expired")
        if status == 403:
            raise Refused(f"{reply.summary}: the key is wrong, lacks a permission or is banned")
        if status in (400, 422):
            raise BadRequest(reply.summary)
        if status >= 300:
            raise Refused(reply.summary)

    async def resolve(self, api: Api, handle: str) -> str:
        """Return the ID for what a user typed as the start account. Raise Hidden if it has none."""
        return handle

    def read_name(self, typed: str) -> AccountName:
        """Normalise a name from a file of accounts, without making a call.

        Raise Hidden if no account can have that name.
        """
        return AccountName(typed, "id" if type(self).resolve is Adapter.resolve else "alias")

    async def resolve_all(self, api: Api, names: Sequence[str]) -> Mapping[str, str]:
        """Map up to `CallCosts.resolve_size` handles or aliases to IDs. Leave out the unknown."""
        found = {}
        for name in names:
            with suppress(Hidden):
                found[name] = await self.resolve(api, name)
        return found

    def numbering(self) -> Numbering | None:
        """Describe how the service numbers its accounts, or return None if it does not.

        The crawler uses the numbers to draw accounts at random.
        """
        return None

    async def accounts_numbered(
        self, api: Api, numbers: Sequence[int]
    ) -> Mapping[int, tuple[str, Profile]]:
        """Look up numbers in one call, and give the ID and the profile of each that is in use.

        By default a number is its account's ID, and `profiles_of` is asked.
        """
        profiles = await self.profiles_of(api, [str(number) for number in numbers])
        return {n: (str(n), profiles[str(n)]) for n in numbers if str(n) in profiles}

    async def accounts_after(self, api: Api, number: int, limit: int) -> Sequence[str]:
        """Return the IDs of the first `limit` accounts whose numbers are above `number`."""
        raise NotImplementedError

    async def profile(self, api: Api, account: str) -> Profile:
        """Look up an account's profile, above all for the lengths of its lists.

        `CallCosts.counts` says when this is called: by default, only if a list runs past a page.
        """
        return Profile()

    async def profiles_of(self, api: Api, accounts: Sequence[str]) -> Mapping[str, Profile]:
        """Look up several accounts in one call. Those left out of the result are hidden."""
        raise NotImplementedError

    async def check_key(self, api: Api) -> bool:
        """Make a request that succeeds exactly if the API key is good, and return True.

        Return False if the service has no such request. The crawler uses this to tell whether a bad
        key is the cause of a denial.
        """
        return False

    def call_costs(self) -> CallCosts:
        """Describe how much one API call returns, such as the size of a page."""
        return self.tariff()

    def tariff(self) -> CallCosts:
        """Return the default of `call_costs`. Older plug-ins call or override this name instead."""
        return CallCosts(lookup_size=self.profile_batch_size, page_batch_size=self.page_batch_size)

    def headers_to_send(self) -> dict[str, str]:
        """Return the headers of every request. By default, the token is sent as a bearer token."""
        return {"Authorization": f"Bearer {self.token}"} if self.token else {}

    def params_to_send(self) -> dict[str, str]:
        """Return the query parameters of every request. They are removed from stored cursors."""
        return {}

    def renewable_token(self) -> OAuth | Path | None:
        """Return the OAuth settings or the file that supplies new bearer tokens, if they expire.

        `screen` must then raise TokenExpired for a reply that rejects the token.
        """
        return None

    def secrets(self) -> list[str]:
        """Return the strings that must not appear in any message."""
        return [self.token] if self.token else []

    def windows(self) -> list[Window]:
        """Return the rate limits that the crawler must keep to."""
        return [Window.parse(limit) for limit in self.rate_limit]

    def bucket_to_pause(self, reply: Reply, buckets: Sequence[str]) -> str:
        """Return which of a request's buckets must wait, if its reply asks for a pause.

        The default, an empty string, pauses the whole source.
        """
        return ""

    def server_of(self, account: str) -> str:
        """Name the server that has the account's lists, if the source reads from several.

        A denial from one server is confirmed only by an answer from the same one.
        """
        return ""

    def quota_warning(self) -> str:
        """Return a warning about any quota that `windows` cannot enforce.

        Users see it when they check the source, and while a job waits.
        """
        return ""

    def kinds(self) -> tuple[str, ...]:
        """Return the kinds of list that together give an account's friends."""
        return ("friends",)

    def population(self) -> str:
        """Name the accounts that estimates describe, as a noun phrase."""
        return "Accounts whose lists can be read"

    def decisive_settings(self) -> dict[str, Any]:
        """Return the settings that decide what lists hold. Changing one empties the cache."""
        # Defaults are left out, so that a release which adds a setting keeps every cache.
        return self.model_dump(mode="json", exclude=_OPERATIONAL_SETTINGS, exclude_defaults=True)

    @property
    def token(self) -> str | None:
        """Return the secret in the environment variable that `token_env` names."""
        return read_secret(self.token_env) if self.token_env else None

    @staticmethod
    def quote(account: str) -> str:
        """Escape an ID for use as one segment of a URL's path."""
        # Left as they are, "." and ".." would be resolved as steps along the path.
        return quote(account, safe="") if account.strip(".") else account.replace(".", "%2E")

    def _hidden(self, reply: Reply) -> Hidden:
        # A revoked key, or a firewall's or proxy's HTML page, would make every account look hidden.
        about_key = reply.status == 401 or (reply.status == 403 and bool(self.secrets()))
        suspect = about_key or reply.is_html
        denial = Hidden(reply.summary, unless_key_is_bad=suspect)
        denial.is_about_access = reply.status in (401, 403)
        return denial


class FollowAdapter(Adapter):
    """This is the base class for networks of one-way follows.

    `page` is asked for the kinds "following" and "followers". Some services also offer a pair test,
    which says whether one given account follows another without paging through a list.
    """

    relation: Literal["mutual", "either"] = "mutual"
    max_degree: Positive = 10_000

    pair_test_size: ClassVar[int] = 0
    """How many candidates `followers_among` takes at once; 0 if the service has no such test."""

    def kinds(self) -> tuple[str, ...]:
        return ("following", "followers")

    def tariff(self) -> CallCosts:
        return replace(super().tariff(), pair_test_size=self.pair_test_size)

    async def followers_among(self, api: Api, account: str, candidates: Sequence[str]) -> list[str]:
        """Return the candidates who follow `account`. This is used where paging would cost more."""
        raise NotImplementedError

    async def following_among(self, api: Api, account: str, candidates: Sequence[str]) -> list[str]:
        """Return the candidates whom `account` follows.

        This is optional, even for an adapter that defines `followers_among`.
        """
        raise NotImplementedError
