"""The adapter for VK's friend lists. Accounts are keyed by number, and errors come in HTTP 200."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import model_validator

from crawler.adapters.adapter import AccountName, Adapter, Api, Page, Profile
from crawler.adapters.call_costs import CallCosts
from crawler.adapters.errors import (
    AdapterError,
    Hidden,
    MalformedReply,
    PassingFault,
    Refused,
    Throttled,
    TokenExpired,
)
from crawler.adapters.numbering import Numbering
from crawler.adapters.oauth import OAuth, TokenFile
from crawler.adapters.profile_urls import in_profile_url
from crawler.adapters.reply import Reply, as_id, dig
from crawler.adapters.settings import BaseUrl, Positive, RateLimits

_PAGE_SIZE = 5_000
# `users.get` takes 1,000, but a GET request has room for only about 2 KB.
_NUMBERS_A_CALL, _NAMES_A_CALL = 100, 50
_SCREEN_NAME = re.compile(r"[a-z0-9_.]{1,32}")
_NUMERIC_HANDLE = re.compile(r"(?:id)?0*([1-9][0-9]*)")
_PROFILE_URL = r"(?:vk\.ru|vk\.com|vkontakte\.ru)/([^/]+)"
_FORMER_HOST = "https://api.vk.com"
_HIDDEN_CODES = (18, 30, 37, 39, 113, 3610)
_INVALID_REQUEST = 8
# VK says this of deactivated users, but also to a token that lacks a permission.
_ACCESS_DENIED = 15
# VK's schema gives errors 8 and 15 one more subcode each, "try again", but not its number.
_LASTING_SUBCODES = {_INVALID_REQUEST: (1000, 1001), _ACCESS_DENIED: (1133, 1134)}
_NOT_FOUND = 104
_BAD_TOKEN_CODES = (5, 1117)
_PASSING_CODES = (1, 10, 32, 36, 43)
_TOKEN_KEYS = ("oauth", "token_env", "token_file")
_TOKEN_ADVICE = (
    "A user's token lasts only an hour: use the app's service token, or have the token renewed "
    "through token_file or oauth"
)
_WAIT_BY_THROTTLE_CODE = {6: 1, 9: 60, 29: 3_600}  # per second, flood control, daily quota


class Vk(Adapter):
    base_url: BaseUrl = "https://api.vk.ru"
    token_file: TokenFile | None = None
    oauth: OAuth | None = None
    rate_limit: RateLimits = ("3/1s",)
    concurrency: Positive = 3

    hidden_statuses: ClassVar[tuple[int, ...]] = ()

    @model_validator(mode="after")
    def _require_one_token(self) -> Self:
        given = [key for key in _TOKEN_KEYS if getattr(self, key) is not None]
        if not given:
            raise ValueError(
                'key "token_env" is missing: name the variable that holds the app\'s service '
                "token, or else set token_file or oauth"
            )
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both give the token: keep one")
        return self

    async def page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        offset = int(cursor or 0)
        # Asking for any field turns the items into profiles, which show the hidden friends for
        # free.
        reply = await api.get(
            f"{self.base_url}/method/friends.get",
            {"user_id": account, "count": _PAGE_SIZE, "offset": offset, "fields": "screen_name"},
        )
        items, total = reply.items("response.items"), reply.count("response.count")
        if total is None:
            raise MalformedReply('the reply has no "count"')
        ids = [as_id(dig(item, "id") if isinstance(item, dict) else item) for item in items]
        closed = {
            friend: Profile(hidden=True)
            for friend, item in zip(ids, items, strict=True)
            if _is_closed(item)
        }
        handles = {friend: _screen_name(item) for friend, item in zip(ids, items, strict=True)}
        offset += len(items) or _PAGE_SIZE
        following = str(offset) if offset < total else None
        return Page(ids, following, total=total, profiles=closed, handles=handles)

    async def resolve(self, api: Api, handle: str) -> str:
        name = _typed_name(handle)
        if numeric := _NUMERIC_HANDLE.fullmatch(name):
            return numeric[1]
        reply = await api.get(
            f"{self.base_url}/method/utils.resolveScreenName", {"screen_name": name}
        )
        if reply.get("response") is None:
            raise MalformedReply('the reply has no "response"')
        if reply.get("response.type") != "user":
            raise Hidden("no user has this screen name")
        return as_id(reply.get("response.object_id"))

    def read_name(self, typed: str) -> AccountName:
        name = _typed_name(typed).lower()
        if numeric := _NUMERIC_HANDLE.fullmatch(name):
            return AccountName(numeric[1], "id")
        if not _SCREEN_NAME.fullmatch(name):
            raise Hidden("no user can have this screen name")
        return AccountName(name, "handle")

    async def resolve_all(self, api: Api, names: Sequence[str]) -> Mapping[str, str]:
        return {
            _screen_name(user): as_id(dig(user, "id")) for user in await self._users(api, names)
        }

    def numbering(self) -> Numbering:
        return Numbering(batch_size=_NUMBERS_A_CALL, name="VK's user IDs")

    async def accounts_numbered(
        self, api: Api, numbers: Sequence[int]
    ) -> Mapping[int, tuple[str, Profile]]:
        """Look up user IDs, and leave out deleted accounts, since unused IDs may look the same."""
        return {
            int(user["id"]): (as_id(user["id"]), Profile(hidden=_is_closed(user)))
            for user in await self._users(api, [str(number) for number in numbers])
            if dig(user, "deactivated") != "deleted"
        }

    def screen(self, reply: Reply) -> None:
        super().screen(reply)
        if (code := reply.count("error.error_code")) is not None:
            raise self._meaning(code, reply)

    def renewable_token(self) -> OAuth | Path | None:
        return self.oauth or self.token_file

    def call_costs(self) -> CallCosts:
        return CallCosts(page_size=_PAGE_SIZE, resolve_size=_NAMES_A_CALL)

    def params_to_send(self) -> dict[str, str]:
        return {"v": "5.199"}

    def quota_warning(self) -> str:
        return (
            "VK is reported to allow an unverified app only 10,000 calls a month, which last under "
            "an hour. Once they are spent, a job waits and asks again until the quota returns."
        )

    def decisive_settings(self) -> dict[str, Any]:
        """Leave out the token, and a `base_url` that is unset or is VK's former host.

        Lists that were cached under that host thus stay valid.
        """
        settings = super().decisive_settings()
        for key in ("base_url", *_TOKEN_KEYS):
            settings.pop(key, None)
        if "base_url" in self.model_fields_set and self.base_url != _FORMER_HOST:
            settings["base_url"] = self.base_url
        return settings

    def population(self) -> str:
        return "Active VK accounts whose friend lists the token can read"

    async def _users(self, api: Api, names: Sequence[str]) -> list[Any]:
        query = {"user_ids": ",".join(names), "fields": "screen_name"}
        return (await api.get(f"{self.base_url}/method/users.get", query)).items("response")

    def _meaning(self, code: int, reply: Reply) -> AdapterError:
        words, subcode = str(reply.get("error.error_msg")), reply.count("error.error_subcode")
        message = f"VK error {code} ({words})"
        if code in _LASTING_SUBCODES:
            if subcode in _LASTING_SUBCODES[code]:
                return Refused(message)
            if subcode is not None or "try again" in words.lower():
                return PassingFault(message)
        if code in _HIDDEN_CODES or code == _ACCESS_DENIED:
            return Hidden(message, unless_key_is_bad=code == _ACCESS_DENIED)
        if code == _NOT_FOUND and reply.url.path.endswith("resolveScreenName"):
            return Hidden(message)
        if code in _BAD_TOKEN_CODES:
            return TokenExpired(
                message if self.renewable_token() else f"{message}. {_TOKEN_ADVICE}"
            )
        if code in _WAIT_BY_THROTTLE_CODE:
            return Throttled(message, wait=_WAIT_BY_THROTTLE_CODE[code])
        return PassingFault(message) if code in _PASSING_CODES else Refused(message)


def _typed_name(typed: str) -> str:
    url = in_profile_url(typed, _PROFILE_URL, "https://vk.ru/NAME")
    return url[1] if url else typed.removeprefix("@")


def _screen_name(user: Any) -> str:
    return str(dig(user, "screen_name") or "").lower()


def _is_closed(user: Any) -> bool:
    return bool(dig(user, "deactivated")) or dig(user, "can_access_closed") is False
