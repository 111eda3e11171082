"""Serving a mock network on a port."""

import json
import socket

import uvicorn

from mock_osn.app import MockApp


class MockServer:
    """This server listens from the moment it is made, so a client need not wait for `run`."""

    def __init__(self, app: MockApp, host: str = "127.0.0.1", port: int = 0) -> None:
        self.app = app
        is_ipv6 = ":" in host
        family = socket.AF_INET6 if is_ipv6 else socket.AF_INET
        self._socket = socket.create_server((host, port), family=family, backlog=2_048)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.url = f"http://{f'[{host}]' if is_ipv6 else host}:{self._socket.getsockname()[1]}"
        self._server = uvicorn.Server(
            uvicorn.Config(
                app,
                lifespan="off",
                ws="none",
                proxy_headers=False,
                access_log=False,
                log_config=None,
                log_level="critical",  # uvicorn logs each deliberately broken reply as an error.
                # Idle connections stay open longer than clients keep theirs, or a request could be
                # lost as we hang up.
                timeout_keep_alive=120,
                timeout_graceful_shutdown=1,
            )
        )

    def source_toml(self, name: str = "mock") -> str:
        """Return the table of a sources file that crawls this mock."""
        lines = [f"{key} = {_as_toml(v)}" for key, v in self.app.dialect.source(self.url).items()]
        table = _as_toml(name) if "." in name else name
        return "\n".join([f"[sources.{table}]", *lines, ""])

    def run(self) -> None:
        """Serve until `stop` is called or, on the main thread, until a signal arrives."""
        self._server.run(sockets=[self._socket])

    def stop(self) -> None:
        self._server.should_exit = True


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f'"{key}" = {_as_toml(v)}' for key, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
