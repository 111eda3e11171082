"""Undoing a reply's compression, never beyond a limit on size."""

import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import brotli  # type: ignore[import-untyped]
import zstandard

from crawler.adapters import PassingFault, Refused

ACCEPTED = "gzip, br, zstd"

_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32


def decode(body: bytes, encodings: str, limit: int) -> bytes:
    """Return the plain body or, if that is over `limit` bytes, enough of it to show so."""
    for name in reversed(encodings.lower().replace(",", " ").split()):
        if not body or len(body) > limit:
            break
        if name in _DECODERS:
            try:
                body = _DECODERS[name](body, limit + 1)
            except (zlib.error, zstandard.ZstdError, brotli.error) as error:
                message = "the reply's compression is broken"
                raise PassingFault(message, reason="broken_body") from error
        # Some servers put their character set, or "none", in this header.
        elif name != "identity" and not body.lstrip().startswith((b"{", b"[", b"<")):
            raise Refused(f'the reply is encoded as "{name}", and only {ACCEPTED} can be read')
    return body


def _frames(new_decoder: Callable[[], Any], data: bytes, room: int) -> bytes:
    """Decode up to `room` bytes of a stream, which may have several frames and then padding."""
    plain = bytearray()
    while data.strip(b"\0\r\n") and len(plain) < room:
        decoder = new_decoder()
        plain += decoder.decompress(data, room - len(plain))
        if not decoder.eof and len(plain) < room:
            raise _cut_off()
        data = decoder.unused_data
    return bytes(plain)


class _ZstdFrame:
    """This class decodes one Zstandard frame, with the interface of `zlib.decompressobj`."""

    eof, unused_data = False, b""

    def decompress(self, data: bytes, room: int) -> bytes:
        # Only the library's reader limits the output, and only its decoder finds the frame's end.
        plain = zstandard.ZstdDecompressor().stream_reader(data).read(room)
        if len(plain) < room:
            decoder = zstandard.ZstdDecompressor().decompressobj()
            plain = decoder.decompress(data)
            self.eof, self.unused_data = decoder.eof, decoder.unused_data
        return plain


def _deflate(data: bytes, room: int) -> bytes:
    """Decode deflate data with or without zlib's header, since servers disagree on that."""
    try:
        return _DECODERS["gzip"](data, room)
    except zlib.error:
        return _frames(partial(zlib.decompressobj, -zlib.MAX_WBITS), data, room)


def _brotli(data: bytes, room: int) -> bytes:
    decoder = brotli.Decompressor()
    plain: bytes = decoder.process(data, output_buffer_limit=room)
    if not decoder.is_finished() and len(plain) < room:
        raise _cut_off()
    return plain


def _cut_off() -> PassingFault:
    return PassingFault("the reply is cut off", reason="broken_body")


_DECODERS: dict[str, Callable[[bytes, int], bytes]] = {
    **dict.fromkeys(
        ("gzip", "x-gzip"), partial(_frames, partial(zlib.decompressobj, _GZIP_OR_ZLIB))
    ),
    "deflate": _deflate,
    "br": _brotli,
    "zstd": partial(_frames, _ZstdFrame),
}
