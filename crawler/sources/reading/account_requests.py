"""The requests made while reading one account: each is retried, logged, and asked only once.

Answers go into the page log under a key, the question, so that an interrupted read can resume. A
request that is denied, or answered with nothing, leaves a doubt, since the service may be blocking
the crawler. The caller must have `Denials` confirm the doubts before it believes what was read.
"""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, MutableMapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from crawler.adapters import (
    Adapter,
    BadRequest,
    FollowAdapter,
    Hidden,
    PageRequest,
    Profile,
    as_id,
)
from crawler.sources.http.retries import with_retries
from crawler.sources.http.session import CountedApi
from crawler.sources.reading.denials import LOOK_UP, PAIR_TEST, PROFILE, Denials, Doubt, Endpoint
from crawler.sources.reading.members import Members
from crawler.sources.reading.page_batching import PageBatcher
from crawler.sources.reading.page_log import PageLog
from crawler.sources.reading.paging import (
    CursorRejected,
    Endless,
    OverMaxDegree,
    PagedList,
    Renamed,
    StoredPage,
)
from crawler.sources.reading.profiles import HIDDEN, mark_of
from crawler.sources.reading.renames import Renames
from crawler.sources.source import OnCost


@dataclass
class SharedReadState:
    """This state holds an adapter, and what all reads through that adapter have learnt."""

    adapter: Adapter
    profiles: MutableMapping[str, Profile]
    denials: Denials
    renames: Renames
    batcher: PageBatcher
    members: Members | None = None
    """The only accounts that lists may name, if the source has a file of accounts."""
    longest_page: int = 0


class AccountRequests:
    """This class makes one read's requests, and keeps count of their cost and their doubts."""

    def __init__(
        self, shared: SharedReadState, api: CountedApi, account: str, page_log: PageLog
    ) -> None:
        self.shared = shared
        self.api = api
        self.account = account
        self.page_log = page_log
        self.calls = 0
        """The calls that count towards the listing's cost, whether or not they had to be sent."""
        self.on_cost: OnCost | None = None
        """While set, this is called with `calls` before each page. It is unset once further pages
        may not count towards the cost."""
        self.doubts: dict[Endpoint, Doubt] = {}
        self.failed_endpoint: Endpoint | None = None
        self._adapter = shared.adapter
        self._server = shared.adapter.server_of(account)
        self._failures: dict[str, Exception] = {}

    @property
    def cost(self) -> int:
        return max(self.calls, 1)

    def start_over(self) -> None:
        """Prepare to read the account again. What the page log holds is not asked for again."""
        self.calls, self.on_cost, self.failed_endpoint = 0, None, None
        self.doubts.clear()
        self._failures.clear()

    async def read_page(self, part: PagedList) -> None:
        """Add the next page to `part`."""
        if part.pages >= self._adapter.max_pages:
            raise Endless(f"its list runs past max_pages ({self._adapter.max_pages:,})")
        self.calls += 1
        if self.on_cost is not None:
            self.on_cost(self.calls)
        try:
            answer = await self._ask(part.kind, part.question, partial(self._fetch, part))
        except (Hidden, BadRequest) as denial:
            if part.next is None:
                raise
            raise CursorRejected(denial) from denial
        page = StoredPage.from_log(answer)
        follows_full_page = part.pages > 0 and part.last_page >= self.shared.longest_page
        part.add(page)
        self.shared.longest_page = max(self.shared.longest_page, part.last_page)
        shown = [entry for entry in page.ids if part.marks.get(entry) != HIDDEN]
        self.shared.denials.note_entries(self.account, part.kind, shown)
        if max(part.length, part.total or 0) > self._adapter.max_degree:
            raise OverMaxDegree
        if not part.has_ended:
            return
        is_empty_by_profile = part.total == 0 and part.call_costs.counts == "first"
        stops_unexplained = follows_full_page and not part.last_page and part.total != part.length
        if part.is_empty and not is_empty_by_profile:
            self._doubt(part.kind, "an empty list")
        elif part.is_short(self._adapter.max_missing) or stops_unexplained:
            self._doubt(part.kind, "a list that ends early")

    async def prefetch(
        self, parts: Sequence[PagedList], pages: float, on_cost: OnCost | None = None
    ) -> None:
        """Fetch up to `pages` more pages of each list into the page log, the lists concurrently.

        Nothing is fetched unless two lists are unfinished, and nothing is added to `parts` or to
        the cost. A fault is raised later, when its page is read.
        """

        async def fetch_ahead(part: PagedList) -> None:
            requests, last = self._side_by_side(on_cost), part.pages + pages
            while not part.has_ended and part.pages < last:
                await requests.read_page(part)

        unfinished = [part.copy() for part in parts if not part.has_ended]
        if len(unfinished) > 1:
            await asyncio.gather(*map(fetch_ahead, unfinished), return_exceptions=True)

    def shares_request(self, part: PagedList) -> bool:
        """Return whether the list's next page can share a request with others, at no extra call."""
        return self.shared.batcher.takes(PageRequest(self.account, part.kind, part.next))

    async def profile(self) -> Profile:
        async def ask() -> list[Any]:
            profile = self.shared.profiles.get(self.account)
            if profile is None:
                profile = await self._adapter.profile(self.api, self.account)
                self._note_served(PROFILE)
            return [profile.hidden, dict(profile.lengths)]

        hidden, lengths = await self._ask(PROFILE, "profile", ask)
        return Profile(hidden=hidden, lengths=lengths)

    async def look_up(self, accounts: Sequence[str]) -> dict[str, int]:
        """Fetch the accounts' profiles in one call, and return the mark of each (see `mark_of`)."""

        async def ask() -> dict[str, int]:
            found = await self._adapter.profiles_of(self.api, accounts)
            self.shared.profiles.update(found)
            if found:
                self.shared.denials.note_served(Endpoint(LOOK_UP, self._server), self.api)
            return {account: mark_of(self._adapter, found[account]) for account in found}

        self.calls += 1
        marks: dict[str, int] = await self._ask(LOOK_UP, f"profiles {accounts}", ask)
        if not marks:
            self._doubt(LOOK_UP, "a look-up finds nobody")
        return dict.fromkeys(accounts, HIDDEN) | marks

    async def test_pairs(self, kind: str, batches: Sequence[Sequence[str]]) -> list[str]:
        """Run a pair test on each batch at once, and return the candidates in the list of `kind`.

        All tests end before any fault is raised, so that the page log has what was paid for.
        """
        testers = [self._side_by_side() for _ in batches]
        tests = (each._test(kind, batch) for each, batch in zip(testers, batches, strict=True))
        answers = await asyncio.gather(*tests, return_exceptions=True)
        found: list[str] = []
        for tester, answer in zip(testers, answers, strict=True):
            for doubt in tester.doubts.values():
                self._doubt(PAIR_TEST, doubt.reason, is_denial=doubt.is_denial)
            if isinstance(answer, BaseException):
                self.failed_endpoint = tester.failed_endpoint
                await self.page_log.flush()
                raise answer
            found += answer
        return found

    async def _test(self, kind: str, candidates: Sequence[str]) -> list[str]:
        adapter, question = self._adapter, f"{kind} among {candidates}"
        assert isinstance(adapter, FollowAdapter)
        test = adapter.followers_among if kind == "followers" else adapter.following_among

        async def ask() -> list[str]:
            found = list(map(as_id, await test(self.api, self.account, candidates)))
            if found:
                self._note_served(PAIR_TEST)
            return found

        # Where "no" is a 404, a blocked or retired route says no to every pair. The page log does
        # not record how a "no" was said.
        was_logged = question in self.page_log
        found: list[str] = await self._ask(PAIR_TEST, question, ask)
        if not found and (self.api.was_denied or was_logged):
            self._doubt(PAIR_TEST, "the answer no")
        return found

    async def _fetch(self, part: PagedList) -> StoredPage:
        """Fetch the next page. One that ends its list too soon is asked for once more."""
        page = await self._fetch_once(part)
        is_hidden = self._adapter.empty_means_hidden and not (part.length or page.ids)
        if page.next is not None or is_hidden or not part.is_short(self._adapter.max_missing, page):
            return page
        # The page log remembers the first try, since a rate limit may interrupt the read before the
        # second.
        if not await self.page_log.is_first(f"short {part.kind}"):
            return page
        await self.api.context.retried("short_list")
        return await self._fetch_once(part)

    async def _fetch_once(self, part: PagedList) -> StoredPage:
        shared, api = self.shared, self.api
        page = await shared.batcher.page(api, PageRequest(self.account, part.kind, part.next))
        ids = list(map(as_id, page.ids))
        next_cursor = None if page.next is None else api.session.unsign(str(page.next))
        if next_cursor is not None:
            part.refuse_loop(ids, next_cursor)
        self._note_served(part.kind, is_empty=not (ids or page.omitted))
        if ids and not part.pages and await shared.renames.is_old_name(api, self.account, ids):
            raise Renamed("its name redirects to another")
        shared.profiles.update(page.profiles)
        marks = {str(name): mark_of(self._adapter, each) for name, each in page.profiles.items()}
        kept = ids if shared.members is None else shared.members.among(ids, page.handles)
        omitted = page.omitted + len(ids) - len(kept)
        return StoredPage(kept, next_cursor, page.total, omitted, marks, page.skipped)

    def _side_by_side(self, on_cost: OnCost | None = None) -> Self:
        """Return a copy for concurrent requests, with its own count of calls and its own doubts."""
        twin = type(self)(self.shared, self.api.another(), self.account, self.page_log)
        twin._failures, twin.on_cost = self._failures, on_cost
        return twin

    def _note_served(self, operation: str, *, is_empty: bool = False) -> None:
        endpoint = Endpoint(operation, self._server)
        self.shared.denials.note_served(endpoint, self.api, self.account, is_empty=is_empty)

    def _doubt(self, operation: str, reason: object, *, is_denial: bool = False) -> None:
        endpoint = Endpoint(operation, self._server)
        self.doubts[endpoint] = Doubt(endpoint, reason, is_denial)

    async def _ask(self, operation: str, question: str, call: Callable[[], Awaitable[Any]]) -> Any:
        try:
            if question in self._failures:  # A prefetch has tried already.
                await self.page_log.flush()
                raise self._failures[question]
            return await self.page_log.answer(
                question, lambda: with_retries(self._adapter, self.api, call)
            )
        except Exception as error:
            self._failures[question] = error
            self.failed_endpoint = Endpoint(operation, self._server)
            if isinstance(error, Hidden):
                self._doubt(operation, error, is_denial=True)
            raise
