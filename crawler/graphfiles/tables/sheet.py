"""Holds a table from any kind of file as text, and settles how that text splits into rows."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from crawler.graphfiles.archives import check_size
from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.memory import check_memory_for_edges
from crawler.graphfiles.tables.delimiter import find_delimiter, named_delimiter
from crawler.graphfiles.tables.headings import MISSING
from crawler.graphfiles.tables.rows import NO_VALUE, SAMPLE_ROWS, SPACES, Table, is_number, rows_of

__all__ = ["Sheet", "open_table"]

_HASH_ROW = re.compile(r"^#[^\s#].*", re.M)
_SNIFFED = 20_000
# `_TUPLE` matches a tuple or frozenset of literals as Python prints it, nested up to three deep.
_LITERAL = r"""-?\d[\d.e+-]*+|'[^'\n]*+'|"[^"\n]*+"|True|False|None|np\.\w+\([^()\n]*\)"""
_TUPLE = _LITERAL
for _ in range(3):
    _TUPLE = rf"(?:frozenset)?\(\{{?(?:(?:{_LITERAL}|{_TUPLE})(?:, ?|(?=[)}}])))++\}}?\)"
_TUPLE_NODES = re.compile(rf"^(?:(?:{_TUPLE}|\w+)([ \t,;|]){_TUPLE}|{_TUPLE} \S+ \{{)", re.M)
_QUOTED_OR_TUPLE = re.compile(rf'"[^"\n]*"|(?<![^\s,;|])({_TUPLE})')
_QUOTED = re.compile(r'"[^"]*"')
_BARE_GAP = re.compile(r"(?<![^\s,;|])(?:NA|NULL|\\N)(?![^\s,;|])")
_QUOTED_OR_GAP = re.compile(rf"({_QUOTED.pattern})|{_BARE_GAP.pattern}")


@dataclass(frozen=True)
class Sheet:
    """Holds rows as text. `delimiter` and `header` are set if the format makes them certain."""

    text: str
    delimiter: str | None = None
    header: bool | None = None

    @classmethod
    def from_rows(
        cls, rows: Iterable[Iterable[object]], headings: Sequence[str] = (), *, quoted: bool = False
    ) -> "Sheet":
        """Write rows as text. With `quoted`, no name can be taken for the start of a comment."""
        pieces: list[str] = []
        size = 0
        remaining = chain([headings] if headings else [], rows)
        while True:
            text = io.StringIO()
            writer = csv.writer(
                text,
                delimiter="\t",
                lineterminator="\n",
                quoting=csv.QUOTE_NONNUMERIC if quoted else csv.QUOTE_MINIMAL,
            )
            for row in islice(remaining, SAMPLE_ROWS):
                check_size(size := size + writer.writerow(row))
            if not text.tell():
                return cls("".join(pieces), "\t", True if headings else None)
            pieces.append(text.getvalue())


def open_table(sheet: Sheet, delimiter_option: str | None) -> Table:
    """Settle how the sheet's text splits into rows."""
    text = sheet.text
    check_memory_for_edges(text.count("\n"), "rows")
    given = sheet.delimiter or (delimiter_option is not None and named_delimiter(delimiter_option))
    if not sheet.delimiter and (tuples := _TUPLE_NODES.search(text, 0, _SNIFFED)):
        text, given = _with_tuples_quoted(text), given or tuples[1] or SPACES
    if not sheet.delimiter and _quotes_every_name(text):
        text = _with_bare_gaps_marked(text)
    hashtags = _has_hashtags(text)
    delimiter = given or find_delimiter(text, hashtags=hashtags)
    table = Table(text, delimiter, hashtags, is_guess=not given)
    if not table.sample:
        raise GraphFileError("holds only comments and blank rows, and no edges")
    return table


def _quotes_every_name(text: str) -> bool:
    """Return whether the rows below any titles put all text in quotation marks, as R does."""
    lines = text[:_SNIFFED].split("\n")[1:-1]
    late = "\n".join(lines[len(lines) // 2 :])
    bare = set(re.findall(r"[^\s,;|]+", _QUOTED.sub(" ", late))) - MISSING - {"TRUE", "FALSE"}
    return '"' in late and not any(re.match(r"[^\W\d]", word) for word in bare)


def _with_bare_gaps_marked(text: str) -> str:
    """Mark each bare NA as a missing value. A quoted "NA" stays a name, such as Namibia's."""
    if not _BARE_GAP.search(text):
        return text
    return _QUOTED_OR_GAP.sub(lambda found: found[1] or NO_VALUE, text)


def _with_tuples_quoted(text: str) -> str:
    """Quote each node such as (0, 1), which networkx writes bare despite its comma and space."""
    return _QUOTED_OR_TUPLE.sub(
        lambda found: '"' + found[1].replace('"', "'") + '"' if found[1] else found[0], text
    )


def _has_hashtags(text: str) -> bool:
    """Return whether rows such as "#cats,#dogs" are edges, not comments."""
    if "#" not in text or not (tagged := _HASH_ROW.findall(text)):
        return False
    delimiter = find_delimiter(text, hashtags=True)
    rows = list(islice(rows_of(text, delimiter, hashtags=True), SAMPLE_ROWS))
    others = [row.fields for row in rows if not row.fields[0].startswith("#")]
    if 2 * sum(all(map(is_number, fields[:2])) for fields in others) > len(others):
        return False
    # The first row is no evidence if it starts with #: it may be a header such as
    # "#source,#target".
    seconds = [name for fields in (*others, *(r.fields for r in rows[1:])) for name in fields[1:2]]
    return any(re.match(r"#\w", name) for name in seconds) or len(tagged) > max(len(others), 2)
