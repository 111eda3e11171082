"""How much one API call returns from a service, and what a list therefore costs.

Real crawls and rehearsals, which simulate a crawl on a graph file, both count calls by these rules.
A pair test is a call that says which of some accounts are in a list, without paging through it.
"""

from dataclasses import dataclass, replace
from typing import Literal, Self

# However short a list is, its stated length may include this many deleted accounts.
_ALWAYS_MISSABLE = 3


@dataclass(frozen=True, kw_only=True)
class CallCosts:
    """These sizes and rules say how many calls a service needs to deliver a list."""

    page_size: int | None = None
    """The entries in a full page, where that is known beforehand."""
    ends_on_short_page: bool = False
    """Whether a full last page is followed by an empty one."""
    filters_pages: bool = False
    """Whether entries are filtered out of a page after it is filled, though counts include them."""
    cuts_a_page: int = 1
    """The most batches of entries that the service filters to make one page. It stops once the page
    is half full."""
    pair_test_size: int = 0
    """How many accounts one pair test covers; 0 if the service has none."""
    lookup_size: int = 0
    """How many profiles one call returns; 0 if the service has no such call."""
    page_batch_size: int = 0
    """How many pages can share a request; 0 if each takes its own."""
    resolve_size: int = 1
    """How many names one call turns into IDs."""
    counts: Literal["if_long", "first", "listed"] = "if_long"
    """When a call is spent on the lengths of an account's lists: once a list runs past a page
    ("if_long"), before any page ("first"), or never, because they come with every list that names
    the account ("listed")."""

    def with_page_size(self, page_size: int) -> Self:
        """Return a copy with this page size, and with pair tests and look-ups scaled to match."""
        usual = self.page_size or page_size
        return replace(
            self,
            page_size=page_size,
            pair_test_size=batches(self.pair_test_size * page_size, usual),
            lookup_size=batches(self.lookup_size * page_size, usual),
        )


def batches(count: int, size: int) -> int:
    return -(-count // size)


def testing_wins(unconfirmed: int, pages_left: int, pair_test_size: int) -> bool:
    """Return whether pair tests of `unconfirmed` accounts cost less than the list's other pages."""
    return not unconfirmed or (
        pair_test_size > 0 and batches(unconfirmed, pair_test_size) < pages_left
    )


def calls_to_confirm(unconfirmed: int, pages_left: int, pair_test_size: int) -> int:
    """Return the most calls that it takes to learn which of some accounts are in a list."""
    if testing_wins(unconfirmed, pages_left, pair_test_size):
        return batches(unconfirmed, pair_test_size or 1)
    return pages_left


def falls_short(length: int, total: int | None, max_missing: float) -> bool:
    """Return whether a list lacks more of its stated length than deleted accounts would explain."""
    return total is not None and total - length > max(_ALWAYS_MISSABLE, max_missing * total)
