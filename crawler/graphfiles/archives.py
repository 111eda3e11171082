"""Unpacks compressed files and archives, which it recognises by content and not by name."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from crawler.graphfiles.errors import GraphFileError
from crawler.graphfiles.memory import check_memory_for_edges
from crawler.graphfiles.signatures import FOREIGN_ZIP

__all__ = ["check_links", "check_size", "check_zip", "unpack", "zipped_document"]

MAX_BYTES = 2**30
_BYTES_A_LINK = 16
_MAX_LAYERS = 4
_CHUNK_BYTES = 2**24

_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_NOT_DATA = re.compile(r"(^|/)(\.|__MACOSX/|readme|licen[cs]e|meta\.)|\.(html?|md|pdf|png)$", re.I)
_GRAPH_DATA = re.compile(
    r"(^|/)out\.|edge|\.(mtx|net|paj|gml|graphml|gexf|adjlist|lgl|dl|gw)(\.gz)?$", re.I
)


def unpack(path: Path, member: str | None, notes: list[str]) -> tuple[bytes, str | None]:
    """Return the file's unpacked bytes, and `member` unless it chose a file in an archive."""
    try:
        with path.open("rb") as file:
            data = _read_bounded(file)
    except OSError as error:
        raise GraphFileError(f"cannot be read: {error.strerror}") from error
    is_picked = False
    try:
        for _ in range(_MAX_LAYERS + 1):
            inner = _open_layer(data, member, notes)
            if inner is None:
                return data, None if is_picked else member
            is_picked |= isinstance(inner, zipfile.ZipExtFile | tarfile.ExFileObject)
            with inner:
                data = _read_bounded(inner)
    except GraphFileError:
        raise
    except (
        OSError,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        zipfile.error,
        NotImplementedError,
        ValueError,
        tarfile.TarError,
    ) as error:
        raise GraphFileError("the archive is damaged or cut short") from error
    raise GraphFileError(f"is packed more than {_MAX_LAYERS} times over; unpack it first")


def check_size(size: int) -> None:
    """Refuse content of this many bytes, if that is past the limit."""
    if size > MAX_BYTES:
        raise GraphFileError(f"is larger than the limit of {MAX_BYTES >> 20:,} MiB, unpacked")


def check_links(count: int) -> None:
    """Refuse a matrix whose links would exceed the size limit or the free memory.

    The file's size is no guide, since a link may take only one byte of it.
    """
    check_size(count * _BYTES_A_LINK)
    check_memory_for_edges(count)


def check_zip(data: bytes) -> None:
    """Refuse a zip archive whose stated sizes exceed the limit. zipfile never reads beyond them."""
    check_size(sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()))


def zipped_document(data: bytes) -> str | None:
    """Name the format if this zip archive is one document, such as a workbook, else None."""
    if not data.startswith(_ZIP):
        return None
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    if "xl/workbook.xml" in names:
        return "excel"
    if names and all(name.endswith(".npy") for name in names):
        return "numpy"
    return next((k for k, part in FOREIGN_ZIP.items() if any(map(part.fullmatch, names))), None)


def _open_layer(
    data: bytes, member: str | None, notes: list[str]
) -> IO[bytes] | io.BufferedIOBase | None:
    """Open the outermost compression or archive, or return None if the data is not packed."""
    packed = io.BytesIO(data)
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=packed)
    if _BZIP2.match(data):
        return bz2.BZ2File(packed)
    if data.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(packed)
    if data.startswith(_ZIP) and not zipped_document(data):
        return _open_zip(zipfile.ZipFile(packed), member, notes)
    if data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in data[:257]:
        archive = tarfile.TarFile(fileobj=packed)
        names = [entry.name for entry in archive if entry.isfile()]
        return archive.extractfile(_choose(names, member, notes))
    return None


def _open_zip(archive: zipfile.ZipFile, member: str | None, notes: list[str]) -> IO[bytes]:
    names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    name = _choose(names, member, notes)
    try:
        return archive.open(name)
    except RuntimeError as error:
        reason = f"{name!r} is encrypted or uses an unknown compression; unpack it first"
        raise GraphFileError(reason) from error


def _choose(names: list[str], member: str | None, notes: list[str]) -> str:
    """Return the archive's file that `member` names, or else the only one that may be a graph."""
    if member is not None:
        fitting = [name for name in names if member in (name, PurePosixPath(name).name)]
    else:
        fitting = [name for name in names if not _NOT_DATA.search(name.removeprefix("./"))]
        fitting = [n for n in fitting if _GRAPH_DATA.search(PurePosixPath(n).name)] or fitting
    if len(fitting) == 1:
        if len(names) > 1:
            notes.append(f"Read {fitting[0]!r}, one of the archive's {len(names)} files.")
        return fitting[0]
    listed = ", ".join(map(repr, (fitting or names)[:8])) or "nothing"
    if fitting:
        raise GraphFileError(f"the archive holds {listed}; choose one with the member option")
    wanted = "graph file" if member is None else repr(member)
    raise GraphFileError(f"the archive has no {wanted}; it holds {listed}")


def _read_bounded(file: IO[bytes] | io.BufferedIOBase) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK_BYTES):
        data.write(chunk)
        check_size(data.tell())
    return data.getvalue()
