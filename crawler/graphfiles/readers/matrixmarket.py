"""Reads MatrixMarket, which has a banner, a size line, and then one entry a line."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError, excerpt
from crawler.graphfiles.memory import check_memory_for_edges
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.numpy_arrays import stored_ties
from crawler.graphfiles.tables.cells import is_tie
from crawler.graphfiles.tables.rows import SPACES, Row, plain_pairs, rows_of, whole_number
from crawler.graphfiles.tables.sheet import Sheet
from crawler.graphfiles.text import line_start

__all__ = ["read_matrix_market"]

_TIE, _ZERO, _MISSING = range(3)
_STORED_ZERO = re.compile(r"^[ \t]*\d++[ \t]++\d++[ \t]++[+-]?[0.]++(?![1-9])", re.M)


def read_matrix_market(text: str, options: Options, notes: list[str]) -> ListedEdges | Sheet:
    """Return the entries as edges. Without its size line, the file is an edge list."""
    banner = text[:1000].lstrip().partition("\n")[0].lower()
    is_half = re.search("symmetric|hermitian", banner) is not None
    rows = rows_of(text, SPACES)
    size_line = next(rows, None)
    if size_line is not None and "array" in banner:
        height, width = _numbers(size_line, 2, "a size line of rows and columns")
        pairs = _dense_entries(rows, height, width, is_half, "skew" in banner, options.missing)
    elif size_line is None or len(size_line.fields) < 3:
        return Sheet(text)
    else:
        height, width, entries = _numbers(size_line, 3, "a size line of rows, columns and entries")
        check_memory_for_edges(text.count("\n"), "entries")
        pairs = _listed_entries(text, rows, size_line.line, height, width)
        if len(pairs) != entries:
            reason = f"the size line promises {entries:,} entries, but {len(pairs):,} follow"
            raise GraphFileError(reason, size_line.line)
        if options.missing or _STORED_ZERO.search(text, line_start(text, size_line.line + 1)):
            values = (row.fields[2:] for row in islice(rows_of(text, SPACES), 1, None))
            kinds = np.fromiter((_kind(each, options.missing) for each in values), np.int8)
            is_known = kinds != _MISSING
            pairs = stored_ties(pairs[is_known], kinds[is_known] == _ZERO, options, notes)
    listed = replace(ListedEdges.from_numbers(pairs), is_matrix=True)
    return listed.two_mode(notes) if height != width else replace(listed, directed=not is_half)


def _kind(values: list[str], missing: frozenset[str]) -> int:
    """Classify an entry by its value, which has two parts if complex and none in a pattern."""
    if not missing.isdisjoint(values):
        return _MISSING
    return _ZERO if values and all(is_tie(value) is False for value in values) else _TIE


def _listed_entries(
    text: str, rows: Iterator[Row], size_line: int, height: int, width: int
) -> NDArray[np.int64]:
    pairs = plain_pairs(text, size_line + 1, SPACES)
    if pairs is None or pairs.min() < 1 or (pairs.max(axis=0) > (height, width)).any():
        ends = (end for row in rows for end in _entry(row, height, width))
        pairs = np.fromiter(ends, np.int64).reshape(-1, 2)
    return pairs


def _dense_entries(
    rows: Iterator[Row],
    height: int,
    width: int,
    is_half: bool,
    is_skew: bool,
    missing: frozenset[str],
) -> NDArray[np.int64]:
    """Return the row and column, from 1, of each tie in a matrix of the "array" format.

    Its values come column by column, and a symmetric matrix gives only its lower half.
    """
    ties = np.fromiter((any(map(is_tie, set(row.fields) - missing)) for row in rows), np.bool_)
    check_memory_for_edges(int(np.count_nonzero(ties)))
    expected = height * (height + 1) // 2 - is_skew * height if is_half else height * width
    if len(ties) != expected or not expected:
        raise GraphFileError(
            f"the size line promises {expected:,} values, but {len(ties):,} follow"
        )
    if is_half:
        columns, rows_below = np.triu_indices(height, int(is_skew))
        return np.column_stack([rows_below[ties] + 1, columns[ties] + 1])
    return np.argwhere(ties.reshape(width, height).T) + 1


def _entry(row: Row, height: int, width: int) -> list[int]:
    entry = _numbers(row, 2, "an entry's row and column")
    if not (1 <= entry[0] <= height and 1 <= entry[1] <= width):
        reason = f"the entry {entry[0]} {entry[1]} is outside the {height} by {width} matrix"
        raise GraphFileError(reason, row.line)
    return entry


def _numbers(row: Row, count: int, meaning: str) -> list[int]:
    numbers = [n for n in map(whole_number, row.fields[:count]) if n is not None]
    if len(numbers) < count:
        raise GraphFileError(f"expected {meaning}, not {excerpt(' '.join(row.fields))}", row.line)
    return numbers
