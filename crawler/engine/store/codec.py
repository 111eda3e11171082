"""Encodes friend lists as bytes.

A record is one encoded `Listing`. It holds, in order: a byte for the format, a byte for the status
and the width, the cost, the facts, and the friends. The cost, the lengths and the smallest ID are
varints.

The facts are the listing's other fields, as JSON under zlib with its length in front, which is 0 if
there are none. From format 3 on, the top bit of the second byte says that the service's total
confirms the list's length. Most lists have that fact and no other, so it is kept out of the JSON.

If all the friends' IDs are plain numbers, they are stored as the smallest, and then each one's
distance from it in `width` bytes. Otherwise the width is 0, and they are the text of `PackedIds`
under Zstandard.

A chunk is a run of names and records, each with its length in front.
"""

import json
import threading
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import zstandard

from crawler.engine.errors import NewerFormat
from crawler.engine.store.migrations import upgrade_list_record
from estimator import Draw, Listing, ListStatus, PackedIds

LIST_FORMAT = 3

_STATUSES: tuple[ListStatus, ...] = ("public", "hidden", "capped")
_LENGTH_CONFIRMED = 0x80
_LARGEST_NUMBER = 2**120 - 1  # what the widest width, 15 bytes, can hold


class _Zstandard(threading.local):
    """Keeps a compressor and a decompressor for each thread.

    Making a context takes twice as long as processing a list, and `compression.zstd` reuses none.
    """

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_zstd = _Zstandard()


def encode_listing(listing: Listing) -> bytes:
    width, friends = _encode_friends(listing.friends)
    kind = _STATUSES.index(listing.status) << 4 | width
    if listing.shortfall == 0:
        kind |= _LENGTH_CONFIRMED
    facts = _encode_facts(listing)
    head = bytes((LIST_FORMAT, kind)) + _varint(listing.cost)
    return head + _varint(len(facts)) + facts + friends


def decode_listing(record: bytes) -> Listing:
    if record[0] > LIST_FORMAT:
        raise NewerFormat("A later release of graphletd stored these lists. Upgrade this one.")
    record = upgrade_list_record(record)
    status, width = divmod(record[1] & ~_LENGTH_CONFIRMED, 16)
    cost, position = _read_varint(record, 2)
    facts, position = _read_part(record, position)
    friends = _decode_friends(record, position, width)
    fields = _decode_facts(facts, friends)
    if record[1] & _LENGTH_CONFIRMED:
        fields["shortfall"] = 0
    return Listing(friends, _STATUSES[status], cost, **fields)


def encode_name(name: str) -> bytes:
    return name.encode(errors="surrogatepass")


def encode_chunk(records: Iterable[tuple[str, bytes]]) -> bytes:
    parts = (part for name, record in records for part in (encode_name(name), record))
    return b"".join(_varint(len(part)) + part for part in parts)


def decode_chunk(chunk: bytes) -> Iterator[tuple[str, Listing]]:
    position = 0
    while position < len(chunk):
        name, position = _read_part(chunk, position)
        record, position = _read_part(chunk, position)
        yield name.decode(errors="surrogatepass"), decode_listing(record)


def _encode_friends(friends: Sequence[str]) -> tuple[int, bytes]:
    numbers = _as_numbers(friends)
    if numbers is None:
        return 0, _zstd.compress(PackedIds.as_text(friends).data)
    base = min(numbers, default=0)
    width = max(((max(numbers, default=0) - base).bit_length() + 7) // 8, 1)
    return width, _varint(base) + b"".join([(each - base).to_bytes(width) for each in numbers])


def _decode_friends(record: bytes, position: int, width: int) -> PackedIds:
    if width:
        base, position = _read_varint(record, position)
        return PackedIds(record[position:], width, base)
    return PackedIds(_zstd.decompress(record[position:]))


def _encode_facts(listing: Listing) -> bytes:
    facts: dict[str, object] = {
        "hidden": _places(listing.hidden, listing.friends),
        "capped": _places(listing.capped, listing.friends),
        "degrees": list(listing.degrees),
        "directions": listing.directions.hex(),
        "fault": listing.fault,
        "shortfall": listing.shortfall,
        "skipped": listing.skipped,
        "draw": listing.draw and asdict(listing.draw),
    }
    facts = {name: value for name, value in facts.items() if value}
    return _pack(facts) if facts else b""


def _decode_facts(packed: bytes, friends: PackedIds) -> dict[str, Any]:
    if not packed:
        return {}
    facts: dict[str, Any] = json.loads(zlib.decompress(packed))
    for name in facts.keys() & {"hidden", "capped"}:
        facts[name] = friends.pick(facts[name])
    if "directions" in facts:
        facts["directions"] = bytes.fromhex(facts["directions"])
    if "draw" in facts:
        facts["draw"] = Draw(**facts["draw"])
    return facts


def _places(some: Sequence[str], friends: Sequence[str]) -> list[int]:
    chosen = set(some)
    return [place for place, friend in enumerate(friends) if friend in chosen] if chosen else []


def _pack(value: object) -> bytes:
    return zlib.compress(json.dumps(value, separators=(",", ":")).encode(), 1)


def _as_numbers(friends: Sequence[str]) -> list[int] | None:
    """Return the IDs as numbers, or None unless all read back the same. "007" and "+1" do not."""
    try:
        numbers = list(map(int, friends))
    except ValueError:
        return None
    in_range = min(numbers, default=0) >= 0 and max(numbers, default=0) <= _LARGEST_NUMBER
    return numbers if in_range and list(map(str, numbers)) == list(friends) else None


def _varint(number: int) -> bytes:
    digits = bytearray()
    while number >= 128:
        digits.append(128 | number & 127)
        number >>= 7
    digits.append(number)
    return bytes(digits)


def _read_varint(data: bytes, position: int) -> tuple[int, int]:
    if (number := data[position]) < 128:
        return number, position + 1
    number = shift = 0
    while True:
        digit = data[position]
        position += 1
        number |= (digit & 127) << shift
        if digit < 128:
            return number, position
        shift += 7


def _read_part(data: bytes, position: int) -> tuple[bytes, int]:
    length, position = _read_varint(data, position)
    return data[position : position + length], position + length
