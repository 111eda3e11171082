"""The known graph: every edge with an end in the core."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from estimator._lists import Lists, lists_node
from estimator._method import Nodes

Flags = NDArray[np.bool_]


class KnownGraph(NamedTuple):
    """Sorted adjacency over the nodes named when it was built; later ones have no edge in it.

    The cut's edges are in order of how many links their outer end has, so that draws spread
    evenly over that order are stratified.
    """

    in_core: Flags
    offsets: NDArray[np.int64]
    neighbours: Nodes
    cut_from: Nodes
    cut_to: Nodes
    exits: Nodes  # by core node: its edges in the cut


def known_graph(lists: Lists, core: Nodes, reads: int) -> KnownGraph:
    """As it stood after `reads` lists. Of two read nodes, each must list the other."""
    in_core = np.zeros(lists.named, np.bool_)
    in_core[core] = True
    read = np.zeros(lists.named, np.bool_)
    read[lists.order[:reads]] = True
    owners, friends = _core_entries(*lists.view[1:], np.sort(core), read)
    leaving = ~in_core[friends]
    cut_from, cut_to = owners[leaving], friends[leaving]
    links = np.bincount(cut_to, minlength=lists.named)
    degrees = links + np.bincount(owners, minlength=lists.named)
    offsets = np.concatenate([[0], np.cumsum(degrees)])
    neighbours = _fill(offsets, owners, friends, in_core)
    order = np.argsort(np.minimum(links[cut_to], 255).astype(np.uint8), kind="stable")
    exits = np.bincount(cut_from, minlength=lists.named).astype(np.int32)
    return KnownGraph(in_core, offsets, neighbours, cut_from[order], cut_to[order], exits)


@njit(cache=True, nogil=True)
def _core_entries(
    offset: NDArray[np.int64], degree: Nodes, entries: Nodes, core: Nodes, read: Flags
) -> tuple[Nodes, Nodes]:
    listed = 0
    for node in core:
        listed += degree[node]
    owners = np.zeros(listed, np.int32)
    friends = np.zeros(listed, np.int32)
    end = 0
    for node in core:
        for position in range(offset[node], offset[node] + degree[node]):
            friend = entries[position]
            if not read[friend] or lists_node(offset, degree, entries, friend, node):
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
