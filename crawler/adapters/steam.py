"""The adapter for Steam's friend lists, which are not paged. Keys are 64-bit Steam IDs."""

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from crawler.adapters.adapter import AccountName, Adapter, Api, Page, Profile
from crawler.adapters.errors import Hidden, Throttled
from crawler.adapters.numbering import Numbering
from crawler.adapters.profile_urls import in_profile_url
from crawler.adapters.reply import Reply, as_id, dig
from crawler.adapters.settings import BaseUrl, Positive, RateLimits, SecretVariable

_STEAM_ID = re.compile(r"\d{17}")
_CUSTOM_NAME = re.compile(r"[\w-]+")
_PROFILE_URL = r"steamcommunity\.com/(?:id/([^/]+)|profiles/(\d{17}))"
_FIRST_STEAM_ID = 76_561_197_960_265_729
_NO_MATCH = 42
_PRIVATE_STATES = (1, 2)  # These mean private, and visible to friends only.
# Steam never says how long a block lasts, and blocks of hours are reported.
_THROTTLE_WAIT = 10


class Steam(Adapter):
    base_url: BaseUrl = "https://api.steampowered.com"
    token_env: SecretVariable
    rate_limit: RateLimits = ("100000/1d",)
    concurrency: Positive = 4

    hidden_statuses: ClassVar[tuple[int, ...]] = ()
    profile_batch_size: ClassVar[int] = 100

    async def page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        reply = await api.get(
            self._url("GetFriendList/v1"), {"steamid": account, "relationship": "friend"}
        )
        if reply.get("") in ({}, {"friendslist": {}}):  # This is the older way to say "private".
            raise Hidden("the friend list is private or empty")
        return Page(reply.ids("friendslist.friends", "steamid"))

    async def profiles_of(self, api: Api, accounts: Sequence[str]) -> Mapping[str, Profile]:
        """Look up which profiles are private. A public profile may still hide its list."""
        reply = await api.get(self._url("GetPlayerSummaries/v2"), {"steamids": ",".join(accounts)})
        return {
            as_id(dig(player, "steamid")): Profile(
                hidden=dig(player, "communityvisibilitystate") in _PRIVATE_STATES
            )
            for player in reply.items("response.players")
            if player != {}  # This is reported to stand for a deleted account.
        }

    async def resolve(self, api: Api, handle: str) -> str:
        handle, is_id = _typed_name(handle)
        if is_id:
            return handle
        reply = await api.get(self._url("ResolveVanityURL/v1"), {"vanityurl": handle})
        if reply.get("response.success") == _NO_MATCH:
            raise Hidden("no profile has this custom URL")
        return as_id(reply.get("response.steamid"))

    def read_name(self, typed: str) -> AccountName:
        name, is_id = _typed_name(typed)
        if is_id:
            return AccountName(name, "id")
        if not _CUSTOM_NAME.fullmatch(name):
            raise Hidden("no profile can have this custom URL")
        return AccountName(f"steamcommunity.com/id/{name.lower()}", "alias")

    def numbering(self) -> Numbering:
        return Numbering(
            first=_FIRST_STEAM_ID, batch_size=self.profile_batch_size, name="the Steam IDs"
        )

    async def check_key(self, api: Api) -> bool:
        await api.get(self._url("GetPlayerSummaries/v2"), {"steamids": _FIRST_STEAM_ID})
        return True

    def screen(self, reply: Reply) -> None:
        if reply.status == 429:
            raise Throttled(reply.summary, wait=_THROTTLE_WAIT)
        if "/GetFriendList/" in reply.url.path and reply.status in (400, 401, 404):
            raise self._hidden(reply)
        super().screen(reply)

    def headers_to_send(self) -> dict[str, str]:
        return {}

    def params_to_send(self) -> dict[str, str]:
        return {"key": self.token or ""}

    def population(self) -> str:
        return "Steam accounts with a public friend list"

    def _url(self, method: str) -> str:
        return f"{self.base_url}/ISteamUser/{method}/"


def _typed_name(typed: str) -> tuple[str, bool]:
    """Return the Steam ID or custom URL name in what a user typed, and whether it is an ID."""
    if url := in_profile_url(typed, _PROFILE_URL, "https://steamcommunity.com/id/NAME"):
        return url[1] or url[2], not url[1]
    return typed, _STEAM_ID.fullmatch(typed) is not None
