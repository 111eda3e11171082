"""Reads JSON: node-link data in its dialects, lists of friends by node, and tables.

networkx's reader knows only its own dialect, and takes D3's positions for IDs.
"""

import json
from dataclasses import replace
from typing import Any

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.memory import check_memory, check_memory_for_edges
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.json_links import (
    ID_KEYS,
    LINK_KEYS,
    WRAPPERS,
    Links,
    node_name,
    streamed_document,
    unwrapped,
)
from crawler.graphfiles.readers.records import sheet_of_records, sheet_of_rows
from crawler.graphfiles.tables.headings import named_ends
from crawler.graphfiles.tables.sheet import Sheet

__all__ = ["read_json"]

# Python's own parser is the quicker, but takes about ten times a file's size in memory.
STREAMED_FROM = 2**24
_BYTES_BY_SIGN = {"{": 190, "[": 70, ",": 40}


def read_json(text: str, options: Options, notes: list[str]) -> ListedEdges | Sheet:
    try:
        document = None
        if len(text) >= STREAMED_FROM:
            check_memory_for_edges(text.count("{"), "objects")
            document = streamed_document(text, options)
        return _read(document or _parse(text), options, notes)
    except RecursionError:
        raise GraphFileError("is JSON that is nested too deeply") from None


def _parse(text: str) -> Any:
    """Parse JSON, or JSON Lines as a list, if the result will fit in memory."""
    needed = sum(text.count(sign) * size for sign, size in _BYTES_BY_SIGN.items())
    check_memory(needed, "JSON that cannot be streamed, as only strictly valid node-link data can")
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")
    except ValueError as error:
        reason = getattr(error, "msg", "a number is too long")
        raise GraphFileError(
            f"is not valid JSON: {reason}", getattr(error, "lineno", None)
        ) from error


def _read(data: Any, options: Options, notes: list[str]) -> ListedEdges | Sheet:
    if isinstance(data, list) and data:
        if _are_all(data, list):
            return sheet_of_rows(data)
        if _are_all(data, dict):
            return _from_records(data, options, notes)
    if isinstance(data, dict) and data:
        for key in LINK_KEYS:
            if isinstance(data.get(key), list | Links):
                return _from_node_link(data, data[key], options, notes)
        if _are_all(data.get("adjacency"), list) and _are_all(data.get("nodes"), dict):
            return _from_adjacency_data(data, options, notes)
        if isinstance(data.get("columns"), list) and _are_all(data.get("data"), list):
            return _from_split_frame(data)
        for key in (*WRAPPERS, "edge_index"):
            if isinstance(inner := data.get(key), dict | list) and inner and not _is_flat(inner):
                return _read(inner, options, notes)
        if _are_all(list(data.values()), dict | list) and (
            mapped := _from_mapping(data, options, notes)
        ):
            return mapped
    raise GraphFileError(
        "is JSON, but holds no graph: it needs a list 'links' or 'edges', each with a source and "
        "a target, or a list of friends for each node"
    )


def _are_all(values: Any, kind: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, kind) for value in values)


def _is_flat(values: Any) -> bool:
    return isinstance(values, list) and not isinstance(values[0], dict | list)


def _from_records(
    records: list[dict[str, Any]], options: Options, notes: list[str]
) -> ListedEdges | Sheet:
    if (
        any(isinstance(records[0].get(key), list) for key in ("edges", "links"))
        and "nodes" in records[0]
    ):
        if len(records) > 1:
            raise GraphFileError(f"holds {len(records)} graphs; it must hold one")
        return _read(records[0], options, notes)
    if all(isinstance(record.get("data"), dict) for record in records):
        links = [record for record in records if "source" in record["data"]]
        return _from_node_link({}, links, options, notes)
    # Neo4j's APOC writes a line for each node, and then one for each relationship.
    if all(record.get("type") in ("node", "relationship") for record in records):
        links = [record for record in records if record["type"] == "relationship"]
        return _from_node_link({}, links, options, notes)
    return sheet_of_records(records, notes)


def _from_split_frame(frame: dict[str, Any]) -> Sheet:
    """Read what pandas writes with orient="split". The index is kept only for a matrix."""
    headings, rows = frame["columns"], frame["data"]
    if frame.get("index") == headings and len(rows) == len(headings):
        rows = [[label, *row] for label, row in zip(headings, rows, strict=True)]
        headings = ["", *headings]
    return sheet_of_rows(rows, headings)


def _from_mapping(
    data: dict[str, Any], options: Options, notes: list[str]
) -> ListedEdges | Sheet | None:
    """Read an object of friends by node, or a table by row or column as pandas and R write it."""
    columns = [list(c.values()) if isinstance(c, dict) else c for c in data.values()]
    if _are_all(records := list(data.values()), dict) and named_ends(list(records[0])):
        return _from_records(records, options, notes)
    is_table = len(set(map(len, columns))) == 1
    if is_table and (options.columns or named_ends(list(data))):
        return sheet_of_rows(zip(*columns, strict=True), data)
    ends: list[str] = []
    for node, friends in data.items():
        if isinstance(friends, dict):  # Attributes by friend, or a matrix's values.
            friends = [friend for friend, value in friends.items() if value not in (0, None)]
        elif any(isinstance(friend, dict) and not friend.keys() & ID_KEYS for friend in friends):
            return None
        ends += (node_name(end) for friend in friends for end in (node, friend))
    if data.keys().isdisjoint(ends[1::2]) and options.format != "adjlist":
        return None
    return ListedEdges.from_names(ends, list(map(node_name, data)))


def _from_adjacency_data(data: dict[str, Any], options: Options, notes: list[str]) -> ListedEdges:
    if len(data["nodes"]) != len(data["adjacency"]):
        raise GraphFileError("its lists 'nodes' and 'adjacency' differ in length")
    lists = zip(data["nodes"], data["adjacency"], strict=True)
    links = [[node, friend] for node, friends in lists for friend in friends]
    return _from_node_link(data, links, options, notes)


def _from_node_link(
    data: dict[str, Any], given: list[Any] | Links, options: Options, notes: list[str]
) -> ListedEdges:
    links = given if isinstance(given, Links) else Links.of(given, options)
    ends = list(map(node_name, links.nodes))
    nodes = data.get("nodes", data.get("vertices"))
    nodes = list(map(unwrapped, nodes)) if isinstance(nodes, list | dict) else []
    records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    namings = [
        [node_name(record[key]) for record in records]
        for key in ID_KEYS
        if records and all(record.get(key) not in (None, "") for record in records)
    ]
    used = set(ends)
    ids = next((names for names in namings if used.issubset(names)), None)
    if ids is None and all(type(end) is int and 0 <= end < len(nodes) for end in links.nodes):
        labels = {str(position): name for position, name in enumerate((namings or [[]])[0])}
        listed = ListedEdges.from_positions(links.ends, [*ends, *labels]).labelled(labels, notes)
    else:
        listed = ListedEdges.from_positions(links.ends, [*ends, *(ids or ())])
        if ids is None and namings:
            stray = excerpt(min(used.difference(namings[0])))
            notes.append(f"Links name nodes that the list of nodes lacks, such as {stray}.")

    settings = data["options"] if isinstance(data.get("options"), dict) else {}
    directed = data.get("directed", settings.get("directed"))
    if settings.get("type") == "mixed":  # graphology
        return replace(listed, directed=not links.undirected.all(), mutual=links.undirected)
    if settings.get("type") in ("directed", "undirected"):
        directed = settings["type"] == "directed"
    return replace(listed, directed=directed if isinstance(directed, bool) else None)
