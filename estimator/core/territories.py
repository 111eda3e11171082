"""Sorts the lists that have been read into territories: groups that hardly name the same accounts.

Each territory lies in one community of the network. Lists are joined by repeats, which are entries
that an earlier list has named too. Every group of lists merges with the larger one that it shares
the most repeats with, until each shares far fewer with the larger ones than is usual in the crawl.
"""

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Floats, Nodes, grown
from estimator.core import tuning
from estimator.core.known import Cut
from estimator.jit import kernel
from estimator.random import split_mix
from estimator.store.adjacency import AdjacencyArrays, AdjacencyStore

MOST_TERRITORIES = 16
_NOTABLE_SHARE = 0.05
_REPEATS_KEPT = 16  # So many of a list's repeats stand for all of them.

Labels = NDArray[np.int8]


class Territories:
    """The territories of the first `reads` lists, numbered from the largest.

    Accounts that are read later join the territory of most of their friends. With no lists, there
    is one territory.
    """

    def __init__(self, lists: AdjacencyStore, reads: int) -> None:
        self._lists, self._reads = lists, reads
        owners = lists.order[:reads]
        owners = self._owners = owners[lists.view.degree[owners] > 0]
        self._by_owner = _group(lists, owners) if len(owners) else np.zeros(0, np.int8)
        self.count = int(self._by_owner.max(initial=0)) + 1
        self.lists_read = np.bincount(self._by_owner, minlength=self.count)
        # By node: its territory plus one, or 0 until it is named.
        self._labels = np.zeros(len(lists.read_at) if self.count > 1 else 0, np.int8)
        if self.count > 1:
            _label(self._labels, lists.view, owners, self._by_owner + np.int8(1))
            self._labels[owners] = self._by_owner + 1

    @property
    def communities(self) -> int:
        """The number of territories that are more than a fragment."""
        return int(np.count_nonzero(self.lists_read >= _NOTABLE_SHARE * self.lists_read.sum()))

    def of(self, nodes: Nodes) -> Labels:
        """Return the territory of each node."""
        lists = self._lists
        if self.count == 1:
            return np.zeros(len(nodes), np.int8)
        self._labels = grown(self._labels, len(lists.read_at))
        if self._reads < lists.reads:
            owners, self._reads = lists.order[self._reads : lists.reads], lists.reads
            _label(self._labels, lists.view, owners, np.zeros(len(owners), np.int8))
        return np.maximum(self._labels[nodes] - 1, 0)

    def members(self, territory: int) -> Nodes:
        """Return the owners of a territory's lists."""
        members: Nodes = self._owners[self._by_owner == territory]
        return members

    def cuts(self, cut: Cut) -> Floats:
        """Count the core's exits that leave from each territory."""
        cuts = np.zeros(self.count)
        for sources, _ in cut.batches(self._lists.view) if self.count > 1 else ():
            cuts += np.bincount(self.of(sources), minlength=self.count)
        return cuts


def _group(lists: AdjacencyStore, owners: Nodes) -> Labels:
    """Merge the lists of `owners` into territories, and return the territory of each."""
    one, other, repeats = _repeats(lists.view, owners, lists.named)
    entries: Floats = lists.view.degree[owners].astype(np.float64)
    usual = repeats.sum() / entries.sum()
    new_entries = entries - np.bincount(one, repeats, len(owners))
    group = np.arange(len(owners))
    while True:
        count, rank = len(entries), np.argsort(np.argsort(entries, kind="stable"))
        is_smaller = rank[one] < rank[other]
        pairs = np.where(is_smaller, one, other).astype(np.int64) * count + np.where(
            is_smaller, other, one
        )
        pairs, place = np.unique(pairs, return_inverse=True)
        smaller, larger = np.divmod(pairs, count)
        repeats = np.bincount(place, repeats).astype(np.float64)
        shared = np.bincount(smaller, repeats, count)
        joining = shared >= np.maximum(tuning.APART * usual * entries, 1)
        if not joining.any():  # What is left is apart, but some of it is too small to judge.
            joining = (shared > 0) & (np.bincount(group, new_entries) < tuning.SMALLEST_TERRITORY)
        if not joining.any():
            break
        order = np.lexsort((repeats, smaller))
        best = order[np.diff(smaller[order], append=-1) != 0]
        merged = _merge(count, *(each[best[joining[smaller[best]]]] for each in (smaller, larger)))
        group, entries = merged[group], np.bincount(merged, entries).astype(np.float64)
        crossing = merged[smaller] != merged[larger]
        one, other, repeats = merged[smaller[crossing]], merged[larger[crossing]], repeats[crossing]
    from_largest = count - 1 - rank
    labels: Labels = np.where(from_largest < MOST_TERRITORIES, from_largest, 0).astype(np.int8)[
        group
    ]
    return labels


def _merge(
    count: int, joining: NDArray[np.int64], partners: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Return new numbers for `count` groups, once each of `joining` has merged with its partner."""
    roots = np.arange(count)
    roots[joining] = partners
    while (roots[roots] != roots).any():
        roots = roots[roots]
    return np.unique(roots, return_inverse=True)[1]


@kernel
def _repeats(lists: AdjacencyArrays, owners: Nodes, named: int) -> tuple[Nodes, Nodes, Floats]:
    """Return pairs of places in `owners`, and how many repeats each pair stands for.

    A repeat joins its list to a random earlier one that had the same account as an entry or as its
    owner. If it chose the latest one, the early and the late lists of one community would seem
    apart.
    """
    lister = np.zeros(named, np.int32)  # By node: the place of that list, plus one.
    listers = np.zeros(named, np.uint8)
    later = np.zeros(_REPEATS_KEPT * len(owners), np.int32)
    earlier, repeats = np.zeros(len(later), np.int32), np.zeros(len(later))
    pairs = 0
    for place in range(len(owners)):
        owner = owners[place]
        friends = lists.entries[lists.offset[owner] : lists.offset[owner] + lists.degree[owner]]
        total = seen = 0
        for friend in friends:
            total += lister[friend] > 0
        kept = min(total, _REPEATS_KEPT)
        for friend in friends:
            if lister[friend]:
                seen += 1
                if seen * kept // total > (seen - 1) * kept // total:
                    later[pairs], earlier[pairs] = place, lister[friend] - 1
                    repeats[pairs] = total / kept
                    pairs += 1
            listers[friend] += listers[friend] < 255
            if split_mix(np.uint64(place << 32 | friend))[1] * listers[friend] < 1:
                lister[friend] = place + 1
        if listers[owner] < 2:  # This joins a walk's next list to this one.
            lister[owner], listers[owner] = place + 1, 1
    return later[:pairs], earlier[:pairs], repeats[:pairs]


@kernel
def _label(labels: Labels, lists: AdjacencyArrays, owners: Nodes, given: Labels) -> None:
    """Write to `labels` the territories of the `owners`' entries, each plus one.

    An owner whose `given` label is 0 first joins the territory of most of its friends, and then
    labels only the entries that have none.
    """
    votes = np.zeros(MOST_TERRITORIES + 1, np.int64)
    for place in range(len(owners)):
        owner, own = owners[place], given[place]
        friends = lists.entries[lists.offset[owner] : lists.offset[owner] + lists.degree[owner]]
        if not own:
            own = max(labels[owner], np.int8(1))
            votes[:] = 0
            for friend in friends:
                votes[labels[friend]] += 1
            for label in range(1, len(votes)):
                if votes[label] > votes[own]:
                    own = np.int8(label)
            labels[owner] = own
        for friend in friends:
            if given[place] or not labels[friend]:
                labels[friend] = own
