"""Turns Python's own values into a table: rows, columns, or records that name their cells."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.tables.sheet import Sheet

__all__ = ["sheet_of_records", "sheet_of_rows"]

# A table may have this many cells for each value in its records, beyond a first million.
_MOST_CELLS_A_VALUE = 10


def sheet_of_rows(rows: Iterable[Iterable[Any]], headings: Iterable[Any] = ()) -> Sheet:
    cells = ([value if type(value) is int else _cell(value) for value in row] for row in rows)
    return Sheet.from_rows(cells, list(map(_cell, headings)), quoted=True)


def sheet_of_records(records: Sequence[Mapping[Any, Any]], notes: list[str]) -> Sheet:
    """Return a table with a column for each key of the records.

    If the table would be nearly all blanks, only the keys that most records have are kept.
    """
    uses = Counter(chain.from_iterable(records))
    if not uses:
        raise GraphFileError("holds no edges")
    keys = list(uses)
    columns = {key: column for column, key in enumerate(keys)}
    widths = [max(map(columns.__getitem__, record), default=-1) + 1 for record in records]
    if sum(widths) > _MOST_CELLS_A_VALUE * uses.total() + 10**6:
        keys = [key for key in keys if 2 * uses[key] > len(records)]
        if len(keys) < 2:
            raise GraphFileError("its records do not share two keys that could hold an edge's ends")
        notes.append(f"Ignored {len(uses) - len(keys):,} keys that most records lack.")
    rows = (map(record.get, keys[:width]) for record, width in zip(records, widths, strict=True))
    return sheet_of_rows(rows, keys)


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        # numpy's scalars and arrays become Python's own values.
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, dict | list | set):
            plain = list(value) if isinstance(value, set) else value
            value = json.dumps(plain, ensure_ascii=False, default=str)
        elif isinstance(value, float) and value.is_integer():
            value = int(value)  # A column that once had a gap holds 7.0 for 7.
        elif value is None or (isinstance(value, float) and value != value):
            value = ""
    return str(value).encode(errors="backslashreplace").decode()  # JSON can spell half a character.
