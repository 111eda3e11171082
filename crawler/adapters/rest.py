"""The `rest` adapter: any JSON API that lists friends or follows, described in TOML alone."""

from __future__ import annotations

import re
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from crawler.adapters.adapter import AccountName, Api, FollowAdapter, Page
from crawler.adapters.body import texts_in
from crawler.adapters.errors import BadRequest, PassingFault, Refused, Throttled, TokenExpired
from crawler.adapters.oauth import OAuth, TokenFile
from crawler.adapters.reply import Reply
from crawler.adapters.rest_keys import TWIN_PREFIX, ListKeys, TwinKeys, followers_keys, twins_in
from crawler.adapters.rest_list import RestList
from crawler.adapters.rest_paging import Pager
from crawler.adapters.rest_secrets import (
    WithOptionalSecrets,
    body_without_secrets,
    check_secrets,
    is_secret,
    is_secret_in_body,
    params_without_secrets,
    secret_query,
    url_without_secrets,
)
from crawler.adapters.rules import Rule, Rules
from crawler.adapters.settings import (
    BaseUrl,
    HeaderValue,
    Positive,
    check_url,
    expand_secrets,
    secrets_in,
)

# Setting one of these lets a stopped crawl go on, and changes no list that it has already read.
_REMEDIES = {"oauth", "token_file", "expired", "keep_origin", "bare_item"}
_ORIGIN = re.compile(r"[^/]*//[^/?#]*")
_RULE_ADVICE = "If that is how it gives an empty list or a private account, set empty or hidden"

HeaderName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")]
Headers = Annotated[
    dict[HeaderName, Annotated[HeaderValue, AfterValidator(check_secrets)]], WithOptionalSecrets
]


class Rest(ListKeys, TwinKeys, FollowAdapter):
    """This adapter reads a service that is described only by the keys of its TOML table.

    The plain keys describe an account's friends. If the source also says how to ask for followers,
    they describe whom the account follows. Each has a twin with the prefix `followers_`, which
    overrides it for the list of followers.
    """

    base_url: BaseUrl | None = None
    max_degree: Positive = 100_000

    headers: Headers = Field(default_factory=dict, repr=False)
    key_check_url: Annotated[str, AfterValidator(check_url)] | None = None
    oauth: OAuth | None = None
    token_file: TokenFile | None = None

    hidden: Rules = tuple(Rule(status=status) for status in FollowAdapter.hidden_statuses)
    throttled: Rules = ()
    fatal: Rules = ()
    retry: Rules = ()
    expired: Rules = (Rule(status=401),)

    hidden_statuses: ClassVar[tuple[int, ...]] = ()  # The `hidden` rules decide instead.

    @model_validator(mode="after")
    def _check_keys_agree(self) -> Self:
        given = self.model_fields_set
        follow_keys = [key for key in given if key == "relation" or key.startswith(TWIN_PREFIX)]
        if follow_keys and not self._has_follows:
            raise ValueError(
                f"{min(follow_keys)} applies to a follow network, which needs followers_url"
            )
        if self._twins.get("url", self.url).split("/")[:3] != self.url.split("/")[:3]:
            raise ValueError("followers_url must be on the same origin as url")
        tokens = sorted(given & {"oauth", "token_env", "token_file"})
        if len(tokens) > 1:
            raise ValueError(f"{tokens[0]} and {tokens[1]} both give the token: keep one")
        if "expired" in given and self.renewable_token() is None:
            raise ValueError("expired needs oauth or token_file, to get another token from")
        for kind, each in self._lists.items():
            has_own_url = kind == "followers" and "url" in self._twins
            each.check_keys("followers_url" if has_own_url else "url")
        return self

    async def page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        wanted = self._lists[kind]
        reply = await wanted.request(api, account, cursor)
        # `screen` does not know which list was asked for, so it passes the empty replies of both.
        if self._all_empty_rules and self._is_empty_or_raise(reply, wanted.keys.empty):
            return Page([])
        return wanted.read(reply, cursor)

    async def resolve(self, api: Api, handle: str) -> str:
        return self.read_name(handle).text

    def read_name(self, typed: str) -> AccountName:
        """Normalise a name like a list's entry. If `id_pattern` fails, only set its case."""
        entries = self._first_list.entries
        return AccountName(entries.normalise(typed) or entries.set_case(typed), "id")

    def screen(self, reply: Reply) -> None:
        self._is_empty_or_raise(reply, self._all_empty_rules)

    async def check_key(self, api: Api) -> bool:
        if self.key_check_url is not None:
            await api.get(self._on_base_url(self.key_check_url), self._first_list.own_params)
        return self.key_check_url is not None

    def kinds(self) -> tuple[str, ...]:
        return super().kinds() if self._has_follows else ("friends",)

    def headers_to_send(self) -> dict[str, str]:
        extra = {name: expand_secrets(value) for name, value in self.headers.items()}
        return super().headers_to_send() | extra

    def params_to_send(self) -> dict[str, str]:
        return {name: expand_secrets(value) for name, value in self._shared_params().items()}

    def renewable_token(self) -> OAuth | Path | None:
        return self.oauth or self.token_file

    def secrets(self) -> list[str]:
        named = [*self.headers.items(), *self._shared_params().items()]
        for each in self._lists.values():
            named += each.keys.params.items()
            named += [pair for pair in texts_in(each.keys.body) if is_secret_in_body(*pair)]
        found = super().secrets()
        for name, value in named:
            if is_secret(name, value):
                # The last word leaves out a scheme such as "Bearer".
                found += secrets_in(value) or value.split()[-1:]
        return found

    def decisive_settings(self) -> dict[str, Any]:
        """Leave out credentials, so that replacing an expired key keeps the cache."""
        settings = {}
        for key, value in super().decisive_settings().items():
            name = key.removeprefix(TWIN_PREFIX)
            if name == "body":
                settings[key] = body_without_secrets(value)
            elif name == "params":
                settings[key] = params_without_secrets(value)
            elif name not in _REMEDIES:
                settings[key] = value
        # This exact form goes into the cache's fingerprint, so changing it would empty every cache.
        urls = [url_without_secrets(url) for url in (self.url, self._twins.get("url", ""))]
        return {"params": {}} | settings | {"url": urls, "followers_url": None}

    @cached_property
    def _twins(self) -> dict[str, Any]:
        return twins_in(self)

    @property
    def _has_follows(self) -> bool:
        return bool(self._twins.keys() & {"url", "body", "params"})

    @cached_property
    def _lists(self) -> dict[str, RestList]:
        """Map each kind of list to the object that fetches its pages."""

        def build(keys: ListKeys, prefix: str = "") -> RestList:
            pager = Pager(keys, prefix, self.max_missing)
            return RestList(keys, pager, self._on_base_url(keys.url), self._twins.get("params", ()))

        if not self._has_follows:
            return {"friends": build(self)}
        followers = build(followers_keys(self, self._twins), TWIN_PREFIX)
        return {"following": build(self), "followers": followers}

    @property
    def _first_list(self) -> RestList:
        return self._lists[self.kinds()[0]]

    def _on_base_url(self, url: str) -> str:
        return url if self.base_url is None else self.base_url + _ORIGIN.sub("", url, count=1)

    def _shared_params(self) -> dict[str, str]:
        """Return the parameters of every request, which the crawler removes from stored cursors.

        Secrets in a URL's query are among them for that reason.
        """
        shared = secret_query(self.url) | secret_query(self._twins.get("url", "")) | self.params
        differing = self._twins.get("params", {})
        return {name: value for name, value in shared.items() if name not in differing}

    @cached_property
    def _all_empty_rules(self) -> tuple[Rule, ...]:
        return (*self.empty, *self._twins.get("empty", ()))

    def _is_empty_or_raise(self, reply: Reply, empty: tuple[Rule, ...]) -> bool:
        """Raise the error that a reply stands for, or return whether it is an empty list."""
        meaning = self._meaning_of(reply, empty)
        if meaning == "empty":
            return True
        if meaning == "hidden":
            raise self._hidden(reply)
        if meaning == "throttled":
            raise Throttled(reply.summary)
        if self.renewable_token() and any(rule.matches(reply) for rule in self.expired):
            raise TokenExpired(f"{reply.summary}: the token is wrong or expired")
        if meaning == "fatal":
            raise Refused(reply.summary)
        if meaning == "retry":
            raise PassingFault(reply.summary)
        try:
            super().screen(reply)
        except BadRequest as error:
            raise BadRequest(f"{error}. {_RULE_ADVICE}") from error
        if reply.get("error") or reply.get("errors"):
            raise PassingFault(f"an error inside {reply.summary}. {_RULE_ADVICE}")
        return False

    def _meaning_of(self, reply: Reply, empty: tuple[Rule, ...]) -> str | None:
        """Name the key whose rule matches the reply most specifically. The earlier wins a tie."""
        rules = {"fatal": self.fatal, "throttled": self.throttled, "retry": self.retry}
        if "hidden" in self.model_fields_set:
            rules |= {"hidden": self.hidden, "empty": empty}
        else:  # `empty = [404]` must beat the default of `hidden`, which has 404 too.
            rules |= {"empty": empty, "hidden": self.hidden}
        matches = [(key, rule) for key in rules for rule in rules[key] if rule.matches(reply)]
        if not matches:
            return None
        key, rule = max(matches, key=lambda match: match[1].specificity)
        # A rule on a bare status, such as 403, does not cover a reply that speaks of a rate limit.
        is_overruled = key in ("hidden", "empty") and not rule.reads_body and reply.is_throttled
        return None if is_overruled else key
