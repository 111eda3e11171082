"""Each service's adapter against the mock's imitation of that service."""

import time

import pytest
from httpx import Response

from crawler.sources import SourceRefused, SourceUnavailable, UnknownAccount, check_source
from estimator import Graph
from mock_osn import generate_graph
from tests.support.fetching import crawling, load_source
from tests.support.mock import mock_in_thread, source_toml
from tests.support.public_graph import public_component
from tests.support.scripted import ORIGIN, in_turn, scripted

SERVICES = ["bluesky", "github", "mastodon", "steam", "vk"]
FOLLOW_SERVICES = SERVICES[:3]
DID_1 = f"did:plc:mock{1:020}"
SMALL = generate_graph(60, seed=3)


@pytest.fixture(autouse=True)
def token_in_environment(monkeypatch):
    monkeypatch.setenv("MOCK_TOKEN", "mock-token")


def star(leaves):
    return Graph.from_edges([(1, leaf) for leaf in range(leaves + 1)])


async def read_all(crawl, mock):
    """Every public list, by node number."""
    nodes = {}
    for node in range(mock.app.network.graph.node_count):
        try:
            nodes[await crawl.resolve(mock.app.dialect.handle(node))] = node
        except UnknownAccount:
            continue
    (start,) = (account for account, node in nodes.items() if node == mock.app.network.start)
    listings = {node: await crawl.fetch(account, start) for account, node in nodes.items()}
    return {
        node: {nodes[friend] for friend in listing.friends}
        for node, listing in listings.items()
        if listing.status == "public"
    }


def edges_listed_both_ways(lists, start):
    edges, frontier = set(), [start]
    while frontier:
        node = frontier.pop()
        new = {(node, friend) for friend in lists[node] if node in lists.get(friend, ())} - edges
        edges |= new
        frontier += [friend for _, friend in new]
    return {edge for edge in edges if edge[0] < edge[1]}


@pytest.mark.parametrize(
    ("dialect", "keys", "servers"),
    [(dialect, {}, 1) for dialect in ["plain", *SERVICES]]
    + [(dialect, {"relation": "either"}, 1) for dialect in FOLLOW_SERVICES]
    + [("mastodon", {}, 3)],
)
async def test_the_lists_give_exactly_the_public_graph(dialect, keys, servers):
    settings = {"hidden": 0.2, "one_sided": 0.2, "page_size": 4, "fault_rate": 0.03}
    with mock_in_thread(SMALL, dialect=dialect, servers=servers, **settings) as mock:
        async with crawling(mock.source_toml(**keys)) as crawl:
            lists = await read_all(crawl, mock)
        assert crawl.context.calls == mock.stats()["requests"]
    truth = public_component(mock.app.network, **keys)
    assert len(truth) > 40
    assert crawl.context.retries
    assert edges_listed_both_ways(lists, mock.app.network.start) == truth


@pytest.mark.parametrize(
    ("dialect", "calls"), [("bluesky", 1), ("github", 2), ("mastodon", 3), ("vk", 1)]
)
async def test_millions_of_followers_cost_a_few_calls(dialect, calls):
    with mock_in_thread(star(5), dialect=dialect, fans=3_000_000) as mock:
        async with crawling(mock.source_toml()) as crawl:
            celebrity = await crawl.resolve(mock.app.dialect.handle(1))
            crawl.context.calls = 0
            assert (await crawl.fetch(celebrity)).status == "capped"
    assert crawl.context.calls == calls


@pytest.mark.parametrize(("max_degree", "status"), [(250, "public"), (249, "capped")])
@pytest.mark.parametrize("dialect", SERVICES)
async def test_max_degree_is_exact(dialect, max_degree, status):
    with mock_in_thread(star(2), dialect=dialect, fans=248) as mock:
        async with crawling(mock.source_toml(max_degree=max_degree)) as crawl:
            listing = await crawl.fetch(await crawl.resolve(mock.app.dialect.handle(1)))
    assert listing.status == status


@pytest.mark.parametrize(("dialect", "calls"), [("bluesky", 3), ("github", 2 + 5)])
async def test_a_pair_test_replaces_paging_through_many_followers(dialect, calls):
    with mock_in_thread(star(7), dialect=dialect, fans=5_000, page_size=100) as mock:
        network = mock.app.network
        # Two of those it follows head its followers, two come last, and three do not follow back.
        followers = network.followers(1)[[0, 1, *range(7, 5_007), 2, 3]]
        network.followers = lambda node: followers
        for loner in ("5", "6", "7"):
            network.replace_list(loner, [])
        async with crawling(mock.source_toml()) as crawl:
            ids = [await crawl.resolve(mock.app.dialect.handle(node)) for node in range(5)]
            crawl.context.calls = 0
            assert await crawl.friends(ids[1]) == [ids[0], *ids[2:]]
    assert crawl.context.calls - crawl.fetcher.denials.probes == calls


@pytest.mark.parametrize("dialect", ["mastodon", "vk"])
async def test_an_account_that_a_list_shows_to_be_hidden_costs_no_call(dialect):
    with mock_in_thread(star(6), dialect=dialect, hidden=1) as mock:
        async with crawling(mock.source_toml()) as crawl:
            friends = await crawl.friends(await crawl.resolve(mock.app.dialect.handle(1)))
            crawl.context.calls = 0
            assert [(await crawl.fetch(friend)).status for friend in friends] == ["hidden"] * 6
    assert crawl.context.calls == 0


@pytest.mark.parametrize("dialect", SERVICES)
async def test_a_bad_key_stops_the_crawl_and_hides_nobody(dialect):
    with mock_in_thread(star(2), dialect=dialect, token="mock-token") as mock:
        async with crawling(mock.source_toml()) as crawl:
            first, _ = await crawl.friends(await crawl.resolve(mock.app.dialect.handle(1)))
            mock.set_token("another")
            with pytest.raises(SourceRefused, match=r"(?i)key|token"):
                await crawl.fetch(first)
            mock.set_token("mock-token")
            assert len(await crawl.friends(first)) == 1


@pytest.mark.parametrize("dialect", SERVICES)
async def test_throttling_is_recognised(dialect):
    with mock_in_thread(star(2), dialect=dialect, rate_limit=["1/1d"]) as mock:
        async with crawling(mock.source_toml(retries=0)) as crawl:
            with pytest.raises(SourceUnavailable):
                for _ in range(3):
                    await crawl.fetch(await crawl.resolve(mock.app.dialect.handle(1)))
    until_midnight = pytest.approx(86_400 - time.time() % 86_400, abs=30)
    assert crawl.context.pauses == [{"steam": 10, "vk": 3_600}.get(dialect, until_midnight)]


@pytest.mark.parametrize("dialect", SERVICES)
async def test_an_unknown_handle_is_named(dialect):
    with mock_in_thread(star(2), dialect=dialect) as mock:
        async with crawling(mock.source_toml()) as crawl:
            with pytest.raises(UnknownAccount, match='no account "nobody"'):
                await crawl.resolve("nobody")


@pytest.mark.parametrize(
    ("keys", "limits"),
    [
        ({"adapter": "bluesky"}, ["3000/5m", "1500/5m (relay)"]),
        ({"adapter": "github"}, ["60/1h"]),
        (
            {"adapter": "github", "token_env": "MOCK_TOKEN"},
            [f"{n} ({api})" for api in ("graphql", "rest") for n in ("5000/1h", "900/1m")],
        ),
        (
            {"adapter": "mastodon", "servers": "a.test"},
            ["300/5m (a.test)", "300/15m (a.test later pages)"],
        ),
        ({"adapter": "steam", "token_env": "MOCK_TOKEN"}, ["100000/1d"]),
        ({"adapter": "vk", "token_env": "MOCK_TOKEN"}, ["3/1s"]),
    ],
)
def test_documented_limits_are_the_defaults(keys, limits):
    assert load_source(source_toml("net", **keys)).describe()["rate_limit"] == limits


@pytest.mark.parametrize(
    ("honour", "friends", "status"), [(True, 0, "hidden"), (False, 2, "public")]
)
async def test_blueskys_logged_out_opt_out(honour, friends, status):
    with mock_in_thread(star(2), dialect="bluesky", hidden=1) as mock:
        async with crawling(mock.source_toml(honour_opt_out=honour)) as crawl:
            assert len(await crawl.friends(await crawl.resolve("@User1.mock.test"))) == friends
            assert (await crawl.fetch(f"did:plc:mock{2:020}")).status == status


async def test_mastodon_crawls_only_the_named_servers():
    with mock_in_thread(star(8), dialect="mastodon", servers=3, page_size=5) as mock:
        named = {domain: f"{mock.url}/{domain}" for domain in ("server0.test", "server1.test")}
        async with crawling(mock.source_toml(servers=named)) as crawl:
            friends = await crawl.friends(await crawl.resolve("@User1@server1.test"))
            with pytest.raises(UnknownAccount, match="server0.test, server1.test"):
                await crawl.resolve("user2@server2.test")
    assert friends == [f"user{node}@server{node % 3}.test" for node in (0, 3, 4, 6, 7)]
    assert set(crawl.context.buckets) == {
        ("server1.test",),
        ("server1.test", "server1.test later pages"),
    }


async def test_a_mastodon_token_goes_only_to_its_own_server():
    ann = {"id": "2", "acct": "ann"}

    def reply(request):
        return Response(200, json={"id": "1"} if "lookup" in request.url.path else [ann])

    keys = {
        "adapter": "mastodon",
        "servers": ["a.test", "b.test"],
        "token_envs": {"a.test": "MOCK_TOKEN"},
    }
    async with scripted(reply, keys) as crawl:
        await crawl.fetch("x@a.test")
        await crawl.fetch("y@b.test")
    sent = {(request.url.host, request.headers.get("authorization")) for request in crawl.requests}
    assert sent == {("a.test", "Bearer mock-token"), ("b.test", None)}


GITHUB = {"adapter": "github", "base_url": ORIGIN}


async def test_githubs_secondary_limit_waits_a_minute():
    limited = Response(
        403,
        json={"message": "You have exceeded a secondary rate limit."},
        headers={"x-ratelimit-remaining": "4000", "x-ratelimit-reset": "3000"},
    )
    served = Response(200, json=[{"login": "ann"}])
    async with scripted(in_turn(limited, limited, served), GITHUB) as crawl:
        await crawl.fetch("me")
    assert crawl.context.pauses == [60, 120]


@pytest.mark.parametrize(
    "keys",
    [
        GITHUB,
        {"adapter": "bluesky", "base_url": ORIGIN},
        {"adapter": "mastodon", "servers": ORIGIN},
        {"adapter": "steam", "base_url": ORIGIN, "token_env": "MOCK_TOKEN"},
        {"adapter": "vk", "base_url": ORIGIN, "token_env": "MOCK_TOKEN"},
    ],
)
async def test_any_other_403_is_a_refusal(keys):
    async with scripted(in_turn(Response(403, json={"message": "Not accessible"})), keys) as crawl:
        with pytest.raises(SourceRefused, match="Not accessible"):
            await crawl.fetch("1")
    assert crawl.context.calls == 1


async def test_a_proxys_404_page_is_not_taken_for_githubs_answer_to_a_pair_test():
    links = '</f?page=2>; rel="next", </f?page=9>; rel="last"'
    replies = in_turn(
        Response(200, json=[{"login": "Ann"}]),
        Response(200, json=[{"login": "bo"}], headers={"link": links}),
        Response(404, html="<html>No such site</html>"),
        Response(204),
    )
    async with scripted(replies, GITHUB) as crawl:
        assert await crawl.friends("me") == ["ann"]


@pytest.mark.parametrize(
    ("dialect", "urls"),
    [
        ("bluesky", ["https://bsky.app/profile/{}/followers", f"bsky.app/profile/{DID_1}?ref=x"]),
        ("github", ["https://github.com/{}?tab=followers", "www.github.com/{}/"]),
        (
            "mastodon",
            ["https://server0.test/@user1", "https://else.test/@{}", "server0.test/users/user1"],
        ),
        (
            "steam",
            ["https://steamcommunity.com/id/{}/", "steamcommunity.com/profiles/76561197960265730"],
        ),
        ("vk", ["https://vk.com/{}", " https://m.vk.ru/id2#top "]),
    ],
)
async def test_a_profiles_url_is_a_start(dialect, urls):
    with mock_in_thread(star(2), dialect=dialect) as mock:
        handle = mock.app.dialect.handle(1)
        async with crawling(mock.source_toml()) as crawl:
            account = await crawl.resolve(handle)
            assert {await crawl.resolve(url.format(handle)) for url in urls} == {account}
            with pytest.raises(UnknownAccount, match="a profile's address looks like https://"):
                await crawl.resolve("https://else.test/about")


VK = {"adapter": "vk", "token_env": "MOCK_TOKEN"}


@pytest.mark.parametrize(("code", "is_gone"), [(32, False), (43, False), (39, True), (3610, True)])
async def test_vks_rarer_codes(code, is_gone):
    error = Response(200, json={"error": {"error_code": code}})
    served = Response(200, json={"response": {"count": 1, "items": [5]}})
    async with scripted(in_turn(error, served), VK) as crawl:
        assert (await crawl.fetch("1", "2")).status == ("hidden" if is_gone else "public")
    assert {request.url.host for request in crawl.requests} == {"api.vk.ru"}


@pytest.mark.parametrize(
    ("base_url", "released"),
    [
        (None, "463a1769932c3978"),
        ("https://api.vk.com", "463a1769932c3978"),
        ("https://api.vk.ru", "7079f8a5c8d05067"),
    ],
)
def test_vks_new_host_keeps_the_cache_that_each_source_had(base_url, released):
    assert load_source(source_toml("net", **VK, base_url=base_url)).fingerprint == released


async def test_a_check_of_vk_warns_of_the_monthly_quota():
    with mock_in_thread(star(2), dialect="vk") as mock:
        check = await check_source(load_source(mock.source_toml()), "id2", lists=1, budget=100)
    assert any("10,000 calls a month" in warning for warning in check.warnings)
