"""Deciding whose fault a failed read is: the account's, the key's or the service's.

What is concluded about an account gets cached and shapes the estimates, so it takes evidence. A
fault that could be the key's or the service's is held against an account only after a later request
to the same endpoint, about another account, has succeeded.
"""

from __future__ import annotations

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

from cachetools import TTLCache

from crawler.adapters import (
    Adapter,
    BadRequest,
    Hidden,
    MalformedReply,
    PassingFault,
    Profile,
    Refused,
    Throttled,
    as_id,
)
from crawler.sources.errors import SourceRefused, SourceUnavailable, UnknownAccount
from crawler.sources.http.connections import ReplyTooLarge
from crawler.sources.http.retries import with_retries
from crawler.sources.http.session import CountedApi, Session
from crawler.sources.http.tokens import OAuthTokens
from crawler.sources.reading.account_requests import AccountRequests, SharedReadState
from crawler.sources.reading.denials import LOOK_UP, Denials, Doubt, Endpoint
from crawler.sources.reading.draw_requests import DrawRequests
from crawler.sources.reading.drawer import ApiDrawer, DrawSettings
from crawler.sources.reading.members import Members
from crawler.sources.reading.page_batching import PageBatcher
from crawler.sources.reading.page_log import PageLog
from crawler.sources.reading.paging import (
    CursorRejected,
    OverMaxDegree,
    PagingLoop,
    Renamed,
    ShownHidden,
    Unusable,
)
from crawler.sources.reading.profiles import either_way, has_follows, is_mutual
from crawler.sources.reading.reader import Reader
from crawler.sources.reading.renames import Renames
from crawler.sources.source import (
    Drawer,
    Fetcher,
    KnownLinks,
    OnCost,
    RequestContext,
    Source,
    TokenStore,
)
from estimator import Fault, Listing, Scope, looked_up

logger = logging.getLogger(__name__)

_REMEMBERED_PROFILES = 100_000
_PROFILE_LIFETIME = 3_600.0
# If so many drawn IDs in a row are forbidden before any is served, the key is the likely cause.
_MOST_FORBIDDEN_DRAWS = 200


@dataclass(frozen=True, kw_only=True)
class ApiSource(Source):
    """This source is a network behind an HTTP API."""

    settings: Adapter = field(repr=False)
    either_way: ApiSource | None = field(default=None, repr=False)
    """The same source with the relation "either", if its own is "mutual"."""
    draws: DrawSettings = field(repr=False)

    @property
    def can_draw(self) -> bool:
        return self.draws.can_draw

    @property
    def draws_fingerprint(self) -> str:
        return self.draws.fingerprint

    def drawer(self, fetcher: Fetcher) -> Drawer:
        assert isinstance(fetcher, ApiFetcher)
        return ApiDrawer(self.settings, self.draws, fetcher)

    def population_of(self, directed: bool, scope: Scope = "component") -> str:
        population = super().population_of(directed, scope)
        return f"{population} {self.draws.description}" if scope == "network" else population

    @property
    def has_directions(self) -> bool:
        return has_follows(self.settings)

    def with_directions(self) -> ApiSource:
        return self.either_way or self

    @asynccontextmanager
    async def open(self, token_store: TokenStore | None = None) -> AsyncIterator[Fetcher]:
        session = Session(self.settings, token_store)
        try:
            yield ApiFetcher(self.name, self.settings, session, self.draws.members)
        finally:
            await session.aclose()


@dataclass(frozen=True)
class _Read:
    """A read holds the arguments and the requests of one call of `fetch`."""

    node: str
    requests: AccountRequests
    known_public: str | None
    known_links: KnownLinks | None
    on_cost: OnCost
    is_drawn: bool = False
    """Whether the ID was drawn at random and is in no list, so that it may name nobody."""

    @property
    def page_log(self) -> PageLog:
        return self.requests.page_log


class ApiFetcher:
    """This class implements `crawler.sources.source.Fetcher` for a service with an HTTP API."""

    def __init__(
        self, source_name: str, adapter: Adapter, session: Session, members: Members | None
    ) -> None:
        self.denials = Denials(adapter)
        self._source_name = source_name
        self._adapter = adapter
        self._session = session
        lifetime = min(adapter.cache_ttl, _PROFILE_LIFETIME)
        profiles: TTLCache[str, Profile] = TTLCache(_REMEMBERED_PROFILES, lifetime)
        self._shared = SharedReadState(
            adapter, profiles, self.denials, Renames(adapter), PageBatcher(adapter), members
        )
        self._members = members
        self._forbidden_draws = 0
        self._with_directions: ApiFetcher | None = None

    def with_directions(self) -> ApiFetcher:
        if self._with_directions is None and is_mutual(self._adapter):
            adapter = either_way(self._adapter)
            self._with_directions = ApiFetcher(
                self._source_name, adapter, self._session, self._members
            )
        return self._with_directions or self

    @property
    def has_used_up_refresh_token(self) -> bool:
        tokens = self._session.tokens
        return isinstance(tokens, OAuthTokens) and tokens.has_used_up_refresh_token

    async def resolve(self, handle: str, context: RequestContext) -> str:
        api = CountedApi(self._session, context)
        with self._as_fetch_errors():
            try:
                resolve = partial(self._adapter.resolve, api, handle)
                return as_id(await with_retries(self._adapter, api, resolve))
            except MalformedReply as error:
                raise Refused(str(error)) from error
            except Hidden as error:
                message = f'Source "{self._source_name}" has no account "{handle}": {error}.'
                raise UnknownAccount(self._session.redact(message)) from None

    async def fetch(
        self,
        node: str,
        context: RequestContext,
        *,
        known_public: str | None = None,
        known_links: KnownLinks | None = None,
        on_cost: OnCost | None = None,
        is_drawn: bool = False,
    ) -> Listing:
        if self._members is not None and not self._members.is_loaded:
            await asyncio.to_thread(self._members.load)
        page_log = PageLog(node, context, await context.pages(node))
        requests = AccountRequests(self._shared, CountedApi(self._session, context), node, page_log)
        promised = 0

        def promise(calls: int) -> None:
            nonlocal promised
            if calls > promised:
                promised = calls
                if on_cost is not None:
                    on_cost(calls)

        with self._as_fetch_errors():
            listing = await self._read_or_fail(
                _Read(node, requests, known_public, known_links, promise, is_drawn)
            )
        # A fault can end a read before it has made all the calls that it announced.
        return listing if listing.cost >= promised else replace(listing, cost=promised)

    async def for_draws(
        self, name: str, context: RequestContext, work: Callable[[DrawRequests], Awaitable[Listing]]
    ) -> Listing:
        """Run `work`, which makes or prepares a draw, with a page log and checks of its denials."""
        page_log = PageLog(name, context, await context.pages(name))
        requests = DrawRequests(self._shared, CountedApi(self._session, context), name, page_log)
        with self._as_fetch_errors():
            try:
                with self.denials.read_under_way():
                    listing = await work(requests)
            except MalformedReply as fault:
                if self.denials.knows_public_besides(name):
                    raise
                raise Refused(f"{fault}. Check the source's settings") from fault
            unconfirmed = await self._confirm_doubts(_Read(name, requests, None, None, _ignore))
        return replace(listing, is_tentative=bool(unconfirmed))

    async def _read_or_fail(self, read: _Read) -> Listing:
        try:
            return await self._read(read)
        except PassingFault as fault:
            if isinstance(fault, MalformedReply) and self._is_first(read):
                raise Refused(f"{fault}. Check the source's settings") from fault
            if isinstance(fault, Throttled):
                raise
            # Some services fail for every unused ID, so a drawn one is not waited for.
            give_up_after = 0 if read.is_drawn else self._adapter.give_up_after
            if await read.page_log.note_failure() < give_up_after:
                raise
            return await self._read_or_give_up(read, fault)

    async def _read(self, read: _Read) -> Listing:
        requests, accounts = read.requests, looked_up(read.node)
        requests.start_over()
        reader = Reader(requests)
        try:
            with self.denials.read_under_way(), self._shared.batcher.expecting(read.node):
                if accounts:
                    listing = await reader.look_up(accounts)
                else:
                    listing = await reader.listing(read.known_links, read.on_cost)
        except ShownHidden:
            return Listing((), "hidden", requests.cost)
        except Hidden as denial:
            return await self._hidden(read, denial)
        except BadRequest as error:  # This is how some services answer for an unused ID.
            if not read.is_drawn or (endpoint := requests.failed_endpoint) is None:
                raise
            requests.doubts[endpoint] = Doubt(endpoint, error, is_denial=True)
            return replace(await self._missed(read, Hidden(str(error))), is_tentative=True)
        except OverMaxDegree:
            return Listing((), "capped", requests.cost)
        except Unusable as error:
            if isinstance(error, Renamed) and read.known_public is None and not read.is_drawn:
                raise self._bad_start(read, "has been renamed: start from its new name") from None
            return self._left_out(read, error.fault, error, requests.cost)
        except (PagingLoop, ReplyTooLarge) as error:
            return self._left_out(read, "endless", error, requests.cost)
        except CursorRejected as error:
            await self._confirm_doubts(read)
            if not read.page_log.restarted:
                await read.page_log.restart()
                return await self._read(read)
            if isinstance(error.denial, BadRequest):
                raise Refused(f"{error}. Check the source's paging settings") from error
            return self._left_out(read, "truncated", error, requests.cost)
        # An empty list that cannot be confirmed is used. Other lists will show if it was wrong.
        await self._confirm_doubts(read)
        if listing.friends and not accounts:
            self.denials.note_public(read.node)
        return listing

    def _is_first(self, read: _Read) -> bool:
        """Return whether no other account is known to be public, so there is nothing to compare."""
        has_start = read.known_public not in (None, read.node)
        return not (has_start or self.denials.knows_public_besides(read.node))

    async def _missed(self, read: _Read, denial: Hidden) -> Listing:
        """Return a hidden listing for a drawn ID that was denied.

        The listing is tentative if nothing can confirm the denial, as before any list is served.
        """
        if not await self._confirm_doubts(read):
            return Listing((), "hidden", read.requests.cost)
        is_suspect = denial.is_about_access and self._is_first(read)
        self._forbidden_draws = self._forbidden_draws + 1 if is_suspect else 0
        if self._forbidden_draws == 1 and denial.unless_key_is_bad:
            await self.denials.key_is_good(read.requests.api)
        if self._forbidden_draws >= _MOST_FORBIDDEN_DRAWS:
            self._forbidden_draws = 0
            raise Refused(
                f"{denial} for {_MOST_FORBIDDEN_DRAWS} random IDs in a row, so the key may be bad. "
                "If unused IDs get that reply, also give the job a public account as its start"
            )
        return Listing((), "hidden", read.requests.cost, is_tentative=True)

    async def _hidden(self, read: _Read, denial: Hidden) -> Listing:
        if read.is_drawn:
            return await self._missed(read, denial)
        if self._is_first(read):
            if denial.unless_key_is_bad and not await self.denials.key_is_good(read.requests.api):
                raise Refused(
                    f"{denial}: the start account is private or missing, or the key is bad"
                )
            raise self._bad_start(read, f"does not exist, or its list is hidden: {denial}")
        # A failed look-up is harmless: the accounts' own lists will show what it did not.
        if accounts := looked_up(read.node):
            return Listing(accounts)
        if unconfirmed := await self._confirm_doubts(read):
            reason = f"{denial}, and {unconfirmed[0].endpoint} has served no other account"
            return self._left_out(read, "denied", reason, read.requests.cost)
        return Listing((), "hidden", read.requests.cost)

    async def _confirm_doubts(self, read: _Read) -> list[Doubt]:
        """Return the doubts that nothing could settle. Raise Refused if an endpoint is at fault."""
        api, doubts = read.requests.api, read.requests.doubts.values()
        try:
            return [
                doubt
                for doubt in doubts
                if not await self.denials.confirm(api, doubt, read.node, read.known_public)
            ]
        except Exception as error:
            if isinstance(error, Refused):
                await read.page_log.forget()
            elif not isinstance(error, PassingFault):
                await read.page_log.note_unchecked()
            raise

    async def _read_or_give_up(self, read: _Read, fault: PassingFault) -> Listing:
        """Read once more, and leave the account out if it fails while others are served.

        Another account must be served both before and after the failure. Leaving it out keeps one
        broken account from stalling a job.
        """
        if not await self._others_are_served(read):
            raise fault
        try:
            return await self._read(read)
        except PassingFault as again:
            if isinstance(again, Throttled) or not await self._others_are_served(read):
                raise
            reason = f"it keeps failing while other lists are served: {again}"
            return self._left_out(read, "failing", reason, 1)

    async def _others_are_served(self, read: _Read) -> bool:
        """Return whether the endpoint at which this read failed answers for another account."""
        endpoint = read.requests.failed_endpoint
        if endpoint is None:
            return False
        if endpoint.operation == LOOK_UP:  # A job can do without look-ups, if lists are served.
            endpoint = Endpoint(self._adapter.kinds()[0], endpoint.server)
        doubt = Doubt(endpoint, "a fault", is_denial=True)
        return await self.denials.probe(read.requests.api, doubt, read.node, read.known_public)

    def _left_out(self, read: _Read, fault: Fault, reason: object, cost: int) -> Listing:
        # A failed look-up is harmless: the accounts' own lists will show what it did not.
        if accounts := looked_up(read.node):
            return Listing(accounts)
        logger.warning(
            "Account %r of source %s is left out: %s",
            read.node,
            self._source_name,
            self._session.redact(reason),
        )
        return Listing((), "capped", cost, fault=fault)

    def _bad_start(self, read: _Read, problem: str) -> UnknownAccount:
        return UnknownAccount(self._session.redact(f"The start node {read.node!r} {problem}."))

    @contextmanager
    def _as_fetch_errors(self) -> Iterator[None]:
        """Turn an adapter's errors into a source's, unchained since they may quote a secret."""
        source = f'Source "{self._source_name}"'
        try:
            yield
        except (Refused, ReplyTooLarge) as error:
            raise SourceRefused(f"{source} refused: {self._session.redact(error)}.") from None
        except PassingFault as error:
            message = f"{source} is unavailable: {self._session.redact(error)}."
            raise SourceUnavailable(message) from None


def _ignore(calls: int) -> None:
    pass
