"""The known graph, which holds every edge with an end in the core, and the cut around the core.

A long crawl names about as many nodes as it has entries, so both are built in place, with a byte or
a number for each node and no temporary array of entries.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Flags, Floats, Nodes
from estimator.core.hidden_model import HiddenModel, is_dropped
from estimator.jit import kernel
from estimator.store.adjacency import (
    AdjacencyArrays,
    AdjacencyStore,
    Offsets,
    lists_node,
    offset_type,
)

_MOST_LINKS = 255
_BLOCK_ENTRIES = 4096
_BLOCKS_TOGETHER = 32
# A node's roles are bits. It is tested once its list shows which links to it are one-sided.
_PRESENT, _IN_CORE, _TESTED = 1, 2, 4


class RoundStart(NamedTuple):
    """The state of the crawl when a round began, from which its graphs can be built again."""

    records: int  # the replies that had come when the round began
    reads: int  # the lists among them
    left_out: Nodes  # those lists' nodes that are not in the core
    seed: int


class KnownGraph(NamedTuple):
    """The known graph as adjacency arrays. Nodes that were named after it was built have no row."""

    offsets: Offsets
    neighbours: Nodes

    def degrees(self, nodes: NDArray[np.integer]) -> Offsets:
        degrees: Offsets = self.offsets[nodes + 1] - self.offsets[nodes]
        return degrees


class Cut(NamedTuple):
    """The exits, which are the entries of the core's lists that lead to outside nodes.

    Exits are ranked by their target's number of links to the core, then by source, then by target.
    Evenly spaced ranks therefore give a stratified sample of them.
    """

    in_core: Flags
    core: Nodes
    links: NDArray[np.uint8]  # by entry of the lists: its target's exits, or 0 if it is no exit
    blocks: Nodes  # block b is `core[blocks[b] : blocks[b + 1]]`
    # Cell links * (number of blocks) + block has the first such exit's rank. The last is the total.
    ranks: Offsets

    def batches(self, lists: AdjacencyArrays) -> Iterator[tuple[Nodes, Nodes]]:
        """Yield the sources and targets of all exits. One source's exits are never split."""
        for sources in np.split(self.core, self.blocks[_BLOCKS_TOGETHER:-1:_BLOCKS_TOGETHER]):
            yield _exits_from(self, lists, sources)


def build_cut(lists: AdjacencyStore, round_start: RoundStart, possible: Flags) -> Cut:
    """Find a round's core and its exits. `possible` marks the nodes that may be public."""
    core = np.setdiff1d(lists.order[: round_start.reads], round_start.left_out).astype(np.int32)
    in_core = np.zeros(len(possible), np.bool_)
    in_core[core] = True
    block_of = (np.cumsum(lists.view.degree[core]) - lists.view.degree[core]) // _BLOCK_ENTRIES
    blocks = np.append(np.flatnonzero(np.diff(block_of, prepend=-1)), len(core)).astype(np.int32)
    ranks = np.zeros((_MOST_LINKS + 1) * (len(blocks) - 1) + 1, offset_type(lists.entry_count))
    cut = Cut(in_core, core, np.zeros(lists.entry_count, np.uint8), blocks, ranks)
    _mark_exits(cut, lists.view, _roles(lists, round_start, core, possible))
    return cut


def build_known(
    lists: AdjacencyStore, round_start: RoundStart, core: Nodes, model: HiddenModel, present: Flags
) -> KnownGraph:
    """Build the known graph of the `present` nodes, without the entries guessed to be one-sided."""
    offsets = np.zeros(len(present) + 1, offset_type(2 * lists.entry_count))
    roles = _roles(lists, round_start, core, present)
    neighbours = _fill(offsets, lists.view, core, roles, model.one_sided(core), model.seed)
    return KnownGraph(offsets, neighbours)


def _roles(
    lists: AdjacencyStore, round_start: RoundStart, core: Nodes, present: Flags
) -> NDArray[np.uint8]:
    roles = present.astype(np.uint8)
    roles[core] |= _IN_CORE
    # Most networks have no one-sided entries, and looking for them would take most of the time.
    if lists.one_sided:
        roles[lists.order[: round_start.reads]] |= _TESTED
    return roles


@kernel
def exits_of(cut: Cut, lists: AdjacencyArrays, source: int) -> Nodes:
    """Return the targets of a core node's exits."""
    own = slice(lists.offset[source], lists.offset[source] + lists.degree[source])
    friends, links = lists.entries[own], cut.links[own]
    targets, count = np.empty(len(friends), np.int32), 0
    for place in range(len(links)):
        targets[count] = friends[place]
        count += links[place] > 0
    return targets[:count]


@kernel
def exit_at(cut: Cut, lists: AdjacencyArrays, fraction: float) -> tuple[np.int32, np.int32]:
    """Return the source and the target of the exit that lies at `fraction` of the ranking."""
    rank = int(fraction * cut.ranks[-1])
    # A binary search for the rank's cell. `np.searchsorted` would take half a second to compile.
    cell, beyond = 0, len(cut.ranks)
    while beyond - cell > 1:
        middle = (cell + beyond) // 2
        if cut.ranks[middle] <= rank:
            cell = middle
        else:
            beyond = middle
    links, block = divmod(cell, len(cut.blocks) - 1)
    to_skip = rank - cut.ranks[cell]
    for source in cut.core[cut.blocks[block] :]:
        for position in range(lists.offset[source], lists.offset[source] + lists.degree[source]):
            to_skip -= cut.links[position] == links
            if to_skip < 0:
                return source, lists.entries[position]
    raise IndexError("the cut has no such exit")


@kernel
def _exits_from(cut: Cut, lists: AdjacencyArrays, owners: Nodes) -> tuple[Nodes, Nodes]:
    """Return the sources and the targets of all exits from the core nodes `owners`."""
    listed = count = 0
    for source in owners:
        listed += lists.degree[source]
    sources, targets = np.empty(listed, np.int32), np.empty(listed, np.int32)
    for source in owners:
        for target in exits_of(cut, lists, source):
            sources[count], targets[count] = source, target
            count += 1
    return sources[:count], targets[:count]


@kernel
def _mark_exits(cut: Cut, lists: AdjacencyArrays, roles: NDArray[np.uint8]) -> None:
    """Write `cut.links` and `cut.ranks`, which come as zeros."""
    _, offset, degree, entries = lists
    _, core, links, blocks, ranks = cut
    by_target = np.zeros(len(roles), np.uint8)
    for node in core:
        for position in range(offset[node], offset[node] + degree[node]):
            friend = entries[position]
            if roles[friend] == _PRESENT or (
                roles[friend] == _PRESENT | _TESTED
                and lists_node(offset, degree, entries, friend, node)
            ):
                links[position] = 1
                by_target[friend] += by_target[friend] < _MOST_LINKS
    for block in range(len(blocks) - 1):
        for node in core[blocks[block] : blocks[block + 1]]:
            for position in range(offset[node], offset[node] + degree[node]):
                if links[position]:
                    links[position] = by_target[entries[position]]
                    ranks[links[position] * (len(blocks) - 1) + block + 1] += 1
    for cell in range(1, len(ranks)):
        ranks[cell] += ranks[cell - 1]


@kernel
def _fill(
    offsets: Offsets,
    lists: AdjacencyArrays,
    core: Nodes,
    roles: NDArray[np.uint8],
    one_sided: Floats,
    seed: np.uint64,
) -> Nodes:
    """Return the known graph's neighbours, and write its `offsets`, which come as zeros.

    Each entry that is taken for an edge is stored, and so is its reverse if the friend is outside
    the core. `one_sided` has a rate for each node of `core`. One pass counts the rows' lengths, and
    another fills the rows from their ends, which leaves them sorted.
    """
    _, offset, degree, entries = lists
    neighbours = np.empty(0, np.int32)
    for filling in range(2):
        for index in range(len(core) - 1, -1, -1):
            node = core[index]
            if not roles[node] & _PRESENT:
                continue
            for position in range(offset[node] + degree[node] - 1, offset[node] - 1, -1):
                friend = entries[position]
                if not roles[friend] & _PRESENT:
                    continue
                if roles[friend] & _TESTED:
                    if not lists_node(offset, degree, entries, friend, node):
                        continue
                elif is_dropped(seed, node, friend, one_sided[index]):
                    continue
                is_outside = not roles[friend] & _IN_CORE
                if not filling:
                    offsets[node] += 1
                    offsets[friend] += is_outside
                    continue
                offsets[node] -= 1
                neighbours[offsets[node]] = friend
                if is_outside:
                    offsets[friend] -= 1
                    neighbours[offsets[friend]] = node
        if not filling:
            for row in range(1, len(offsets)):
                offsets[row] += offsets[row - 1]
            neighbours = np.empty(offsets[-1], np.int32)
    return neighbours
