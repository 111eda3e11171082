"""Map the IDs of millions of accounts to node numbers and back, with no Python object for any ID.

Each node has a 64-bit key, from which its ID can be recovered. An ID that is a plain number is its
own key. Any other ID is appended to one buffer of text, less the prefix that it shares with the
first ID, such as `did:plc:`, and its key is ~(its position there). A hash table with open
addressing leads from IDs to nodes. The existing libraries are static (marisa-trie), take keys of
one width (hirola, cykhash), or cannot be added to (Arrow's dictionaries).

Restoring a crawl looks up every entry of every stored list again, so three optimisations earn their
place. An entry takes about 1.5 times as long without the prefetching, or with a Shell sort in place
of the merge sort. An ID that is not a number takes twice as long if its text is read byte by byte,
and not eight bytes at a time.
"""

import re
import secrets
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Nodes, grown
from estimator.lean_jit import inlined, kernel, prefetch
from estimator.random import mix
from estimator.store.packed_ids import END, PackedIds

UNKNOWN = -1
_FULLEST, _SLOT_GROWTH = 0.8, 1.4  # the hash table's greatest load, and its growth factor
_LONGEST_PREFIX = 254
_MOST_DIGITS = 19
_NO_NUMBER = -1
_HASH_BATCH = _FIRST_RUN = 64
_PLACE_BITS = 31
_PLACE = 2**_PLACE_BITS - 1
_ONE, _EIGHT = np.uint64(1), np.uint64(8)
_TOP_BITS = np.uint64(0x8080808080808080)

Bytes = NDArray[np.uint8]
Positions = NDArray[np.int64]


class _Table(NamedTuple):
    """These arrays hold the state of an `IdIndex`, in a form that kernels can use."""

    # A node's key is origin + near[node] + (far[node] << 32). If all keys are close to `origin`, as
    # they usually are, `far` is never written, and so takes no memory.
    origin: int
    near: Nodes
    far: Nodes
    text: Bytes  # for each non-numeric ID: the length that it shares with `prefix`, the rest, END
    slots: NDArray[np.uint32]  # 0 if free, or node + 1 with a tag of hash bits in the unused top
    prefix: Bytes  # the first ID, or its beginning, followed by END
    used: Positions  # [3]: the number of nodes, of bytes in `text`, and of nodes that need `far`
    seed: np.uint64  # The hash's seed is secret, so that no service can make IDs collide.


class EncodedIds(NamedTuple):
    """This holds lists of IDs as UTF-8. ID i is `text[starts[i] : starts[i + 1]]`, END included."""

    text: Bytes
    starts: Positions
    lengths: Nodes  # by list: its number of IDs


class _Work(NamedTuple):
    """These scratch arrays have one element for each ID of the list that is being numbered."""

    keys: Positions
    hashes: NDArray[np.uint64]
    slots: Positions  # the slot where the search for the ID ended
    order: Positions  # [2, place]: the new IDs' places in the list, and spare room for `_sort`


class IdIndex:
    """This index gives each account's ID a node number, counting from 0.

    The starts come first. The new IDs of each list are then numbered in sorted order, so the order
    in which a service lists friends changes nothing.
    """

    def __init__(self, starts: Sequence[str]) -> None:
        self._table = _empty_table("")
        self.add([[start] for start in starts])

    def __len__(self) -> int:
        return int(self._table.used[0])

    @property
    def nbytes(self) -> int:
        table = self._table
        keys = table.near.nbytes * (2 if table.used[2] else 1)
        return keys + table.text.nbytes + table.slots.nbytes

    def reserve(self, count: int) -> None:
        """Make room in the hash table for `count` IDs in all."""
        if count > _FULLEST * len(self._table.slots):
            size = max(count / _FULLEST, _SLOT_GROWTH * len(self._table.slots))
            self._table = self._table._replace(slots=np.zeros(int(size) + 64, np.uint32))
            _rehash(self._table, np.empty(_HASH_BATCH, np.uint64))

    def add(self, lists: Sequence[Sequence[str]]) -> tuple[Nodes, Nodes, Nodes]:
        """Number the new IDs in `lists`, and return three arrays.

        The first holds the nodes of all lists, end to end. The others give, for each list, its
        length and how many accounts had been numbered before it.
        """
        encoded, count = _encode(lists), len(self)
        if not count and (first := next(chain.from_iterable(lists), None)) is not None:
            self._table = _empty_table(first)
        ids = len(encoded.starts) - 1
        self.reserve(count + ids)
        table = self._table = self._table._replace(far=grown(self._table.far, count + ids))
        _extend(table.near, count + ids)
        _extend(table.text, int(table.used[1]) + len(encoded.text) + ids)
        nodes, named_before = self._number(encoded, adding=True)
        return nodes, encoded.lengths, named_before

    def find(self, lists: Sequence[Sequence[str]]) -> Nodes:
        """Return the nodes of all lists, end to end, with UNKNOWN for an ID that has none."""
        return self._number(_encode(lists), adding=False)[0]

    def of(self, nodes: Nodes) -> list[str]:
        """Return the IDs of `nodes`."""
        table = self._table
        keys = (table.far[nodes].astype(np.int64) << 32) + table.near[nodes] + table.origin
        return [str(key) if key >= 0 else self._text(~key) for key in keys.tolist()]

    def _number(self, encoded: EncodedIds, adding: bool) -> tuple[Nodes, Nodes]:
        nodes = np.empty(len(encoded.starts) - 1, np.int32)
        named_before, longest = np.empty_like(encoded.lengths), encoded.lengths.max(initial=0)
        keys, slots = np.empty((2, longest), np.int64)
        work = _Work(keys, np.empty(longest, np.uint64), slots, np.empty((2, longest), np.int64))
        _number(self._table, encoded, adding, work, nodes, named_before)
        return nodes, named_before

    def _text(self, start: int) -> str:
        text, prefix = self._table.text, self._table.prefix
        whole = prefix[: text[start]].tobytes() + text[start + 1 : _end(text, start)].tobytes()
        return whole.decode(errors="surrogatepass")


def _empty_table(first: str) -> _Table:
    """Return an empty table that stores IDs compactly if they resemble the ID `first`."""
    prefix = first.encode(errors="surrogatepass")[:_LONGEST_PREFIX]
    return _Table(
        int(first) if re.fullmatch("[0-9]{1,18}", first) else 0,
        np.zeros(0, np.int32),
        np.zeros(0, np.int32),
        np.zeros(0, np.uint8),
        np.zeros(64, np.uint32),
        np.array([*prefix, END], np.uint8),
        np.zeros(3, np.int64),
        np.uint64(secrets.randbits(64)),
    )


def _extend(array: NDArray[Any], length: int) -> None:
    """Grow an array in place. The system remaps a large one, so it is never held twice."""
    if len(array) < length:
        array.resize(length + length // 32, refcheck=False)


def _encode(lists: Sequence[Sequence[str]]) -> EncodedIds:
    packed = [PackedIds.for_kernels(ids) for ids in lists]
    data = np.frombuffer(b"".join([ids.data for ids in packed]), np.uint8)
    rows = np.array([(len(ids.data), ids.width, ids.base) for ids in packed], np.int64)
    rows = rows.reshape(-1, 3)  # There may be no lists.
    sizes, widths, _ = rows.T
    numbers = int((sizes // np.maximum(widths, 1))[widths > 0].sum())
    text = np.empty(len(data) + (_MOST_DIGITS + 1) * numbers, np.uint8)
    starts = np.empty(np.count_nonzero(data == END) + numbers + 1, np.int64)
    lengths = np.empty(len(rows), np.int32)
    ids = _write_encoded(data, rows, EncodedIds(text, starts, lengths))
    return EncodedIds(text[: starts[ids]], starts[: ids + 1], lengths)


@kernel
def _write_encoded(data: Bytes, rows: Positions, encoded: EncodedIds) -> int:
    """Write the packed lists in `data` to `encoded` as text, and return the number of IDs.

    `rows` is [list, 3]: a list's bytes in `data`, and the `width` and `base` of its `PackedIds`.
    """
    text, starts, lengths = encoded
    starts[0] = end = taken = ids = 0
    for index in range(len(rows)):
        size, width, base = rows[index, 0], rows[index, 1], rows[index, 2]
        own, copy = data[taken : taken + size], text[end:]
        taken += size
        lengths[index] = size // width if width else 0
        if width:
            for place in range(lengths[index]):
                distance = 0
                for byte in own[place * width : (place + 1) * width]:
                    distance = distance << 8 | byte
                end += _write_number(text[end:], np.uint64(base + distance))
                ids += 1
                starts[ids] = end
            continue
        for place in range(len(own)):
            copy[place] = own[place]
        at = 0
        while at < size:
            at = _end(own, at) + 1
            ids += 1
            starts[ids] = end + at
            lengths[index] += 1
        end += size
    return ids


@inlined
def _write_number(text: Bytes, number: np.uint64) -> int:
    """Write the digits of `number` and END to `text`, and return how many bytes they take."""
    ten = np.uint64(10)
    digits, power = 1, ten
    while number >= power:
        digits, power = digits + 1, power * ten
    for place in range(digits):
        text[np.uint64(digits - 1 - place)] = np.uint64(48) + number % ten
        number //= ten
    text[digits] = END
    return digits + 1


@kernel
def _number(
    table: _Table, encoded: EncodedIds, adding: bool, work: _Work, nodes: Nodes, named_before: Nodes
) -> None:
    """Look up the IDs of `encoded`, and write their nodes to `nodes`.

    If `adding`, new IDs are inserted in `table`, and otherwise they get UNKNOWN. For each list,
    write to `named_before` how many nodes there were before it. `work` is scratch.
    """
    text, (keys, hashes, slots, order), first = encoded.text, work, 0
    for index, length in enumerate(encoded.lengths):
        named_before[index] = table.used[0]
        starts, own, new_ids = encoded.starts[first:], nodes[first:], 0
        first += length
        for at in range(length):
            keys[at], hashes[at] = _key_and_hash(table, text[starts[at] : starts[at + 1]])
            slots[at] = _home(hashes[at], len(table.slots))
            prefetch(table.slots, slots[at])
        # A search reads a slot, then a key, then a text. Each pass prefetches the next of them.
        for at in range(length):
            own[at], slots[at] = _candidate(table, hashes[at], slots[at])
            prefetch(table.near, max(own[at], 0))
        for at in range(length):
            if own[at] != UNKNOWN and keys[at] < 0:
                prefetch(table.text, max(~_key(table, own[at]), 0))
        for at in range(length):
            name = text[starts[at] : starts[at + 1]]
            own[at], slots[at] = _look_up(table, name, keys[at], hashes[at], slots[at])
            order[0, new_ids] = at
            new_ids += own[at] == UNKNOWN
        if adding and new_ids:
            _sort(order[0][:new_ids], order[1][:new_ids], text, starts)
            for ranked in order[0][:new_ids]:
                at = ranked & _PLACE
                name = text[starts[at] : starts[at + 1]]
                own[at] = _insert(table, name, keys[at], hashes[at], slots[at])


@inlined
def _key_and_hash(table: _Table, name: Bytes) -> tuple[int, np.uint64]:
    """Return an ID's search key and its hash.

    The search key is the ID as a number, or else ~(the length that it shares with the prefix).
    """
    number = _as_number(name)
    if number != _NO_NUMBER:
        return number, mix(table.seed ^ np.uint64(number))
    shared = np.uint64(0)
    while name[shared] == table.prefix[shared] and name[shared] != END:
        shared += _ONE
    return ~int(np.int64(shared)), _hash_text(table.seed + shared, name[shared:-1])


@inlined
def _as_number(name: Bytes) -> int:
    """Return the ID as an int64, or _NO_NUMBER if that would print differently, as "007" would."""
    digits = len(name) - 1
    if not 0 < digits <= _MOST_DIGITS or (digits > 1 and name[0] == 48):
        return _NO_NUMBER
    number = np.uint64(0)
    for place in range(digits):
        digit = np.uint64(name[place]) - np.uint64(48)
        if digit > np.uint64(9):
            return _NO_NUMBER
        number = number * np.uint64(10) + digit
    return max(int(np.int64(number)), _NO_NUMBER)


@inlined
def _hash_text(state: np.uint64, text: Bytes) -> np.uint64:
    """Return a hash of `text`, which is mixed into `state` eight bytes at a time."""
    at, end = np.uint64(0), np.uint64(len(text))
    while at + _EIGHT <= end:
        state, at = mix(state ^ _word(text, at)), at + _EIGHT
    rest = _ONE
    while at < end:
        rest, at = rest << _EIGHT | text[at], at + _ONE
    return mix(state ^ rest)


@inlined
def _word(text: Bytes, at: np.uint64) -> np.uint64:
    """Read eight bytes as one integer. LLVM turns the loop into a single load."""
    word = np.uint64(0)
    for place in range(8):
        word |= np.uint64(text[at + np.uint64(place)]) << np.uint64(8 * place)
    return word


@inlined
def _home(hashed: np.uint64, slots: int) -> int:
    """Return the slot where a search begins, which the high half of the hash decides."""
    return int(np.int64((hashed >> np.uint64(32)) * np.uint64(slots) >> np.uint64(32)))


@inlined
def _node_bits(slots: int) -> int:
    """Return the mask of the low bits of a slot that hold its node, in a table of `slots` slots."""
    for shift in (1, 2, 4, 8, 16):
        slots |= slots >> shift
    return slots


@inlined
def _tag(hashed: np.uint64, node_bits: int) -> int:
    """Return an ID's tag: the bits of its hash's low half that fit in a slot above the node."""
    return int(np.int64(hashed) & 0xFFFFFFFF & ~node_bits)


@inlined
def _key(table: _Table, node: int) -> int:
    """Return a node's key, put together from its stored halves."""
    return int(table.origin + table.near[node] + (table.far[node] << 32))


@inlined
def _look_up(table: _Table, name: Bytes, key: int, hashed: np.uint64, slot: int) -> tuple[int, int]:
    """Search from `slot` on. Return the ID's node and slot, or UNKNOWN and a free slot for it."""
    while True:
        node, slot = _candidate(table, hashed, slot)
        if node == UNKNOWN:
            return node, slot
        stored = _key(table, node)
        if key >= 0 or stored >= 0:
            if key == stored:
                return node, slot
        elif table.text[~stored] == ~key and not _compare(table.text, ~stored + 1, name, ~key):
            return node, slot
        slot = slot + 1 if slot + 1 < len(table.slots) else 0


@inlined
def _candidate(table: _Table, hashed: np.uint64, slot: int) -> tuple[int, int]:
    """Return the next node whose tag matches and its slot, or UNKNOWN and the next free slot."""
    slots, node_bits = table.slots, _node_bits(len(table.slots))
    tag = _tag(hashed, node_bits)
    while slots[slot] and slots[slot] & ~node_bits != tag:
        slot = slot + 1 if slot + 1 < len(slots) else 0
    return int((slots[slot] & node_bits) - 1), slot


@inlined
def _insert(table: _Table, name: Bytes, key: int, hashed: np.uint64, slot: int) -> int:
    """Add an ID to `table` and return its node. An ID that a list repeats is added once."""
    node, slot = _look_up(table, name, key, hashed, slot)
    if node != UNKNOWN:
        return node
    node, end = int(table.used[0]), table.used[1]
    table.slots[slot] = _tag(hashed, _node_bits(len(table.slots))) | node + 1
    distance = (key if key >= 0 else ~end) - table.origin
    table.near[node] = distance
    if distance != table.near[node]:
        table.far[node] = distance - table.near[node] >> 32
        table.used[2] += 1
    table.used[0] += 1
    if key < 0:
        rest, copy = name[~key:], table.text[end + 1 :]
        table.text[end] = ~key
        for place in range(len(rest)):
            copy[place] = rest[place]
        table.used[1] += 1 + len(rest)
    return node


@kernel
def _rehash(table: _Table, hashes: NDArray[np.uint64]) -> None:
    """Enter every node in `table.slots`, which is empty. `hashes` is scratch."""
    text, slots, seed, nodes = table.text, table.slots, table.seed, table.used[0]
    node_bits = _node_bits(len(slots))
    for first in range(0, nodes, _HASH_BATCH):
        batch = min(_HASH_BATCH, nodes - first)
        for place in range(batch):
            key = _key(table, first + place)
            if key >= 0:
                hashes[place] = mix(seed ^ np.uint64(key))
            else:
                rest = text[~key + 1 : _end(text, ~key)]
                hashes[place] = _hash_text(seed + np.uint64(text[~key]), rest)
            prefetch(slots, _home(hashes[place], len(slots)))
        for place in range(batch):
            slot = _home(hashes[place], len(slots))
            while slots[slot]:
                slot = slot + 1 if slot + 1 < len(slots) else 0
            slots[slot] = _tag(hashes[place], node_bits) | first + place + 1


@inlined
def _compare(text: Bytes, at: int, other: Bytes, other_at: int) -> int:
    """Compare two IDs as Python orders strings, and return a number below, at or above 0.

    The IDs begin at `text[at]` and `other[other_at]`. Below 0 means that the former comes first.
    """
    while text[at] == other[other_at] and text[at] != END:
        at, other_at = at + 1, other_at + 1
    return int(((text[at] + 1) & END) - ((other[other_at] + 1) & END))


@inlined
def _sort(places: Positions, spare: Positions, text: Bytes, starts: Positions) -> None:
    """Merge-sort `places`, which are indexes into `starts`, by their IDs. `spare` is scratch.

    Each place is left packed: its bits above _PLACE hold the ID's first 4 bytes after the prefix
    that all these IDs share. Those bytes settle most comparisons without a look at `text`.
    """
    first = text[starts[places[0]] : starts[places[0] + 1] - 1]
    count, shared = len(places), len(first)
    for at in places:
        name, same = text[starts[at] :], np.uint64(0)
        while same < shared and name[same] == first[same]:
            same += _ONE
        shared = int(np.int64(same))
    for index, at in enumerate(places):
        name, head = text[starts[at] + shared : starts[at + 1] - 1], 0
        for place in range(4):
            head = head << 8 | (name[place] + 1 if place < len(name) else 0)
        places[index] = head << _PLACE_BITS | at
    for low in range(0, count, _FIRST_RUN):
        _sort_few(places[low : low + _FIRST_RUN], spare[low:], text, starts)
    run, source, target = _FIRST_RUN, spare, places
    while run < count:
        for low in range(0, count, 2 * run):
            high = min(low + 2 * run, count)
            _merge(source[low:high], np.uint64(min(run, high - low)), target[low:], text, starts)
        source, target, run = target, source, 2 * run
    for index in range(count):
        places[index] = source[index]


@inlined
def _sort_few(few: Positions, result: Positions, text: Bytes, starts: Positions) -> None:
    """Write the packed places `few` to `result` in the order of their IDs.

    Counting each one's rank takes no branch. An insertion sort then settles the ties by their text.
    """
    for one in few:
        rank = 0
        for place in range(len(few)):
            rank += few[place] < one
        result[rank] = one
    for place in range(1, len(few)):
        at, one = place, result[place]
        while at and _is_before(one, result[at - 1], text, starts):
            result[at], at = result[at - 1], at - 1
        result[at] = one


@inlined
def _is_before(one: int, other: int, text: Bytes, starts: Positions) -> bool:
    """Say whether one packed place sorts before another, by high bits or else by their IDs."""
    if one ^ other > _PLACE:
        return one < other
    return _compare(text, starts[one & _PLACE], text, starts[other & _PLACE]) < 0


@inlined
def _merge(
    runs: Positions, middle: np.uint64, merged: Positions, text: Bytes, starts: Positions
) -> None:
    """Write `merged` from the two sorted `runs` that meet at `middle`."""
    left, right, end = np.uint64(0), middle, np.uint64(len(runs))
    while left < middle and right < end:
        one, other = runs[left], runs[right]
        is_other = _is_before(other, one, text, starts)
        merged[left + right - middle] = other if is_other else one
        left, right = left + np.uint64(not is_other), right + np.uint64(is_other)
    rest = runs[left:middle] if left < middle else runs[right:]
    tail = merged[left + right - middle :]
    for place in range(len(rest)):
        tail[place] = rest[place]


@kernel
def _end(text: Bytes, start: int) -> int:
    """Return the position of the next END. ASCII text is skipped eight bytes at a time."""
    at = np.uint64(start)
    while at + _EIGHT <= np.uint64(len(text)) and not _word(text, at) & _TOP_BITS:
        at += _EIGHT
    while text[at] != END:
        at += _ONE
    return int(np.int64(at))
