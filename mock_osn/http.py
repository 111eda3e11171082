"""Requests and responses as plain values. A web framework would slow the mock several times."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import parse_qs, unquote


@dataclass
class Request:
    path: list[str]
    """The path's segments, split before they are unescaped, so that an ID may hold a slash."""
    query: dict[str, list[str]]
    headers: dict[str, str]
    body: bytes = b""
    account: int | None = None
    """The node whose list is asked for, which a dialect fills in for the counters."""
    accounts: list[int] = field(default_factory=list)
    """The nodes whose lists are asked for, if the request asks for several."""

    @classmethod
    def from_scope(cls, scope: Mapping[str, Any]) -> Self:
        return cls(
            [unquote(segment) for segment in scope["raw_path"].decode("latin-1").split("/")[1:]],
            parse_qs(scope["query_string"].decode("latin-1")),
            {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]},
        )

    @property
    def origin(self) -> str:
        return f"http://{self.headers.get('host', 'localhost')}"

    @property
    def bearer(self) -> str | None:
        scheme, _, token = self.headers.get("authorization", "").partition(" ")
        return token if scheme == "Bearer" else None

    def text(self, name: str) -> str:
        return self.query.get(name, [""])[0]

    def number(self, name: str, default: int) -> int:
        """Return a query parameter as a whole number, or raise ValueError for a bad request."""
        number = int(self.text(name) or default)
        if number < 0:
            raise ValueError(f"{name} must not be negative")
        return number


@dataclass
class Response:
    status: int
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)


def json_response(document: object, status: int = 200) -> Response:
    body = json.dumps(document, separators=(",", ":")).encode()
    return Response(status, body, {"content-type": "application/json; charset=utf-8"})


def html_response(title: str, status: int) -> Response:
    body = f"<html><head><title>{title}</title></head><body><h1>{title}</h1></body></html>"
    return Response(status, body.encode(), {"content-type": "text/html; charset=UTF-8"})
