"""Reads the data frames of pandas, polars, Arrow and others, all through narwhals."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import narwhals as nw
import numpy as np

from crawler.graphfiles.edges import ListedEdges
from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.memory import check_memory_for_edges
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.numpy_arrays import tied_cells
from crawler.graphfiles.readers.parquet import needed_columns
from crawler.graphfiles.readers.records import sheet_of_rows
from crawler.graphfiles.tables.headings import named_ends
from crawler.graphfiles.tables.sheet import Sheet

__all__ = ["as_frame", "read_frame", "with_labels_found"]

_ROWS_AT_ONCE = 50_000


def as_frame(value: Any) -> "nw.DataFrame[Any] | None":
    """Return the value as a frame of narwhals's, or None if it is no frame."""
    try:
        frame = nw.from_native(value, pass_through=True)
    except nw.exceptions.DuplicateError as error:
        raise GraphFileError("has two columns with the same heading; rename one") from error
    if type(value).__name__ == "RecordBatch":
        return nw.from_arrow(value, backend="pyarrow")
    if isinstance(frame, nw.LazyFrame):
        return frame.collect()
    return frame if isinstance(frame, nw.DataFrame) else None


def with_labels_found(headings: Sequence[Any], columns: Any) -> Any:
    """Return the option `columns` with a frame's headings replaced by column numbers from 1.

    A frame's headings may be numbers themselves, so a match with a heading takes precedence.
    """
    spelt = [str(heading).strip().lower() for heading in headings]
    if columns is None:  # OSMnx heads the ends u and v, which in a file could be an edge.
        has_other_ends = len(spelt) == 2 or named_ends(spelt)
        columns = ["u", "v"] if {"u", "v"} <= set(spelt) and not has_other_ends else None
    given = columns.split(",") if isinstance(columns, str) else columns or ()
    wanted = [str(column).strip().lower() for column in given]
    is_found = wanted and set(wanted) <= set(spelt)
    return [spelt.index(label) + 1 for label in wanted] if is_found else columns


def read_frame(frame: "nw.DataFrame[Any]", options: Options) -> ListedEdges | Sheet:
    """Return the table that the frame's CSV file would hold, or the edges of a plain matrix."""
    check_memory_for_edges(len(frame), "rows")
    headings = list(map(str, frame.columns))
    index = nw.maybe_get_index(frame)
    labels = [] if index is None or options.columns or len(headings) < 3 else list(map(str, index))
    if labels == headings and not options.two_mode and options.format in (None, "matrix"):
        values = frame.to_numpy()
        if values.dtype.kind in "biuf":
            return ListedEdges.from_cells(tied_cells(values, options), labels, labels)

    is_value = [kind.is_numeric() or kind == nw.Boolean for kind in frame.schema.values()]
    needed = set(needed_columns(headings, is_value, options))
    # An index of names, or of the columns' own labels, belongs to a matrix or to lists of friends.
    has_labels = bool(labels) and not named_ends(headings)
    has_labels = has_labels and (set(labels) == set(headings) or not "".join(labels).isdigit())

    def rows() -> Any:
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            part = frame[start : start + _ROWS_AT_ONCE]
            columns = [
                _values(series) if column in needed else [None] * len(part)
                for column, series in enumerate(part.iter_columns())
            ]
            if has_labels:
                columns.insert(0, labels[start : start + _ROWS_AT_ONCE])
            yield from zip(*columns, strict=True)

    return replace(sheet_of_rows(rows(), ["", *headings] if has_labels else headings), header=True)


def _values(series: "nw.Series[Any]") -> list[Any]:
    """Return a column's values, with None for each missing one, however the library marks it."""
    values = series.to_list()
    for row in np.flatnonzero(series.is_null().to_numpy()).tolist():
        values[row] = None
    return values
