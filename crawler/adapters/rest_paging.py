"""Tells a `rest` service which page of a list is wanted, and learns where the list goes on."""

import json
from dataclasses import dataclass
from typing import Any

from crawler.adapters.call_costs import falls_short
from crawler.adapters.errors import MalformedReply, OtherOrigin, Refused
from crawler.adapters.reply import Reply
from crawler.adapters.rest_keys import KEYS_BY_PAGING_STYLE, ListKeys

_USUAL_SIGNS_OF_MORE = (
    *("next", "next_cursor", "nextCursor", "next_page", "next_page_token", "nextPageToken"),
    *("next_token", "has_more", "hasMore", "links.next", "meta.next_cursor", "paging.next"),
)


@dataclass(frozen=True)
class Pager:
    """A pager works out how to ask for each page of one list.

    The crawler stores a cursor between pages. Depending on the style of paging, that is the
    service's own cursor, the next page's URL, or the next page's number and offset.
    """

    keys: ListKeys
    prefix: str
    """What the names of this list's keys begin with, for messages."""
    max_missing: float

    def check_keys(self) -> None:
        """Raise ValueError if the paging keys contradict each other."""
        keys, prefix = self.keys, self.prefix
        for style, names in KEYS_BY_PAGING_STYLE.items():
            if style != keys.paging_style and (stray := sorted(keys.model_fields_set & names)):
                needed = "next_cursor" if style == "cursor" else f'paging = "{style}"'
                raise ValueError(
                    f"{prefix}{stray[0]} belongs to {style} paging, which needs {prefix}{needed}"
                )
        if keys.paging_style == "cursor" and keys.next_cursor is None:
            raise ValueError(f"cursor paging needs {prefix}next_cursor, the path to the cursor")
        if keys.ends_on == "short_page" and keys.page_size is None:
            raise ValueError(f'{prefix}ends_on = "short_page" needs {prefix}page_size')

    def parameter(self, cursor: str | None) -> tuple[str, Any]:
        """Return the name and the value of the parameter that says which page is wanted."""
        if self.keys.paging_style == "page":
            return self.keys.page_param, self._position(cursor)[0]
        if self.keys.paging_style == "offset":
            return self.keys.offset_param, self._position(cursor)[1]
        if self.keys.paging_style != "cursor" or cursor is None:
            return self.keys.cursor_param, self.keys.first_cursor
        return self.keys.cursor_param, json.loads(cursor) if self.keys.body is not None else cursor

    def next_cursor(
        self, reply: Reply, cursor: str | None, count: int, total: int | None
    ) -> str | None:
        """Return the cursor after a page of `count` entries, or None if the list ends there."""
        more = reply.get(self.keys.has_more) if self.keys.has_more else None
        seems_over = (
            more in (False, "false")
            or (self.keys.ends_on == "empty_page" and count == 0)
            or (self.keys.ends_on == "short_page" and count < (self.keys.page_size or 0))
        )
        if self.keys.paging_style == "none" or (
            seems_over and not self._lacks_entries(cursor, count, total)
        ):
            return None
        if self.keys.paging_style in ("page", "offset"):
            return self._next_position(cursor, count, total, bool(more))
        following = (
            self._next_token(reply)
            if self.keys.paging_style == "cursor"
            else self._next_link(reply)
        )
        if following is None and more:
            raise MalformedReply("the reply says that there is more, but not where")
        if following is None and cursor is None:
            self._refuse_overlooked_paging(reply)
        return following

    def _lacks_entries(self, cursor: str | None, count: int, total: int | None) -> bool:
        """Return whether far fewer than `total` entries have come, or False if that is unknown."""
        is_numbered = self.keys.paging_style in ("page", "offset")
        if not count or not (is_numbered or cursor is None):
            return False
        return falls_short(self._position(cursor)[1] + count, total, self.max_missing)

    def _refuse_overlooked_paging(self, reply: Reply) -> None:
        """Raise if a first page plainly goes on, in a way that the keys do not describe.

        A missing or misspelt key would otherwise cut every long list to one page, unnoticed.
        """
        pointer = self.keys.next_cursor or self.keys.next_url or None
        if pointer is not None and reply.get(pointer) is not None:
            return
        signs = [f'"{path}"' for path in _USUAL_SIGNS_OF_MORE if reply.get(path)]
        if 'rel="next"' in reply.headers.get("link", ""):
            signs.append("a Link header")
        if signs:
            raise Refused(
                f"the reply has {signs[0]}, so the list seems to go on, but the source's settings "
                f'do not say how. Set its paging, or {self.prefix}paging = "none"'
            )

    def _next_token(self, reply: Reply) -> str | None:
        token = reply.get(self.keys.next_cursor or "")
        if token is None or token is False or str(token) in ("", self.keys.end_cursor):
            return None
        if self.keys.body is not None:  # In a body, the cursor keeps its JSON type.
            return json.dumps(token) if token not in ({}, []) else None
        if isinstance(token, dict | list):
            raise MalformedReply(f'the value at "{self.keys.next_cursor}" is not a cursor')
        return str(token)

    def _next_link(self, reply: Reply) -> str | None:
        try:
            if not self.keys.next_url:
                return reply.link("next", keep_origin=self.keys.keep_origin)
            target = reply.get(self.keys.next_url)
            return reply.follow(str(target), keep_origin=self.keys.keep_origin) if target else None
        except OtherOrigin as error:
            remedy = f"If it only misnames itself in its links, set {self.prefix}keep_origin = true"
            raise Refused(f"{error}. {remedy}") from error

    def _position(self, cursor: str | None) -> tuple[int, int]:
        """Return a page's number, and the number of entries before that page."""
        number, offset = cursor.split() if cursor else (self.keys.first_page, 0)
        return int(number), int(offset)

    def _next_position(
        self, cursor: str | None, count: int, total: int | None, more: bool
    ) -> str | None:
        # A short page proves nothing: the service may have clamped the size or dropped entries.
        number, offset = self._position(cursor)
        offset += count or self.keys.page_size or 1
        if total is not None and (count or self.keys.page_size):
            more = more or offset < total
        else:
            more = more or count > 0
        return f"{number + 1} {offset}" if more else None
