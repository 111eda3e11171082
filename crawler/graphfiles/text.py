"""Turns bytes into text with plain newlines."""

import codecs
import re
from collections.abc import Iterator

from crawler.graphfiles.errors import GraphFileError

__all__ = ["decode", "line_at", "line_start", "pieces_of"]

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_SNIFFED = 4096
_PIECE = 2**18
# This maps each byte that `surrogateescape` has escaped to its character in Windows-1252. The five
# bytes that the code page leaves out stay distinct, so that different names never merge.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode by byte-order mark, else by `encoding`, else as UTF-8 or a Windows code page."""
    earlier_notes = len(notes)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(data):
        text = _decode_as(data, known)
    else:
        text = _decode_unmarked(data, notes)
    # Joined files have a mark at each seam, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Text in no known encoding gets less benefit of the doubt.
    allowed = min(len(text), _SNIFFED) // (200 if len(notes) > earlier_notes else 20)
    if len(_CONTROL.findall(text, 0, _SNIFFED)) > allowed:
        raise GraphFileError("is not a text file; save the graph as an edge list, such as CSV")
    return text


def line_at(text: str, position: int) -> int:
    """Return the number, from 1, of the line that holds a position."""
    return text.count("\n", 0, position) + 1


def line_start(text: str, line: int) -> int:
    """Return the position at which a line begins. Lines count from 1."""
    position = 0
    for _ in range(line - 1):
        position = text.find("\n", position) + 1 or len(text)
    return position


def pieces_of(text: str, start: int = 0) -> Iterator[str]:
    """Cut the text into pieces of whole lines, so that a large one is never copied at once."""
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:_SNIFFED]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 20, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise GraphFileError(f"{encoding!r} is no known text encoding; try cp1252") from None
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, "replace")
        reason = f"is not valid {encoding} ({error.reason}); check the file and the encoding option"
        raise GraphFileError(reason, line_at(before, len(before))) from error


def _decode_unmarked(data: bytes, notes: list[str]) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    declared = _DECLARED.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return _decode_as(data, declared[1].decode())
    # A wrong code page misspells names but leaves the graph as it is, so this need not stop us.
    notes.append(
        f"Line {line} is not UTF-8, so such text was read as Windows-1252. "
        "If names look wrong, set the encoding option."
    )
    return data.decode(errors="surrogateescape").translate(_WINDOWS_1252)
