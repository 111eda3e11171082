"""Store the neighbour lists read so far, in flat arrays that kernels can use.

Accounts get node numbers in the order in which they are first named, so the crawl's starts come
first. A node is UNREAD until its list proves PUBLIC, HIDDEN (the service does not give it) or
CAPPED (it is too long, or cannot be read to the end).

Lists are sorted, hold no repeats and no loops, and never change. An entry is one friend in one
list. Lists keep their entries for hidden accounts and for friends who do not list back, so an edge
of the public graph needs both lists to agree. A pair of public lists that disagree is one-sided.

A reply may also give the profiles of accounts whose lists have not been read. An account that its
profile shows to be hidden or capped takes that status at once, and the list that came with the
profile is stored without that account.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Flags, Nodes, grown
from estimator.jit import kernel
from estimator.listing import Draw
from estimator.store.draw_log import DrawLog

UNREAD, PUBLIC, HIDDEN, CAPPED = 0, 1, 2, 3

_FRONTIER_SHOWN = 1024  # the most unread nodes that `AdjacencyStore.component` returns

Offsets = NDArray[np.signedinteger[Any]]


class AdjacencyArrays(NamedTuple):
    """Node v lists `entries[offset[v] : offset[v] + degree[v]]`.

    While a node is unread its degree is 0, and its offset holds `AdjacencyStore.times_listed`
    instead. The arrays may be longer than the number of nodes, and are replaced as they grow.
    """

    status: NDArray[np.int8]
    offset: Offsets
    degree: NDArray[np.int32]
    entries: Nodes


def offset_type(entries: int) -> type[np.signedinteger[Any]]:
    return np.int32 if entries < 2**31 else np.int64


@dataclass(frozen=True)
class ByRecord:
    """This gives a number for each read node, when indexed by an array of nodes.

    Few of the named nodes are ever read, so `values` saves memory by being indexed by record.
    `read_at` gives each node's record.
    """

    values: Nodes
    read_at: Nodes

    def __getitem__(self, nodes: NDArray[np.integer]) -> Nodes:
        values: Nodes = self.values[self.read_at[nodes]]
        return values


class AdjacencyStore:
    """This append-only store holds a crawl's lists, profiles and draws of random accounts.

    A record is one reply: a list, a look-up or a draw. Records are numbered from 1. `named` counts
    the nodes, and `order[:reads]` holds the read ones, oldest first.

    Only a store of the `whole_network` takes draws, and it may have no starts.

    In a `directed` store, `directions` runs parallel to `view.entries`: FOLLOWS if the list's owner
    follows the entry, FOLLOWED_BY if the entry follows the owner, or both. Otherwise it is empty.
    """

    def __init__(
        self, starts: int = 1, directed: bool = False, whole_network: bool = False
    ) -> None:
        self.view = AdjacencyArrays(
            np.zeros(64, np.int8),
            np.zeros(64, np.int32),
            np.zeros(64, np.int32),
            np.zeros(64, np.int32),
        )
        self.directed, self.whole_network = directed, whole_network
        self.directions = np.zeros(64 if directed else 0, np.uint8)
        self.order = np.zeros(64, np.int32)
        self.read_at = np.zeros(64, np.int32)  # by node: the record that holds its list, or 0
        self.profile_status = np.zeros(64, np.int8)  # by node: the status that its profile suggests
        self.profiled_at = np.zeros(64, np.int32)  # by node: the record that first gave its profile
        self.profile_order = np.zeros(64, np.int32)  # the profiled nodes, oldest first
        self.stated_degree = np.zeros(64, np.int32)  # by node: its degree's stated bound, or 0
        self.lookups: dict[int, Nodes] = {}  # by record: the nodes that the look-up asked about
        self.draws = DrawLog()
        self.faults: Counter[str] = Counter()  # the lists left out for each `Fault`
        self.skipped = 0  # the entries of lists that had no usable ID
        self.short_lists = 0  # the lists that ended well short of their stated length
        self.renamed: list[int] = []  # the nodes that were left out as old names
        self.starts = self.named = starts
        self.reads = 0
        self.misses = 0  # the reads of drawn IDs that proved to name nobody with a list of friends
        self._missing = 0  # the misses with the status HIDDEN, which are not hidden accounts
        self.profile_count = 0
        self.calls = 0
        self.entry_count = 0
        self.one_sided = 0  # the pairs of public accounts in which only one lists the other
        self.marked = 0  # the accounts that profiles have shown to be hidden or capped
        self._cost_by_record = np.zeros(64, np.int32)
        self._unreturned_by_record = np.zeros(64, np.int32)
        self._shortfall_by_record = np.zeros(64, np.int32)
        self._listed_by_record = np.zeros(64, np.bool_)
        self._by_status = np.zeros(4, np.int64)  # the nodes of each status except UNREAD

    @property
    def records(self) -> int:
        return self.reads + len(self.lookups) + len(self.draws.records)

    @property
    def times_listed(self) -> Offsets:
        """Return, by node, how many lists name it. This is valid only for unread nodes."""
        return self.view.offset

    @property
    def cost(self) -> ByRecord:
        """Return, by read node, the API calls that its list took."""
        return ByRecord(self._cost_by_record, self.read_at)

    @property
    def unreturned_links(self) -> ByRecord:
        """Return, by public node, how many accounts list it without being listed back."""
        return ByRecord(self._unreturned_by_record, self.read_at)

    @property
    def shortfalls(self) -> ByRecord:
        """Return, by read node, its list's `Listing.shortfall`, with -1 for None."""
        return ByRecord(self._shortfall_by_record, self.read_at)

    def friends(self, node: int) -> Nodes:
        """Return a node's list, in ascending order. It is empty until it has been read."""
        view = self.view
        return view.entries[view.offset[node] :][: view.degree[node]]

    def was_listed(self, nodes: NDArray[np.integer]) -> Flags:
        """Say whether each node was a start or in a list when it was read, and so surely exists."""
        listed: Flags = self._listed_by_record[self.read_at[nodes]]
        return listed

    @property
    def nbytes(self) -> int:
        """Count the bytes in use. Parts of arrays that were never written take no memory."""
        by_node = [*self.view[:3], self.read_at]
        if self.profile_count:
            by_node += [self.profile_status, self.profiled_at, self.stated_degree]
        return (
            self.named * sum(array.itemsize for array in by_node)
            + self.entry_count * (self.view.entries.itemsize + self.directed)
            + (4 * self.records + 2 * self.profile_count) * self.order.itemsize
        )

    @property
    def hidden(self) -> int:
        return int(self._by_status[HIDDEN]) - self._missing

    @property
    def met(self) -> int:
        """The number of accounts among which the hidden and the capped ones were found."""
        return self.named if self.marked else self.reads - self.misses

    @property
    def capped(self) -> int:
        return int(self._by_status[CAPPED])

    @property
    def unread(self) -> int:
        """Count the named accounts that are not yet known to be public, hidden or capped."""
        return self.named - int(self._by_status[PUBLIC:].sum())

    def add(
        self,
        nodes: Nodes,
        status: NDArray[np.int8],
        cost: Nodes,
        degree: Nodes,
        entries: Nodes,
        directions: NDArray[np.uint8] | None = None,
        shortfalls: Nodes | int = -1,
    ) -> None:
        """Store the lists of unread `nodes`, given end to end in `entries`, in any order.

        A directed store needs the `directions` of the entries, and any other ignores them.
        """
        if self.directed:
            self._add_directions(degree, entries, directions)
        self._name(entries)
        room = self.entry_count + len(entries)
        self.reserve(self.named, room)
        self._count_statuses(nodes, status)
        self._count_misses(nodes, status, degree)
        self.order = grown(self.order, self.reads + len(nodes))
        self.read_at[nodes] = self.records + 1 + np.arange(len(nodes))
        self._unreturned_by_record = grown(
            self._unreturned_by_record, self.records + 1 + len(nodes)
        )
        store = *self.view, self.read_at, self._unreturned_by_record
        entries = _sorted_lists(degree, entries)
        self.one_sided += _append(*store, self.entry_count, nodes, status, degree, entries)
        self.order[self.reads : self.reads + len(nodes)] = nodes
        if self.lookups:  # A degree that was looked up spares the call that would ask for it.
            cost = np.maximum(cost - (self.stated_degree[nodes] > 0), 1).astype(np.int32)
        self._cost_by_record = grown(self._cost_by_record, self.records + 1 + len(nodes))
        self._cost_by_record[self.records + 1 :][: len(nodes)] = cost
        self._shortfall_by_record = grown(self._shortfall_by_record, self.records + 1 + len(nodes))
        self._shortfall_by_record[self.records + 1 :][: len(nodes)] = shortfalls
        self.short_lists += int(np.count_nonzero(shortfalls > 0))
        self.reads += len(nodes)
        self.calls += int(cost.sum())
        self.entry_count += len(entries)

    def add_lookup(self, nodes: Nodes, cost: int) -> None:
        """Count a look-up as the next record. `add_profiles` stores what it showed."""
        self.lookups[self.records + 1] = nodes
        self.calls += cost

    def add_draw(self, nodes: Nodes, draw: Draw, cost: int) -> None:
        """Store a draw as the next record. `nodes` are the drawn IDs, in their order."""
        self._name(nodes)
        self.draws.add(self.records + 1, nodes, draw, cost)
        self.calls += cost

    def add_profiles(
        self, nodes: Nodes, status: NDArray[np.int8], degrees: Nodes, records: NDArray[np.int64]
    ) -> None:
        """Store the status and degree that each node's profile shows, and the record that gave it.

        Profiles must come oldest first, and only an account's first one is kept. The status UNREAD
        means that a profile showed nothing.
        """
        self._name(nodes)
        news = np.flatnonzero((status != UNREAD) & (self.profile_status[nodes] == UNREAD))
        news = news[np.unique(nodes[news], return_index=True)[1]]
        news = news[np.argsort(records[news], kind="stable")]
        nodes = nodes[news]
        self.profile_order = grown(self.profile_order, self.profile_count + len(nodes))
        self.profile_order[self.profile_count :][: len(nodes)] = nodes
        self.profile_count += len(nodes)
        self.profile_status[nodes], self.profiled_at[nodes] = status[news], records[news]
        self.stated_degree[nodes] = degrees[news]
        left_out = nodes[(status[news] != PUBLIC) & (self.view.status[nodes] == UNREAD)]
        self.marked += int(np.count_nonzero(status[news] != PUBLIC))
        self._count_statuses(left_out, self.profile_status[left_out])
        self.view.status[left_out] = self.profile_status[left_out]

    def _count_statuses(self, nodes: Nodes, new: NDArray[np.int8]) -> None:
        old = self.view.status[nodes]
        self._by_status += np.bincount(new, minlength=4) - np.bincount(old, minlength=4)

    def _count_misses(self, nodes: Nodes, status: NDArray[np.int8], degree: Nodes) -> None:
        """Note which `nodes` are known to exist, and count the others that list nobody."""
        listed = (self.times_listed[nodes] > 0) | (nodes < self.starts) | (not self.whole_network)
        self._listed_by_record = grown(self._listed_by_record, self.records + 1 + len(nodes))
        self._listed_by_record[self.records + 1 :][: len(nodes)] = listed
        self.misses += int(np.count_nonzero(~listed & (degree == 0)))
        self._missing += int(np.count_nonzero(~listed & (status == HIDDEN)))

    def _add_directions(
        self, degree: Nodes, entries: Nodes, directions: NDArray[np.uint8] | None
    ) -> None:
        """Store `directions` in the order that `_sorted_lists` is about to give `entries`."""
        if directions is None or len(directions) != len(entries):
            raise ValueError("a directed store needs one direction for each entry")
        owners = np.repeat(np.arange(len(degree), dtype=np.int64), degree)
        end = self.entry_count + len(entries)
        self.directions = grown(self.directions, end)
        self.directions[self.entry_count : end] = directions[np.argsort(owners << 32 | entries)]

    def reserve(self, named: int, entries: int) -> None:
        """Make room for `named` nodes and `entries` entries in all.

        The arrays grow one after another, because each is held twice while it is copied.
        """
        if len(self.view.entries) < entries:
            self.view = self.view._replace(entries=grown(self.view.entries, entries))
            wide_enough = self.view.offset.astype(offset_type(len(self.view.entries)), copy=False)
            self.view = self.view._replace(offset=wide_enough)
        if len(self.read_at) >= named:
            return
        self.view = self.view._replace(status=grown(self.view.status, named))
        self.view = self.view._replace(offset=grown(self.view.offset, named))
        self.view = self.view._replace(degree=grown(self.view.degree, named))
        for name in ("read_at", "profile_status", "profiled_at", "stated_degree"):
            setattr(self, name, grown(getattr(self, name), named))

    def _name(self, nodes: Nodes) -> None:
        """Extend `named` and the arrays to cover all of `nodes`."""
        self.named = max(self.named, int(nodes.max(initial=-1)) + 1)
        self.reserve(self.named, 0)

    def component(self) -> tuple[Nodes, Nodes]:
        """Return the read nodes that the crawl describes, and the first unread nodes they name.

        The read nodes are those that mutual edges join to a start or, in the whole network, all
        that list anyone. If they name no unread node, unread drawn IDs are returned instead.
        """
        roots, read = np.arange(self.starts, dtype=np.int32), self.order[: self.reads]
        if self.whole_network:
            roots = read[self.view.degree[read] > 0]
        members, frontier = _reach(*self.view, roots, self.named, self.reads)
        if not len(frontier):
            frontier = self.unread_candidates()[:_FRONTIER_SHOWN]
        return members, frontier

    def unread_candidates(self) -> Nodes:
        """Return the drawn IDs whose lists have not been read, in the order of the draws."""
        drawn = self.draws.candidates[: self.draws.count]
        unread = drawn[self.view.status[drawn] == UNREAD]
        distinct: Nodes = unread[np.sort(np.unique(unread, return_index=True)[1])]
        return distinct

    @property
    def may_draw(self) -> bool:
        """Say whether further draws may bring accounts that no list names."""
        return self.whole_network and not self.draws.exhausted

    def draw_outcomes(self) -> tuple[NDArray[np.int64], Flags]:
        """Return how many IDs were tried to get each drawn candidate, and whether it is a hit.

        A hit is a public account that lists someone. The arrays end at the first unread candidate.
        """
        drawn = self.draws.candidates[: self.draws.count]
        settled = int(np.append(self.view.status[drawn] == UNREAD, True).argmax())
        tries = np.diff(self.draws.tried_by[:settled], prepend=0)
        return tries, self.view.degree[drawn[:settled]] > 0

    def public_graph(self, members: Nodes) -> tuple[NDArray[np.int64], Nodes]:
        """Return the offsets and sorted neighbours of the mutual edges among `members`.

        The members are renumbered from 0, in ascending order.
        """
        return _mutual_graph(*self.view[1:], np.sort(members), self.named)


@kernel
def place_of(offset: Offsets, degree: Nodes, entries: Nodes, owner: int, node: int) -> int:
    """Return the position of `node` in `entries` within the list of `owner`, or -1 if absent."""
    low = np.int64(offset[owner])
    end = high = low + degree[owner]
    while low < high:
        middle = (low + high) >> 1
        if entries[middle] < node:
            low = middle + 1
        else:
            high = middle
    return int(low) if low < end and entries[low] == node else -1


@kernel
def lists_node(offset: Offsets, degree: Nodes, entries: Nodes, owner: int, node: int) -> bool:
    """Say whether the list of `owner` holds `node`."""
    return place_of(offset, degree, entries, owner, node) >= 0


def _sorted_lists(degree: Nodes, entries: Nodes) -> Nodes:
    """Sort each of the lists that lie end to end in `entries`, unless all are sorted already."""
    keys = np.repeat(np.arange(len(degree), dtype=np.int64) << 32, degree)
    keys |= entries
    if (keys[:-1] <= keys[1:]).all():
        return entries
    keys.sort()  # NumPy's sort is quicker than a kernel's, and needs no compiling.
    return keys.astype(np.int32)


@kernel
def _append(
    status: NDArray[np.int8],
    offset: Offsets,
    degree: Nodes,
    entries: Nodes,
    read_at: Nodes,
    unreturned_links: Nodes,
    end: int,
    nodes: Nodes,
    new_status: NDArray[np.int8],
    new_degree: Nodes,
    new_entries: Nodes,
) -> int:
    """Copy new lists into `entries` from `end` on, and count the one-sided pairs that they reveal.

    This writes the first four arrays, and `unreturned_links`, which is indexed by record.
    `new_status` and `new_degree` run parallel to `nodes`, and `new_entries` holds those nodes'
    sorted lists end to end.
    """
    one_sided = 0
    taken = 0
    for index in range(len(nodes)):
        node = nodes[index]
        status[node] = new_status[index]
        times_listed, offset[node] = offset[node], end
        degree[node] = new_degree[index]
        mutual = 0
        for _ in range(degree[node]):
            friend = new_entries[taken]
            entries[end] = friend
            taken += 1
            end += 1
            if status[friend] != PUBLIC:
                offset[friend] += 1
            elif lists_node(offset, degree, entries, friend, node):
                mutual += 1
            else:
                unreturned_links[read_at[friend]] += 1
                one_sided += 1
        if status[node] == PUBLIC:
            unreturned_links[read_at[node]] = times_listed - mutual
            one_sided += times_listed - mutual
    return one_sided


@kernel
def _reach(
    status: NDArray[np.int8],
    offset: Offsets,
    degree: Nodes,
    entries: Nodes,
    roots: Nodes,
    named: int,
    reads: int,
) -> tuple[Nodes, Nodes]:
    """Search breadth first from `roots` over mutual edges, writing none of the arguments.

    Return the nodes reached, and the first _FRONTIER_SHOWN unread nodes that their lists name.
    """
    seen = np.zeros(named, np.uint8)
    members = np.zeros(len(roots) + reads, np.int32)
    frontier = np.zeros(_FRONTIER_SHOWN, np.int32)
    for place in range(len(roots)):
        seen[roots[place]], members[place] = 1, roots[place]
    member_count, frontier_count, head = len(roots), 0, 0
    while head < member_count:
        node = members[head]
        head += 1
        for position in range(offset[node], offset[node] + degree[node]):
            friend = entries[position]
            if seen[friend]:
                continue
            if status[friend] == UNREAD:
                if frontier_count < _FRONTIER_SHOWN:
                    seen[friend] = 1
                    frontier[frontier_count] = friend
                    frontier_count += 1
            elif lists_node(offset, degree, entries, friend, node):
                seen[friend] = 1
                members[member_count] = friend
                member_count += 1
    return members[:member_count], frontier[:frontier_count]


@kernel
def _mutual_graph(
    offset: Offsets, degree: Nodes, entries: Nodes, members: Nodes, named: int
) -> tuple[NDArray[np.int64], Nodes]:
    """Return the offsets and neighbours of the mutual edges among the sorted `members`.

    Each node is renumbered to its position in `members`. No argument is written.
    """
    number_after = np.zeros(named, np.int32)  # the new number plus one, so 0 is "no member"
    listed = 0
    for index in range(len(members)):
        number_after[members[index]] = index + 1
        listed += degree[members[index]]
    offsets = np.zeros(len(members) + 1, np.int64)
    neighbours = np.zeros(listed, np.int32)
    end = 0
    for index in range(len(members)):
        node = members[index]
        for position in range(offset[node], offset[node] + degree[node]):
            friend = entries[position]
            if number_after[friend] and lists_node(offset, degree, entries, friend, node):
                neighbours[end] = number_after[friend] - 1
                end += 1
        offsets[index + 1] = end
    return offsets, neighbours[:end]
