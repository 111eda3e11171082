"""Reads scipy's sparse matrices (.npz) and numpy's arrays (.npy, .npz), but never a pickle."""

import io
import math
import zipfile
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crawler.graphfiles.archives import check_links, check_size, check_zip
from crawler.graphfiles.edges import ListedEdges, counted
from crawler.graphfiles.errors import GraphFileError, advice, excerpt
from crawler.graphfiles.options import Options
from crawler.graphfiles.readers.edgelist import check_ends
from crawler.graphfiles.readers.extras import damage_refused, extra_module
from crawler.graphfiles.tables.sheet import Sheet

__all__ = ["from_dense", "from_sparse", "read_arrays", "stored_ties", "tied_cells"]

_KIND = "a numpy file"
_SPARSE_PARTS = {"format", "shape", "data"}
_LARGEST_DOUBTFUL = 8  # A square this small may be a few edges with their weights.


def read_arrays(data: bytes, options: Options, notes: list[str]) -> ListedEdges | Sheet:
    with damage_refused(_KIND):
        if not data.startswith(b"PK"):
            _checked_shape(io.BytesIO(data))
            return from_dense(np.load(io.BytesIO(data), allow_pickle=False), options, notes)
        check_zip(data)
        archive = zipfile.ZipFile(io.BytesIO(data))
        shapes = {
            n.removesuffix(".npy"): _checked_shape(archive.open(n)) for n in archive.namelist()
        }
        arrays = np.load(io.BytesIO(data), allow_pickle=False)
        if shapes.keys() >= _SPARSE_PARTS:
            check_size(8 * int(arrays["shape"].max()))
            check_links(math.prod(shapes["data"]))
            return from_sparse(_load_sparse(data), options, notes)
        return from_dense(arrays[_choose(shapes, options.member)], options, notes)


def _checked_shape(file: Any) -> tuple[int, ...]:
    """Return the shape in an array's header, and refuse an array that is pickled or too large.

    numpy would allocate whatever the header asks for.
    """
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    read = (
        np.lib.format.read_array_header_1_0
        if is_first_version
        else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read(file)
    if dtype.hasobject:
        raise GraphFileError("holds a Python pickle, which is never opened; save plain numbers")
    check_size(math.prod(shape) * max(dtype.itemsize, 1))
    return shape


def _choose(shapes: dict[str, tuple[int, ...]], member: str | None) -> str:
    tables = [name for name, shape in shapes.items() if len(shape) == 2]
    if member is not None and member.removesuffix(".npy") in tables:
        return member.removesuffix(".npy")
    if not tables or any(name.endswith("indptr") for name in shapes):
        raise GraphFileError("holds no matrix or array of edges; save one with scipy's save_npz")
    if len(tables) > 1 or member is not None:
        listed = ", ".join(map(excerpt, tables[:8]))
        raise GraphFileError(f"holds the arrays {listed}; {advice('member', 'one of them')}")
    return tables[0]


def _load_sparse(data: bytes) -> Any:
    matrix = extra_module("scipy.sparse", "a sparse matrix of scipy's").load_npz(io.BytesIO(data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # scipy's compiled code trusts the indices.
    return matrix


def from_sparse(matrix: Any, options: Options, notes: list[str]) -> ListedEdges:
    """Read one of scipy's sparse matrices or arrays."""
    if len(matrix.shape) != 2:
        raise GraphFileError("holds an array that is neither a matrix nor a list of edges")
    cells = matrix.tocoo()
    is_known = _is_known(cells.data, options)
    pairs = np.column_stack([cells.row[is_known], cells.col[is_known]])
    ties = stored_ties(pairs, cells.data[is_known] == 0, options, notes)
    return _from_cells(ties, matrix.shape, notes)


def stored_ties(
    cells: NDArray[Any], is_zero: NDArray[np.bool_], options: Options, notes: list[str]
) -> NDArray[Any]:
    """Return a sparse matrix's stored cells that are ties. Zeros count only with `keep_zeros`."""
    if not (zeros := int(np.count_nonzero(is_zero))):
        return cells
    stored = counted(zeros, "stored zero")
    if options.keep_zeros:
        notes.append(f"Took {stored} for edges.")
        return cells
    remedy = "to read them as edges, turn the keep_zeros option on (--keep-zeros)"
    if zeros == len(cells):
        raise GraphFileError(f"holds only {stored}; {remedy}")
    notes.append(f"Took {stored} for no tie; {remedy}.")
    return np.compress(~is_zero, cells, axis=0)


def from_dense(array: NDArray[Any], options: Options, notes: list[str]) -> ListedEdges | Sheet:
    """Read an array as a matrix or as edges if its shape settles that, and else as a table."""
    if array.ndim != 2 or array.dtype.kind not in "biufU":
        raise GraphFileError("holds an array that is neither a matrix nor a list of edges")
    if not array.size:
        raise GraphFileError("holds no edges")
    height, width = array.shape
    is_text = array.dtype.kind == "U"
    is_square = height == width > _LARGEST_DOUBTFUL and options.format is None
    if not is_text and (is_square or options.format == "matrix"):
        return _from_cells(tied_cells(array, options), array.shape, notes)
    check_links(max(height, array.size // 2))
    # PyTorch Geometric keeps an edge in each column.
    is_edge_index = height == 2 < width and options.format is None
    rows = array.T if is_edge_index else array
    is_plain = options.format in (None, "edgelist") and not (options.columns or options.header)
    if is_plain and rows.shape[1] == 2 and (ends := _as_integers(rows)) is not None:
        listed = ListedEdges.from_numbers(ends).without_missing(options.missing, notes)
        check_ends(listed, options, notes)
        return listed
    sheet = Sheet.from_rows(row.tolist() for row in rows)
    return sheet if is_text or options.header else replace(sheet, header=False)


def tied_cells(matrix: NDArray[Any], options: Options) -> NDArray[np.int64]:
    """Return the row and column of each cell that is neither 0 nor missing."""
    ties = (matrix != 0) & _is_known(matrix, options)
    check_links(int(np.count_nonzero(ties)))
    return np.argwhere(ties)


def _is_known(values: NDArray[Any], options: Options) -> NDArray[np.bool_]:
    is_known: NDArray[np.bool_] = values == values  # Only NaN differs from itself.
    for code in options.missing:
        with suppress(ValueError):
            is_known &= values != float(code)
    return is_known


def _as_integers(ids: NDArray[Any]) -> NDArray[Any] | None:
    if ids.dtype.kind == "f" and (abs(ids) < 2.0**53).all() and (ids == ids.round()).all():
        return ids.astype(np.int64)
    return ids if ids.dtype.kind in "iu" else None


def _from_cells(cells: NDArray[Any], shape: tuple[int, ...], notes: list[str]) -> ListedEdges:
    height, width = shape
    notes.append(f"Read a {height:,} by {width:,} matrix, in which every value but 0 is a tie.")
    listed = replace(ListedEdges.from_numbers(cells), is_matrix=True)
    return listed if height == width else listed.two_mode(notes)
