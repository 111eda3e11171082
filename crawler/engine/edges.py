"""Rebuilds the graph that a job has measured from its log, the lists that it has used.

An edge counts once both lists have been read, are public and name each other, and it is connected
to a start or the scope is the whole network. An account whose list is unread may be a hidden
person, so it is never named. Where the two lists disagree on who follows whom, the earlier counts,
as it does for the estimator.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator

from crawler.engine.store.codec import decode_chunk
from estimator import FOLLOWED_BY, FOLLOWS, Listing, is_account

Edge = tuple[str, str]


class MeasuredGraph:
    """Finds the confirmed edges in a job's log, in two passes.

    Give every chunk of the log to `meet`, and then each again, in the same order, to `edges`. Only
    the accounts that were read are held, and they are few beside those that their lists name.
    """

    def __init__(self, starts: Iterable[str] | None, directed: bool = False) -> None:
        """If `starts` is None, as for the whole network, the edges of every component count."""
        self._whole_network = starts is None
        self._directed = directed
        # This holds the direction of each edge not yet returned, as the earlier list gives it.
        self._ways: dict[Edge, int] = {}
        self._names: list[str] = []
        self._numbers: dict[str, int] = {}
        # This maps an account to the earlier accounts that list it. Each entry is 4 times the
        # lister's number, plus the direction of the link.
        self._earlier_listers: dict[int, array[int]] = defaultdict(lambda: array("I"))
        self._connected = set(starts or ())
        # These edges are not yet connected to a start.
        self._unconnected: dict[str, list[str]] = defaultdict(list)

    def meet(self, chunk: bytes) -> None:
        """Number the accounts whose public lists are in `chunk`."""
        for name, _ in _public_lists(chunk):
            self._numbers[name] = len(self._names)
            self._names.append(name)

    def edges(self, chunk: bytes) -> list[Edge]:
        """Return the edges, or if `directed` the arcs, that the lists in `chunk` add."""
        edges = (
            edge
            for name, listing in _public_lists(chunk)
            for friend in self._confirmed_friends(name, listing)
            for edge in self._link(friend, name)
        )
        return (
            [arc for edge in edges for arc in self._follows(edge)] if self._directed else [*edges]
        )

    def _confirmed_friends(self, name: str, listing: Listing) -> Iterator[str]:
        """Yield the account's friends whose own lists came earlier in the log, and named it."""
        number = self._numbers[name]
        ways = _directions_by_friend(listing)
        for friend in (*listing.hidden, *listing.capped):
            ways.pop(friend, None)
        for friend, way in ways.items():
            if (later := self._numbers.get(friend, -1)) > number:
                self._earlier_listers[later].append(4 * number + way)
        for each in self._earlier_listers.pop(number, ()):
            if (lister := self._names[each // 4]) in ways:
                if self._directed:
                    self._ways[lister, name] = each % 4
                yield lister

    def _follows(self, edge: Edge) -> Iterator[Edge]:
        edge = edge if edge in self._ways else edge[::-1]
        return _arcs(edge, self._ways.pop(edge))

    def _link(self, one: str, other: str) -> Iterator[Edge]:
        """Yield the edge if it reaches a start, and then any waiting edges that it connects."""
        if not (self._whole_network or one in self._connected or other in self._connected):
            self._unconnected[one].append(other)
            self._unconnected[other].append(one)
            return
        yield one, other
        reached = [one, other]
        for name in reached:
            self._connected.add(name)
            friends = [
                each for each in self._unconnected.pop(name, ()) if each in self._unconnected
            ]
            yield from ((name, friend) for friend in friends)
            reached += friends


class ListedEntries:
    """Finds every entry of a log's public lists, whether or not the other account confirms it.

    Each pair of accounts comes once. Of two lists that disagree about a pair, the earlier decides.
    """

    def __init__(self, directed: bool = False) -> None:
        self._directed = directed
        self._read: set[str] = set()

    def edges(self, chunk: bytes) -> list[Edge]:
        """Return the entries, or if `directed` the follows, that the lists in `chunk` add."""
        edges: list[Edge] = []
        for name, listing in _public_lists(chunk):
            self._read.add(name)
            for friend, way in _directions_by_friend(listing).items():
                if friend not in self._read:
                    edges += _arcs((name, friend), way) if self._directed else [(name, friend)]
        return edges


def _directions_by_friend(listing: Listing) -> dict[str, int]:
    """Map each friend to the direction of its link, which is 0 if the list gives none."""
    ways = dict.fromkeys(listing.friends, 0)
    for friend, way in zip(listing.friends, listing.directions, strict=False):
        ways[friend] |= way
    return ways


def _arcs(edge: Edge, way: int) -> Iterator[Edge]:
    if way & FOLLOWS:
        yield edge
    if way & FOLLOWED_BY:
        yield edge[::-1]


def _public_lists(chunk: bytes) -> Iterator[tuple[str, Listing]]:
    for name, listing in decode_chunk(chunk):
        if listing.status == "public" and is_account(name):
            yield name, listing
