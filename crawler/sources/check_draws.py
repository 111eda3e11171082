"""A trial of a source's random accounts: how many IDs hit, and what a hit costs.

A hit is a randomly drawn ID that names a public account with a link.
"""

import asyncio
import math
from collections.abc import Sequence
from itertools import count

from crawler.sources.reading.paging import in_batches
from crawler.sources.source import Drawer, Preparation
from crawler.sources.trial import TrialContext, TrialOver
from estimator import Listing, draw_name
from estimator.reporting.draw_warnings import DEAREST_USEFUL_HIT

_CALLS_TO_PREPARE = 200
# Drawn accounts are read in groups, so that one call confirms all of their denials, as in a job.
_READ_TOGETHER = 10
# A job's walk takes about this many steps between jumps to random accounts, times the square root
# of one plus a hit's price in lists.
_STEPS_BETWEEN_JUMPS = 5  # This is `core`'s TOUR_LENGTH, whose import would load numba.


class DrawTrial:
    """This trial draws accounts and counts the hits. With no drawer, it does nothing."""

    def __init__(self, drawer: Drawer | None, context: TrialContext) -> None:
        self.tried = 0.0
        """The IDs whose outcome is known. A draw that is partly read counts in part."""
        self.hits: list[str] = []
        self._drawer = drawer
        self._context = context
        self._calls_spent_searching = 0.0
        self._unresolved: list[str] = []

    async def prepare(self) -> None:
        if self._drawer is not None:
            await self._drawer.prepare(self._remember)

    def check_start(self, typed: str, account: str) -> None:
        if self._drawer is not None:
            self._drawer.check_start(typed, account)

    async def run(self, hits: int, calls: int, known_public: str | None) -> None:
        """Draw until there are so many `hits`, or the `calls` or the IDs are used up.

        Raises TrialOver if the trial ends before it has learnt anything.
        """
        if (drawer := self._drawer) is None:
            return
        try:
            space = await drawer.find_space(self._remember)
            self._context.max_calls = len(self._context.hints) + calls
            for index in count():
                if len(self.hits) >= hits or index * space.draw_size >= space.size:
                    return
                listing = await drawer.draw(draw_name(0, index), space, self._context)
                await self._read_candidates(drawer, listing, hits, known_public)
        except TrialOver:
            if not self.tried:
                raise

    @property
    def calls_per_hit(self) -> float | None:
        return self._calls_spent_searching / len(self.hits) if self.hits else None

    def is_affordable(self, list_price: float) -> bool:
        """Return whether random accounts are cheap enough to help, given a list's cost in calls."""
        if self._drawer is None:  # A graph file's random accounts are free.
            return True
        price = self.calls_per_hit
        return price is not None and price <= DEAREST_USEFUL_HIT * list_price

    def price_with_jumps(self, list_price: float) -> float | None:
        """Return the calls for a list in the scope "network", with its share of the draws."""
        if (price := self.calls_per_hit) is None:
            return None
        steps = _STEPS_BETWEEN_JUMPS * math.sqrt(1 + price / list_price)
        return list_price + price / steps

    def warnings(self) -> list[str]:
        ahead = self._drawer.unresolved if self._drawer else None
        if not (names := [*(ahead or ()), *self._unresolved]):
            return []
        examples = ", ".join(repr(name[:80]) for name in names[:3])
        return [
            f"Names in the file of accounts could not be resolved ({len(names):,} so far, such as "
            f"{examples})."
        ]

    async def _remember(self, names: Sequence[str], prepare: Preparation) -> list[Listing]:
        """Make the calls that prepare for draws, from an allowance of their own.

        This is the trial's `Remember` callback, and has no cache.
        """
        context = self._context
        left = context.max_calls - len(context.hints)
        context.max_calls = len(context.hints) + _CALLS_TO_PREPARE
        listings = [await prepare(name, context) for name in names]
        context.max_calls = len(context.hints) + left
        return listings

    async def _read_candidates(
        self, drawer: Drawer, drawn: Listing, hits: int, known_public: str | None
    ) -> None:
        assert drawn.draw is not None
        self._unresolved += drawn.draw.unresolved
        for group in in_batches(drawn.friends, _READ_TOGETHER) or [()]:
            if len(self.hits) >= hits:
                return
            public = known_public or next(iter(self.hits), None)
            reads = (drawer.fetch_drawn(each, self._context, known_public=public) for each in group)
            outcomes = await asyncio.gather(*reads, return_exceptions=True)
            for outcome in outcomes:
                if isinstance(outcome, BaseException):
                    raise outcome
            share = len(group) / len(drawn.friends) if group else 1
            self.tried += share * drawn.draw.tried
            self._calls_spent_searching += share * drawn.cost
            for account, listing in zip(group, outcomes, strict=True):
                assert isinstance(listing, Listing)
                if listing.friends:
                    self.hits.append(account)
                else:
                    self._calls_spent_searching += listing.cost
