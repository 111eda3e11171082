"""Following one of an account's lists from page to page, and noticing when it goes wrong."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, TypeVar

from crawler.adapters import AdapterError, BadRequest, CallCosts, Hidden, PassingFault, falls_short
from estimator import Fault

T = TypeVar("T")

# A list that shifts while it is read can fill a page with repeats, but not page after page.
_MAX_STALE_PAGES = 3


def in_batches(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[at : at + size] for at in range(0, len(items), size)] if size else []


class OverMaxDegree(AdapterError):
    """The account has more links than the population allows."""


class ShownHidden(Hidden):
    """The account's profile says that it is hidden. Unlike a denial, that needs no check."""


class Unusable(AdapterError):
    """The account belongs to the population, but its list cannot be read."""

    fault: ClassVar[Fault]


class Endless(Unusable):
    fault = "endless"


class Renamed(Unusable):
    fault = "renamed"


class PagingLoop(PassingFault):
    """The service sends us back to a page that we have read."""

    def __init__(self, message: str) -> None:
        super().__init__(message, reason="paging_loop")


class CursorRejected(AdapterError):
    """A later page was denied, though the first was served. The cursor may have expired."""

    def __init__(self, denial: Hidden | BadRequest) -> None:
        super().__init__(f"a later page is denied with {denial}")
        self.denial = denial


class StoredPage(NamedTuple):
    """This is a page as the page log keeps it. `marks` sums up profiles (see `mark_of`)."""

    ids: list[str]
    next: str | None
    total: int | None
    omitted: int
    marks: dict[str, int] | None = None
    skipped: int = 0

    @classmethod
    def from_log(cls, fields: Sequence[Any]) -> StoredPage:
        """Rebuild a logged page. Older logs hold a list in the place of `skipped`, read as 0."""
        page = cls(*fields)
        return page if isinstance(page.skipped, int) else page._replace(skipped=0)


@dataclass
class PagedList:
    """This is one of an account's lists, as far as it has been read."""

    account: str
    kind: str
    call_costs: CallCosts
    ids: dict[str, None] = field(default_factory=dict)  # a set that keeps its order
    marks: dict[str, int] = field(default_factory=dict)
    omitted: int = 0
    skipped: int = 0
    total: int | None = None
    next: str | None = None
    pages: int = 0
    last_page: int = 0
    """How many entries the latest page had."""
    _cursors: set[str | None] = field(default_factory=set)
    _longest_page: int = 0
    _stale_pages: int = 0
    _empty_pages: int = 0
    _most_passed: int = 0  # the most entries that its pages had before filtering

    @property
    def question(self) -> str:
        """Return the key of the next page in the page log."""
        return f"{self.kind} {self.next or ''}"

    @property
    def length(self) -> int:
        return len(self.ids) + self.omitted

    @property
    def is_empty(self) -> bool:
        """Return whether no page has had an entry, not even the account itself."""
        return not self._longest_page

    @property
    def size(self) -> float:
        """Return the whole list's length, or infinity if that is not yet known."""
        if self.has_ended:
            return self.length
        return math.inf if self.total is None else self.total

    @property
    def has_ended(self) -> bool:
        if not self.pages or self.next is None:
            return self.pages > 0
        if self.total is None:
            return False
        # Some servers give a next link on every page. The total may be out of date, so it ends
        # such a list only after a page that is not full.
        is_short = self.call_costs.ends_on_short_page and self.last_page < self._page_size
        if is_short and self.length == self.total > 0:
            return True
        return self._empty_pages > _MAX_STALE_PAGES + (self.total - self.length) / self._page_size

    @property
    def pages_left(self) -> int:
        """Return how many pages remain of an unfinished list whose total is known."""
        total = self.total or 0
        if self.call_costs.filters_pages:
            return max(math.ceil(total / self._page_size) - self.pages, 1)
        if self.call_costs.ends_on_short_page:
            return max(total // self._page_size + 1 - self.pages, 1)
        return max(math.ceil((total - self.length) / self._page_size), 1)

    @property
    def _page_size(self) -> int:
        if (
            self.call_costs.ends_on_short_page or self.call_costs.filters_pages
        ) and self.call_costs.page_size:
            return self.call_costs.page_size
        return self._longest_page or self.call_costs.page_size or 1

    def copy(self) -> PagedList:
        return replace(self, ids=dict(self.ids), marks={}, _cursors=set(self._cursors))

    def add(self, page: StoredPage) -> None:
        self._cursors.add(self.next)
        self.pages += 1
        self._most_passed += self._most_behind(page)
        before = len(self.ids)
        self.ids.update(dict.fromkeys(page.ids))
        self.ids.pop(self.account, None)
        self.marks.update(page.marks or {})
        if page.ids:
            self._stale_pages = self._stale_pages + 1 if len(self.ids) == before else 0
        self.last_page = len(page.ids) + page.omitted
        self._longest_page = max(self._longest_page, self.last_page)
        self._empty_pages = 0 if self.last_page else self._empty_pages + 1
        self.omitted += page.omitted
        self.skipped += page.skipped
        self.next = page.next
        self.total = self.total if page.total is None else page.total

    def refuse_loop(self, ids: Sequence[str], following: str) -> None:
        if following == self.next or following in self._cursors:
            raise PagingLoop("its cursors go round in a circle")
        if ids and self._stale_pages >= _MAX_STALE_PAGES and self.ids.keys() >= set(ids):
            raise PagingLoop("its pages keep repeating the same entries")

    def is_short(self, max_missing: float, last: StoredPage | None = None) -> bool:
        """Return whether the list is well short of its total, if it ends here or with `last`."""
        reach, passed, total = self.length, self._most_passed, self.total
        if last is not None:
            reach, passed = reach + len(last.ids) + last.omitted, passed + self._most_behind(last)
            total = total if last.total is None else last.total
        return falls_short(max(reach, passed), total, max_missing)

    def _most_behind(self, page: StoredPage) -> int:
        """Return the most entries that a page can have had before the service filtered it."""
        if not self.call_costs.filters_pages:
            return 0
        is_full = len(page.ids) + page.omitted >= self._page_size
        return self._page_size * (1 if is_full else self.call_costs.cuts_a_page)
