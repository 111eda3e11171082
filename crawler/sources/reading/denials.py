"""Confirming that a denial is about one account, and is not what an endpoint now says to all.

A denial is a reply that says an account is private or missing, such as a 404. A service that blocks
a crawler often answers in the same way, or with an empty list. The block may cover one endpoint
alone, or one server of several. So such a reply is only a doubt, until the same endpoint on the
same server has answered a later request.

Other reads usually bring that proof for nothing. If they do not, one extra request, a probe, serves
all the doubts that are waiting. It asks about a witness, an account that the endpoint is known to
serve, or else about a candidate, one that other lists show must have entries there.
"""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from crawler.adapters import Adapter, FollowAdapter, Hidden, Refused, as_id
from crawler.sources.http.connections import ReplyTooLarge
from crawler.sources.http.retries import with_retries
from crawler.sources.http.session import CountedApi
from crawler.sources.reading.profiles import has_follows, is_mutual

PROFILE, LOOK_UP, PAIR_TEST = "profile", "look-up", "pair test"
# Random draws ask these endpoints about numbers or names, so their witnesses are numbers or names
# too.
NUMBERS, DIRECTORY, NAMES = "look-up by number", "directory", "look-up by name"
_DRAWING = (NUMBERS, DIRECTORY, NAMES)

# A doubt waits this many seconds for other reads to settle it. That is longer than a job waits for
# a rate limit, and too short for most blocks to lift unnoticed.
_WAIT_FOR_PEERS = 5.0
# So many accounts in a row are very unlikely all to be hidden.
_CANDIDATES = 8
_KNOWN_FOLLOWS = 3
_OTHER_END = {"following": "followers", "followers": "following"}


class Endpoint(NamedTuple):
    operation: str
    """A kind of list, or one of the operations that this module names."""
    server: str
    """As `Adapter.server_of` names it."""

    def __str__(self) -> str:
        name = f'the "{self.operation}" endpoint'
        return f"{name} of {self.server}" if self.server else name


@dataclass(frozen=True)
class Doubt:
    """A doubt is a reply that may be about its account, or may be what the endpoint says to all."""

    endpoint: Endpoint
    reason: object
    is_denial: bool
    """Whether the reply was an error, rather than merely empty. Any later answer confirms an error,
    but only an answer with entries confirms an empty reply."""
    arose_at: float = field(default_factory=time.monotonic)


@dataclass
class _History:
    """A history records what one endpoint has done lately. Times are on the monotonic clock."""

    answered_at: float = 0.0
    """When the latest request that was not denied was sent."""
    served_at: float = 0.0
    """When the latest request that got a non-empty answer was sent."""
    refused_at: float = 0.0
    """When a probe last showed that the endpoint denies everything."""
    refusal: str = ""
    witnesses: deque[str] = field(default_factory=lambda: deque(maxlen=2))
    candidates: deque[str] = field(default_factory=lambda: deque(maxlen=_CANDIDATES))
    """Accounts that other lists name, and which must therefore have entries here unless hidden."""
    probing: asyncio.Lock = field(default_factory=asyncio.Lock)

    def proves(self, doubt: Doubt) -> bool:
        return (self.answered_at if doubt.is_denial else self.served_at) >= doubt.arose_at


class Denials:
    """This class tracks what each endpoint has served, and uses that to settle doubts."""

    def __init__(self, adapter: Adapter) -> None:
        self.probes = 0
        """How many requests were made only as proof."""
        self._adapter = adapter
        self._histories: defaultdict[Endpoint, _History] = defaultdict(_History)
        self._last_public: dict[str, str] = {}  # by server
        self._follows: deque[tuple[str, str]] = deque(maxlen=_KNOWN_FOLLOWS)
        self._reads_under_way = 0
        self._news = asyncio.Event()

    def note_served(
        self, endpoint: Endpoint, api: CountedApi, account: str = "", *, is_empty: bool = False
    ) -> None:
        """Record that the latest request of `api`, about `account`, got a real answer."""
        history = self._histories[endpoint]
        history.answered_at = max(history.answered_at, api.sent_at)
        if not is_empty:
            history.served_at = max(history.served_at, api.sent_at)
            if account and account not in history.witnesses:
                history.witnesses.appendleft(account)
        self._news.set()

    def note_witness(self, endpoint: Endpoint, witness: str) -> None:
        """Record a witness from an earlier run, unless the endpoint already has one."""
        if not (witnesses := self._histories[endpoint].witnesses):
            witnesses.append(witness)

    def note_entries(self, account: str, kind: str, entries: list[str]) -> None:
        """Remember a page's follows, since each must also show at its other end."""
        if not has_follows(self._adapter):
            return
        entries = [each for each in entries if each != account]
        for entry in entries:
            history = self._histories[Endpoint(_OTHER_END[kind], self._adapter.server_of(entry))]
            if entry not in history.candidates:
                history.candidates.appendleft(entry)
        for entry in entries[:_KNOWN_FOLLOWS]:
            follow = (account, entry) if kind == "following" else (entry, account)
            if follow not in self._follows:
                self._follows.appendleft(follow)

    def note_public(self, account: str) -> None:
        """Record that an account was read whole, and has friends."""
        self._last_public[self._adapter.server_of(account)] = account

    def knows_public_besides(self, account: str) -> bool:
        return any(each != account for each in self._last_public.values())

    @contextmanager
    def read_under_way(self) -> Iterator[None]:
        self._reads_under_way += 1
        try:
            yield
        finally:
            self._reads_under_way -= 1
            self._news.set()

    async def confirm(
        self, api: CountedApi, doubt: Doubt, account: str, known_public: str | None
    ) -> bool:
        """Return True if the reply was about `account` alone, and False if there is no telling.

        Raises Refused if the endpoint says the same of accounts that it is known to serve.
        """
        history = self._histories[doubt.endpoint]
        await asyncio.sleep(0)  # Reads that were started with this one may not have begun yet.
        with suppress(TimeoutError):
            async with asyncio.timeout(_WAIT_FOR_PEERS):
                while self._reads_under_way and not history.proves(doubt):
                    self._news.clear()
                    await self._news.wait()
        if history.refused_at < doubt.arose_at and history.proves(doubt):
            return True
        async with history.probing:
            if history.refused_at >= doubt.arose_at:
                raise Refused(history.refusal)
            if history.proves(doubt) or await self.probe(api, doubt, account, known_public):
                return True
            if not self._should_have_served(doubt, account, known_public):
                # Each candidate is tried only once, or a dead server would cost many calls.
                if doubt.is_denial:
                    for each in self._histories_with_candidates(doubt.endpoint):
                        each.candidates.clear()
                return False
            history.refused_at, history.refusal = time.monotonic(), _refusal(doubt)
            try:
                await self.key_is_good(api)
            except Refused as cause:  # The other waiting doubts will give this cause too.
                history.refusal = str(cause)
            raise Refused(history.refusal)

    async def probe(
        self, api: CountedApi, doubt: Doubt, account: str, known_public: str | None
    ) -> bool:
        """Ask the endpoint about other accounts, and return whether an answer settles the doubt."""
        async for probe in self._probes(api, doubt.endpoint, account, known_public):
            self.probes += 1
            with suppress(Hidden, ReplyTooLarge):
                has_entries = await with_retries(self._adapter, api, probe)
                self.note_served(doubt.endpoint, api, is_empty=not has_entries)
                if has_entries or doubt.is_denial:
                    return True
        return False

    async def key_is_good(self, api: CountedApi) -> bool:
        """Return True if the key works, and False if unknown. Raise Refused if it is bad."""
        with suppress(Hidden):
            return await with_retries(self._adapter, api, partial(self._adapter.check_key, api))
        return False

    async def _probes(
        self, api: CountedApi, endpoint: Endpoint, account: str, known_public: str | None
    ) -> AsyncIterator[Callable[[], Awaitable[bool]]]:
        """Yield requests to the endpoint, those that are surest to be served first."""
        if endpoint.operation == PAIR_TEST:
            for follow in list(self._follows):
                yield partial(self._test_pair, api, *follow)
            return
        public = self._public(endpoint, account, known_public)
        known = dict.fromkeys([account, *public, *self._histories[endpoint].witnesses])
        for witness in list(known)[1:]:
            yield partial(self._ask_about, api, endpoint.operation, witness)
        if public and endpoint.operation in _OTHER_END and not self._candidates(endpoint):
            await self._gather_candidates(api, public[0], _OTHER_END[endpoint.operation])
        for candidate in self._candidates(endpoint):
            if candidate not in known:
                yield partial(self._ask_about, api, endpoint.operation, candidate)

    async def _gather_candidates(self, api: CountedApi, account: str, kind: str) -> None:
        self.probes += 1
        with suppress(Hidden, ReplyTooLarge):
            first_page = partial(self._adapter.page, api, account, kind, None)
            page = await with_retries(self._adapter, api, first_page)
            self.note_entries(account, kind, list(map(as_id, page.ids)))

    def _public(self, endpoint: Endpoint, account: str, known_public: str | None) -> list[str]:
        """Return the accounts known to be public on the endpoint's server, other than `account`."""
        operation, server = endpoint
        if operation in _DRAWING:
            return []
        public = filter(None, (known_public, self._last_public.get(server)))
        return [p for p in public if p != account and self._adapter.server_of(p) == server]

    def _candidates(self, endpoint: Endpoint) -> list[str]:
        histories = self._histories_with_candidates(endpoint)
        return [each for history in histories for each in history.candidates][:_CANDIDATES]

    def _histories_with_candidates(self, endpoint: Endpoint) -> list[_History]:
        kinds = _OTHER_END if endpoint.operation == PROFILE else [endpoint.operation]
        return [self._histories[Endpoint(kind, endpoint.server)] for kind in kinds]

    def _should_have_served(self, doubt: Doubt, account: str, known_public: str | None) -> bool:
        """Return whether a failed probe shows that the fault is the endpoint's."""
        endpoint, operation = doubt.endpoint, doubt.endpoint.operation
        if operation == PAIR_TEST:
            return bool(self._follows)
        if any(witness != account for witness in self._histories[endpoint].witnesses):
            return True
        # Where one follow makes a link, a public account may have one list that is empty.
        may_be_empty = operation in _OTHER_END and not is_mutual(self._adapter)
        if self._public(endpoint, account, known_public) and (doubt.is_denial or not may_be_empty):
            return True
        return not doubt.is_denial and len(self._candidates(endpoint)) == _CANDIDATES

    async def _ask_about(self, api: CountedApi, operation: str, account: str) -> bool:
        """Ask an endpoint about `account`, and return whether the answer has anything in it."""
        if operation == PROFILE:
            await self._adapter.profile(api, account)
            return True
        if operation == LOOK_UP:
            return bool(await self._adapter.profiles_of(api, [account]))
        if operation == NUMBERS:
            return bool(await self._adapter.accounts_numbered(api, [int(account)]))
        if operation == DIRECTORY:
            return bool(await self._adapter.accounts_after(api, int(account), 1))
        if operation == NAMES:
            return bool(await self._adapter.resolve_all(api, [account]))
        page = await self._adapter.page(api, account, operation, None)
        return bool(page.ids or page.omitted or page.next is not None)

    async def _test_pair(self, api: CountedApi, follower: str, followed: str) -> bool:
        assert isinstance(self._adapter, FollowAdapter)
        return bool(await self._adapter.followers_among(api, followed, [follower]))


def _refusal(doubt: Doubt) -> str:
    evidence = "a list known to be public"
    if doubt.endpoint.operation == PAIR_TEST:
        evidence = "a follow known to exist"
    elif doubt.endpoint.operation in _DRAWING:
        evidence = "an account known to exist"
    return (
        f"{doubt.reason} from {doubt.endpoint}, also for {evidence}: the key is bad, we are "
        "blocked, or the API has changed or is wrongly described. No account was taken for hidden"
    )
