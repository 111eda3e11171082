"""Converts what the caller's neighbour function returns to listings, and to and from a cache."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from estimator import FOLLOWED_BY, FOLLOWS, Listing, PlanError

__all__ = ["Answer", "Neighbourhood", "as_cached", "as_lists", "from_cache", "listing"]

Answer = Iterable[Any] | None
Neighbourhood = Sequence[Iterable[Hashable]]
"""A node's one list of friends or, if directed, its two lists: following, then followers."""

_WAYS = {"following": FOLLOWS, "followers": FOLLOWED_BY}


def as_lists(name: str, answer: Answer, directed: bool) -> Neighbourhood | None:
    """Check a function's answer, and return its lists, or None for a hidden node."""
    if answer is None:
        return None
    pair = [*answer] if isinstance(answer, tuple | list) and len(answer) == 2 else []
    if not directed:
        if isinstance(answer, str | bytes):
            raise TypeError(f"the neighbours of {name!r} must be a collection, not one string")
        if any(isinstance(each, Iterator) or not isinstance(each, Hashable) for each in pair):
            raise TypeError(f"the neighbours of {name!r} are two collections; pass directed=True")
        return [answer]
    if not pair or not all(each is None or _is_collection(each) for each in pair):
        raise TypeError(
            f"with directed=True the function must return (following, followers), or None for a "
            f"hidden node; for {name!r} it returned {answer!r:.80}"
        )
    return None if any(each is None for each in pair) else pair


def listing(lists: Neighbourhood | None) -> Listing:
    """Merge a node's lists into the estimator's `Listing`, keeping any directions."""
    if lists is None:
        return Listing(status="hidden")
    if len(lists) == 1:
        return Listing([*map(str, lists[0])])
    ways: dict[str, int] = {}
    for nodes, way in zip(lists, _WAYS.values(), strict=True):
        for name in map(str, nodes):
            ways[name] = ways.get(name, 0) | way
    return Listing([*ways], directions=bytes(ways.values()))


def as_cached(lists: Neighbourhood | None) -> object:
    """Put a node's lists in a form that JSON can hold, and that shows if it has directions."""
    if lists is None:
        return None
    return lists[0] if len(lists) == 1 else dict(zip(_WAYS, lists, strict=True))


def from_cache(cached: Any, directed: bool) -> Answer:
    """Turn a cached value into an answer. An undirected run merges the two directions."""
    if isinstance(cached, Mapping) and cached.keys() == _WAYS.keys():
        following, followers = (cached[way] for way in _WAYS)
        return (following, followers) if directed else [*dict.fromkeys([*following, *followers])]
    if directed and cached is not None:
        raise PlanError("cache", "holds lists without directions; give a directed run a new one")
    answer: Answer = cached
    return answer


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
