"""The listening socket, and the HTTP server on it."""

import errno
import gc
import ipaddress
import logging
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.settings import Settings, SettingsError

logger = logging.getLogger(__name__)

# How long requests in flight get to finish when the server stops.
_GRACE_SECONDS = 2
# This is longer than clients keep an idle connection, so that none sends on one as it closes.
_KEEP_ALIVE_SECONDS = 75
MAX_HEAD_BYTES = 128 * 1024


class Address(NamedTuple):
    host: str
    port: int


def permitted_address(settings: Settings) -> Address:
    """Return the address to listen on. Refuses one that would open the service by accident."""
    try:
        found = socket.getaddrinfo(settings.host.strip("[]"), None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise SettingsError(f"--host: {settings.host!r} is no known address") from error
    host = min((str(sockaddr[0]) for *_, sockaddr in found), key=_is_ipv6)
    if not ipaddress.ip_address(host).is_loopback and not settings.api_keys:
        if not settings.allow_unauthenticated:
            raise SettingsError(
                f"refusing to listen on {host} without an API key: anyone who reaches the port "
                "could spend your calls and read your jobs. Set GRAPHLETD_API_KEYS, or pass "
                "--allow-unauthenticated if something else guards the port"
            )
        logger.warning("Listening beyond loopback with no API key")
    return Address(host, settings.port)


def listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if _is_ipv6(address.host) else socket.AF_INET
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cause = "the port is in use; choose another with --port"
        else:
            cause = os.strerror(error.errno or errno.EINVAL)
        where = f"{address.host} port {address.port}"
        raise SettingsError(f"cannot listen on {where}: {cause}") from error


def _is_ipv6(host: str) -> bool:
    return ":" in host


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if _is_ipv6(host) else f"http://{host}:{port}"


class _BoundedHeadProtocol(HttpToolsProtocol):
    """uvicorn's httptools protocol, with a limit on the headers that it will buffer."""

    _unfinished_head_bytes: int | None = None

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._unfinished_head_bytes = 0

    def on_headers_complete(self) -> None:
        self._unfinished_head_bytes = None
        super().on_headers_complete()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self._unfinished_head_bytes is not None and not self.transport.is_closing():
            self._unfinished_head_bytes += len(data)
            if self._unfinished_head_bytes > MAX_HEAD_BYTES:
                self.send_400_response(f"The headers are over {MAX_HEAD_BYTES:,} bytes.")


@contextmanager
def serve_in_thread(app: ASGIApp, listener: socket.socket) -> Iterator[threading.Thread]:
    """Serve `app` while the block lasts. The main thread stays free for signals."""
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        http=_BoundedHeadProtocol,
        ws="none",
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = uvicorn.Server(config)
    # Compiled code crashes if it wakes after the interpreter has ended. The interpreter waits for
    # non-daemon threads, and those that this one starts for figures and baselines inherit the flag.
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=False)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise RuntimeError("the HTTP server did not start; the log above says why")
            time.sleep(0.01)
        # A full garbage collection over all that was imported would stall every poll in flight.
        gc.freeze()
        yield thread
    finally:
        server.should_exit = True
        thread.join()
