"""Works out what reading each account of a follow network costs, and what it reveals.

This retraces `crawler.sources.reading.reader` for all accounts at once, with lists in order of
node, as the mock network serves them. Arrays of shape (2, nodes) hold following, then followers.

A read opens by learning the lengths of the account's two lists. For mutual follows it then reads
the shorter list. Each account in that is an open pair until it is settled: by a page of the longer
list, by its own list if that is known, or by a pair test, which asks the service about given pairs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from crawler.adapters import Adapter, CallCosts, batches, calls_to_confirm, testing_wins
from crawler.sources import is_mutual
from estimator import FOLLOWED_BY, FOLLOWS, Graph, SimulatedService

Flags = NDArray[np.bool_]
Numbers = NDArray[np.int64]


@dataclass(frozen=True)
class _Opening:
    """Holds the state of each read once the lengths of the account's lists are known."""

    calls: Numbers
    """The calls that count towards the read's cost so far."""
    asks_profile: Flags
    """Whether the read needs the account's profile, which a list or a look-up may have given."""
    capped: Flags
    sizes: Numbers
    """The lengths as the reader then believes them."""
    pages_read: int
    """The pages of each of the two lists that have been read by then."""


@dataclass(frozen=True)
class _OpenPairs:
    """Holds the accounts in each node's shorter list that have yet to be found in its longer.

    Those of node i are `accounts[offsets[i] : offsets[i + 1]]`.
    """

    offsets: Numbers
    accounts: Numbers
    pages: Numbers
    """The further pages of the longer list that it takes to find each; past the end if absent."""
    pages_left: Numbers
    pages_expected: Numbers
    """The pages left in the longer list, going by its count. A filtered list may end sooner."""


@dataclass(frozen=True)
class _Calls:
    """Gives the calls really sent for an account: its cost, less what known lists spare."""

    certain: Numbers
    asks_profile: Flags
    open_pairs: _OpenPairs | None
    pair_test_size: int

    def __call__(self, node: int, held: Flags, profiled: Flags) -> int:
        calls = int(self.certain[node]) + bool(self.asks_profile[node] and not profiled[node])
        if self.open_pairs is None or not (pages_left := int(self.open_pairs.pages_left[node])):
            return calls
        span = slice(self.open_pairs.offsets[node], self.open_pairs.offsets[node + 1])
        pages = self.open_pairs.pages[span][~held[self.open_pairs.accounts[span]]]
        unconfirmed, size = len(pages), self.pair_test_size
        expected = int(self.open_pairs.pages_expected[node])
        for read, found in enumerate(
            np.bincount(pages, minlength=pages_left)[:pages_left].tolist()
        ):
            if testing_wins(unconfirmed, expected - read, size):
                return calls + read + batches(unconfirmed, size or 1)
            unconfirmed -= found
        return calls + pages_left


def follow_network(
    names: Sequence[str],
    arcs: Numbers,
    hidden: Flags,
    adapter: Adapter,
    call_costs: CallCosts,
    directed: bool = False,
    ignored: Flags | None = None,
) -> tuple[Graph, SimulatedService]:
    """Return the lists that a follow service would give, as a graph, and its simulated costs.

    The `ignored` accounts fill pages like any other, but are dropped from them when read.
    """
    count, mutual = len(names), is_mutual(adapter)
    # An entry of a list is the key owner * count + account.
    entries = [np.sort(arcs[:, way] * count + arcs[:, 1 - way]) for way in (0, 1)]
    lengths = np.stack([np.bincount(arcs[:, way], minlength=count) for way in (0, 1)])
    unlisted = hidden if call_costs.filters_pages else np.zeros(count, np.bool_)
    dropped = unlisted if ignored is None else unlisted | ignored
    merged = np.sort(np.concatenate(entries))
    friends = merged[(np.diff(merged, prepend=-1) == 0) == mutual]
    friends = friends[~dropped[friends % count]]
    offsets = np.searchsorted(friends, np.arange(count + 1) * count).astype(np.int64)
    directions = None
    if directed:
        follows, followed = (np.isin(friends, each, assume_unique=True) for each in entries)
        directions = (FOLLOWS * follows | FOLLOWED_BY * followed).astype(np.uint8)
    graph = Graph(names, offsets, (friends % count).astype(np.int32), directions)

    expected = _pages(lengths, call_costs)
    opening = _open(lengths, expected, adapter.max_degree, call_costs, mutual)
    is_read = ~hidden & ~opening.capped
    # The real share is unpublished. As in the mock, every other hidden account is filtered out.
    is_gone = unlisted & (np.arange(count) % 2 == 1)
    cuts = [_cut(entries[way], lengths[way], is_gone, is_read, call_costs) for way in (0, 1)]
    pages = np.stack([each for each, _ in cuts]) if call_costs.filters_pages else expected
    unread = np.where(is_read, pages - opening.pages_read, 0)
    open_pairs, price = None, np.zeros(count, np.int64)
    if mutual:
        shorter = (opening.sizes[1] < opening.sizes[0]).astype(np.int64)
        base, other = unread[shorter, np.arange(count)], unread[1 - shorter, np.arange(count)]
        certain = opening.calls + base
        ahead = np.where(is_read, expected[1 - shorter, np.arange(count)] - opening.pages_read, 0)
        page_of = [each - opening.pages_read for _, each in cuts]
        open_pairs = _open_pairs(entries, page_of, shorter, other, ahead, dropped)
        pairs = zip(np.diff(open_pairs.offsets).tolist(), ahead.tolist(), strict=True)
        price = np.array([calls_to_confirm(*pair, call_costs.pair_test_size) for pair in pairs])
    else:
        certain = opening.calls + unread.sum(axis=0)
    has_counts = call_costs.counts != "if_long"
    # Without counts or mutual follows, it takes two empty lists to tell that an account is hidden.
    certain[hidden] = 1 if mutual or has_counts else 2
    cost = (certain + price).astype(np.int32)
    asks_profile = opening.asks_profile if has_counts else opening.asks_profile & ~hidden
    # The cost includes the call for the profile, but a draw may have made that call needless.
    if call_costs.counts != "listed":
        certain -= asks_profile
    marked = hidden | opening.capped
    bound = lengths.min(axis=0) if mutual else lengths.sum(axis=0)
    return graph, SimulatedService(
        hidden=hidden,
        capped=~hidden & (opening.capped | (graph.degrees > adapter.max_degree)),
        cost=cost,
        revealed=marked if has_counts else None,
        degrees=np.where(marked, 0, bound).astype(np.int32) if has_counts else None,
        lists_show_profiles=call_costs.counts == "listed",
        lookup_size=call_costs.lookup_size,
        calls=_Calls(certain, asks_profile, open_pairs, call_costs.pair_test_size),
    )


def _pages(lengths: Numbers, call_costs: CallCosts) -> Numbers:
    size = call_costs.page_size or 1
    return (
        lengths // size + 1 if call_costs.ends_on_short_page else np.maximum(-(-lengths // size), 1)
    )


def _cut(
    entries: Numbers, lengths: Numbers, is_gone: Flags, is_read: Flags, call_costs: CallCosts
) -> tuple[Numbers, Numbers]:
    """Page through the lists of one direction, all at once.

    Returns the pages of each list that is read, and the page of each of their entries, from 0.
    """
    size, ends = call_costs.page_size or 1, np.cumsum(lengths)
    shown_before = np.concatenate([[0], np.cumsum(~is_gone[entries % len(lengths)])])
    pages, opens_page = np.zeros_like(lengths), np.zeros(len(entries) + 1, np.int64)
    going = np.flatnonzero(is_read)
    at = (ends - lengths)[going]
    while len(going):
        pages[going] += 1
        opens_page[at] = 1
        start = at
        for _ in range(call_costs.cuts_a_page):
            shown = shown_before[at] - shown_before[start]
            at = np.where(2 * shown < size, np.minimum(at + size - shown, ends[going]), at)
        going, at = going[at < ends[going]], at[at < ends[going]]
    opened = np.cumsum(opens_page)
    return pages, opened[:-1] - np.repeat(opened[ends - lengths], lengths)


def _open(
    lengths: Numbers, pages: Numbers, max_degree: int, call_costs: CallCosts, mutual: bool
) -> _Opening:
    """Work out how each read opens, which depends on when the service gives an account's counts."""
    over = lengths > max_degree
    capped, goes_on = over[0] | over[1], pages > 1
    if call_costs.counts == "first":
        return _Opening(np.ones_like(pages[0]), np.ones_like(capped), capped, lengths, 0)
    if call_costs.counts == "listed":
        needs_counts = goes_on if mutual else goes_on | (lengths == 0)
        asks_profile = (needs_counts[0] | needs_counts[1]) & ~capped
        return _Opening(np.where(capped, 1, 2), asks_profile, capped, lengths, 1)
    # A first page links to the last. Only a length that may lie on either side of max_degree is
    # worth a call for the profile, which gives both counts.
    size = call_costs.page_size or 1
    least = np.where(goes_on, (pages - 1) * size + 1, lengths)
    unclear = goes_on & (least <= max_degree) & (max_degree < pages * size)
    stops_early = np.where(unclear[0], capped, over[0])
    asks_profile = unclear[0] | (unclear[1] & ~stops_early)
    calls = np.where(stops_early, 1, 2) + asks_profile
    return _Opening(calls, asks_profile, capped, np.where(unclear, lengths, least), 1)


def _open_pairs(
    entries: list[Numbers],
    page_of: list[Numbers],
    shorter: Numbers,
    pages_left: Numbers,
    pages_expected: Numbers,
    unlisted: Flags,
) -> _OpenPairs:
    count = len(shorter)
    keys, pages = [], []
    for way in (0, 1):
        own, other = entries[way], entries[1 - way]
        owners = own // count
        own = own[(shorter[owners] == way) & (pages_left[owners] > 0) & ~unlisted[own % count]]
        at = np.minimum(np.searchsorted(other, own), len(other) - 1)
        page = np.where(other[at] == own, page_of[1 - way][at], pages_left[own // count])
        keys.append(own[page >= 0])
        pages.append(page[page >= 0])
    key = np.concatenate(keys)
    order = np.argsort(key, kind="stable")
    offsets = np.searchsorted(key[order], np.arange(count + 1) * count)
    return _OpenPairs(
        offsets, key[order] % count, np.concatenate(pages)[order], pages_left, pages_expected
    )
