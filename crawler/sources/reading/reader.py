"""Reading one account's friends, with as few calls as will give them whole.

The result is a `Listing`, which has the friends and their cost in calls. That cost must not depend
on what the crawl happened to know, or results would depend on the cache. So remembered profiles and
known links spare real calls, but the cost still counts those calls, by a fixed rule. For the same
reason, pages are read in a fixed order. Those that are sure to be needed may be prefetched into the
page log, which keeps a half-read list's answers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from crawler.adapters import (
    Adapter,
    FollowAdapter,
    Hidden,
    Profile,
    calls_to_confirm,
    testing_wins,
)
from crawler.sources.reading.account_requests import AccountRequests
from crawler.sources.reading.paging import OverMaxDegree, PagedList, ShownHidden, in_batches
from crawler.sources.reading.profiles import HIDDEN, facts_of, has_follows, is_mutual
from crawler.sources.source import KnownLinks, OnCost
from estimator import FOLLOWED_BY, FOLLOWS, Listing

_PAIR_TESTS_TOGETHER = 8


class Reader:
    """A reader returns the listing of one account, or of one look-up of many profiles."""

    def __init__(self, requests: AccountRequests) -> None:
        self._requests = requests
        self._adapter = requests.shared.adapter
        self._call_costs = self._adapter.call_costs()
        self._account = requests.account
        self._lists = [
            PagedList(self._account, kind, self._call_costs) for kind in self._adapter.kinds()
        ]
        self._counts_are_listed = self._call_costs.counts == "listed"
        self._has_profile = False

    async def look_up(self, accounts: Sequence[str]) -> Listing:
        marks: dict[str, int] = {}
        # The source's batch size may have changed since the job planned this look-up.
        for batch in in_batches(accounts, self._call_costs.lookup_size):
            marks |= await self._requests.look_up(batch)
        return Listing(accounts, cost=self._requests.cost, **facts_of(accounts, marks))

    async def listing(self, known_links: KnownLinks | None, on_cost: OnCost) -> Listing:
        requests = self._requests
        try:
            await self._learn_lengths()
        except (Hidden, OverMaxDegree):
            # The cost is the same as if an earlier list had already shown this profile.
            if self._counts_are_listed:
                requests.calls = 1
            raise
        requests.on_cost = on_cost
        if is_mutual(self._adapter):
            return await self._mutual_follows(known_links, on_cost)
        if all(part.total is not None or part.has_ended for part in self._lists):
            await requests.prefetch(self._lists, math.inf, lambda n: on_cost(requests.calls + n))
        for part in self._lists:
            await self._read_to_end(part)
        self._refuse_if_all_empty()
        friends = list({friend: None for part in self._lists for friend in part.ids})
        if len(friends) > self._adapter.max_degree:
            raise OverMaxDegree
        marks = {friend: mark for part in self._lists for friend, mark in part.marks.items()}
        return Listing(
            friends,
            cost=requests.cost,
            directions=self._directions(friends),
            skipped=sum(part.skipped for part in self._lists),
            shortfall=self._shortfall(self._lists),
            **facts_of(friends, marks),
        )

    async def _learn_lengths(self) -> None:
        """Learn the lists' lengths, which may show that the account is hidden or too large."""
        if (known := self._requests.shared.profiles.get(self._account)) is not None:
            self._check_profile(known)
        mutual = is_mutual(self._adapter)
        if self._call_costs.counts == "first":
            await self._read_profile()
            # Where a hidden list looks like an empty one, only its first page shows that it is.
            has_totals = all(part.total is not None for part in self._lists)
            if mutual and has_totals and not self._adapter.empty_means_hidden:
                return
        lengths = known.lengths if known else {}
        if all(
            part.total or lengths.get(part.kind) or self._requests.shares_request(part)
            for part in self._lists
        ):
            await self._requests.prefetch(self._lists, pages=1)
        for part in self._lists:
            await self._read_page(part)
            if part.total is None and not part.has_ended:
                await self._read_profile()
            if part.has_ended and not part.length:
                says_enough = part.total is not None and self._adapter.empty_means_hidden
                if self._counts_are_listed and not (mutual or says_enough):
                    await self._read_profile()
                self._refuse_if_hidden(part)
                if mutual:
                    return
        self._refuse_if_all_empty()

    async def _mutual_follows(self, known_links: KnownLinks | None, on_cost: OnCost) -> Listing:
        """Read the shorter list whole, then find which of its accounts are in the other."""
        requests, (base, other) = self._requests, self._lists
        can_swap = self._pair_test_size(base) == self._pair_test_size(other) or other.has_ended
        if other.size < base.size and can_swap:
            base, other = other, base
        if base.pages and base.total and not base.has_ended and requests.shares_request(other):
            await requests.prefetch([base, other], base.pages_left)
        await self._read_to_end(base)
        # Without a count, only reading on shows whether the list is within max_degree.
        while base.ids and other.total is None and not other.has_ended:
            await self._read_page(other)
        unconfirmed = [friend for friend in base.ids if friend not in other.ids]
        price = requests.calls
        if not other.has_ended:
            size = self._pair_test_size(other)
            price += calls_to_confirm(len(unconfirmed), other.pages_left, size)
        on_cost(price)
        requests.on_cost = None
        known = {}
        if known_links and not other.has_ended:
            known = dict(await known_links(self._account, unconfirmed))
        unknown = [friend for friend in unconfirmed if friend not in known]
        found = await self._find(other, unknown)
        found.update(friend for friend in known if known[friend])
        friends = [friend for friend in base.ids if friend in found or friend in other.ids]
        # The other list's length matters only if an account was dropped for not being in it.
        relies_on_other = len(friends) < len(base.ids) and not self._pair_test_size(other)
        is_other_short = relies_on_other and other.has_ended and self._is_short(other)
        shortfall = self._shortfall([base, other] if is_other_short else [base])
        return Listing(
            friends,
            cost=price,
            skipped=base.skipped,
            shortfall=shortfall,
            **facts_of(friends, base.marks),
        )

    async def _find(self, part: PagedList, unconfirmed: list[str]) -> set[str]:
        """Page through a list until pair tests are cheaper. Return the accounts that tests find.

        A pair test asks the service directly which of some accounts are in the list.
        """
        size = self._pair_test_size(part)
        while not part.has_ended and (
            (unconfirmed and part.question in self._requests.page_log)
            or not testing_wins(len(unconfirmed), part.pages_left, size)
        ):
            await self._read_page(part)
            unconfirmed = [friend for friend in unconfirmed if friend not in part.ids]
        # Pair tests also make up for a list that ended early.
        if unconfirmed and part.has_ended and not (size and self._is_short(part)):
            self._refuse_if_hidden(part)
            return set()
        found: set[str] = set()
        together = min(self._adapter.concurrency, _PAIR_TESTS_TOGETHER)
        for group in in_batches(in_batches(unconfirmed, size), together):
            found.update(await self._requests.test_pairs(part.kind, group))
        return found

    def _pair_test_size(self, part: PagedList) -> int:
        own = getattr(type(self._adapter), "following_among", None)
        is_offered = part.kind == "followers" or own is not FollowAdapter.following_among
        return self._call_costs.pair_test_size if is_offered else 0

    async def _read_to_end(self, part: PagedList) -> None:
        while not part.has_ended:
            await self._read_page(part)
        self._refuse_if_hidden(part)

    async def _read_page(self, part: PagedList) -> None:
        try:
            await self._requests.read_page(part)
        finally:
            # A plug-in may give counts in its lists without declaring it.
            if part.pages == 1 and self._call_costs.counts == "if_long":
                marks = part.marks.values()
                self._counts_are_listed |= any(mark not in (0, HIDDEN) for mark in marks)

    async def _read_profile(self) -> None:
        if self._has_profile or type(self._adapter).profile is Adapter.profile:
            return
        self._has_profile = True
        if not self._counts_are_listed:
            self._requests.calls += 1
        profile = await self._requests.profile()
        self._check_profile(profile)
        for part in self._lists:
            if part.total is None:
                part.total = profile.lengths.get(part.kind)

    def _check_profile(self, profile: Profile) -> None:
        if profile.hidden:
            raise ShownHidden("its profile says so")
        if any((length or 0) > self._adapter.max_degree for length in profile.lengths.values()):
            raise OverMaxDegree

    def _refuse_if_all_empty(self) -> None:
        are_empty = all(part.has_ended and not part.length for part in self._lists)
        if are_empty and self._adapter.empty_means_hidden:
            raise Hidden("its lists are empty")

    def _refuse_if_hidden(self, part: PagedList) -> None:
        """Raise Hidden if the list is empty, though its count or a mutual follow says otherwise."""
        adapter = self._adapter
        should_have_entries = is_mutual(adapter) or (part.total and adapter.hides_single_lists)
        if not part.length and should_have_entries and adapter.empty_means_hidden:
            raise Hidden(f"its list of {part.kind} is empty")

    def _is_short(self, part: PagedList) -> bool:
        return part.is_short(self._adapter.max_missing)

    def _shortfall(self, parts: Sequence[PagedList]) -> int | None:
        """Return the `Listing.shortfall` of lists that have been read to their ends."""
        if short := [part for part in parts if self._is_short(part)]:
            return sum((part.total or 0) - part.length for part in short)
        return 0 if all(part.total == part.length for part in parts) else None

    def _directions(self, friends: list[str]) -> bytes:
        if not has_follows(self._adapter):
            return b""
        following, followers = (part.ids for part in self._lists)
        return bytes(
            (FOLLOWS if friend in following else 0) | (FOLLOWED_BY if friend in followers else 0)
            for friend in friends
        )
