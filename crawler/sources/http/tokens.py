"""Bearer tokens that expire: from a file that is read again, or from an OAuth 2 server.

Workers share their OAuth tokens through a token store, so one of them renews for all. That matters
where each refresh token works only once. The tokens are stored encrypted, under a key that is
derived from the source's own secrets: a worker that has those can read them, and Redis cannot.
"""

from __future__ import annotations

import asyncio
import base64
import hashlib
import json
import math
import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Protocol
from urllib.parse import quote_plus

from cryptography.fernet import Fernet, InvalidToken

from crawler.adapters import (
    OAuth,
    PassingFault,
    Refused,
    Reply,
    Throttled,
    is_token,
    read_token_file,
)
from crawler.sources.source import RequestContext, TokenStore

_FORMAT = 1
# A token is replaced when this much of its life is left, in seconds or as a share if that is less.
_MARGIN_SECONDS, _MARGIN_SHARE = 60.0, 0.1
_FILE_READ_SECONDS = 1.0

PostForm = Callable[[RequestContext, str, Mapping[str, str], Mapping[str, str]], Awaitable[Reply]]
"""This callback sends one counted request, given the context, URL, headers and form."""
Conceal = Callable[[str], None]
"""This callback is told of each secret, to keep it out of messages."""


class Tokens(Protocol):
    async def current(self, context: RequestContext) -> str:
        """Return the token to send now."""

    async def replace(self, context: RequestContext, refused: str) -> None:
        """Make `current` return a newer token than the refused one, or raise."""


class FileTokens:
    """These tokens come from a file that another program keeps up to date."""

    def __init__(self, path: Path, conceal: Conceal) -> None:
        self._path = path
        self._conceal = conceal
        self._token = ""
        self._read_at = -math.inf

    async def current(self, context: RequestContext) -> str:
        if time.monotonic() - self._read_at > _FILE_READ_SECONDS:
            self._read()
        return self._token

    async def replace(self, context: RequestContext, refused: str) -> None:
        self._read()
        if self._token == refused:
            message = "the token in token_file is wrong or expired; waiting for the file to change"
            raise PassingFault(message, reason="token")

    def _read(self) -> None:
        try:
            self._token = read_token_file(self._path)
        except ValueError as error:  # The file may be half written.
            if not self._token:
                raise PassingFault(str(error), reason="token") from None
        self._conceal(self._token)
        self._read_at = time.monotonic()


@dataclass(frozen=True)
class _Grant:
    serial: int = 0
    access_token: str = field(default="", repr=False)
    refresh_token: str | None = field(default=None, repr=False)
    renew_at: float = 0.0
    """When to replace the access token, in epoch seconds."""


class OAuthTokens:
    def __init__(
        self, oauth: OAuth, token_store: TokenStore | None, post: PostForm, conceal: Conceal
    ) -> None:
        self._oauth = oauth
        self._token_store = token_store
        self._post = post
        self._conceal = conceal
        self._grant = _Grant(refresh_token=oauth.refresh_token)
        self._is_shared = True
        self._renewing = asyncio.Lock()
        self._failure: tuple[float, Refused | PassingFault] | None = None
        for secret in filter(None, (oauth.client_secret, oauth.refresh_token)):
            conceal(secret)
        # The key is slow to derive, so that a copy of the store is no cheap way to guess a weak
        # secret.
        key = hashlib.scrypt(
            json.dumps([oauth.client_secret, oauth.refresh_token]).encode(),
            salt=json.dumps([oauth.token_url, oauth.client_id, oauth.scope, oauth.params]).encode(),
            n=2**14,
            r=8,
            p=1,
            dklen=48,
        )
        self._cipher, self._name = Fernet(base64.urlsafe_b64encode(key[:32])), key[32:].hex()

    @property
    def has_used_up_refresh_token(self) -> bool:
        """Return whether the server has replaced the refresh token that the operator gave."""
        return self._grant.refresh_token != self._oauth.refresh_token

    async def current(self, context: RequestContext) -> str:
        if not self._is_shared or time.time() >= self._grant.renew_at:
            await self.replace(context, "")
        return self._grant.access_token

    async def replace(self, context: RequestContext, refused: str) -> None:
        asked_at = time.monotonic()
        async with self._renewing:
            if self._is_shared and self._is_good(refused):
                return
            if self._failure and self._failure[0] > asked_at:  # A renewal failed while we waited.
                raise self._failure[1]
            # A renewal that was cut short would lose the only refresh token that still works.
            renewal = asyncio.create_task(self._renew_for_all(context, refused))
            try:
                await asyncio.shield(renewal)
            except (Refused, PassingFault) as error:
                self._failure = time.monotonic(), error
                raise
            except asyncio.CancelledError:
                with suppress(Exception):
                    await renewal
                raise

    def _is_good(self, refused: str) -> bool:
        return self._grant.access_token != refused and time.time() < self._grant.renew_at

    async def _renew_for_all(self, context: RequestContext, refused: str) -> None:
        if self._token_store is None:
            self._keep(await self._ask_server(context))
            return
        async with self._token_store.locked(self._name):
            if (
                stored := self._open(await self._token_store.get(self._name))
            ).serial > self._grant.serial:
                self._keep(stored)
            if not self._is_good(refused):
                self._keep(await self._ask_server(context))
            self._is_shared = self._grant == stored
            if not self._is_shared:
                record = json.dumps([_FORMAT, asdict(self._grant)]).encode()
                await self._token_store.put(self._name, self._cipher.encrypt(record))
                self._is_shared = True

    def _open(self, sealed: bytes | None) -> _Grant:
        with suppress(InvalidToken):
            format_version, fields = json.loads(self._cipher.decrypt(sealed or b""))
            if format_version == _FORMAT:
                return _Grant(**fields)
        return _Grant()

    def _keep(self, grant: _Grant) -> None:
        self._grant = grant
        for secret in filter(None, (grant.access_token, grant.refresh_token)):
            self._conceal(secret)

    async def _ask_server(self, context: RequestContext) -> _Grant:
        old, sent_at = self._grant, time.time()
        reply = await self._post(context, self._oauth.token_url, *self._request())
        token, refresh = reply.get("access_token"), reply.get("refresh_token")
        if reply.status != 200 or not is_token(token):
            raise _refusal(reply)
        life = _seconds(reply.get("expires_in"))
        return _Grant(
            old.serial + 1,
            token,
            # With client credentials, a refresh token is ignored: asking anew is as good, and
            # cannot go stale.
            refresh if old.refresh_token and is_token(refresh) else old.refresh_token,
            sent_at + life - min(_MARGIN_SECONDS, _MARGIN_SHARE * life),
        )

    def _request(self) -> tuple[dict[str, str], dict[str, str]]:
        """Return the headers and the form of a token request, as in RFC 6749."""
        oauth, refresh = self._oauth, self._grant.refresh_token
        form = {
            "grant_type": "refresh_token" if refresh else "client_credentials",
            "refresh_token": refresh,
            "scope": oauth.scope,
            **oauth.params,
        }
        headers = {}
        if oauth.client_id and oauth.client_secret and oauth.client_auth == "basic":
            pair = f"{quote_plus(oauth.client_id)}:{quote_plus(oauth.client_secret)}"
            self._conceal(encoded := base64.b64encode(pair.encode()).decode())
            headers["authorization"] = f"Basic {encoded}"
        else:
            form |= {"client_id": oauth.client_id, "client_secret": oauth.client_secret}
        return headers, {name: value for name, value in form.items() if value is not None}


def _seconds(expires_in: object) -> float:
    """Return a token's lifetime, or infinity if none is stated, so it is used until refused."""
    with suppress(ValueError):
        if 0 < (seconds := float(str(expires_in))) < math.inf:
            return seconds
    return math.inf


def _refusal(reply: Reply) -> Refused | PassingFault:
    """Return the error for a token server's reply that grants no token.

    Only the fields meant for people are quoted, since any other may hold a token.
    """
    words = [text for text in map(reply.get, ("error", "error_description")) if type(text) is str]
    message = f"the token server gave HTTP {reply.status} ({': '.join(words) or 'no access_token'})"
    if reply.status == 429:
        return Throttled(message)
    if reply.status >= 500 or reply.status == 408 or reply.is_cut_off:
        return PassingFault(message, reason="token")
    return Refused(f"{message}. Check the source's oauth settings and secrets")
