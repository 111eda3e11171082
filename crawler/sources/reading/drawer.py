"""Draws random accounts from a service: from a range of its numbers, or from a file of accounts.

Either way, the job's seed fixes a shuffle of all numbers or names, and each draw tries the next
few. Every account thus has the same chance, none comes twice, and a job that has tried them all is
exact.
"""

from __future__ import annotations

import asyncio
import hashlib
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, takewhile
from typing import Protocol, Self

from crawler.adapters import Adapter, Hidden, Numbering, batches, draw_shape
from crawler.sources.errors import SourceRefused, SourcesError, UnknownAccount
from crawler.sources.reading.denials import DIRECTORY, NAMES, NUMBERS, Denials, Endpoint
from crawler.sources.reading.draw_requests import DrawRequests, Screened
from crawler.sources.reading.highest_number import count_by_directory, count_by_look_ups
from crawler.sources.reading.members import Members
from crawler.sources.reading.paging import in_batches
from crawler.sources.source import IdSpace, KnownLinks, OnCost, Remember, RequestContext
from estimator import FREE_DRAW_SIZE, Draw, Listing, draw_number, drawn_places

_FEWEST_HANDLES_A_DRAW = 4
# These prefix the cache keys of the search for the highest number, and of resolved aliases. No
# handle holds a NUL, so they can be cached among the handles.
_SEARCH, _ALIASES = "\0highest number ", "\0aliases "


@dataclass(frozen=True)
class DrawSettings:
    """These settings say what a source draws its random accounts from."""

    numbering: Numbering
    id_range: tuple[int, int] | None
    members: Members | None
    can_draw: bool

    @classmethod
    def of(
        cls, adapter: Adapter, id_range: tuple[int, int] | None, members: Members | None
    ) -> Self:
        """Build a source's settings. Raise SourcesError if `id_range` ends before the first ID."""
        own = adapter.numbering()
        if own and id_range and id_range[1] < own.first:
            raise SourcesError(f'key "id_range": {own.name} begin at {own.first}')
        can_search = own is not None and bool(own.batch_size or own.has_directory)
        numbering = own or Numbering(first=0, batch_size=adapter.call_costs().lookup_size)
        return cls(numbering, id_range, members, can_search or bool(id_range or members))

    @property
    def fingerprint(self) -> str:
        decisive = repr([self.id_range, self.numbering.authority])
        return hashlib.sha256(decisive.encode()).hexdigest()[:16]

    @property
    def description(self) -> str:
        """Say how accounts are drawn, and whom the draws cannot reach."""
        if self.members:
            return "Accounts were drawn at random from that file. Links to others were ignored."
        unreached = "accounts outside id_range" if self.id_range else self.numbering.unreached
        if self.id_range and self.numbering.authority:
            unreached += f", or {self.numbering.unreached}"
        return (
            f"Accounts were drawn at random from {self.numbering.name}. The draws cannot reach "
            f"{unreached}; these are met only through links, and so count for too little."
        )


class _Fetcher(Protocol):
    """This is the part of `ApiFetcher` that a drawer needs."""

    denials: Denials

    async def for_draws(
        self, name: str, context: RequestContext, work: Callable[[DrawRequests], Awaitable[Listing]]
    ) -> Listing: ...

    async def fetch(
        self,
        node: str,
        context: RequestContext,
        *,
        known_public: str | None = None,
        known_links: KnownLinks | None = None,
        on_cost: OnCost | None = None,
        is_drawn: bool = False,
    ) -> Listing: ...


class ApiDrawer:
    """This class implements `crawler.sources.source.Drawer` for a service with an HTTP API."""

    def __init__(self, adapter: Adapter, settings: DrawSettings, fetcher: _Fetcher) -> None:
        self._adapter = adapter
        self._call_costs = adapter.call_costs()
        self._settings = settings
        self._numbering = settings.numbering
        self._members = settings.members
        self._fetcher = fetcher

    @property
    def unresolved(self) -> Sequence[str] | None:
        return None if self._members is None else self._members.unresolved

    async def prepare(self, remember: Remember, witness: str = "") -> None:
        members = self._members
        if witness:
            operation = NUMBERS if self._numbering.batch_size else DIRECTORY
            self._fetcher.denials.note_witness(
                Endpoint(NAMES if members else operation, ""), witness
            )
        if members is None:
            return
        await asyncio.to_thread(members.load)
        size = self._call_costs.resolve_size
        groups = {
            f"{_ALIASES}{size} {number}": group
            for number, group in enumerate(in_batches(members.aliases, size))
        }

        async def resolve(name: str, requests: DrawRequests) -> Listing:
            return Listing(
                [part for pair in (await requests.resolve(groups[name])).items() for part in pair]
            )

        def prepare(name: str, context: RequestContext) -> Awaitable[Listing]:
            return self._fetcher.for_draws(name, context, partial(resolve, name))

        ids: dict[str, str] = {}
        for listing in await remember(list(groups), prepare):
            aliases_and_ids = list(listing.friends)
            ids.update(zip(aliases_and_ids[::2], aliases_and_ids[1::2], strict=True))
        members.learn(ids)

    async def find_space(self, remember: Remember) -> IdSpace:
        if members := self._members:
            if members.is_empty:
                raise SourceRefused(
                    f"None of {members.file} could be resolved, such as "
                    f"{members.unresolved[0][:80]!r}. Write each as you would a start."
                )
            for_handles = max(self._call_costs.resolve_size, _FEWEST_HANDLES_A_DRAW)
            draw_size = for_handles if members.has_handles else FREE_DRAW_SIZE
            return IdSpace(0, len(members.names), draw_size, accounts=members.digest)
        if self._settings.id_range:
            first, last = self._settings.id_range
            first = max(first, self._numbering.first)
            size = last - first + 1
        else:
            search = partial(self._fetcher.for_draws, work=self._search)
            (found,) = await remember([_SEARCH + self._settings.fingerprint], search)
            first, size = self._numbering.first, int(found.friends[0])
        shape = draw_shape(self._numbering, self._call_costs.lookup_size)
        return IdSpace(first, batches(size, shape.run) * shape.run, shape.size, shape.run)

    def check_space(self, space: IdSpace) -> None:
        if space.accounts != (self._members.digest if self._members else ""):
            raise SourceRefused(
                "The source's file of accounts is not the one that this job began with. Put that "
                "one back and resume the job, or start another."
            )

    def check_start(self, typed: str, account: str) -> None:
        if self._members is None:
            return
        try:
            handle = self._adapter.read_name(typed).text
        except Hidden:
            handle = ""
        if not self._members.among([account], {account: handle}):
            raise UnknownAccount(
                f"The start {typed!r} is not among {self._members.file}. If it is there under "
                "another name, type it as the file does."
            )

    async def draw(self, name: str, space: IdSpace, context: RequestContext) -> Listing:
        number = draw_number(name)
        assert number is not None
        places = drawn_places(*number, space.draw_size, space.size, space.run)
        work = partial(self._draw_numbers, space, [space.first + place for place in places])
        if self._members:
            work = partial(self._draw_names, self._members, places)
        return await self._fetcher.for_draws(name, context, work)

    async def fetch_drawn(
        self,
        node: str,
        context: RequestContext,
        *,
        known_public: str | None = None,
        known_links: KnownLinks | None = None,
        on_cost: OnCost | None = None,
    ) -> Listing:
        return await self._fetcher.fetch(
            node,
            context,
            known_public=known_public,
            known_links=known_links,
            on_cost=on_cost,
            is_drawn=True,
        )

    async def _search(self, requests: DrawRequests) -> Listing:
        """Find how many numbers cover all accounts, and return that as a cacheable listing."""

        async def has_any_after(number: int) -> bool:
            return bool(await requests.after(number, 1))

        if self._numbering.has_directory:
            size = await count_by_directory(self._numbering, has_any_after)
        else:
            size = await count_by_look_ups(self._numbering, requests.numbered)
        if not size:
            await requests.page_log.forget()
            raise SourceRefused(
                f"A search found no account among {self._numbering.name}. Check the source's "
                "settings, or give it the key id_range or accounts."
            )
        return Listing([str(size)])

    async def _draw_names(
        self, members: Members, places: list[int], requests: DrawRequests
    ) -> Listing:
        names = [members.names[place] for place in places]
        handles = [name for name in names if members.is_handle(name)]
        groups = in_batches(handles, self._call_costs.resolve_size)
        ids: dict[str, str] = {}
        for found in await requests.for_each(groups, DrawRequests.resolve):
            ids |= found
        accounts = [account for name in names if (account := members.account_of(name, ids))]
        unresolved = [handle for handle in handles if handle not in ids]
        witness = next(iter(ids), "")
        draw = Draw(len(places), len(members.names), unresolved=unresolved, witness=witness)
        return Listing(accounts, cost=len(groups), draw=draw)

    async def _draw_numbers(
        self, space: IdSpace, numbers: list[int], requests: DrawRequests
    ) -> Listing:
        if batch_size := self._numbering.batch_size:
            groups = in_batches(numbers, batch_size)
            used: dict[int, Screened] = {}
            for found in await requests.for_each(groups, DrawRequests.numbered):
                used |= found
            draw = Draw(len(numbers), space.size, witness=str(next(iter(used), "")))
            return _screened_draw([*used.values()], len(groups), draw)
        if self._numbering.has_directory:
            return await self._draw_runs(space, numbers, requests)
        return Listing([*map(str, numbers)], cost=0, draw=Draw(len(numbers), space.size))

    async def _draw_runs(
        self, space: IdSpace, numbers: list[int], requests: DrawRequests
    ) -> Listing:
        """Find the accounts in each run of consecutive numbers, using the service's directory.

        The directory only lists the accounts after a given number, and taking the first few would
        favour those that follow a gap. So a second request finds the first account beyond the run,
        and the run ends before that one.
        """

        async def accounts_in_run(requests: DrawRequests, first: int) -> list[str]:
            from_first = await requests.after(first - 1, space.run)
            beyond = await requests.after(first - 1 + space.run, 1)
            return list(takewhile(lambda account: account not in beyond, from_first))

        firsts = numbers[:: space.run]
        accounts = [*chain(*await requests.for_each(firsts, accounts_in_run))]
        witness = str(self._numbering.first - 1)
        draw, calls = Draw(len(numbers), space.size, witness=witness), 2 * len(firsts)
        if not (lookup_size := self._call_costs.lookup_size):
            return Listing(accounts, cost=calls, draw=draw)
        screened = await requests.for_each(in_batches(accounts, lookup_size), DrawRequests.screen)
        return _screened_draw([*chain(*screened)], calls + len(screened), draw)


def _screened_draw(screened: Sequence[Screened], calls: int, draw: Draw) -> Listing:
    marks = {account: mark for account, mark in screened if mark is not None}
    return Listing([*marks], cost=calls, degrees=[*marks.values()], draw=draw)
