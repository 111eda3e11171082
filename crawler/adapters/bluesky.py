"""The adapter for Bluesky, which reads from the AppView, Bluesky's public API server.

Accounts are keyed by DID, their permanent identifier. Each has a repository of its data on a
personal data server (PDS).

Random accounts come from a relay, another host, which indexes the repositories. The relay that
Bluesky publishes keeps a numbered row for each account, and uses those numbers as the cursors of
its list of repositories.
"""

import base64
import json
import re
import time
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar

from pydantic import Field

from crawler.adapters.adapter import AccountName, Api, FollowAdapter, Page, Profile
from crawler.adapters.call_costs import CallCosts
from crawler.adapters.errors import BadRequest, Hidden, MalformedReply, Refused
from crawler.adapters.limits import Window
from crawler.adapters.numbering import Numbering
from crawler.adapters.profile_urls import in_profile_url
from crawler.adapters.reply import Reply, as_count, as_id, dig
from crawler.adapters.settings import BaseUrl, Positive, RateLimits

_LISTS = {"following": ("getFollows", "follows"), "followers": ("getFollowers", "followers")}
_GONE_ERRORS = ("AccountTakedown", "AccountDeactivated", "ActorNotFound", "HandleNotFound")
_GONE_MESSAGES = ("Actor not found", "Profile not found", "Unable to resolve handle")
_OPT_OUT_LABEL = "!no-unauthenticated"
_OPTED_OUT = "it asks not to be shown to logged-out users, which honour_opt_out = false overrules"
# Any host is accepted, because other apps on the network copy bsky.app's paths.
_PROFILE_URL = r"[^/]+/profile/([^/]+)"
_NEEDS_NO_TOKEN = "The public host needs none, so token_env can be left out"
_DID = re.compile(r"did:[a-z]+:[\w.:%-]*[\w.-]", re.ASCII)
_HANDLE = re.compile(r"([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z]([a-z0-9-]{0,61}[a-z0-9])?")
_PUBLIC_APP_VIEW = "https://public.api.bsky.app"
_PUBLIC_RELAY = "https://relay1.us-east.bsky.network"
_RELAY = "relay"  # This is the bucket of the relay's requests.
_RELAY_LIMIT = ("1500/5m",)  # No limit is published.
_LIST_REPOS = "com.atproto.sync.listRepos"
_NO_RELAY = "set relay_url to a relay whose cursors are row numbers, or give a file of accounts"
# Counts are fetched first, since most follows lead to accounts with long lists, whose counts are
# needed anyway.
_CALL_COSTS = CallCosts(
    page_size=100,
    filters_pages=True,
    cuts_a_page=10,
    pair_test_size=30,
    lookup_size=25,
    resolve_size=25,
    counts="first",
)


class Bluesky(FollowAdapter):
    base_url: BaseUrl = _PUBLIC_APP_VIEW
    relay_url: BaseUrl | None = None
    rate_limit: RateLimits = ("3000/5m",)
    relay_rate_limit: RateLimits | None = None
    honour_opt_out: bool = True
    page_size: Annotated[Positive, Field(le=100)] = 100

    hidden_statuses: ClassVar[tuple[int, ...]] = ()

    async def page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        method, field = _LISTS[kind]
        reply = await api.get(
            self._url(f"app.bsky.graph.{method}"),
            {"actor": account, "limit": self.page_size, "cursor": cursor},
        )
        items = reply.items(field)
        if self._has_opted_out(reply.get("subject")):
            raise Hidden(_OPTED_OUT)
        shown = [item for item in items if not self._has_opted_out(item)]
        ids = [as_id(dig(item, "did")) for item in shown]
        handles = dict(zip(ids, map(_handle_of, shown), strict=True))
        cursor = reply.get("cursor") or None
        return Page(ids, cursor, omitted=len(items) - len(ids), handles=handles)

    async def profile(self, api: Api, account: str) -> Profile:
        reply = await api.get(self._url("app.bsky.actor.getProfile"), {"actor": account})
        # The counts are optional, so only a missing DID reveals a broken reply.
        as_id(reply.get("did"))
        return self._profile_of(reply.get(""))

    async def profiles_of(self, api: Api, accounts: Sequence[str]) -> Mapping[str, Profile]:
        reply = await api.get(self._url("app.bsky.actor.getProfiles"), {"actors": accounts})
        return {as_id(dig(item, "did")): self._profile_of(item) for item in reply.items("profiles")}

    async def followers_among(self, api: Api, account: str, candidates: Sequence[str]) -> list[str]:
        return await self._related(api, account, candidates, "followedBy")

    async def following_among(self, api: Api, account: str, candidates: Sequence[str]) -> list[str]:
        return await self._related(api, account, candidates, "following")

    async def resolve(self, api: Api, handle: str) -> str:
        """Resolve a handle through its profile, which also shows whether it has opted out."""
        actor = _typed_actor(handle)
        try:
            reply = await api.get(self._url("app.bsky.actor.getProfile"), {"actor": actor})
        except BadRequest as error:  # The text is not shaped like a handle.
            raise Hidden(str(error)) from error
        if self._has_opted_out(reply.get("")):
            raise Hidden(_OPTED_OUT)
        return as_id(reply.get("did"))

    def read_name(self, typed: str) -> AccountName:
        """Normalise a name and check its syntax, since one bad name would fail a whole batch."""
        actor = _typed_actor(typed)
        if _DID.fullmatch(actor):
            return AccountName(actor, "id")
        if len(actor) > 253 or not _HANDLE.fullmatch(actor):
            raise Hidden("a handle looks like name.bsky.social")
        return AccountName(actor, "handle")

    async def resolve_all(self, api: Api, names: Sequence[str]) -> Mapping[str, str]:
        reply = await api.get(self._url("app.bsky.actor.getProfiles"), {"actors": names})
        return {_handle_of(item): as_id(dig(item, "did")) for item in reply.items("profiles")}

    def numbering(self) -> Numbering:
        return Numbering(
            has_directory=True,
            authority=self._relay_url,
            name="the rows of a relay's list of repositories",
            unreached="accounts that the relay lacks, such as those that have long been idle",
        )

    async def accounts_after(self, api: Api, number: int, limit: int) -> Sequence[str]:
        # The relay gives a cursor only with two entries or more, and only the cursor shows whether
        # it pages by row number.
        reply = await api.get(
            f"{self._relay_url}/xrpc/{_LIST_REPOS}",
            {"cursor": number, "limit": max(limit, 2)},
            headers={"Authorization": ""},  # The token is for `base_url` alone.
            buckets=[_RELAY],
        )
        dids, cursor = reply.ids("repos", "did"), reply.get("cursor")
        if cursor and (as_count(cursor) or 0) < number + len(dids):
            raise Refused(f"the relay does not page by row number: {_NO_RELAY}")
        return dids[:limit]

    def screen(self, reply: Reply) -> None:
        if reply.url.path.endswith(_LIST_REPOS):
            if reply.status in (400, 401, 403, 404, 501) and not reply.is_throttled:
                raise Refused(f"{reply.summary} from the relay: {_NO_RELAY}")
            super().screen(reply)
            return
        error, message = reply.get("error"), str(reply.get("message"))
        if reply.status == 400 and (error in _GONE_ERRORS or message.startswith(_GONE_MESSAGES)):
            raise Hidden(reply.summary)
        if self.token and (problem := _token_problem(self.token, reply)):
            raise Refused(f"{reply.summary}: {problem}")
        super().screen(reply)

    def call_costs(self) -> CallCosts:
        return _CALL_COSTS.with_page_size(self.page_size)

    def windows(self) -> list[Window]:
        limits = self.relay_rate_limit
        if limits is None:
            limits = () if "rate_limit" in self.model_fields_set else _RELAY_LIMIT
        return [*super().windows(), *(Window.parse(limit, _RELAY) for limit in limits)]

    def bucket_to_pause(self, reply: Reply, buckets: Sequence[str]) -> str:
        """Pause only the relay's requests if the relay throttles, so that lists are still read."""
        return buckets[0] if buckets else ""

    def decisive_settings(self) -> dict[str, Any]:
        """Add the token's owner, from whom blocks hide accounts, and omit the relay's settings."""
        viewer = (_claims(self.token or "") or {}).get("sub")
        settings = super().decisive_settings() | ({"viewer": viewer} if viewer else {})
        return {key: value for key, value in settings.items() if not key.startswith("relay_")}

    def population(self) -> str:
        if self.honour_opt_out:
            return "Active Bluesky accounts that allow logged-out viewing"
        return "Active Bluesky accounts"

    @property
    def _relay_url(self) -> str:
        """Return the relay's URL. A custom `base_url` never falls back on the public relay."""
        is_public = self.base_url == _PUBLIC_APP_VIEW
        return self.relay_url or (_PUBLIC_RELAY if is_public else self.base_url)

    def _url(self, method: str) -> str:
        return f"{self.base_url}/xrpc/{method}"

    async def _related(self, api: Api, account: str, others: Sequence[str], way: str) -> list[str]:
        reply = await api.get(
            self._url("app.bsky.graph.getRelationships"), {"actor": account, "others": others}
        )
        relationships = reply.items("relationships")
        if len(relationships) < len(others):
            raise MalformedReply("the reply leaves out some of the relationships asked for")
        return [as_id(dig(pair, "did")) for pair in relationships if dig(pair, way)]

    def _profile_of(self, item: Any) -> Profile:
        return Profile(
            hidden=self._has_opted_out(item),
            lengths={
                "following": as_count(dig(item, "followsCount")),
                "followers": as_count(dig(item, "followersCount")),
            },
        )

    def _has_opted_out(self, profile: Any) -> bool:
        return self.honour_opt_out and any(
            dig(label, "val") == _OPT_OUT_LABEL and not dig(label, "neg")
            for label in dig(profile, "labels") or ()
        )


def _typed_actor(typed: str) -> str:
    url = in_profile_url(typed, _PROFILE_URL, "https://bsky.app/profile/HANDLE")
    actor = (url[1] if url else typed).removeprefix("@")
    return actor if actor.startswith("did:") else actor.lower()


def _handle_of(profile: Any) -> str:
    return str(dig(profile, "handle")).lower()


def _token_problem(token: str, reply: Reply) -> str | None:
    """Explain why the token was refused, or return None if the reply is not about the token."""
    error = reply.get("error")
    # The AppView answers 500 to a token that it cannot parse, which looks like an outage.
    has_tripped = reply.status == 500 and error == "InternalServerError"
    if not (has_tripped or reply.status == 401 or error in ("ExpiredToken", "InvalidToken")):
        return None
    claims = _claims(token)
    if claims is None:
        return f"the token is no JWT, and an app password is not a token. {_NEEDS_NO_TOKEN}"
    if has_tripped:
        return None
    if isinstance(expiry := claims.get("exp"), int | float) and expiry < time.time():
        return f"the token has expired. {_NEEDS_NO_TOKEN}"
    audience = str(claims.get("aud"))
    if str(claims.get("scope")).startswith("com.atproto.") and audience.startswith("did:web:"):
        home = audience.removeprefix("did:web:").partition("%3A")[0]
        if home != reply.url.host:
            return (
                f'the token belongs to a PDS, and works only there: set base_url = "https://{home}"'
                f". {_NEEDS_NO_TOKEN}"
            )
    return "the token is wrong or expired"


def _claims(token: str) -> dict[str, Any] | None:
    """Return a JWT's claims without verifying them, or None if the token is not a JWT."""
    try:
        _, payload, _ = token.split(".")
        claims = json.loads(base64.urlsafe_b64decode(payload + "=="))
    except ValueError:
        return None
    return claims if isinstance(claims, dict) else None
