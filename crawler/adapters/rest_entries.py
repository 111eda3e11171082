"""Reads the IDs of accounts out of one page of a `rest` source."""

import re
from typing import Any, NamedTuple

from crawler.adapters.errors import MalformedReply, PassingFault
from crawler.adapters.reply import Reply, as_id
from crawler.adapters.reply_paths import dig, projected_array
from crawler.adapters.rest_keys import ListKeys


class Entries(NamedTuple):
    ids: list[str]
    size: int
    """How many entries the service put on the page, with or without an ID. Paging counts these."""
    skipped: int
    """How many of them have no ID, or one that `id_pattern` does not match."""


class EntryReader:
    """This reader applies one list's keys `items`, `id_field`, `id_pattern` and `id_case`."""

    def __init__(self, keys: ListKeys) -> None:
        self._keys = keys
        self._pattern = re.compile(keys.id_pattern) if keys.id_pattern else None
        self._has_found_id = False

    def read(self, reply: Reply, total: int | None) -> Entries:
        keys = self._keys
        items = self._items(reply, total)
        values = [dig(item, keys.id_field) for item in items] if keys.id_field else items
        found = [as_id(value) for value in values if value is not None and value != ""]
        projected = projected_array(reply.get(""), keys.items)
        entries = items if projected is None else projected
        # Entries that a JMESPath condition leaves out are unwanted, rather than without an ID.
        wanted = items if "[?" in keys.items else entries
        self._has_found_id |= bool(found)
        if len(found) < len(wanted):
            self._check_missing_ids(reply, wanted)
        ids = [account for account in map(self.normalise, found) if account]
        return Entries(ids, len(entries), max(len(wanted), len(items)) - len(ids))

    def normalise(self, text: str) -> str | None:
        """Trim an ID and set its letter case. Return None if `id_pattern` does not match it."""
        if self._pattern is not None:
            match = self._pattern.search(text)
            if match is None or not match[self._pattern.groups]:
                return None
            text = match[self._pattern.groups]
        return self.set_case(text)

    def set_case(self, text: str) -> str:
        if self._keys.id_case == "keep":
            return text
        return text.lower() if self._keys.id_case == "lower" else text.upper()

    def _items(self, reply: Reply, total: int | None) -> list[Any]:
        keys = self._keys
        value = reply.get(keys.items)
        if value is None and keys.null_is_empty and isinstance(reply.get(""), dict):
            return []
        # Services that convert their replies from XML give a list of one as the item itself.
        bare = None if isinstance(value, list) else dig(value, keys.id_field)
        if type(bare) in (str, int) and bare != "":
            # A bare word or number could be a message or a count, and an error object may have an
            # ID too. So it is taken for an entry only with further evidence.
            if keys.bare_item or total == 1 or (keys.id_field and keys.items):
                return [value]
            place = f'at "{keys.items}"' if keys.items else "at its top level"
            raise MalformedReply(
                f"the reply has no list {place}, but a single value. If that is how a list of one "
                "comes, set bare_item = true"
            )
        return reply.items(keys.items)

    def _check_missing_ids(self, reply: Reply, entries: list[Any]) -> None:
        """Raise if a fault or a misspelt path explains the missing IDs, rather than skip them."""
        if reply.is_ndjson and any(dig(entry, "error") for entry in entries):
            raise PassingFault("a line of the reply is an error")
        if self._has_found_id:
            return
        path = self._keys.id_field or self._keys.items
        names = set(re.findall(r"\w+", f"{self._keys.items} {self._keys.id_field}"))
        if not any(_has_blank(entry, names) for entry in entries):
            first = entries[0]
            shape = (
                f"the keys {', '.join(list(first)[:10])}" if isinstance(first, dict) else "no keys"
            )
            raise MalformedReply(f'no entry has an ID at "{path}": the first has {shape}')


def _has_blank(value: Any, names: set[str]) -> bool:
    """Return whether a value is null or empty, or holds such a value under keys among `names`."""
    if isinstance(value, dict):
        return any(_has_blank(value[name], names) for name in names & value.keys())
    return value in (None, "", [])
