"""Streams the links of node-link JSON one at a time, since they are most of a large file."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import ijson
import numpy as np
from numpy.typing import NDArray

from crawler.graphfiles.errors import GraphFileError, advice, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.tables.headings import named_ends

__all__ = [
    "ID_KEYS",
    "LINK_KEYS",
    "WRAPPERS",
    "Links",
    "node_name",
    "streamed_document",
    "unwrapped",
]

LINK_KEYS = ("links", "edges", "relationships", "rels")
WRAPPERS = ("graph", "graphs", "elements", "network", "data", "nodes")
ID_KEYS = ("id", "key", "name", "label")
_OTHER_ENDS = (("v", "w"), ("u", "v"), ("start", "end"), ("s", "t"))
_LIST_OF_LINKS = re.compile(rf'"(?:{"|".join(LINK_KEYS)})"\s*:\s*\[')

Events = Iterator[tuple[str, Any]]


@dataclass(frozen=True)
class Links:
    """Holds a file's links. `ends` has two positions in `nodes` for each link.

    `nodes` has each node once, as the file gives it. `undirected` marks the links that the file
    declares undirected.
    """

    nodes: list[Any]
    ends: NDArray[np.int64]
    undirected: NDArray[np.bool_]

    @classmethod
    def of(cls, links: Iterable[Any], options: Options) -> "Links":
        numbers = defaultdict[Any, int]()
        numbers.default_factory = numbers.__len__
        ends, undirected = array("q"), bytearray()
        keys = None
        for link in links:
            if isinstance(link, dict):
                link = unwrapped(link) if "data" in link else link
                keys = keys or _end_keys(list(link), options)
                first, second = link.get(keys[0]), link.get(keys[1])
                undirected.append(bool(link.get("undirected")))
            elif isinstance(link, list):
                first, second = [*link, None, None][:2]
                undirected.append(False)
            else:
                raise GraphFileError("is JSON whose links are neither pairs nor objects")
            try:
                first, second = numbers[first], numbers[second]
            except TypeError:  # An object or a list cannot be a key.
                first, second = numbers[node_name(first)], numbers[node_name(second)]
            ends.append(first)
            ends.append(second)
        return cls([*numbers], np.frombuffer(ends, np.int64), np.frombuffer(undirected, np.bool_))


def node_name(value: Any) -> str:
    if isinstance(value, dict):  # D3 and Neo4j put the nodes themselves into their links.
        value = next((value[key] for key in ID_KEYS if key in value), None)
    if value is None or value == "":
        raise GraphFileError("an edge lacks its source or target")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    name = str(_as_tuples(value))
    return name.encode(errors="backslashreplace").decode()  # JSON can spell half a character.


def unwrapped(record: Any) -> Any:
    """Lift a record's fields out of "data", where Cytoscape keeps them."""
    is_wrapped = isinstance(record, dict) and isinstance(record.get("data"), dict)
    return record["data"] | record if is_wrapped else record


def streamed_document(text: str, options: Options) -> dict[str, Any] | None:
    """Parse node-link JSON, with `Links` in the place of its list of links.

    Gives None for other JSON, and for what ijson refuses: a fault, NaN, or a number past 64 bits.
    """
    if not re.match(r"\s*\{", text) or not _LIST_OF_LINKS.search(text):
        return None
    events = ijson.basic_parse(_Utf8Reader(text), use_float=True)
    try:
        next(events)
        document = _outer_object(events, options)
        next(events, None)  # The parser refuses anything that follows the object.
    except (ijson.JSONError, UnicodeError):
        return None
    return document


def _outer_object(events: Events, options: Options) -> dict[str, Any]:
    """Build the object that has just been opened, which may hold the links or wrap the graph."""
    members: dict[str, Any] = {}
    for event, key in events:
        if event == "end_map":
            break
        event, value = next(events)
        if event == "start_array" and key in LINK_KEYS:
            members[key] = Links.of(_items(events), options)
        elif event == "start_map" and key in WRAPPERS and key != "nodes":
            members[key] = _outer_object(events, options)
        else:
            members[key] = _value(event, value, events)
    return members


def _items(events: Events) -> Iterator[Any]:
    """Yield the items of the array that has just been opened, one at a time."""
    for event, value in events:
        if event == "end_array":
            return
        yield _value(event, value, events)


def _value(event: str, value: Any, events: Events) -> Any:
    """Build the value that begins with this event."""
    if event != "start_map":
        return list(_items(events)) if event == "start_array" else value
    members = {}
    for _, key in events:
        if key is None:
            break
        event, value = next(events)
        members[key] = _value(event, value, events) if value is None else value
    return members


class _Utf8Reader:
    """Hands a text to ijson piece by piece, as a binary file would."""

    def __init__(self, text: str) -> None:
        self._text, self._position = text, 0

    def read(self, size: int) -> bytes:
        piece = self._text[self._position : self._position + size]
        self._position += size
        return piece.encode()


def _as_tuples(value: Any) -> Any:
    """Turn lists into tuples, since networkx writes a node that is a tuple as a list."""
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _end_keys(keys: list[str], options: Options) -> tuple[Any, ...]:
    if options.columns and all(column in keys for column in options.columns):
        return tuple(options.columns)
    if named := named_ends(keys):
        return keys[named[0]], keys[named[1]]
    if pair := next((pair for pair in _OTHER_ENDS if set(pair) <= set(keys)), None):
        return pair
    raise GraphFileError(
        f"is JSON whose links have no source and target, but {excerpt(', '.join(keys))}; "
        + advice("columns", "the two keys that hold the nodes")
    )
