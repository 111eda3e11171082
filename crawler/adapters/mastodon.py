"""The adapter for Mastodon, which reads from the servers that the operator names and no others.

With one server, an account's ID is the one that server gave it. With several it is `name@domain`,
and its lists are read on its home server, which alone knows them whole. The domain is the name that
the operator gave the server, however other servers spell it.
"""

import hashlib
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Annotated, Any, ClassVar, Literal, Self
from urllib.parse import urlsplit

import httpx
from cachetools import TTLCache
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from crawler.adapters.adapter import AccountName, Api, FollowAdapter, Page, Params, Profile
from crawler.adapters.call_costs import CallCosts
from crawler.adapters.errors import Hidden, Refused
from crawler.adapters.limits import Window
from crawler.adapters.profile_urls import host_of, in_profile_url
from crawler.adapters.reply import Reply, as_count, as_id, dig
from crawler.adapters.settings import (
    BaseUrl,
    Positive,
    RateLimits,
    SecretVariable,
    as_list,
    read_secret,
)

_PAGING_LIMIT = ("300/15m",)
_PROFILE_URL = r"([^/]+)/(?:(?:web/|deck/)?@|users/)([^/@]+)(?:@([^/]+))?"
# The last two fields come from Akkoma and Pleroma, other servers with Mastodon's API, which can
# hide one list and show the other.
_SIGNS_OF_HIDING = (
    *("hide_collections", "suspended"),
    *("pleroma.hide_followers", "pleroma.hide_follows"),
)


def _as_server_table(servers: Any) -> object:
    """Accept domains or URLs, or a table from each domain to the URL of its API."""
    if isinstance(servers, dict):
        return {domain.lower(): url for domain, url in servers.items()}
    names: Any = as_list(servers)
    if not all(isinstance(name, str) for name in names):
        raise ValueError('name each server like "mastodon.social"')
    urls = [name if "://" in name else f"https://{name}" for name in names]
    return {urlsplit(url).netloc.lower(): url for url in urls}


class Mastodon(FollowAdapter):
    servers: Annotated[dict[str, BaseUrl], BeforeValidator(_as_server_table), Field(min_length=1)]
    token_envs: dict[str, SecretVariable] = Field(default_factory=dict)
    rate_limit: RateLimits = ("300/5m",)
    paging_rate_limit: RateLimits | None = None
    concurrency: Positive = 4
    page_size: Annotated[Positive, Field(le=80)] = 80

    hidden_statuses: ClassVar[tuple[int, ...]] = (404, 410)
    empty_means_hidden: ClassVar[bool] = True

    _home_accounts: TTLCache[str, tuple[str, Profile]] = PrivateAttr(
        default_factory=lambda: TTLCache(100_000, ttl=3_600)
    )

    @model_validator(mode="after")
    def _keep_tokens_at_home(self) -> Self:
        if self.token_env is not None and len(self.servers) > 1:
            raise ValueError("a token belongs to one server: with several, use token_envs")
        if strangers := sorted(self.token_envs.keys() - self.servers.keys()):
            raise ValueError(f"token_envs names {strangers[0]}, which is not among the servers")
        return self

    async def page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        domain = self._home_of(account)
        total = None
        if cursor is not None:
            reply = await self._get(api, domain, cursor, paging=True)
        else:
            local_id = account
            if self._is_federated:
                local_id, profile = await self._look_up(api, account)
                if profile.hidden:
                    raise Hidden("the account hides its lists")
                total = profile.lengths[kind]
            url = self._url(domain, f"{self.quote(local_id)}/{kind}")
            reply = await self._get(api, domain, url, {"limit": self.page_size})
        items = reply.items()
        ids, profiles = self._read_accounts(items, domain)
        omitted = len(items) - len(ids)
        handles = {str(dig(item, "id")): f"{item['acct'].lower()}@{domain}" for item in items}
        return Page(
            ids,
            reply.link("next"),
            total=total,
            omitted=omitted,
            profiles=profiles,
            handles={} if self._is_federated else handles,
        )

    async def profile(self, api: Api, account: str) -> Profile:
        if self._is_federated:
            return (await self._look_up(api, account, afresh=True))[1]
        domain = self._home_of(account)
        reply = await self._get(api, domain, self._url(domain, self.quote(account)))
        as_id(reply.get("id"))
        return _profile_of(reply.get(""))

    async def resolve(self, api: Api, handle: str) -> str:
        name = self.read_name(handle).text
        if "@" not in name:
            return name
        local_id, _ = await self._look_up(api, name)
        return name if self._is_federated else local_id

    def read_name(self, typed: str) -> AccountName:
        if url := in_profile_url(typed, _PROFILE_URL, "https://SERVER/@NAME"):
            typed = f"{url[2]}@{url[3] or url[1]}"
        if typed.isdecimal() and not self._is_federated:
            return AccountName(typed, "id")
        name, _, domain = typed.removeprefix("@").lower().partition("@")
        if not domain and not self._is_federated:
            (domain,) = self.servers
        domain = self._server_at(domain) or domain
        if domain not in self.servers:
            raise Hidden(f"write it as name@server, with one of {', '.join(self.servers)}")
        return AccountName(f"{name}@{domain}", "id" if self._is_federated else "handle")

    def screen(self, reply: Reply) -> None:
        if reply.status != 401:
            return super().screen(reply)
        url = str(reply.url)
        served = (d for d, base in self.servers.items() if url.startswith(str(httpx.URL(base))))
        domain = max(served, key=lambda d: len(self.servers[d]), default=reply.url.host)
        key = "token_envs" if self._is_federated else "token_env"
        if self.token_env or domain in self.token_envs:
            problem = f"its token is wrong or expired, or is not a user's. Check {key}"
        else:
            problem = f"it serves only those who log in. Give it a user's token in {key}"
        raise Refused(f"{reply.summary} from the server {domain}: {problem}")

    def server_of(self, account: str) -> str:
        return account.partition("@")[2] if self._is_federated else ""

    def bucket_to_pause(self, reply: Reply, buckets: Sequence[str]) -> str:
        """Pause only the server that throttled, since each has its own limits."""
        return buckets[0] if buckets else ""

    def decisive_settings(self) -> dict[str, Any]:
        """Add a digest of each token, since lists depend on whose token reads them."""
        digests = [hashlib.sha256(token.encode()).hexdigest() for token in sorted(self.secrets())]
        return super().decisive_settings() | ({"viewers": digests} if digests else {})

    def secrets(self) -> list[str]:
        return [*super().secrets(), *map(read_secret, self.token_envs.values())]

    def windows(self) -> list[Window]:
        paging = self.paging_rate_limit
        if paging is None:
            paging = () if "rate_limit" in self.model_fields_set else _PAGING_LIMIT
        return [
            Window.parse(limit, bucket)
            for domain in self.servers
            for limits, bucket in zip((self.rate_limit, paging), _buckets(domain), strict=True)
            for limit in limits
        ]

    def call_costs(self) -> CallCosts:
        # An account that was met on another server must be looked up at home.
        counts: Literal["first", "listed"] = "first" if self._is_federated else "listed"
        return CallCosts(page_size=self.page_size, ends_on_short_page=True, counts=counts)

    def population(self) -> str:
        accounts = f"Accounts at home on {', '.join(self.servers)} that show their follows"
        if self.token_env is None and not self.token_envs:
            return accounts
        return f"{accounts}, except those that a token's owner blocks, mutes or is blocked by"

    @property
    def _is_federated(self) -> bool:
        return len(self.servers) > 1

    def _home_of(self, account: str) -> str:
        domain = account.partition("@")[2] if self._is_federated else next(iter(self.servers))
        if domain not in self.servers:
            raise Hidden("the account is on a server that this source does not name")
        return domain

    @cached_property
    def _servers_by_host(self) -> dict[str, str]:
        """Map each server's name, and the host of its API unless that is shared, to its name."""
        hosts = [_in_ascii(host_of(url)) for url in self.servers.values()]
        pairs = zip(hosts, self.servers, strict=True)
        by_api = {host: domain for host, domain in pairs if hosts.count(host) == 1}
        return by_api | {_in_ascii(domain): domain for domain in self.servers}

    def _server_at(self, host: str) -> str | None:
        return self._servers_by_host.get(_in_ascii(host))

    def _home_of_remote(self, item: Any, handle_domain: str) -> str | None:
        """Return the home of an account that another server lists, or None if not in `servers`.

        A handle has the server's LOCAL_DOMAIN, in Unicode. The operator may have named the server
        by its web host instead, which shows in the account's URL.
        """
        url = dig(item, "uri") or dig(item, "url")
        return self._server_at(handle_domain) or self._server_at(host_of(str(url or "")))

    def _url(self, domain: str, path: str) -> str:
        return f"{self.servers[domain]}/api/v1/accounts/{path}"

    async def _get(
        self, api: Api, domain: str, url: str, params: Params | None = None, *, paging: bool = False
    ) -> Reply:
        variable = self.token_envs.get(domain)
        headers = {"Authorization": f"Bearer {read_secret(variable)}"} if variable else None
        buckets = _buckets(domain) if paging else _buckets(domain)[:1]
        return await api.get(url, params, headers=headers, buckets=buckets)

    async def _look_up(
        self, api: Api, address: str, *, afresh: bool = False
    ) -> tuple[str, Profile]:
        """Return an account's ID and profile on its home server."""
        if afresh or (found := self._home_accounts.get(address)) is None:
            name, _, domain = address.partition("@")
            reply = await self._get(api, domain, self._url(domain, "lookup"), {"acct": name})
            found = as_id(reply.get("id")), _profile_of(reply.get(""))
            self._home_accounts[address] = found
        return found

    def _read_accounts(self, items: list[Any], domain: str) -> tuple[list[str], dict[str, Profile]]:
        """Return the IDs of those entries that are at home on one of `servers`, and some profiles.

        Only accounts at home on `domain` get a profile, since a copy elsewhere is not trusted.
        """
        ids, profiles = [], {}
        for item in items:
            name, _, remote_domain = as_id(dig(item, "acct")).lower().partition("@")
            if not remote_domain:
                address, local_id = f"{name}@{domain}", as_id(dig(item, "id"))
                account = address if self._is_federated else local_id
                ids.append(account)
                profiles[account] = _profile_of(item)
                if self._is_federated:
                    self._home_accounts[address] = local_id, profiles[account]
            elif self._is_federated and (home := self._home_of_remote(item, remote_domain)):
                ids.append(f"{name}@{home}")
        return ids, profiles


@lru_cache(maxsize=4_096)
def _in_ascii(host: str) -> str:
    """Spell a host in punycode, so that its Unicode and ASCII forms compare equal."""
    try:
        return host if host.isascii() else httpx.URL(f"https://{host}").netloc.decode()
    except httpx.InvalidURL:
        return host


def _buckets(domain: str) -> tuple[str, str]:
    """Return a server's two buckets: one for all requests, and one for pages after the first."""
    return domain, f"{domain} later pages"


def _profile_of(account: Any) -> Profile:
    return Profile(
        hidden=any(dig(account, sign) for sign in _SIGNS_OF_HIDING),
        lengths={
            "following": as_count(dig(account, "following_count")),
            "followers": as_count(dig(account, "followers_count")),
        },
    )
