"""The requests that draw random accounts. Each is retried, logged, and asked only once.

A service may answer a blocked crawler as if it found nobody. So such a reply leaves a doubt, which
`Denials` must confirm.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import Any, Self, TypeVar

from crawler.adapters import Hidden, Profile, as_id
from crawler.sources.reading.account_requests import AccountRequests
from crawler.sources.reading.denials import DIRECTORY, LOOK_UP, NAMES, NUMBERS, Endpoint
from crawler.sources.reading.profiles import mark_of, may_have_links

Item = TypeVar("Item")
Answer = TypeVar("Answer")

Screened = tuple[str, int | None]
"""An account's ID and its profile's mark (see `mark_of`), or None if it can have no link."""


class DrawRequests(AccountRequests):
    async def numbered(self, numbers: Sequence[int]) -> dict[int, Screened]:
        """Look up numbers in one call, and return those that are in use."""

        async def ask() -> list[Any]:
            found = await self._adapter.accounts_numbered(self.api, numbers)
            if used := [number for number in numbers if number in found]:
                self._note_found(NUMBERS, str(used[0]))
            return [[number, *self._screened(*found[number])] for number in used]

        rows = await self._ask_for_some(NUMBERS, f"numbers {list(numbers)}", ask)
        return {number: (account, mark) for number, account, mark in rows}

    async def after(self, number: int, limit: int) -> list[str]:
        """Return the first accounts in the service's directory whose numbers are above `number`."""

        async def ask() -> list[str]:
            found = await self._adapter.accounts_after(self.api, number, limit)
            if found:
                self._note_found(DIRECTORY, str(number))
            return list(map(as_id, found))

        return await self._ask_for_some(DIRECTORY, f"{limit} after {number}", ask)

    async def screen(self, accounts: Sequence[str]) -> list[Screened]:
        """Look up accounts in one call, and return those that the service knows."""

        async def ask() -> list[Screened]:
            found = await self._adapter.profiles_of(self.api, accounts)
            if known := [account for account in accounts if account in found]:
                self._note_found(LOOK_UP, known[0])
            return [self._screened(account, found[account]) for account in known]

        rows = await self._ask_for_some(LOOK_UP, f"screen {list(accounts)}", ask)
        return [(account, mark) for account, mark in rows]

    async def resolve(self, names: Sequence[str]) -> dict[str, str]:
        """Return the IDs of those handles or aliases that the service knows, from one call."""

        async def ask() -> list[list[str]]:
            found = await self._adapter.resolve_all(self.api, names)
            if known := [name for name in names if name in found]:
                self._note_found(NAMES, known[0])
            return [[name, as_id(found[name])] for name in known]

        return dict(await self._ask_for_some(NAMES, f"names {list(names)}", ask))

    async def for_each(
        self, items: Iterable[Item], ask: Callable[[Self, Item], Awaitable[Answer]]
    ) -> list[Answer]:
        """Call `ask` for all items concurrently, and return the answers in order.

        All calls end before a fault is raised, so that the page log has what was paid for.
        """

        def ask_by_twin(item: Item) -> Awaitable[Answer]:
            twin = self._side_by_side()
            twin.doubts = self.doubts
            return ask(twin, item)

        answers: list[Answer] = []
        for answer in await asyncio.gather(*map(ask_by_twin, items), return_exceptions=True):
            if isinstance(answer, BaseException):
                await self.page_log.flush()
                raise answer
            answers.append(answer)
        return answers

    def _screened(self, account: str, profile: Profile) -> Screened:
        if not may_have_links(self._adapter, profile):
            return as_id(account), None
        self.shared.profiles[as_id(account)] = profile  # Reading its lists may need the counts.
        return as_id(account), mark_of(self._adapter, profile)

    def _note_found(self, operation: str, witness: str) -> None:
        self.shared.denials.note_served(Endpoint(operation, self._server), self.api, witness)

    async def _ask_for_some(
        self, operation: str, question: str, call: Callable[[], Awaitable[list[Any]]]
    ) -> list[Any]:
        try:
            rows: list[Any] = await self._ask(operation, question, call)
        except Hidden:
            return []
        if not rows:
            self._doubt(operation, "a reply that names nobody")
        return rows
