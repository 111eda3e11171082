"""Judge whether the lists read so far lack entries, by comparing them with each other.

Every link should show in the lists of both its ends. A pair in which only one account lists the
other is called one-sided, and the list that lacks the entry is said to omit it. A few such pairs
come from links that were made or ended between two reads. More than a few mean that lists are cut
short or misread, and the lists that omit entries show which.

Equal lengths alone prove nothing, since many services limit how many friends an account can have.
A list that ends well short of its stated length, here called short, proves little more, since the
total may count deleted accounts. The other lists decide that too.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import NO_NODES, Flags, Nodes
from estimator.catalogue.triads import REVERSED
from estimator.store.adjacency import PUBLIC, AdjacencyStore

# Change during a crawl is taken to explain this share of the pairs compared, or else this many.
CHANGED_SHARE, CHANGED_PAIRS = 0.02, 3
# Lists stand out if they omit entries this many times as often as the others.
_STANDS_OUT = 3
# If this many lists of the greatest length omit entries, their stated lengths do not clear them.
_PILE = 3
# Short lists are cleared once a cut would have gone unseen with less than this chance.
_UNSEEN_CUT = 0.05
# A running crawl reports often, so it looks at no more entries than this for each test.
_ENTRIES_SAMPLED = 20_000

_FAR_OFF = "so the figures may be far off"
_PAGING = "the source's paging settings"
_FIELDS = "the source's id_field and items"


@dataclass(frozen=True)
class MissingEntries:
    warning: str
    suspects: Nodes = field(default_factory=NO_NODES.copy)
    """The accounts whose lists a later job should read again."""


def missing_entries(
    lists: AdjacencyStore, is_all_read: Callable[[], bool], changed_pairs: int = CHANGED_PAIRS
) -> MissingEntries | None:
    """Return the evidence that lists lack entries, or None if there is none.

    `is_all_read` says whether the crawl has nothing left to read. `changed_pairs` is how many pairs
    may disagree by change alone, however few were compared.
    """
    if lists.one_sided or lists.short_lists:
        compared = _Comparison(lists)
        found = (
            compared.cut_short_of_totals()
            or compared.cut_at_one_length()
            or compared.too_many_one_sided(changed_pairs)
            or compared.unexplained_totals(is_all_read)
        )
        if found:
            return found
    return _opposed_directions(lists, is_all_read(), changed_pairs) if lists.directed else None


class _Comparison:
    """This compares the public lists read so far. Its arrays have one element for each list."""

    def __init__(self, lists: AdjacencyStore) -> None:
        self._lists = lists
        read = lists.order[: lists.reads]
        self._nodes = read[lists.view.status[read] == PUBLIC]
        self._lengths = lists.view.degree[self._nodes]
        self._omitted = lists.unreturned_links[self._nodes]
        self._shortfalls = lists.shortfalls[self._nodes]
        step = lists.entry_count // _ENTRIES_SAMPLED + 1
        sample = lists.view.entries[: lists.entry_count : step]
        # This estimates how many entries name a read account, whose own list can confirm them.
        self._checked = max(step * int(np.sum(lists.view.status[sample] == PUBLIC)), 1)

    def cut_short_of_totals(self) -> MissingEntries | None:
        """Test whether the short lists, together or singly, omit accounts that list them."""
        is_short = self._shortfalls > 0
        worst = np.arange(len(is_short)) == np.argmax(self._omitted * is_short)
        if not (self._stands_out(is_short, 1) or self._stands_out(worst & is_short, CHANGED_PAIRS)):
            return None
        return MissingEntries(
            f"Lists were truncated: {is_short.sum():,} ended well short of their stated length, "
            f"and they omit {self._omitted[is_short].sum():,} accounts that list them. Those links "
            f"are missing, {_FAR_OFF}. Check {_PAGING}. These are not deleted accounts, so a "
            "higher max_missing would not help.",
            self._nodes[is_short | (self._omitted > 0)],
        )

    def cut_at_one_length(self) -> MissingEntries | None:
        """Test whether the lists of the greatest length, and few others, omit accounts."""
        longest = int(self._lengths.max(initial=0))
        is_longest = self._lengths == longest
        if np.count_nonzero(self._omitted[is_longest]) < _PILE:
            # One or two hubs may just have gained friends since they were read.
            is_longest &= self._shortfalls != 0
            if self._omitted[is_longest].sum() < self._lists.one_sided:
                return None
        if not self._stands_out(is_longest, CHANGED_PAIRS):
            return None
        return MissingEntries(
            f"Lists seem to be truncated at {longest:,} entries: none is longer, and those of that "
            f"length omit {self._omitted[is_longest].sum():,} accounts that list them. Those links "
            f"are missing, {_FAR_OFF}. Check {_PAGING}. If the service gives no more, a max_degree "
            f"of {longest - 1:,} leaves those accounts out.",
            self._long_enough_to_be_cut(),
        )

    def too_many_one_sided(self, changed_pairs: int) -> MissingEntries | None:
        """Test whether more pairs are one-sided than changes during a crawl explain."""
        one_sided = self._lists.one_sided
        pairs = max((self._checked + one_sided) // 2, one_sided)
        if one_sided <= max(changed_pairs, CHANGED_SHARE * pairs):
            return None
        finding = (
            f"In {one_sided:,} of about {pairs:,} pairs, only one account lists the other, "
            "which is more than changes during a crawl explain. Those pairs do not count as edges, "
            f"{_FAR_OFF}."
        )
        if self._long_lists_omit_most():
            return MissingEntries(
                f"{finding} Long lists lack the most, as if they were truncated: check {_PAGING}, "
                "also those of the followers if it has them.",
                self._long_enough_to_be_cut(),
            )
        # On some services such pairs are the rule, so no list is read again for them.
        return MissingEntries(
            f"{finding} Unless the service lets accounts hide single friends, check {_FIELDS}, "
            "also followers_id_field and followers_items, and then its paging settings."
        )

    def unexplained_totals(self, is_all_read: Callable[[], bool]) -> MissingEntries | None:
        """Test whether the other lists have had too little chance to show a cut in short lists."""
        is_short = self._shortfalls > 0
        if not is_short.any() or self._would_have_seen_a_cut(is_short, is_all_read()):
            return None
        return MissingEntries(
            f"Lists may be truncated: {is_short.sum():,} ended well short of their stated length, "
            "and the other lists do not show whether the rest are deleted accounts. If totals "
            f"count those, raise the source's max_missing. Otherwise check {_PAGING}.",
            self._nodes[is_short],
        )

    def _would_have_seen_a_cut(self, is_short: Flags, is_all_read: bool) -> bool:
        """Say whether the other lists would probably have shown it if the short lists were cut."""
        lists = self._lists
        places, friends = self._entries_of(is_short)
        is_read = lists.view.status[friends] == PUBLIC
        shortfalls, lengths = self._shortfalls[places], self._lengths[places]
        if is_all_read:
            # A friend lost to a cut would have been found through any other friend of theirs. The
            # lost friends are assumed to have others as often as the listed ones do.
            has_others = lists.view.degree[friends[is_read]] > 1
            return bool(has_others.size) and 2 * int(has_others.sum()) >= has_others.size
        # A friend who was read first was not found through this list, so a cut could have lost it.
        came_first = is_read & (lists.read_at[friends] < lists.read_at[self._nodes[places]])
        log_chance = np.log(lengths / (lengths + shortfalls.astype(float)))[came_first].sum()
        return bool(log_chance < math.log(_UNSEEN_CUT))

    def _stands_out(self, group: Flags, changed_pairs: int) -> bool:
        """Say whether the lists of `group` omit more than change, or the usual rate, explains."""
        omitted = int(self._omitted[group].sum())
        if omitted <= changed_pairs:
            return False
        _, friends = self._entries_of(group)
        share_read = np.mean(self._lists.view.status[friends] == PUBLIC) if len(friends) else 0
        checked = omitted + share_read * self._lengths[group].sum()
        usual = (self._lists.one_sided - omitted) / max(self._checked - checked, 1)
        return bool(omitted > checked * max(CHANGED_SHARE, _STANDS_OUT * usual))

    def _long_enough_to_be_cut(self) -> Nodes:
        """Return the nodes whose lists are at least as long as the shortest that omits an account.

        All of them are suspect, since a cut may leave no trace.
        """
        nodes: Nodes = self._nodes[self._lengths >= self._lengths[self._omitted > 0].min()]
        return nodes

    def _long_lists_omit_most(self) -> bool:
        sizes = self._lengths + self._omitted
        is_long = sizes > np.median(sizes)
        long, short = (
            self._omitted[half].sum() / max(sizes[half].sum(), 1) for half in (is_long, ~is_long)
        )
        return bool(long > _STANDS_OUT * short)

    def _entries_of(self, group: Flags) -> tuple[NDArray[np.intp], Nodes]:
        """Return each entry's list index, and the entries, for the first lists of `group`."""
        places = np.flatnonzero(group)
        places = places[: _lists_in_sample(self._lengths[places])]
        lengths = self._lengths[places]
        shifts = self._lists.view.offset[self._nodes[places]] - (np.cumsum(lengths) - lengths)
        positions = np.repeat(shifts, lengths) + np.arange(lengths.sum())
        return np.repeat(places, lengths), self._lists.view.entries[positions]


def _opposed_directions(
    lists: AdjacencyStore, is_all_read: bool, changed_pairs: int
) -> MissingEntries | None:
    """Test whether accounts that list each other disagree on who follows whom."""
    read = lists.order[: lists.reads]
    if not is_all_read:
        read = read[: _lists_in_sample(lists.view.degree[read])]
    # The store holds the lists end to end, in the order in which they were read.
    owners = np.repeat(read, lists.view.degree[read]).astype(np.int64)
    friends = lists.view.entries[: len(owners)].astype(np.int64)
    pairs = np.minimum(owners, friends) << 32 | np.maximum(owners, friends)
    order = np.argsort(pairs)
    twice = np.flatnonzero(np.diff(pairs[order]) == 0)
    one, other = order[twice], order[twice + 1]
    is_opposed = lists.directions[one] != REVERSED[lists.directions[other]]
    if is_opposed.sum() <= max(changed_pairs, CHANGED_SHARE * len(twice)):
        return None
    return MissingEntries(
        f"In {is_opposed.sum():,} of the {len(twice):,} pairs compared, the two accounts' lists "
        "disagree on who follows whom, which is more than changes during a crawl explain. Figures "
        f"that depend on directions may be far off. Check {_PAGING}, and its followers_id_field.",
        np.union1d(owners[one[is_opposed]], owners[other[is_opposed]]).astype(np.int32),
    )


def _lists_in_sample(lengths: Nodes) -> int:
    """Return how many of the first lists it takes to fill a sample of entries."""
    return int(np.searchsorted(np.cumsum(lengths), _ENTRIES_SAMPLED)) + 1
