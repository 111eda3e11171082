"""What accounts' profiles reveal about them before their lists are read.

A mark sums up a profile in one number. It is HIDDEN, or CAPPED if a list is longer than
`max_degree`, or else the most friends that the account can have, or 0 if that is unknown.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeGuard

from crawler.adapters import Adapter, FollowAdapter, Profile

HIDDEN, CAPPED = -1, -2


def has_follows(adapter: Adapter) -> TypeGuard[FollowAdapter]:
    """Return whether an account has both a list of those it follows and one of its followers."""
    return isinstance(adapter, FollowAdapter) and len(adapter.kinds()) == 2


def is_mutual(adapter: Adapter) -> bool:
    """Return whether a friend must be in both of the account's lists."""
    return has_follows(adapter) and adapter.relation == "mutual"


def either_way(adapter: Adapter) -> Adapter:
    return adapter.model_copy(update={"relation": "either"})


def mark_of(adapter: Adapter, profile: Profile) -> int:
    """Sum up a profile as HIDDEN, CAPPED, the most friends that it allows, or 0 if unknown."""
    if profile.hidden:
        return HIDDEN
    lengths = [profile.lengths.get(kind) for kind in adapter.kinds()]
    known = [length for length in lengths if length is not None]
    if max(known, default=0) > adapter.max_degree:
        return CAPPED
    if is_mutual(adapter):
        return min(known, default=0)
    return sum(known) if len(known) == len(lengths) else 0


def may_have_links(adapter: Adapter, profile: Profile) -> bool:
    """Return whether, by its profile, an account may be in the population and have a link."""
    is_empty = [profile.lengths.get(kind) == 0 for kind in adapter.kinds()]
    has_none = any(is_empty) if is_mutual(adapter) else all(is_empty)
    return not has_none and mark_of(adapter, profile) not in (HIDDEN, CAPPED)


def facts_of(accounts: Sequence[str], marks: Mapping[str, int]) -> dict[str, Any]:
    """Return the keyword arguments of a `Listing` that carry these marks."""
    if not marks:
        return {}
    degrees = [max(marks.get(account, 0), 0) for account in accounts]
    return {
        "hidden": [account for account in accounts if marks.get(account) == HIDDEN] or (),
        "capped": [account for account in accounts if marks.get(account) == CAPPED] or (),
        "degrees": degrees if any(degrees) else (),
    }
