"""What the words in an edge list's header mean."""

import re
from collections.abc import Sequence

__all__ = ["MISSING", "is_attribute", "is_numbered_pair", "is_row_label", "named_ends", "plain"]

# How programs write a value that is not there.
MISSING = frozenset({"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "\\N"})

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
)
_AFFIXES = r"(?:node|vertex|user)?(?:id|name)?"
_ATTRIBUTES = re.compile(
    r"weights?|value|count|score|rating|sign|type|kind|label|relation(ship)?|interaction|directed"
    r"|t|ts|time(stamp|set)?|date(time)?|year|createdat|interval"
)
_ROW_LABELS = re.compile(r"|(edge|row)?(id)?|index|n[or]|unnamed0")


def plain(heading: str) -> str:
    """A heading without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", heading.casefold())


def named_ends(fields: Sequence[str]) -> tuple[int, int] | None:
    """The columns that this row calls an edge's two ends, if it does."""
    headings = [plain(field) for field in fields]
    for affixes in ("", _AFFIXES):
        for words in _END_WORDS:
            first, second = (_column(headings, affixes + word + affixes) for word in words)
            if first is not None and second is not None:
                return first, second
    return None


def is_numbered_pair(fields: Sequence[str]) -> bool:
    """Whether a row begins like "node_1,node_2" or "userA,userB", as a header or an edge may."""
    return re.fullmatch(r"(\D{2,})(1 \1[2]|a \1b)", " ".join(map(plain, fields[:2]))) is not None


def is_attribute(heading: str) -> bool:
    """Whether a column so headed says something about an edge, and names no node."""
    return _ATTRIBUTES.fullmatch(plain(heading)) is not None


def is_row_label(heading: str) -> bool:
    """Whether a column so headed may just number the rows."""
    return _ROW_LABELS.fullmatch(plain(heading)) is not None


def _column(headings: list[str], pattern: str) -> int | None:
    return next((i for i, heading in enumerate(headings) if re.fullmatch(pattern, heading)), None)
