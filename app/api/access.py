"""Decides who may use the service. It runs before routing, and before the body is read.

With API keys, the key decides everything. Without them the only protection is that few can reach
the port, so another site's page must not reach it through a user's browser. The Origin header
reveals a cross-site request, and the Host header reveals DNS rebinding, in which another site's
name is pointed at this machine.
"""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Collection, Mapping
from functools import lru_cache

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.problems import problem

ANONYMOUS = ""

# These paths hold no data. Every other path needs a key, so a new route is closed by default.
_OPEN_PATHS = re.compile(r"/|/docs|/openapi\.json|/healthz|/static/.*")
_HOST_HEADER = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[^:]+))(?::\d+)?")


class Access:
    """The API keys and the host names that the service accepts.

    `key_names` maps each key to its owner's name, or to "" if it has none.
    """

    def __init__(self, key_names: Mapping[str, str], allowed_hosts: Collection[str] = ()) -> None:
        self._owners = [(_digest(key), _owner(key, name)) for key, name in key_names.items()]
        self._host_names = {"localhost", *allowed_hosts}

    @property
    def needs_key(self) -> bool:
        return bool(self._owners)

    def owner_of(self, key: str) -> str | None:
        """Return the owner whose jobs a key sees. The time taken reveals nothing about the keys."""
        offered = _digest(key)
        owners = [owner for digest, owner in self._owners if hmac.compare_digest(digest, offered)]
        return owners[0] if owners else None

    def answers_to(self, host_header: str) -> bool:
        match = _HOST_HEADER.fullmatch(host_header)
        if match is None:
            return False
        host = match["ipv6"] or match["name"]
        return host in self._host_names or _is_address(host)


class AccessMiddleware:
    """Refuses a request, or passes it on with `request.state.owner` set."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        check = self._check_key if self._access.needs_key else self._check_browser
        refusal = check(scope, Headers(scope=scope)) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    def _check_key(self, scope: Scope, headers: Headers) -> Response | None:
        if _OPEN_PATHS.fullmatch(scope["path"]):
            return None
        scheme, _, key = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            detail = "This service needs an API key: send `Authorization: Bearer KEY`."
            return problem(401, detail, headers={"WWW-Authenticate": "Bearer"})
        owner = self._access.owner_of(key.strip())
        if owner is None:
            challenge = {"WWW-Authenticate": 'Bearer error="invalid_token"'}
            return problem(401, "The API key is not one of this service's.", headers=challenge)
        scope.setdefault("state", {})["owner"] = owner
        return None

    def _check_browser(self, scope: Scope, headers: Headers) -> Response | None:
        # Browsers always send Host; only a hand-made health probe leaves it out.
        host = headers.get("host", "localhost").lower()
        if not self._access.answers_to(host):
            return problem(
                403,
                f"This service has no API key, so it does not answer to the Host {host[:100]!r}. "
                "Add the name to GRAPHLETD_ALLOWED_HOSTS, or set GRAPHLETD_API_KEYS.",
            )
        origin = headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return problem(
                403, f"A page from the Origin {origin[:100]!r} may not use this service."
            )
        scope.setdefault("state", {})["owner"] = ANONYMOUS
        return None


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _owner(key: str, name: str) -> str:
    """Return the owner that is stored with a key's jobs. It must never change or reveal the key."""
    return f"name-{name}" if name else f"key-{_digest(f'graphletd owner {key}').hex()[:32]}"


@lru_cache(maxsize=16)
def _is_address(host: str) -> bool:
    """Return whether `host` is an IP address, which nobody else can point at this machine."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
