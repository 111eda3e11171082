"""A trial of a source: read a few lists, and report what a long crawl would meet."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from crawler.adapters import LimitHint, Window
from crawler.sources.check_draws import DrawTrial
from crawler.sources.errors import FetchError, UnknownAccount
from crawler.sources.reading.fetcher import ApiFetcher
from crawler.sources.source import Fetcher, Source
from crawler.sources.trial import TrialContext, TrialOver
from estimator import Listing, Scope

# Fewer lists than this often give intervals that are too narrow.
RECOMMENDED_LISTS = 2_000

_CALLS_PER_LIST = 10
_TINY_COMPONENT = 5


@dataclass(frozen=True, kw_only=True)
class DrawCheck:
    """This part of a check says what random accounts cost.

    A hit is a randomly drawn ID that names a public account with a link.
    """

    tried: int
    hits: int
    hit_rate: float
    calls_per_hit: float | None
    """The calls that draws and misses took for each hit, without the hit's own list."""
    network_calls: int | None
    """What RECOMMENDED_LISTS public lists will take in the scope "network". None with no hit."""
    network_seconds: float | None


@dataclass(frozen=True, kw_only=True)
class SourceCheck:
    """A check holds what the trial found. Its lists come from a walk, so they favour hubs.

    A job's lists do the same.
    """

    source: str
    population: str
    notes: list[str]
    """Sentences on how a file of accounts was read."""
    start: str
    calls: int
    retries: int
    seconds_per_call: float
    public: int
    hidden: int
    capped: int
    truncated: int
    """The lists that ended well short of their stated length, or whose later pages were denied."""
    longest_list: int
    paged_lists: int
    most_pages: int
    links_checked: int
    links_returned: int
    rate_limit: list[str]
    announced_limit: list[str]
    remaining: int | None
    reset_seconds: float | None
    throttled: int
    budget: int
    expected_lists: int
    expected_seconds: float
    recommended_calls: int | None
    """What RECOMMENDED_LISTS public lists will take. None if no list but the start's was public."""
    recommended_seconds: float | None
    draws: DrawCheck | None
    """None if the source is a file or cannot draw random accounts, or if none was tried."""
    recommended_scope: Scope
    warnings: list[str]


async def check_source(
    source: Source, handle: str | None, *, lists: int, budget: int
) -> SourceCheck:
    """Read up to `lists` lists, starting at `handle`, and forecast a crawl of `budget` calls.

    If the source can draw random accounts, also try to find `lists` of those. With no `handle`, the
    first of them is the start. Raises FetchError if the source does not work at all.
    """
    context = TrialContext(source.windows, max_calls=_CALLS_PER_LIST * lists)
    read: dict[str, Listing] = {}
    start, cut_short = handle or "", []
    async with source.open() as fetcher:
        draws = DrawTrial(source.drawer(fetcher) if source.can_draw else None, context)
        try:
            await draws.prepare()
            if handle is None:
                await draws.run(lists, _CALLS_PER_LIST * lists, None)
                start = _first_hit(source, draws)
                context.max_calls = len(context.hints) + _CALLS_PER_LIST * lists
            else:
                start = await fetcher.resolve(handle, context)
                draws.check_start(handle, start)
            await _walk(fetcher, context, start, lists, read)
        except TrialOver as reason:
            cut_short.append(f"The check ended early, because {reason}.")
        if handle is not None and start in read:
            try:
                await draws.run(
                    lists, _CALLS_PER_LIST * lists, start if read[start].friends else None
                )
            except TrialOver as reason:
                cut_short.append(f"Random accounts were not tried, because {reason}.")
            except FetchError as error:
                cut_short.append(f"Random accounts cannot be drawn. {error}")
        if isinstance(fetcher, ApiFetcher) and fetcher.has_used_up_refresh_token:
            cut_short.append(
                "The token server replaced the refresh token, and the check has nowhere to keep "
                "the new one. If each works only once, get another before starting workers."
            )

    public = {node: set(got.friends) for node, got in read.items() if got.status == "public"}
    links = {frozenset((a, b)) for a in public for b in public[a] & public.keys()}
    costs = [read[node].cost for node in public]
    statuses = Counter(listing.status for listing in read.values())
    announced = list(dict.fromkeys(policy for hint in context.hints for policy in hint.policies))
    quota = next(
        (hint for hint in reversed(context.hints) if hint.remaining is not None), LimitHint()
    )
    calls = max(len(context.hints), 1)
    seconds_per_call = context.busy_seconds / calls
    sample = [listing for node, listing in read.items() if node != start]
    recommended = _recommend(sample)

    def seconds_for(budget: int) -> float:
        within_limits = _time_within([*source.windows, *announced], budget, context.buckets)
        return max(budget * seconds_per_call / source.concurrency, within_limits)

    list_price = (recommended or RECOMMENDED_LISTS * source.calls_per_list) / RECOMMENDED_LISTS
    draw_check = None
    if draws.tried:
        network_price = draws.price_with_jumps(list_price)
        network_calls = _rounded_up(RECOMMENDED_LISTS * network_price) if network_price else None
        draw_check = DrawCheck(
            tried=round(draws.tried),
            hits=len(draws.hits),
            hit_rate=len(draws.hits) / draws.tried,
            calls_per_hit=draws.calls_per_hit,
            network_calls=network_calls,
            network_seconds=network_calls and seconds_for(network_calls),
        )
    check = SourceCheck(
        source=source.name,
        population=source.population,
        notes=list(source.notes),
        start=start,
        calls=len(context.hints),
        retries=context.retries,
        seconds_per_call=seconds_per_call,
        public=statuses["public"],
        hidden=statuses["hidden"],
        capped=statuses["capped"],
        truncated=sum(each.fault == "truncated" or bool(each.shortfall) for each in read.values()),
        longest_list=max(map(len, public.values()), default=0),
        paged_lists=sum(cost > source.calls_per_list for cost in costs),
        most_pages=max(costs, default=0),
        links_checked=len(links),
        links_returned=sum(a in public[b] and b in public[a] for a, b in links),
        rate_limit=[str(window) for window in source.windows],
        announced_limit=[str(window) for window in announced],
        remaining=quota.remaining,
        reset_seconds=quota.reset,
        throttled=sum(hint.throttled for hint in context.hints),
        budget=budget,
        expected_lists=round(budget * len(sample) / (_cost(sample) or 1)) or budget // calls,
        expected_seconds=seconds_for(budget),
        recommended_calls=recommended,
        recommended_seconds=recommended and seconds_for(recommended),
        draws=draw_check,
        recommended_scope="network"
        if source.can_draw and draws.is_affordable(list_price)
        else "component",
        warnings=[*cut_short, *draws.warnings()],
    )
    check.warnings.extend(_warnings(check, source, read))
    if source.quota_warning:
        check.warnings.append(source.quota_warning)
    if source.page_batch_size:
        check.warnings.append(
            "The check reads one account at a time. A job puts several into a request, so it "
            "needs fewer calls and less time than forecast."
        )
    return check


def _first_hit(source: Source, draws: DrawTrial) -> str:
    if not draws.hits:
        raise UnknownAccount(
            f'None of {round(draws.tried):,} random IDs of source "{source.name}" names a public '
            "account with a link. Check its id_range or accounts, or give a start."
        )
    return draws.hits[0]


async def _walk(
    fetcher: Fetcher, context: TrialContext, start: str, lists: int, read: dict[str, Listing]
) -> None:
    """Fill `read` by stepping to unread friends, and stepping back where there are none."""
    rng = random.Random(0)
    read[start] = await fetcher.fetch(start, context)
    path, marked, last_dead_end = [start], set[str](), None
    while path and len(read) < lists:
        here = read[path[-1]]
        marked.update(here.hidden, here.capped)  # A job spends no calls on these.
        directions = dict(zip(here.friends, here.directions, strict=False))
        unread = [name for name in here.friends if name not in read and name not in marked]
        if not unread:
            path.pop()
            continue
        # If one direction's IDs are misread, they all look hidden, and would use up the trial.
        others = [name for name in unread if directions.get(name) != last_dead_end]
        path.append(rng.choice(others or unread))
        read[path[-1]] = await fetcher.fetch(path[-1], context, known_public=start)
        last_dead_end = None if read[path[-1]].friends else directions.get(path[-1])


def _cost(listings: Sequence[Listing]) -> int:
    return sum(listing.cost for listing in listings)


def _recommend(sample: Sequence[Listing]) -> int | None:
    """Return the calls that RECOMMENDED_LISTS public lists take."""
    if not (public := sum(listing.status == "public" for listing in sample)):
        return None
    return _rounded_up(RECOMMENDED_LISTS * _cost(sample) / public)


def _rounded_up(calls: float) -> int:
    """Round up to two significant digits."""
    step: int = 10 ** (len(str(math.ceil(calls))) - 2)
    return math.ceil(calls / step) * step


def _time_within(windows: Sequence[Window], budget: int, buckets: Counter[str]) -> float:
    """Return the seconds that the rate limits need for `budget` calls.

    The calls are assumed to fall into buckets in the same proportions as the trial's.
    """
    calls = {bucket: budget * count // buckets[""] for bucket, count in buckets.items()}
    waits = ((calls.get(w.bucket, 0) - 1) // w.limit * w.seconds for w in windows)
    return max([0.0, *waits])


def _warnings(check: SourceCheck, source: Source, read: dict[str, Listing]) -> list[str]:
    # This imports numba, which is slow.
    from estimator.reporting.coverage_warnings import trial_warnings

    warnings = trial_warnings(read) if read else []
    if (first := read.get(check.start)) is not None and not first.friends:
        state = "has no friends" if first.status == "public" else f"is {first.status}"
        warnings.append(f"The start account {state}, so a job cannot start there.")
    is_mutual = source.with_directions() is not source
    reached = {friend for listing in read.values() for friend in listing.friends}
    if is_mutual and 0 < check.public < _TINY_COMPONENT and reached <= read.keys():
        warnings.append(
            f"Mutual follows lead from the start to few other accounts ({check.public - 1}). If it "
            "has more, check the source's id_field, followers_id_field and paging settings."
        )
    if check.throttled:
        warnings.append("The service throttled the check: lower rate_limit.")
    elif not check.rate_limit and check.remaining is not None:
        warnings.append("The service has a quota that the forecast leaves out: set rate_limit.")
    return warnings
