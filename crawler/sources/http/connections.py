"""Sending one request: the only place where httpx's errors and a service's bytes come in."""

from __future__ import annotations

import asyncio
import ipaddress
import logging
import ssl
import urllib.request
from collections import defaultdict
from collections.abc import Mapping
from functools import cache

import httpx
import socksio

from crawler.adapters import AdapterError, PassingFault, Refused, Reply, origin
from crawler.sources.http.encodings import decode

_PROXY_SCHEMES = ("http", "https", "socks5", "socks5h")

# At debug level httpcore logs reply headers, and a Link header can echo a key.
logging.getLogger("httpcore").setLevel(logging.INFO)


class ReplyTooLarge(AdapterError):
    """A successful reply ran past the source's limit on size."""


class NotSent(PassingFault):
    """No connection could be made, so the request cost nothing."""


class BadProxy(Refused):
    """The environment names a proxy that cannot be used."""


class Connections:
    """This pool holds keep-alive connections, each in an httpx transport of its own.

    httpx scans its whole pool for every request, so one large pool is far slower than many pools of
    one. Bypassing httpx's client also keeps URLs, which may hold a key, out of its log.
    """

    def __init__(self, *, timeout: float, max_reply_bytes: int) -> None:
        self._timeout = timeout
        self._extensions = {"timeout": {"connect": timeout / 2}}
        self._max_reply_bytes = max_reply_bytes
        self._idle: defaultdict[str, list[httpx.AsyncHTTPTransport]] = defaultdict(list)
        self._all: list[httpx.AsyncHTTPTransport] = []

    async def send(self, url: httpx.URL, headers: Mapping[str, str], body: bytes | None) -> Reply:
        """Send a POST request with the body, or a GET request if the body is None."""
        method = "GET" if body is None else "POST"
        idle = self._idle[origin(url)]
        transport = idle.pop() if idle else self._new_transport(url)
        try:
            # One deadline covers the whole exchange, so that a trickle of bytes cannot put it off.
            async with asyncio.timeout(self._timeout):
                request = httpx.Request(
                    method, url, headers=headers, content=body, extensions=self._extensions
                )
                response = await transport.handle_async_request(request)
                try:
                    content = await self._read_body(response)
                finally:
                    await response.aclose()
        except TimeoutError:
            message = f"{origin(url)} gave no whole reply within {self._timeout:g} s"
            raise PassingFault(message, reason="timeout") from None
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            message = f"cannot connect to {origin(url)} ({str(error) or 'timed out'})"
            raise NotSent(message, reason="connection") from error
        except socksio.SOCKSError as error:
            message = f"cannot connect to {origin(url)} (the proxy does not speak SOCKS 5)"
            raise NotSent(message, reason="connection") from error
        except (httpx.TransportError, OSError) as error:
            message = f"the connection to {origin(url)} broke ({str(error) or 'reset'})"
            raise PassingFault(message, reason="connection") from error
        finally:
            idle.append(transport)
        return Reply(url, response.status_code, dict(response.headers.items()), content)

    async def aclose(self) -> None:
        for transport in self._all:
            await transport.aclose()

    def _new_transport(self, url: httpx.URL) -> httpx.AsyncHTTPTransport:
        transport = httpx.AsyncHTTPTransport(verify=_tls_context(url.scheme), proxy=_proxy_for(url))
        self._all.append(transport)
        return transport

    async def _read_body(self, response: httpx.Response) -> bytes:
        """Read and decompress the body within the size limit, which httpx would not keep to."""
        assert isinstance(response.stream, httpx.AsyncByteStream)
        limit, received = self._max_reply_bytes, bytearray()
        async for chunk in response.stream:
            received += chunk
            if len(received) > limit:
                break
        try:
            body = decode(bytes(received), response.headers.get("content-encoding", ""), limit)
        except Refused:
            if response.status_code < 500 and response.status_code != 429:
                raise
            body = b""
        if len(body) > limit and response.is_success:
            raise ReplyTooLarge(f"a reply is over {limit:,} bytes")
        return body if len(body) <= limit else b""  # An error's status says enough.


@cache
def _tls_context(scheme: str) -> ssl.SSLContext:
    """Return a TLS context. Only https loads the certificates, which takes tens of milliseconds."""
    if scheme == "https":
        return httpx.create_ssl_context()
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _proxy_for(url: httpx.URL) -> httpx.Proxy | None:
    """Return the proxy that HTTPS_PROXY, NO_PROXY and the like choose, or None for loopback."""
    proxies = urllib.request.getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if proxy is None or _is_loopback(url.host) or urllib.request.proxy_bypass(url.host):
        return None
    scheme, _, address = proxy.partition("://") if "://" in proxy else ("http", "", proxy)
    # Desktop settings write "socks" for SOCKS 5.
    scheme = "socks5" if scheme.lower() == "socks" else scheme.lower()
    # No message quotes the address, which may hold a password.
    if scheme not in _PROXY_SCHEMES:
        known = ", ".join(_PROXY_SCHEMES)
        raise BadProxy(f"the environment names a proxy of a kind other than {known}")
    try:
        return httpx.Proxy(f"{scheme}://{address}")
    except httpx.InvalidURL:
        raise BadProxy("the environment names a proxy whose URL is not valid") from None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
