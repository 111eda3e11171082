"""Sends an adapter's requests: each waits for the rate limiter and gets its credentials.

Each reply goes through `Adapter.screen`, which raises if it is an error. The standing parameters
are those of `Adapter.params_to_send`, such as an API key. To sign a URL is to add them to it.
"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from json import dumps
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus, unquote_plus, urlencode

import httpx

from crawler.adapters import (
    Adapter,
    Hidden,
    LimitHint,
    OAuth,
    Params,
    PassingFault,
    Refused,
    Reply,
    Throttled,
    TokenExpired,
)
from crawler.sources.http.backoff import Backoff
from crawler.sources.http.connections import BadProxy, Connections, NotSent
from crawler.sources.http.encodings import ACCEPTED
from crawler.sources.http.tokens import FileTokens, OAuthTokens, Tokens
from crawler.sources.source import RequestContext, TokenStore

_REDIRECTS = (301, 302, 303, 307, 308)
_MAX_REDIRECTS = 5
# A new token may expire while a request waits for its turn, but not this many times in a row.
_MAX_TOKENS_TRIED = 4
_FORM = "application/x-www-form-urlencoded"
_LONGEST_MESSAGE = 400


class Session:
    """A session holds the connections, credentials and backoffs that a source's requests share."""

    def __init__(self, adapter: Adapter, token_store: TokenStore | None = None) -> None:
        self._adapter = adapter
        self._connections = Connections(
            timeout=adapter.timeout, max_reply_bytes=adapter.max_reply_bytes
        )
        contact = f"; {adapter.contact}" if adapter.contact else ""
        self._plain_headers = {
            "user-agent": f"graphletd/{version('graphletd')} (research crawler{contact})",
            "accept": "application/json",
            "accept-encoding": ACCEPTED,
        }
        self._headers = self._plain_headers | _lower_case_names(adapter.headers_to_send())
        self._params = adapter.params_to_send()
        self._secrets: set[str] = set()
        for secret in adapter.secrets():
            self._conceal(secret)
        self.tokens: Tokens | None = None
        match adapter.renewable_token():
            case OAuth() as oauth:
                self.tokens = OAuthTokens(oauth, token_store, self._post_form, self._conceal)
            case Path() as path:
                self.tokens = FileTokens(path, self._conceal)
        self._backoffs: defaultdict[str, Backoff] = defaultdict(Backoff)  # by bucket

    async def send(
        self,
        api: CountedApi,
        url: str,
        params: Params | None,
        headers: Mapping[str, str] | None,
        body: bytes | None,
        buckets: Sequence[str],
    ) -> Reply:
        """POST the body, or GET if it is None. A refused token is replaced, if it can be."""
        usual = {"content-type": "application/json"} | self._headers if body else self._headers
        all_headers = usual | _lower_case_names(headers) if headers else usual
        for name, value in (headers or {}).items():
            if not value:
                del all_headers[name.lower()]
        target = self._sign(url, params)
        if self.tokens is None:
            return await self._follow(api, target, all_headers, body, buckets)
        tried = 0
        while True:
            token = await self.tokens.current(api.context)
            signed = all_headers | {"authorization": f"Bearer {token}"}
            try:
                return await self._follow(api, target, signed, body, buckets)
            except TokenExpired as error:
                if (tried := tried + 1) == _MAX_TOKENS_TRIED:
                    if self._backoffs[""].accepted_at > time.monotonic() - self._adapter.timeout:
                        raise PassingFault(str(error), reason="token") from error
                    raise Refused(f"{error}, and so are the tokens that replace it") from error
                await self.tokens.replace(api.context, token)
                await api.context.retried("token")

    async def _follow(
        self,
        api: CountedApi,
        first: httpx.URL,
        headers: Mapping[str, str],
        body: bytes | None,
        buckets: Sequence[str],
    ) -> Reply:
        target = first
        for _ in range(_MAX_REDIRECTS + 1):
            reply = await self._exchange(api, target, headers, body, buckets)
            if not _is_redirect(reply):
                api.redirect = None if target is first else (first, target)
                return reply
            target = self._sign(reply.follow(reply.headers["location"]), None)
            body = None if reply.status == 303 else body
        raise PassingFault(f"more than {_MAX_REDIRECTS} redirects in a row", reason="redirects")

    def unsign(self, cursor: str) -> str:
        """Drop the standing parameters that a next link echoes, since cursors are stored."""
        path, _, query = cursor.partition("?")
        if not (query and self._params and path.startswith(("http://", "https://"))):
            return cursor
        kept = [pair for pair in query.split("&") if not self._is_standing(pair)]
        return f"{path}?{'&'.join(kept)}"

    def redact(self, message: object) -> str:
        """Return the message as one short line without secrets, fit to log, store and show."""
        text = str(message)
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = text.replace(secret, "[secret]")
        text = "".join(c if c.isprintable() else " " for c in text[: _LONGEST_MESSAGE + 1])
        return text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}..."

    async def aclose(self) -> None:
        await self._connections.aclose()

    def _conceal(self, secret: str) -> None:
        self._secrets |= {secret, quote(secret), quote(secret, safe=""), quote_plus(secret)}

    async def _post_form(
        self, context: RequestContext, url: str, headers: Mapping[str, str], form: Mapping[str, str]
    ) -> Reply:
        """POST a form to a token server, without the service's keys. Ignore its quota headers."""
        headers = {**self._plain_headers, **headers, "content-type": _FORM}
        await context.admit()
        hint = LimitHint()
        try:
            reply = await self._connections.send(httpx.URL(url), headers, urlencode(form).encode())
            if reply.status == 429:
                hint = LimitHint(throttled=True, retry_after=reply.limits.retry_after or 1.0)
            return reply
        except (NotSent, BadProxy):
            hint = LimitHint(sent=False)
            raise
        finally:
            await context.observe(hint)

    def _is_standing(self, pair: str) -> bool:
        name, _, value = map(unquote_plus, pair.partition("="))
        return name in self._params or value in self._secrets

    def _sign(self, url: str, params: Params | None) -> httpx.URL:
        given = {name: value for name, value in (params or {}).items() if value is not None}
        url = self.unsign(url.partition("#")[0])
        if query := urlencode(self._params | given, doseq=True):
            url = f"{url.rstrip('?')}{'&' if '?' in url.rstrip('?') else '?'}{query}"
        try:
            return httpx.URL(url)
        except httpx.InvalidURL as error:
            raise Refused(f"the adapter made an invalid URL ({error})") from error

    async def _exchange(
        self,
        api: CountedApi,
        url: httpx.URL,
        headers: Mapping[str, str],
        body: bytes | None,
        buckets: Sequence[str],
    ) -> Reply:
        await api.context.admit(buckets)
        sent_at = api.sent_at = time.monotonic()
        hint = LimitHint()
        try:
            reply = await self._connections.send(url, headers, body)
            hint = replace(reply.limits, bucket=buckets[-1]) if buckets else reply.limits
            hint = replace(hint, paused_bucket=self._adapter.bucket_to_pause(reply, buckets))
            # A 503 or a redirect can ask for a wait too.
            if reply.status >= 300 and hint.retry_after:
                hint = replace(hint, throttled=True)
            if reply.status >= 400 and reply.is_cut_off and not reply.is_throttled:
                # The lost part may be what tells a hidden account from a refusal or a limit.
                raise PassingFault(f"{reply.summary}, cut off", reason="broken_body")
            if not _is_redirect(reply):
                self._adapter.screen(reply)
                for bucket in ("", *buckets):
                    self._backoffs[bucket].note_accepted(sent_at)
            return reply
        except Throttled as error:
            backoff = self._backoffs[hint.paused_bucket]
            hint = replace(hint, throttled=True, retry_after=backoff.pause(hint, error, sent_at))
            backoff.refuse_if_hopeless(error)
            raise
        except Hidden:
            api.was_denied = True
            raise
        except (NotSent, BadProxy):
            hint = LimitHint(sent=False)
            raise
        finally:
            await api.context.observe(hint)


@dataclass
class CountedApi:
    """This is the `Api` that an adapter gets for one read. It records how its requests ended."""

    session: Session
    context: RequestContext
    sent_at: float = 0.0
    """When the latest request was sent, on the monotonic clock."""
    redirect: tuple[httpx.URL, httpx.URL] | None = None
    """What the latest request asked for and where it ended, if it was redirected."""
    was_denied: bool = False
    """Whether any request was denied, even if the adapter took that for an answer."""

    def another(self) -> CountedApi:
        """Return a fresh `CountedApi` for requests that the same read makes concurrently."""
        return CountedApi(self.session, self.context)

    async def get(
        self,
        url: str,
        params: Params | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        buckets: Sequence[str] = (),
    ) -> Reply:
        return await self.session.send(self, url, params, headers, None, buckets)

    async def post(
        self,
        url: str,
        params: Params | None = None,
        *,
        json: Any = None,
        headers: Mapping[str, str] | None = None,
        buckets: Sequence[str] = (),
    ) -> Reply:
        body = b"" if json is None else dumps(json, separators=(",", ":")).encode()
        return await self.session.send(self, url, params, headers, body, buckets)


def _is_redirect(reply: Reply) -> bool:
    return reply.status in _REDIRECTS and "location" in reply.headers


def _lower_case_names(headers: Mapping[str, str]) -> dict[str, str]:
    return {name.lower(): value for name, value in headers.items()}
