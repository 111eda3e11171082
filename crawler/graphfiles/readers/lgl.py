"""Reads LGL as igraph writes it: "# name", then a line for each friend and its optional weight."""

import re

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.tables.cells import Fit, is_distinct, share_in
from crawler.graphfiles.tables.rows import is_number

__all__ = ["lgl_fit", "read_lgl"]

_DELIMITER = re.compile(r"[,;|]")
_BLOCK = re.compile(r"#[ \t]*([^\s#]\S*)[ \t]*\n((?:[^#\n].*\n|\n)*+)")


def lgl_fit(head: str) -> Fit:
    """Judge whether the text is LGL, which with weights resembles an edge list with comments."""
    head = head.lstrip()
    head = head + "\n" if len(head) < 10_000 else head[: head.rfind("\n") + 1]
    if not head.startswith("#") or _BLOCK.sub("", head):
        return Fit.NO
    blocks = [
        (n, list(filter(None, map(str.split, b.split("\n"))))) for n, b in _BLOCK.findall(head)
    ]
    rows = [fields for _, block in blocks for fields in block]
    if not rows or not all(map(_is_friend_line, rows)):
        return Fit.NO
    if len(blocks) == 1 and is_number(blocks[0][0]) != is_number(rows[0][0]):
        return Fit.NO
    # If all rows follow the last "#" line, those lines are comments above an edge list.
    if len(blocks) > 1 and len(blocks[-1][1]) == len(rows):
        return Fit.NO
    if 2 * sum(bool(_DELIMITER.search(fields[0])) for fields in rows) > len(rows):
        return Fit.NO
    if 2 * sum(len(fields) == 1 for fields in rows) > len(rows):
        return Fit.SURE
    friends = {fields[0] for fields in rows}
    weights_are_nodes = share_in([fields[-1] for fields in rows], friends) > 0
    recurring = share_in([name for name, _ in blocks[1:]], friends)
    if not is_distinct([f"{name} {fields[0]}" for name, block in blocks for fields in block]):
        return Fit.POSSIBLE if recurring and not weights_are_nodes else Fit.NO
    if (recurring and not weights_are_nodes) or (recurring > 0.3 and len(blocks) > 3):
        return Fit.SURE
    # If no "#" name recurs as a friend, the text may still be a star or a two-mode graph, but only
    # if those names and the friends are alike: both numbers, or both words.
    are_alike = all(is_number(name) == is_number(rows[0][0]) for name, _ in blocks)
    is_star = len(blocks) == 1 and blocks[0][0] in ("0", "1") and blocks[0][0] not in friends
    is_possible = recurring or (are_alike and (is_star or not weights_are_nodes))
    return Fit.POSSIBLE if is_possible else Fit.NO


def read_lgl(text: str, options: Options, notes: list[str]) -> ListedEdges:
    owners: list[str] = []
    ends: list[str] = []
    for line, content in enumerate(text.split("\n"), 1):
        fields = content.split()
        if content.lstrip().startswith("#"):
            owners.append(content.strip()[1:].strip())
        elif fields and owners and _is_friend_line(fields):
            ends += owners[-1], fields[0]
        elif fields:
            expected = "a name and perhaps a weight" if owners else "'# name'"
            raise GraphFileError(f"LGL needs {expected} here, not {excerpt(content)}", line)
    notes.append("Read LGL, in which a line with # names the node whose friends follow.")
    return ListedEdges.from_names(ends, owners)


def _is_friend_line(fields: list[str]) -> bool:
    return len(fields) == 1 or (len(fields) == 2 and is_number(fields[1]))
