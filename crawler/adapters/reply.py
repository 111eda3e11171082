"""A service's reply, with accessors that turn every surprise into an AdapterError."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import httpx

from crawler.adapters.errors import MalformedReply, OtherOrigin, PassingFault
from crawler.adapters.limits import LimitHint, read_limit_headers
from crawler.adapters.reply_paths import dig

__all__ = ["LONGEST_ID", "Reply", "as_count", "as_id", "dig", "origin"]

LONGEST_ID = 512

_NOT_JSON = object()
_NDJSON_TYPE = re.compile(r"application/(x-)?(ndjson|jsonl|jsonlines)\b", re.IGNORECASE)
_MESSAGE_FIELDS = (
    "message",
    "error.message",
    "error.error_msg",
    "error",
    "detail",
    "errors.0.message",
    "error.info",
    "0.error",
)
_SPEAKS_OF_THROTTLING = re.compile(rb"rate.?limit|too many requests|quota exceeded", re.IGNORECASE)
_SPEAKS_OF_PRIVACY = re.compile(rb"private|protected|hidden", re.IGNORECASE)
_LINK = re.compile(r'<([^>]*)>((?:"(?:[^"\\]|\\.)*"|[^,"<])*)')
_LINK_PARAMETER = re.compile(r';\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))')


@dataclass(frozen=True, repr=False)
class Reply:
    """This is one HTTP reply, with lower-case header names and a decompressed body.

    A path into the body is dotted or, if it holds `[`, is JMESPath. A body of the type
    `application/x-ndjson` is read as the array of its lines.
    """

    url: httpx.URL
    status: int
    headers: Mapping[str, str] = field(default_factory=dict)
    body: bytes = b""

    def get(self, path: str) -> Any:
        """Return the JSON value at a path ("" is the whole body), or None."""
        return None if self._document is _NOT_JSON else dig(self._document, path)

    def items(self, path: str = "") -> list[Any]:
        """Return the JSON array at a path. Its absence is a fault, never an empty list."""
        if self._document is _NOT_JSON and not self.is_html:
            if _has_several_values(self.body) and not self.is_ndjson:
                raise MalformedReply(
                    "the reply has several JSON values, but its type is not application/x-ndjson. "
                    "The service may need that type in an Accept header"
                )
            raise PassingFault("the reply is cut off or is not JSON", reason="broken_body")
        items = self.get(path)
        if not isinstance(items, list):
            place = f'at "{path}"' if path else "at its top level"
            raise MalformedReply(f"the reply has no list {place}: {self._outline()}")
        return items

    def ids(self, path: str = "", key: str = "") -> list[str]:
        """Return the IDs in the array at `path`: its items, or the value at `key` in each."""
        items = self.items(path)
        return [as_id(dig(item, key)) for item in items] if key else list(map(as_id, items))

    def count(self, path: str) -> int | None:
        """Return the count at a path, or None if it is missing or is not a count."""
        return as_count(self.get(path))

    def link(self, relation: str = "next", *, keep_origin: bool = False) -> str | None:
        """Return the absolute URL that the Link header gives for a relation, or None."""
        for target, parameters in _LINK.findall(self.headers.get("link", "")):
            for name, quoted, bare in _LINK_PARAMETER.findall(parameters):
                if name.lower() == "rel" and relation in (quoted or bare).lower().split():
                    return self.follow(target, keep_origin=keep_origin)
        return None

    def follow(self, target: str, *, keep_origin: bool = False) -> str:
        """Return the absolute form of a URL that the reply names.

        A URL on another origin raises OtherOrigin. With `keep_origin`, its path and query are put
        on the reply's own origin instead.
        """
        try:
            url = self.url.join(target.strip())
        except (httpx.InvalidURL, ValueError):
            raise MalformedReply("the reply links to an invalid URL") from None
        if keep_origin:
            return f"{origin(self.url)}{url.raw_path.decode('ascii')}"
        if origin(url) != origin(self.url):
            raise OtherOrigin(
                f"{origin(self.url)} points to another origin, {origin(url)}, which is not "
                "followed. If the service has moved there, change the source's URL"
            )
        return str(url)

    @cached_property
    def limits(self) -> LimitHint:
        return read_limit_headers(self.headers)

    @property
    def is_throttled(self) -> bool:
        """Return whether this is a 429, or a 403 that stands for one."""
        if self.status != 403:
            return self.status == 429
        opening = self.body[:2_000]
        if "retry-after" in self.headers or _SPEAKS_OF_THROTTLING.search(opening):
            return True
        # No quota is left after the last allowed call either, and with a quota of one call, every
        # call is the last. So an empty quota alone does not show that this call was throttled.
        is_quota_of_one = any(
            name.endswith("limit-limit") and value == "1" for name, value in self.headers.items()
        )
        return self.limits.remaining == 0 and not (
            is_quota_of_one or _SPEAKS_OF_PRIVACY.search(opening)
        )

    @property
    def is_cut_off(self) -> bool:
        return self.body.lstrip()[:1] in (b"{", b"[") and self._document is _NOT_JSON

    @property
    def is_ndjson(self) -> bool:
        return _NDJSON_TYPE.match(self.headers.get("content-type", "")) is not None

    @property
    def is_html(self) -> bool:
        return self.body.lstrip()[:1] == b"<"

    @property
    def summary(self) -> str:
        """Return the status with the service's own explanation, for use in an error message."""
        message = next((m for m in map(self.get, _MESSAGE_FIELDS) if isinstance(m, str)), None)
        return f"HTTP {self.status} ({message})" if message else f"HTTP {self.status}"

    @cached_property
    def _document(self) -> Any:
        try:
            if self.is_ndjson:
                return [json.loads(line) for line in self.body.splitlines() if line.strip()]
            return json.loads(self.body)
        except (ValueError, RecursionError):
            return _NOT_JSON

    def _outline(self) -> str:
        if self.is_html:
            return "it is an HTML page"
        if isinstance(self._document, dict):
            return f"its keys are {', '.join(list(self._document)[:10]) or 'none'}"
        return "it is a bare list" if isinstance(self._document, list) else "it is a single value"


def _has_several_values(body: bytes) -> bool:
    """Return whether the first two lines of a body are each a whole JSON object."""
    try:
        first, second = map(json.loads, body.splitlines()[:2])
    except (ValueError, RecursionError):
        return False
    return isinstance(first, dict) and isinstance(second, dict)


def origin(url: httpx.URL) -> str:
    return f"{url.scheme}://{url.netloc.decode('ascii')}"


def as_id(value: Any) -> str:
    """Return an ID as text. A float is refused: it may already have lost digits."""
    text = str(value) if type(value) is int else value
    if not isinstance(text, str):
        if isinstance(value, dict):
            found = f"an object with the keys {', '.join(list(value)[:10])}"
        else:
            found = "nothing" if value is None else f"a {type(value).__name__}"
        raise MalformedReply(f"the reply has {found} where an ID should be")
    if not 0 < len(text) <= LONGEST_ID:
        raise MalformedReply(f"the reply has an ID that is empty or over {LONGEST_ID} characters")
    if "\0" in text:  # The crawler uses NUL to tell a look-up of profiles from an account.
        raise MalformedReply("the reply has an ID with a NUL character in it")
    if not text.isascii() and text != text.encode(errors="replace").decode():
        raise MalformedReply("the reply has an ID that is not valid Unicode")
    return text


def as_count(value: Any) -> int | None:
    if isinstance(value, str) and value.isdecimal() and len(value) < 20:
        return int(value)
    return value if type(value) is int and value >= 0 else None
