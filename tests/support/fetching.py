"""Drives a source without an engine, through a context that only takes notes."""

import asyncio
import tempfile
from collections import defaultdict
from contextlib import asynccontextmanager
from pathlib import Path

from crawler.sources import load_sources
from estimator import Estimator, draw_number


class OutOfCalls(Exception):
    """Stands for whatever the engine raises from `admit`."""


class NotingContext:
    def __init__(self):
        self.calls = 0
        self.max_calls = 10_000
        self.buckets = []
        self.hints = []
        self.retries = []
        self.kept = defaultdict(list)

    async def admit(self, buckets=()):
        if self.calls >= self.max_calls:
            raise OutOfCalls
        self.calls += 1
        self.buckets.append(tuple(buckets))

    async def observe(self, hint):
        self.hints.append(hint)

    async def retried(self, reason):
        self.retries.append(reason)

    async def pages(self, node):
        return list(self.kept[node])

    async def keep_page(self, node, page):
        self.kept[node].append(page)

    @property
    def pauses(self):
        return [hint.retry_after for hint in self.hints if hint.throttled]


class Crawl:
    def __init__(self, fetcher, context, source=None):
        self.fetcher = fetcher
        self.context = context
        self.drawer = source.drawer(fetcher) if source else None
        self.space = None

    async def prepare_draws(self):
        async def remember(names, prepare):
            return [await prepare(name, self.context) for name in names]

        await self.drawer.prepare(remember)
        self.space = await self.drawer.find_space(remember)

    async def resolve(self, handle):
        return await self.fetcher.resolve(handle, self.context)

    async def fetch(self, node, known_public=None, known_links=None, is_drawn=False):
        if draw_number(node):
            listing = await self.drawer.draw(node, self.space, self.context)
        else:
            fetch = self.drawer.fetch_drawn if is_drawn else self.fetcher.fetch
            listing = await fetch(
                node, self.context, known_public=known_public, known_links=known_links
            )
        self.context.kept.pop(node, None)
        return listing

    async def friends(self, node):
        listing = await self.fetch(node)
        assert listing.status == "public"
        return list(listing.friends)

    async def run(self, plan, start, cache=None, between_turns=None):
        """Feed an estimator until it stops. As in the engine, `cache` keeps no doubtful list."""
        estimator, cache = Estimator(plan, start), {} if cache is None else cache

        async def known_links(account, candidates):
            return estimator.known_links(account, candidates)

        while estimator.stop_reason is None:
            listings, unlisted = {}, estimator.unlisted

            async def read(name, listings=listings, unlisted=unlisted):
                listings[name] = cache.get(name) or await self.fetch(
                    name, estimator.known_public, known_links, name in unlisted
                )
                if listings[name].fault is None:
                    cache[name] = listings[name]

            for error in await asyncio.gather(*map(read, estimator.wanted), return_exceptions=True):
                if error is not None:
                    raise error
            estimator.supply(listings)
            estimator.advance()
            if between_turns:
                between_turns(estimator)
        for name in estimator.new_stale_lists():
            cache.pop(name, None)
        return estimator


def load_source(toml):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sources.toml")
        path.write_text(toml, encoding="utf-8")
        (source,) = load_sources(path).values()
        return source


@asynccontextmanager
async def crawling(toml, context=None):
    """Open the one source in `toml`, with retries that hardly wait."""
    source = load_source(f'{toml}retry_wait = "1ms"\n')
    async with source.open() as fetcher:
        yield Crawl(fetcher, context or NotingContext(), source)
