"""The parts of one list are fetched side by side where that costs no further call."""

import numpy as np
import pytest

from crawler.sources.reading.account_requests import AccountRequests
from estimator import Graph
from tests.support.fetching import NotingContext, OutOfCalls, crawling
from tests.support.mock import mock_in_thread
from tests.support.scripted import REST, page, scripted

STAR = Graph.from_edges([(1, leaf) for leaf in range(61)])
NUMBERED = REST | {"next_cursor": None, "total": "n", "page_size": 5}


class WidthContext(NotingContext):
    widest = 0

    async def admit(self, buckets=()):
        await super().admit(buckets)
        self.widest = max(self.widest, self.calls - len(self.hints))


async def read_hub(mock, context, **keys):
    async with crawling(mock.source_toml(relation="either", **keys), context) as crawl:
        return await crawl.fetch(HUBS[mock.app.dialect.settings.dialect])


HUBS = {"bluesky": f"did:plc:mock{1:020}", "github": "id:1001", "mastodon": str(109 * 10**15 + 1)}


@pytest.mark.parametrize(("dialect", "widest"), [("bluesky", 2), ("mastodon", 2), ("github", 2)])
async def test_the_listing_and_the_calls_are_those_of_a_sequential_read(
    monkeypatch, dialect, widest
):
    async def no_prefetch(*_, **__):
        pass

    context, sequential = WidthContext(), WidthContext()
    with mock_in_thread(STAR, dialect=dialect, page_size=5) as mock:
        listing = await read_hub(mock, context, concurrency=4)
        monkeypatch.setattr(AccountRequests, "prefetch", no_prefetch)
        assert await read_hub(mock, sequential, concurrency=4) == listing
    assert (len(listing.friends), context.calls) == (60, sequential.calls)
    assert (context.widest, sequential.widest) == (widest, 1)


@pytest.mark.parametrize("dialect", HUBS)
async def test_an_interruption_repeats_no_call(dialect):
    whole, broken = NotingContext(), NotingContext()
    with mock_in_thread(STAR, dialect=dialect, page_size=5) as mock:
        listing = await read_hub(mock, whole, concurrency=4)
        for broken.max_calls in range(3, whole.calls, 5):
            with pytest.raises(OutOfCalls):
                await read_hub(mock, broken, concurrency=4)
        broken.max_calls = whole.calls
        assert await read_hub(mock, broken, concurrency=4) == listing


async def test_pair_tests_are_sent_side_by_side_with_the_same_calls():
    async def read(context, concurrency):
        async with crawling(mock.source_toml(concurrency=concurrency), context) as crawl:
            return await crawl.fetch(HUBS["bluesky"])

    arcs = [(a, b) for a in range(600) for b in ([1] if a != 1 else range(600)) if a != b]
    arcs = np.array(arcs + [(600 + fan, 1) for fan in range(4000)])
    context, sequential = WidthContext(), WidthContext()
    with mock_in_thread(Graph.from_edges(arcs), arcs, dialect="bluesky") as mock:
        listing = await read(context, 4)
        assert await read(sequential, 1) == listing
    assert (len(listing.friends), context.calls) == (599, sequential.calls)
    assert (context.widest, sequential.widest) == (4, 1)


def numbered(dropped=()):
    def reply(request):
        query = request.url.params
        at = int(query["offset"]) if "offset" in query else 5 * (int(query["page"]) - 1)
        return page([n for n in range(60)[at : at + 5] if n not in dropped], n=60)

    return reply


@pytest.mark.parametrize("paging", ["page", "offset"])
async def test_numbered_pages_are_asked_for_once_each(paging):
    async with scripted(numbered(), NUMBERED, paging=paging) as crawl:
        assert await crawl.friends("me") == [*map(str, range(60))]
    assert len({request.url for request in crawl.requests}) == crawl.context.calls == 12


async def test_a_service_with_uneven_pages_loses_no_entry():
    async with scripted(numbered(dropped=[7]), NUMBERED, paging="page") as crawl:
        listing = await crawl.fetch("me")
    assert listing.friends == [str(n) for n in range(60) if n != 7]
    assert crawl.context.calls == listing.cost
