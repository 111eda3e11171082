"""Interprets the words in a table's header."""

import re
from collections.abc import Sequence
from string import ascii_letters

__all__ = [
    "MISSING",
    "is_attribute",
    "is_follower_heading",
    "is_friend_heading",
    "is_node_heading",
    "is_numbered_pair",
    "is_row_label",
    "is_tie_heading",
    "is_time",
    "is_trait",
    "is_weight",
    "lone_end",
    "named_ends",
    "neo4j_ends",
    "plain",
    "series_stem",
]

# Programs write these for a missing value. Stata and SAS have codes from .a to .z.
MISSING = frozenset(
    {"NA", "<NA>", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "#NULL!", "null", "None", "\\N"}
    | {f".{letter}" for letter in ("", "_", *ascii_letters)}
)

# Each pair is tried in turn, so "source" and "target" win over "start" and "end" times.
_END_WORDS = (
    ("source", "target"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("origin", "destination"),
    ("from", "to"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("ego", "alter"),
    ("startnode", "endnode"),
)
_AFFIXES = r"(?:node|vertex|user)?(?:id|name)?"
_WEIGHTS = re.compile(r"weights?|value|count|score|rating|strength|freq(uency)?")
_TIMES = re.compile(
    r"t|ts|time(stamp|set)?|date(time)?|year|createdat|interval"
    r"|since|until|duration|month|week|day|when|(start|end|creation)(date|time)"
)
_KINDS = re.compile(r"sign|type|kind|label|relation(ship)?|interaction|directed|rank|wave")
_TIES = re.compile(
    r"(is|has|are)?(tied?|edge|link(ed)?|connected|connection|adjacen(t|cy)|friends?(hip)?|knows)"
    r"|exists?|present"
)
_TRAITS = re.compile(r"id|name|age|sex|gender|class|group|grade|school|department|role")
_NODES = re.compile(
    r"(your|full)?(node|vertex|user|person|student|pupil|respondent|participant|employee|member"
    r"|actor|account|ego|child|source)?(id|name)?"
)
_FRIENDS = re.compile(
    r"friend|nomin|^nom\d|choice|alter(?!n)|neighbo|contact|peer|partner|colleague|follow|connection|target"
    r"|advi[cs]|buddy|amig|freund|adjacen"
)
_FOLLOWERS = re.compile(r"(followers?|followedby|fans?|subscribers?)(user)?(ids?|names?|handles?)?")
_ORDINALS = re.compile(r"\d+(st|nd|rd|th)?|best|first|second|third|fourth|fifth|\b[a-j]$")
_ROW_LABELS = re.compile(r"|(edge|row)?(id)?|index|n[or]|unnamed0")


def plain(heading: str) -> str:
    """Strip a heading of its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", heading.casefold())


def named_ends(fields: Sequence[str]) -> tuple[int, int] | None:
    """Return the two columns that headings such as Source and Target mark as ends, or None."""
    if not any(map(str.isalpha, "".join(fields))):  # A matrix's row may be thousands of numbers.
        return None
    if ends := neo4j_ends(fields):
        return ends
    headings = [plain(field) for field in fields]
    for affixes in ("", _AFFIXES):
        for words in _END_WORDS:
            first, second = (_column(headings, affixes + word + affixes) for word in words)
            if first is not None and second is not None:
                return first, second
    return None


def neo4j_ends(fields: Sequence[str]) -> tuple[int, int] | None:
    """Return the ends' columns, if this is the header of one of Neo4j's export or import files."""
    first = _column(fields, r"(?i)_start|\w*:START_ID(\(.*\))?")
    second = None if first is None else _column(fields, r"(?i)_end|\w*:END_ID(\(.*\))?")
    return None if first is None or second is None else (first, second)


def is_numbered_pair(fields: Sequence[str]) -> bool:
    """Return whether a header or an edge begins like "node_1,node_2" or "userA,userB"."""
    return re.fullmatch(r"(\D{2,})(1 \1[2]|a \1b)", " ".join(map(plain, fields[:2]))) is not None


def is_attribute(heading: str) -> bool:
    """Return whether a column so headed says something about an edge, and names no node."""
    return any(words.fullmatch(plain(heading)) for words in (_WEIGHTS, _TIMES, _KINDS))


def is_weight(heading: str) -> bool:
    return _WEIGHTS.fullmatch(plain(heading)) is not None


def is_time(heading: str) -> bool:
    return _TIMES.fullmatch(plain(heading)) is not None


def is_tie_heading(heading: str) -> bool:
    """Return whether a column so headed may say if two nodes are tied at all."""
    return _TIES.fullmatch(plain(heading)) is not None


def is_trait(heading: str) -> bool:
    """Return whether a column so headed, beside a matrix, describes the row's node."""
    return _TRAITS.fullmatch(plain(heading)) is not None


def is_node_heading(heading: str) -> bool:
    return bool(plain(heading) and _NODES.fullmatch(plain(heading)))


def is_friend_heading(heading: str) -> bool:
    return _FRIENDS.search(plain(heading)) is not None


def is_follower_heading(heading: str) -> bool:
    """Return whether a column so headed holds followers, so that links run from it."""
    return _FOLLOWERS.fullmatch(series_stem(heading)) is not None


def series_stem(heading: str) -> str:
    """Drop a heading's number, so that "Friend 1" and "2nd friend" both give "friend"."""
    return plain(_ORDINALS.sub("", heading.casefold().replace("_", " ")))


def lone_end(headings: Sequence[str]) -> tuple[int, str] | None:
    """If a header names only one end of an edge, return its column and the missing word."""
    known = [plain(heading) for heading in headings]
    for words in _END_WORDS:
        for word, other in (words, words[::-1]):
            if (column := _column(known, _AFFIXES + word + _AFFIXES)) is not None:
                return column, other.capitalize()
    return None


def is_row_label(heading: str) -> bool:
    """Return whether a column so headed may just number the rows."""
    return _ROW_LABELS.fullmatch(plain(heading)) is not None


def _column(headings: Sequence[str], pattern: str) -> int | None:
    matches = map(re.compile(pattern).fullmatch, headings)
    return next((column for column, match in enumerate(matches) if match), None)
