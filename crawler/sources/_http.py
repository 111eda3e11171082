"""Sending one request: the only place where httpx's errors and a service's bytes come in."""

from __future__ import annotations

import asyncio
import ipaddress
import logging
import ssl
import urllib.request
import zlib
from collections import defaultdict
from collections.abc import Mapping
from functools import cache

import httpx

from crawler.adapters import AdapterError, PassingFault, Reply, origin

_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32

# At debug level httpcore logs reply headers, and a Link header can echo a key.
logging.getLogger("httpcore").setLevel(logging.INFO)


class ReplyTooLarge(AdapterError):
    """A successful reply ran past the source's limit on size."""


class NotSent(PassingFault):
    """No connection could be made, so the request cost nothing."""


class Connections:
    """Keep-alive connections, one to a transport.

    httpx scans its whole pool for every request, so one large pool is far slower than many pools
    of one. Going round its client also keeps URLs, which may hold a key, out of its log.
    """

    def __init__(self, *, timeout: float, max_reply_bytes: int) -> None:
        self._timeout = timeout
        self._extensions = {"timeout": {"connect": timeout / 2}}
        self._max_reply_bytes = max_reply_bytes
        self._idle: defaultdict[str, list[httpx.AsyncHTTPTransport]] = defaultdict(list)
        self._all: list[httpx.AsyncHTTPTransport] = []

    async def get(self, url: httpx.URL, headers: Mapping[str, str]) -> Reply:
        idle = self._idle[origin(url)]
        transport = idle.pop() if idle else self._new_transport(url)
        try:
            # One deadline for the whole exchange, which a trickle of bytes cannot put off.
            async with asyncio.timeout(self._timeout):
                request = httpx.Request("GET", url, headers=headers, extensions=self._extensions)
                response = await transport.handle_async_request(request)
                try:
                    body = await self._read_body(response)
                finally:
                    await response.aclose()
        except TimeoutError:
            message = f"{origin(url)} gave no whole reply within {self._timeout:g} s"
            raise PassingFault(message, reason="timeout") from None
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            message = f"cannot connect to {origin(url)} ({str(error) or 'timed out'})"
            raise NotSent(message, reason="connection") from error
        except (httpx.TransportError, OSError) as error:
            message = f"the connection to {origin(url)} broke ({str(error) or 'reset'})"
            raise PassingFault(message, reason="connection") from error
        finally:
            idle.append(transport)
        return Reply(url, response.status_code, dict(response.headers.items()), body)

    async def aclose(self) -> None:
        for transport in self._all:
            await transport.aclose()

    def _new_transport(self, url: httpx.URL) -> httpx.AsyncHTTPTransport:
        transport = httpx.AsyncHTTPTransport(verify=_tls_context(url.scheme), proxy=_proxy_for(url))
        self._all.append(transport)
        return transport

    async def _read_body(self, response: httpx.Response) -> bytes:
        """Inflate by hand, as httpx would inflate a whole chunk however large it grows."""
        assert isinstance(response.stream, httpx.AsyncByteStream)
        encoding = response.headers.get("content-encoding", "").lower()
        inflater = zlib.decompressobj(_GZIP_OR_ZLIB) if encoding in ("gzip", "deflate") else None
        body, received = bytearray(), 0
        try:
            async for chunk in response.stream:
                received += len(chunk)
                room = self._max_reply_bytes + 1 - len(body)
                body += inflater.decompress(chunk, room) if inflater else chunk
                if max(len(body), received) > self._max_reply_bytes:
                    if response.is_success:
                        raise ReplyTooLarge(f"a reply is over {self._max_reply_bytes:,} bytes")
                    return b""  # the status says enough
        except zlib.error as error:
            raise PassingFault("the reply's compression is broken", reason="broken_body") from error
        if inflater and received and not inflater.eof:
            raise PassingFault("the reply is cut off", reason="broken_body")
        return bytes(body)


@cache
def _tls_context(scheme: str) -> ssl.SSLContext:
    """Loading the certificates takes tens of milliseconds, so do it once, and only for https."""
    if scheme == "https":
        return httpx.create_ssl_context()
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _proxy_for(url: httpx.URL) -> str | None:
    """Honour HTTPS_PROXY, NO_PROXY and their kin, but never for this machine's own services."""
    proxies = urllib.request.getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if proxy is None or _is_loopback(url.host) or urllib.request.proxy_bypass(url.host):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
