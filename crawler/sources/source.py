"""The interface between a source, which knows a service, and the engine, which rations calls.

A source answers with a `Listing` for three kinds of name: an account's, a look-up's, which asks for
many profiles at once, and a draw's, which asks for random accounts. An account is hidden if it is
private or missing, and capped if it is left out for another reason, such as `max_degree`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, TypedDict

from crawler.adapters import LimitHint, Window
from crawler.sources.errors import SourceRefused

if TYPE_CHECKING:
    from estimator import Graph, Listing, Scope

_FEWEST_LANES = 12

KnownLinks = Callable[[str, Iterable[str]], Awaitable[Mapping[str, bool]]]
"""Given an account and candidates, this callback says which are its friends, as far as a job knows
already."""
OnCost = Callable[[int], None]
"""This callback is told, while a list is read, a number that its `Listing.cost` is sure to
reach."""


class RequestContext(Protocol):
    """A fetcher calls this around every HTTP request, redirects and retries included."""

    async def admit(self, buckets: Sequence[str] = ()) -> None:
        """Wait until a request may be sent, and count it.

        The request counts against the windows with no bucket and those of `buckets`. Whatever
        this raises passes through the fetcher untouched.
        """

    async def observe(self, hint: LimitHint) -> None:
        """Report how an admitted request ended. Call this once for each, even if it failed."""

    async def retried(self, reason: str) -> None:
        """Count a retry. `reason` is one of a few fixed words, fit for a metric's label."""

    async def pages(self, node: str) -> list[bytes]:
        """Return what `keep_page` was given for `node`, in order."""

    async def keep_page(self, node: str, page: bytes) -> None:
        """Store part of a half-read list. The caller drops the parts once it has the whole."""


class TokenStore(Protocol):
    """All workers keep a source's renewed tokens in this store. It sees only encrypted bytes."""

    async def get(self, name: str) -> bytes | None: ...

    async def put(self, name: str, sealed: bytes) -> None: ...

    def locked(self, name: str) -> AbstractAsyncContextManager[object]:
        """Lock `name` against other workers. The lock soon expires if this worker dies."""


class Fetcher(Protocol):
    """A fetcher reads whole lists. One serves any number of jobs and tasks at once."""

    async def resolve(self, handle: str, context: RequestContext) -> str:
        """Return the ID of the account that a user calls `handle`. May cost a call."""

    async def fetch(
        self,
        node: str,
        context: RequestContext,
        *,
        known_public: str | None = None,
        known_links: KnownLinks | None = None,
        on_cost: OnCost | None = None,
    ) -> Listing:
        """Return the whole list of `node`, or say that it is hidden or capped.

        If `node` is the name of a look-up, return what the profiles of its accounts show. If it
        is the name of a draw, and the source has no `Drawer`, return random accounts.
        `known_links` may save calls, but changes nothing in the listing, not even its cost.
        `known_public` is an account whose list is known to be public, such as the job's start.
        Asking for it tells a fault of one account from a fault of the key or the service. With
        nothing to compare, a denial is not believed: it raises FetchError.
        """

    def with_directions(self) -> Fetcher:
        """Return the fetcher of `Source.with_directions`, over the same connections and tokens."""


@dataclass(frozen=True)
class IdSpace:
    """This is the range of `size` numbers from `first` on, from which a job draws accounts.

    The job stores it, so that it goes on with the same shuffle whenever it is resumed.
    """

    first: int
    size: int
    draw_size: int
    run: int = 1
    """How many consecutive numbers a draw tries together."""
    accounts: str = ""
    """The digest of a file of accounts, if the numbers are places in that file."""


Preparation = Callable[[str, RequestContext], Awaitable["Listing"]]
Remember = Callable[[Sequence[str], Preparation], Awaitable[Sequence["Listing"]]]
"""This callback returns the listing for each name, from a cache or else from the preparation.
Whatever it raises passes through a drawer untouched."""


class Drawer(Protocol):
    """A drawer draws random accounts from a service, and knows the source's file of accounts."""

    async def prepare(self, remember: Remember, witness: str = "") -> None:
        """Get ready to read lists, which may take calls to resolve the file of accounts.

        `witness` is a number or name that the service knew in an earlier `Draw`. Asking for it
        again tells an unlucky draw from a block.
        """

    async def find_space(self, remember: Remember) -> IdSpace:
        """Return what a new job draws from. That may take a search for the highest ID."""

    def check_space(self, space: IdSpace) -> None:
        """Raise SourceRefused if the source has changed too much for a job to go on drawing."""

    def check_start(self, typed: str, account: str) -> None:
        """Raise UnknownAccount if the source's file of accounts lacks this start."""

    async def draw(self, name: str, space: IdSpace, context: RequestContext) -> Listing:
        """Return the random accounts of the draw with this name."""

    async def fetch_drawn(
        self,
        node: str,
        context: RequestContext,
        *,
        known_public: str | None = None,
        known_links: KnownLinks | None = None,
        on_cost: OnCost | None = None,
    ) -> Listing:
        """Fetch like `Fetcher.fetch`, but for an ID that may name nobody: a denial is no fault."""

    @property
    def unresolved(self) -> Sequence[str] | None:
        """Return the file's names that `prepare` found to name nobody, or None without a file."""


class SourceDescription(TypedDict):
    """This is what a client may know of a source. It has no URL, path or secret."""

    name: str
    adapter: str
    population: str
    start: str | None
    rate_limit: list[str]
    concurrency: int
    max_degree: int | None
    directed: bool
    can_draw: bool


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    """A source is a network that the operator has declared."""

    name: str
    adapter: str
    population: str
    """The accounts and links that estimates describe, in words."""
    fingerprint: str
    """A digest of the settings, which changes whenever cached lists would no longer be valid."""
    windows: tuple[Window, ...]
    concurrency: int
    """How many requests may be in flight. The caller enforces it."""
    start: str | None
    cache_ttl: float
    """How long lists stay cached, in seconds."""
    max_degree: int | None
    calls_per_list: int = 1
    """What a short list costs: on a follow network, both directions and perhaps a profile."""
    lookup_size: int = 0
    """How many accounts' profiles one call buys; 0 if the service has no such call."""
    page_batch_size: int = 0
    """How many pages can share a request; 0 if each takes its own."""
    notes: tuple[str, ...] = ()
    """Sentences on how its file of accounts was read."""
    quota_warning: str = ""
    """A warning about any quota that `windows` cannot enforce."""

    @property
    def lanes(self) -> int:
        """Return how many lists to read at once. Requests are still limited to `concurrency`.

        A denial is believed only once a later request succeeds. With several reads under way, that
        proof seldom costs an extra call.
        """
        return max(self.concurrency, _FEWEST_LANES, self.page_batch_size)

    def graph_of(self, scope: Scope) -> Graph | None:
        """Return the graph if this source is a file. The first call reads the file, and blocks."""
        return None

    @property
    def can_draw(self) -> bool:
        """Return whether the source gives random accounts, which the scope "network" needs."""
        return False

    @property
    def draws_fingerprint(self) -> str:
        """Return a digest of the settings that decide what is drawn, but not what lists hold."""
        return ""

    def drawer(self, fetcher: Fetcher) -> Drawer | None:
        """Return the drawer that goes with an open fetcher. A file's fetcher draws by itself."""
        return None

    def require_draws(self) -> None:
        """Raise SourceRefused unless the source can serve a job on the whole network."""
        if not self.can_draw:
            raise SourceRefused(
                f'Source "{self.name}" cannot draw random accounts. Give it the key id_range or '
                "accounts, or crawl the component of a start."
            )

    @property
    def has_directions(self) -> bool:
        """Return whether the source tells who follows whom. An unread file is assumed to."""
        return False

    def require_directions(self) -> None:
        """Raise SourceRefused unless the source can serve a directed job.

        This may read a file, and block.
        """
        if not self.has_directions:
            raise SourceRefused(
                f'Source "{self.name}" lists friends, and does not say who follows whom. '
                "A directed job needs a network of follows, with both lists of each account."
            )

    def with_directions(self) -> Source:
        """Return the source as directed jobs see it, where a follow either way makes a link."""
        return self

    @property
    def doubts_on_directions(self) -> Sequence[str]:
        """Return the warnings for a directed job. A file has them once its graph has been read."""
        return ()

    def population_of(self, directed: bool, scope: Scope = "component") -> str:
        population = (self.with_directions() if directed else self).population
        if scope == "network":
            return population.replace("in the start account's component", "in every component")
        return population

    @abstractmethod
    def open(self, token_store: TokenStore | None = None) -> AbstractAsyncContextManager[Fetcher]:
        """Open a fetcher. Keep it: its connections and its memory of profiles save calls."""

    def describe(self) -> SourceDescription:
        return SourceDescription(
            name=self.name,
            adapter=self.adapter,
            population=self.population,
            start=self.start,
            rate_limit=[str(window) for window in self.windows],
            concurrency=self.concurrency,
            max_degree=self.max_degree,
            directed=self.has_directions,
            can_draw=self.can_draw,
        )
