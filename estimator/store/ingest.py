"""Turn listings, which name accounts by their IDs, into the numbered lists of the store."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Nodes
from estimator.errors import CheckpointError, PlanError
from estimator.jit import kernel
from estimator.listing import Listing, is_account, looked_up
from estimator.store.adjacency import CAPPED, HIDDEN, PUBLIC, UNREAD, AdjacencyStore
from estimator.store.id_index import UNKNOWN, IdIndex
from estimator.store.packed_ids import PackedIds

# A batch is small enough that its temporary arrays stay in the processor's cache.
_BATCH_ENTRIES = 20_000
_CODES = {"public": PUBLIC, "hidden": HIDDEN, "capped": CAPPED}
_NO_MARKS = np.zeros(0, np.int8)


def add_listings(
    lists: AdjacencyStore, ids: IdIndex, listings: Iterable[tuple[str, Listing]]
) -> None:
    """Store lists, look-ups and draws in their order, each with the name that asked for it."""
    for are_lists, group in groupby(listings, lambda each: is_account(each[0])):
        if are_lists:
            for batch in _batches(group):
                _add_lists(lists, ids, *zip(*batch, strict=True))
            continue
        for name, listing in group:
            if accounts := looked_up(name):
                _add_lookup(lists, ids, accounts, listing)
            else:
                _add_draw(lists, ids, listing)


def _batches(listings: Iterable[tuple[str, Listing]]) -> Iterator[list[tuple[str, Listing]]]:
    batch, entries = [], 0
    for each in listings:
        batch.append(each)
        friends = each[1].friends
        entries += friends.rough_length if isinstance(friends, PackedIds) else len(friends)
        if entries + len(batch) >= _BATCH_ENTRIES:
            yield batch
            batch, entries = [], 0
    if batch:
        yield batch


def _add_lookup(
    lists: AdjacencyStore, ids: IdIndex, accounts: Sequence[str], listing: Listing
) -> None:
    """Store a look-up. Accounts that it does not mark as hidden or capped count as public."""
    lists.add_lookup(_known(ids, accounts), listing.cost)
    nodes = _known(ids, listing.friends)
    records = np.full(len(nodes), lists.records)
    marks = _marks(ids, [listing], nodes, np.zeros_like(records))
    status = np.where(marks, marks, PUBLIC).astype(np.int8)
    lists.add_profiles(nodes, status, _stated_degrees([listing], [len(nodes)]), records)


def _add_draw(lists: AdjacencyStore, ids: IdIndex, listing: Listing) -> None:
    if listing.draw is None:
        raise PlanError("scope", "the reply to a draw must say how its accounts were found")
    # Each account is a list of its own, so that new IDs are numbered in the order of the draw.
    nodes = ids.add([[account] for account in listing.friends])[0]
    lists.add_draw(nodes, listing.draw, listing.cost)
    if listing.degrees:
        status, records = np.full(len(nodes), PUBLIC, np.int8), np.full(len(nodes), lists.records)
        lists.add_profiles(nodes, status, _stated_degrees([listing], [len(nodes)]), records)


def _add_lists(
    lists: AdjacencyStore, ids: IdIndex, accounts: Sequence[str], listings: Sequence[Listing]
) -> None:
    public = [each if each.status == "public" else Listing() for each in listings]
    entries, lengths, named_before = ids.add([each.friends for each in public])
    nodes = _known(ids, accounts, named_before)
    marks = _NO_MARKS
    if any(each.hidden or each.capped or each.degrees for each in public):
        owners = np.repeat(np.arange(len(nodes)), lengths)
        marks, stated = _marks(ids, public, entries, owners), _stated_degrees(public, lengths)
        # A list shows that an account is public only if it states the account's degree.
        status = np.where(marks, marks, np.where(stated, PUBLIC, UNREAD)).astype(np.int8)
        lists.add_profiles(entries, status, stated, lists.records + 1 + owners)
    directions = _directions(accounts, public, lengths) if lists.directed else np.zeros(0, np.uint8)
    end = _simplify(nodes, lengths, entries, directions, marks)
    faults = {place: each.fault for place, each in enumerate(listings) if each.fault}
    lists.faults.update(faults.values())
    lists.skipped += sum(each.skipped for each in listings)
    lists.renamed += [int(nodes[place]) for place in faults if faults[place] == "renamed"]
    status = np.array([_CODES[each.status] for each in listings], np.int8)
    cost = np.array([each.cost for each in listings], np.int32)
    shortfalls = [-1 if each.shortfall is None else each.shortfall for each in public]
    stored = np.minimum(shortfalls, 2**31 - 1).astype(np.int32)
    lists.add(nodes, status, cost, lengths, entries[:end], directions[:end], stored)


def _known(ids: IdIndex, accounts: Sequence[str], below: Nodes | None = None) -> Nodes:
    """Return the nodes of `accounts`, or raise CheckpointError if one has not been named yet.

    If `below` is given, each account's node must also be less than its element there.
    """
    nodes = ids.find([accounts])
    unnamed = (nodes == UNKNOWN) | (nodes >= (len(ids) if below is None else below))
    if unnamed.any():
        name = accounts[int(unnamed.argmax())]
        raise CheckpointError(f"the list of {name!r} comes before any list that names it")
    return nodes


def _marks(
    ids: IdIndex, listings: Sequence[Listing], entries: Nodes, owners: NDArray[np.int64]
) -> NDArray[np.int8]:
    """Return, for each entry, HIDDEN or CAPPED if its own listing says so, or else 0.

    `owners` gives each entry's index in `listings`.
    """
    marks, pairs = np.zeros(len(entries), np.int8), owners << 32 | entries
    for mark, field in ((CAPPED, "capped"), (HIDDEN, "hidden")):
        marked = [getattr(each, field) for each in listings]
        if any(lengths := list(map(len, marked))):
            markers = np.repeat(np.arange(len(listings)), lengths)
            shown = np.sort(markers << 32 | ids.find(marked))
            marks[shown.take(np.searchsorted(shown, pairs), mode="clip") == pairs] = mark
    return marks


def _stated_degrees(listings: Sequence[Listing], lengths: Sequence[int] | Nodes) -> Nodes:
    """Return the stated degree of each entry of the listings, end to end, or 0 if it has none."""
    ends = np.cumsum(lengths).tolist()
    degrees = np.zeros(ends[-1], np.int32)
    for listing, start, end in zip(listings, [0, *ends], ends, strict=False):
        if listing.degrees:
            degrees[start:end] = np.minimum(listing.degrees, 2**31 - 1)
    return degrees


def _directions(
    accounts: Sequence[str], listings: Sequence[Listing], lengths: Nodes
) -> NDArray[np.uint8]:
    for account, listing, length in zip(accounts, listings, lengths.tolist(), strict=True):
        if len(listing.directions) != length:
            raise PlanError("directed", f"the list of {account!r} does not say who follows whom")
    return np.frombuffer(b"".join([each.directions for each in listings]), np.uint8).copy()


def _simplify(
    nodes: Nodes,
    lengths: Nodes,
    entries: Nodes,
    directions: NDArray[np.uint8],
    marks: NDArray[np.int8],
) -> int:
    """Sort each list in place, and drop its loops, its repeats and its entries with a mark.

    This rewrites `lengths`, `entries` and `directions`, and returns how many entries remain.
    """
    keys = (np.repeat(np.arange(len(nodes)), lengths) << 32 | entries) << 2
    if len(directions):
        keys |= directions & 3
    if len(marks):
        keys = keys[marks == 0]
    keys.sort()  # NumPy's sort is several times quicker than a kernel's.
    return _unpack(keys, nodes, lengths, entries, directions)


@kernel
def _unpack(
    keys: NDArray[np.int64],
    nodes: Nodes,
    lengths: Nodes,
    entries: Nodes,
    directions: NDArray[np.uint8],
) -> int:
    """Write `lengths`, `entries` and `directions` from sorted `keys`, and count the entries.

    From its high bits down, a key packs a place in `nodes`, an entry and the entry's direction.
    Loops are skipped, and repeats are merged into one entry with all of their directions.
    """
    lengths[:] = 0
    end, previous = 0, -1
    for key in keys:
        index, friend = key >> 34, key >> 2 & 0xFFFFFFFF
        if friend == nodes[index]:
            continue
        is_new, previous = key >> 2 != previous, key >> 2
        end += is_new
        lengths[index] += is_new
        entries[end - 1] = friend
        if len(directions):
            directions[end - 1] = key & 3 | (0 if is_new else directions[end - 1])
    return end
