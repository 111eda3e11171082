"""Reads Parquet tables with pyarrow."""

import io
import json
from collections import defaultdict
from typing import Any

from crawler.graphfiles.archives import check_size
from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.memory import check_memory_for_edges
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.extras import damage_refused, extra_module
from crawler.graphfiles.tables.headings import is_attribute, is_tie_heading, named_ends
from crawler.graphfiles.tables.layout import chosen_ends
from crawler.graphfiles.tables.sheet import Sheet

__all__ = ["needed_columns", "read_parquet"]

_KIND = "a Parquet file"
_BYTES_A_VALUE = 8
_FEW_ROWS, _MANY_ROWS = 64, 65_536


def read_parquet(data: bytes, options: Options, notes: list[str]) -> Sheet:
    parquet = extra_module("pyarrow.parquet", _KIND)
    arrow, csv = extra_module("pyarrow", _KIND), extra_module("pyarrow.csv", _KIND)
    with damage_refused(_KIND):
        file = parquet.ParquetFile(arrow.BufferReader(data))
        names = _index_first(file.schema_arrow)
        headings = ["" if name.startswith("__index_level_") else name for name in names]
        kinds = [file.schema_arrow.field(name).type for name in names]
        is_value = [arrow.types.is_primitive(kind) for kind in kinds]
        needed = [names[column] for column in needed_columns(headings, is_value, options)]
        encodings = _checked_encodings(file, needed)
        check_memory_for_edges(file.metadata.num_rows, "rows")
        # As dictionaries, repeated strings take no room until they have been measured.
        plain = [path for path, used in encodings.items() if "DELTA" not in used]
        file = parquet.ParquetFile(arrow.BufferReader(data), read_dictionary=plain)
        # Strings stored by shared prefix also grow when decoded, so few are read at a time.
        rows = _FEW_ROWS if "DELTA_BYTE_ARRAY" in "".join(encodings.values()) else _MANY_ROWS
        text, size = io.BytesIO(), 0
        top = ("\t".join('"' + h.replace('"', '""') + '"' for h in headings) + "\n").encode()
        text.write(top)
        style = csv.WriteOptions(include_header=False, delimiter="\t")
        for batch in file.iter_batches(rows, columns=needed, use_threads=False):
            size += sum(_decoded_size(arrow, column) for column in batch.columns)
            check_size(size)
            blank = arrow.nulls(len(batch), arrow.string())
            columns = [_flat(arrow, batch[name]) if name in needed else blank for name in names]
            csv.write_csv(arrow.table(columns, names=names), text, style)
            check_size(text.tell())
    if text.tell() == len(top):
        raise GraphFileError("holds no edges")
    return Sheet(text.getvalue().decode(errors="replace"), "\t", header=True)


def _index_first(schema: Any) -> list[str]:
    """Order the columns so that a frame's index, which pandas stores last, comes first."""
    stated = (schema.pandas_metadata or {}).get("index_columns", [])
    index = [name for name in stated if name in schema.names]
    return index + [name for name in schema.names if name not in index]


def needed_columns(headings: list[str], is_value: list[bool], options: Options) -> list[int]:
    """Choose the columns to read, leaving out long texts or embeddings beside known ends."""
    ends = chosen_ends(options.columns, headings) if options.columns else named_ends(headings)
    return [
        column
        for column, heading in enumerate(headings)
        if ends is None
        or column in ends
        or is_value[column]
        or is_attribute(heading)
        or is_tie_heading(heading)
    ]


def _checked_encodings(file: Any, needed: list[str]) -> dict[str, str]:
    """Return the encodings of the columns' leaves, by path. Refuses stated sizes past the limit."""
    size, wanted = 0, set(needed)
    encodings = defaultdict[str, str](str)
    for group in map(file.metadata.row_group, range(file.metadata.num_row_groups)):
        for leaf, chunk in enumerate(map(group.column, range(group.num_columns))):
            path = chunk.path_in_schema
            if (
                path in wanted
                or path.partition(".list.")[0] in wanted
                or path.partition(".")[0] in wanted
            ):
                width = max(_BYTES_A_VALUE, file.schema.column(leaf).length or 0)
                size += max(chunk.total_uncompressed_size, width * chunk.num_values)
                encodings[path] += " ".join(chunk.encodings)
    check_size(size)
    return encodings


def _is_list(arrow: Any, column: Any) -> bool:
    return isinstance(column, arrow.ListArray | arrow.LargeListArray | arrow.FixedSizeListArray)


def _decoded_size(arrow: Any, column: Any) -> int:
    """Return the bytes that a column will take once its dictionaries are decoded."""
    if _is_list(arrow, column):
        return _decoded_size(arrow, column.flatten())
    if isinstance(column, arrow.StructArray):
        return sum(_decoded_size(arrow, field) for field in column.flatten())
    if isinstance(column, arrow.DictionaryArray) and not arrow.types.is_primitive(
        column.type.value_type
    ):
        compute = extra_module("pyarrow.compute", _KIND)
        lengths = compute.binary_length(column.dictionary).take(column.indices)
        return int(compute.sum(lengths).as_py() or 0)
    return int(column.nbytes)


def _flat(arrow: Any, column: Any) -> Any:
    """Return the column in a type that CSV can hold."""
    if isinstance(column, arrow.DictionaryArray):
        column = column.dictionary_decode()
    if arrow.types.is_nested(column.type):
        cells = [json.dumps(c or [], ensure_ascii=False, default=str) for c in column.to_pylist()]
    elif "binary" in str(column.type) or isinstance(column, arrow.ExtensionArray):
        cells = [c.hex() if isinstance(c, bytes) else c and str(c) for c in column.to_pylist()]
    else:
        return column
    return arrow.array(cells, arrow.string())
