"""Takes a file out of its compression and archives, which are known by content, not by name."""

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

from crawler.graphfiles._errors import GraphFileError

__all__ = ["unpack"]

MAX_BYTES = 2**30
_MAX_LAYERS = 4
_CHUNK_BYTES = 2**24

_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_WORKBOOK_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_NOT_DATA = re.compile(r"(^|/)(\.|__MACOSX/|readme|licen[cs]e|meta\.)|\.(html?|md|pdf|png)$", re.I)
_GRAPH_DATA = re.compile(r"(^|/)out\.|edge|\.(mtx|net|paj|gml|graphml|gexf)(\.gz)?$", re.I)


def unpack(path: Path, member: str | None, notes: list[str]) -> bytes:
    """The bytes of the graph in `path`. `member` picks one of an archive's files."""
    try:
        with path.open("rb") as file:
            data = _read_bounded(file)
    except OSError as error:
        raise GraphFileError(f"cannot be read: {error.strerror}") from error
    try:
        for _ in range(_MAX_LAYERS + 1):
            inner = _open_layer(data, member, notes)
            if inner is None:
                return data
            with inner:
                data = _read_bounded(inner)
    except (
        OSError,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        zipfile.error,
        tarfile.TarError,
    ) as error:
        raise GraphFileError(f"the archive is damaged or cut short ({error})") from error
    raise GraphFileError(f"is packed more than {_MAX_LAYERS} times over; unpack it first")


def _open_layer(
    data: bytes, member: str | None, notes: list[str]
) -> IO[bytes] | io.BufferedIOBase | None:
    packed = io.BytesIO(data)
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=packed)
    if _BZIP2.match(data):
        return bz2.BZ2File(packed)
    if data.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(packed)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_zip(zipfile.ZipFile(packed), member, notes)
    if data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in data[:257]:
        archive = tarfile.TarFile(fileobj=packed)
        names = [entry.name for entry in archive if entry.isfile()]
        return archive.extractfile(_choose(names, member, notes))
    return None


def _open_zip(archive: zipfile.ZipFile, member: str | None, notes: list[str]) -> IO[bytes]:
    names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    if _WORKBOOK_PARTS.intersection(names):
        raise GraphFileError("is a spreadsheet workbook; save the sheet of edges as CSV")
    name = _choose(names, member, notes)
    try:
        return archive.open(name)
    except RuntimeError as error:
        reason = f"{name!r} is encrypted or uses an unknown compression; unpack it first"
        raise GraphFileError(reason) from error


def _choose(names: list[str], member: str | None, notes: list[str]) -> str:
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
        if data.tell() > MAX_BYTES:
            raise GraphFileError(f"is larger than the limit of {MAX_BYTES >> 20:,} MiB, unpacked")
    return data.getvalue()
