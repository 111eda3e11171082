"""The known graph, which holds every edge with an end in the core, and the cut around the core."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from estimator._lists import PUBLIC, Lists, lists_node
from estimator._method import Flags, Nodes


class Snapshot(NamedTuple):
    """All that a round's graphs are built from, besides the lists."""

    reads: int  # the lists read when the round began
    left_out: Nodes  # those of them that are not in the core
    hidden_share: float
    seed: int

    def absent(self, lists: Lists, count: int) -> Flags:
        """Of the first `count` nodes: those known to be left out, and a share of the unread."""
        absent: Flags = np.random.default_rng(self.seed).random(count) < self.hidden_share
        read = lists.order[: self.reads]
        absent[read] = lists.view.status[read] != PUBLIC
        return absent


class KnownGraph(NamedTuple):
    """Adjacency without the absent nodes. Those named after it was built have no edge in it."""

    offsets: NDArray[np.int64]
    neighbours: Nodes


class Cut(NamedTuple):
    """The entries by which a tour may leave the core, in rows by core node."""

    in_core: Flags
    offsets: NDArray[np.int64]
    sources: Nodes
    targets: Nodes
    by_links: NDArray[np.int64]  # ordered by the target's links, to stratify the draws


def build_graphs(lists: Lists, snapshot: Snapshot) -> tuple[KnownGraph, Cut]:
    read = np.zeros(lists.named, np.bool_)
    read[lists.order[: snapshot.reads]] = True
    in_core = read.copy()
    in_core[snapshot.left_out] = False
    # Most networks have no one-sided entries, and looking for them would take most of the time.
    doubted = read if lists.one_sided else read & (lists.view.status[: lists.named] != PUBLIC)
    owners, friends = _core_entries(*lists.view[1:], np.flatnonzero(in_core), doubted)

    leaving = ~in_core[friends]
    sources, targets = owners[leaving], friends[leaving]
    links = np.bincount(targets, minlength=lists.named)
    by_links = np.argsort(np.minimum(links[targets], 255).astype(np.uint8), kind="stable")
    exits = np.bincount(sources, minlength=lists.named)
    cut = Cut(in_core, _offsets(exits), sources, targets, by_links)

    present = ~snapshot.absent(lists, lists.named)
    owners, friends = owners[present[friends]], friends[present[friends]]
    offsets = _offsets(links * present + np.bincount(owners, minlength=lists.named))
    return KnownGraph(offsets, _fill(offsets, owners, friends, in_core)), cut


def _offsets(degrees: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.concatenate([[0], np.cumsum(degrees)])


@njit(cache=True, nogil=True)
def _core_entries(
    offset: NDArray[np.int64],
    degree: Nodes,
    entries: Nodes,
    core: NDArray[np.int64],
    doubted: Flags,
) -> tuple[Nodes, Nodes]:
    """The core's entries, less the `doubted` nodes that do not list back."""
    listed = 0
    for node in core:
        listed += degree[node]
    owners = np.zeros(listed, np.int32)
    friends = np.zeros(listed, np.int32)
    end = 0
    for node in core:
        for position in range(offset[node], offset[node] + degree[node]):
            friend = entries[position]
            if not doubted[friend] or lists_node(offset, degree, entries, friend, node):
                owners[end], friends[end] = node, friend
                end += 1
    return owners[:end], friends[:end]


@njit(cache=True, nogil=True)
def _fill(offsets: NDArray[np.int64], owners: Nodes, friends: Nodes, in_core: Flags) -> Nodes:
    neighbours = np.zeros(offsets[-1], np.int32)
    end = offsets.copy()
    for index in range(len(owners)):
        owner, friend = owners[index], friends[index]
        neighbours[end[owner]] = friend
        end[owner] += 1
        if not in_core[friend]:
            neighbours[end[friend]] = owner
            end[friend] += 1
    return neighbours
