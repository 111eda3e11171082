"""The same checks on Bluesky's own server and on the mock's dialect, with one network in both."""

import asyncio
import base64
import csv
import json
import time

import httpx
import networkx as nx
import numpy as np
import pytest

from crawler.sources import SourceRefused, UnknownAccount
from estimator import FOLLOWED_BY, FOLLOWS, Graph, lookup_name
from graphletd import Client
from mock_osn import generate_graph
from tests.bluesky.server import did, real_appview, state_of
from tests.support.fetching import crawling
from tests.support.follows import connected_census, counts_of
from tests.support.mock import mock_in_thread
from tests.support.service import DEADLINE, run_graphletd, serve

NODES, PAGE = 130, 10
START, HUB, BOUGHT, FULL_PAGE = 1, 2, 4, 6
BOTS = range(61, NODES, 2)
OPTED_OUT = range(20, NODES, 12)
HIDDEN = {*BOTS, *OPTED_OUT}


def draw_follows():
    rng, graph = np.random.default_rng(0), generate_graph(60, seed=2)
    drawn = {(int(a), int(b)) for a in graph.names for b in graph.friends(a) if rng.random() < 0.8}
    drawn |= {(fan, HUB) for fan in range(NODES) if fan != HUB}  # over a page of the usual size
    drawn |= {(HUB, fan) for fan in range(3, NODES, 7)}
    drawn |= {pair for bot in BOTS for pair in ((bot, BOUGHT), (BOUGHT, bot))}  # pages of nobody
    drawn = {(a, b) for a, b in drawn if a != FULL_PAGE}
    return sorted(drawn | {(FULL_PAGE, other) for other in range(7, 7 + PAGE)})


FOLLOWS_DRAWN = draw_follows()


@pytest.fixture(scope="module")
def mock():
    named = Graph.from_edges([(0, node) for node in range(1, NODES)] + FOLLOWS_DRAWN)
    assert list(named.names) == [str(node) for node in range(NODES)]
    hidden = np.isin(np.arange(NODES), list(HIDDEN))
    settings = {"dialect": "bluesky", "blocked": 0.06}
    with mock_in_thread(named, np.array(FOLLOWS_DRAWN), hidden, **settings) as mock:
        yield mock


@pytest.fixture(scope="module")
def real(mock):
    with real_appview(mock.app.network) as real:
        yield real
        assert real.addresses() == {"127.0.0.1"}


@pytest.fixture(params=["mock", "real"])
def url(request):
    return request.getfixturevalue(request.param).url


def get(url, method, **params):
    return httpx.get(f"{url}/xrpc/app.bsky.{method}", params=params, verify=False, trust_env=False)


def true_follows(mock):
    follows = nx.DiGraph(FOLLOWS_DRAWN)
    blocked = [pair for a, b in mock.app.network.blocks for pair in ((a, b), (b, a))]
    assert sum(follows.has_edge(*pair) for pair in blocked) > 20
    follows.remove_edges_from(blocked)
    follows.remove_nodes_from(HIDDEN)
    return nx.relabel_nodes(follows, did)


async def read_everyone(mock, url, **keys):
    """Each account's listing, and the calls that were sent for them all."""
    async with crawling(mock.source_toml(base_url=url, **keys)) as crawl:
        listings, names = {}, [did(node) for node in range(NODES)]
        for at in range(0, NODES, 10):
            batch = names[at : at + 10]
            found = await asyncio.gather(*(crawl.fetch(name, did(START)) for name in batch))
            listings.update(zip(batch, found, strict=True))
    assert not crawl.context.retries
    return listings, crawl.context.calls - crawl.fetcher.denials.probes


@pytest.mark.parametrize(
    "keys", [{"page_size": PAGE}, {"page_size": PAGE, "relation": "either"}, {}], ids=str
)
async def test_both_give_the_true_edges_for_the_same_calls(mock, real, keys):
    listings, calls = await read_everyone(mock, real.url, **keys)
    follows = true_follows(mock)
    graph = follows.to_undirected(reciprocal="relation" not in keys)
    public = {name: each for name, each in listings.items() if each.status == "public"}
    assert {name: {*each.friends} for name, each in public.items()} == {
        name: {*graph[name]} for name in graph
    }
    assert all(listings[did(node)].status == "hidden" for node in HIDDEN)
    for name, each in public.items() if "relation" in keys else ():
        ways = (
            FOLLOWS * follows.has_edge(name, f) | FOLLOWED_BY * follows.has_edge(f, name)
            for f in each.friends
        )
        assert each.directions == bytes(ways)
    assert calls <= sum(each.cost for each in listings.values()) < 4 * NODES
    assert (listings, calls) == await read_everyone(mock, mock.url, **keys)


def test_a_directed_job_gives_the_true_census(mock, real, tmp_path):
    follows = true_follows(mock)
    follows = follows.subgraph(nx.node_connected_component(follows.to_undirected(), did(START)))
    sources = tmp_path / "sources.toml"
    sources.write_text(mock.source_toml("bluesky", base_url=real.url))
    with serve(tmp_path, sources) as service, Client(service.url) as client:
        job = client.submit("bluesky", start="user1.mock.test", directed=True, seed=1)
        job = client.wait(job, timeout=DEADLINE)
        _, *arcs = csv.reader(b"".join(client.edges(job, verbatim=True)).decode().splitlines())
    census = connected_census(follows)
    assert all(census.values())
    assert (job.exact, counts_of(job)) == (True, census)
    assert job.network.reciprocity.value == pytest.approx(nx.reciprocity(follows))
    assert sorted(map(tuple, arcs)) == sorted(follows.edges)


def test_one_command_goes_from_a_handle_to_the_true_counts(mock, real, tmp_path):
    mutual = true_follows(mock).to_undirected(reciprocal=True)
    mutual = mutual.subgraph(nx.node_connected_component(mutual, did(START)))
    options = ["--set", f"base_url={real.url}", "--data-dir", tmp_path, "--json"]
    ran = run_graphletd("crawl", "bluesky", "user1.mock.test", *options)
    assert ran.returncode == 0, ran.stderr
    job = json.loads(ran.stdout)
    triangles = sum(nx.triangles(mutual).values()) // 3
    assert triangles and (job["exact"], job["estimates"][1]["count"]) == (True, triangles)


async def test_a_look_up_marks_the_hidden_and_the_capped(mock, url):
    nodes = [START, HUB, BOTS[0], BOTS[1], OPTED_OUT[0], NODES]
    async with crawling(mock.source_toml(base_url=url, max_degree=100)) as crawl:
        shown = await crawl.fetch(lookup_name([*map(did, nodes)]), did(START))
    assert (shown.capped, shown.hidden) == ([did(HUB)], [*map(did, nodes[2:])])
    assert crawl.context.calls == 1


@pytest.mark.parametrize("start", ["@User1.mock.test", "https://bsky.app/profile/user1.mock.test"])
async def test_a_start_is_resolved(mock, url, start):
    async with crawling(mock.source_toml(base_url=url)) as crawl:
        assert await crawl.resolve(start) == did(START)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (f"user{OPTED_OUT[0]}.mock.test", "honour_opt_out = false"),
        (did(OPTED_OUT[0]), "honour_opt_out = false"),
        (did(61), "deactivated"),
        (did(63), "suspended"),
        ("nobody.mock.test", "not found"),
        ("no handle", "HTTP 400"),
    ],
)
async def test_a_start_that_cannot_be_read_says_why(mock, url, start, cause):
    async with crawling(mock.source_toml(base_url=url)) as crawl:
        with pytest.raises(UnknownAccount, match=cause):
            await crawl.resolve(start)


def jwt(kind, **claims):
    parts = (json.dumps(part).encode() for part in ({"typ": kind, "alg": "ES256K"}, claims, "sig"))
    return ".".join(base64.urlsafe_b64encode(part).decode().rstrip("=") for part in parts)


SESSION = {"scope": "com.atproto.access", "sub": did(START), "aud": "did:web:pds.example.test"}


@pytest.mark.parametrize(
    ("token", "cause"),
    [
        ("abcd-efgh-ijkl-mnop", "HTTP 500 .* no JWT, and an app password is not a token"),
        (
            jwt("at+jwt", **SESSION, exp=int(time.time()) + 7_200),
            'HTTP 401 .* belongs to a PDS.* base_url = "https://pds.example.test"',
        ),
        (jwt("JWT", **SESSION, iss=did(START), exp=1), "HTTP 401 .* has expired"),
    ],
    ids=["password", "pds", "expired"],
)
async def test_a_bad_token_stops_a_crawl_at_once_with_the_cause(
    mock, url, monkeypatch, token, cause
):
    monkeypatch.setenv("TOKEN", token)
    async with crawling(mock.source_toml(base_url=url, token_env="TOKEN")) as crawl:
        with pytest.raises(SourceRefused, match=cause):
            await crawl.fetch(did(START))
    assert crawl.context.calls == 1


def test_pages_are_cut_alike(mock, real):
    def pages(url, node):
        cursor, found = {}, []
        while True:
            page = get(url, "graph.getFollowers", actor=did(node), limit=PAGE, **cursor).json()
            found.append([(each["did"], each["handle"]) for each in page["followers"]])
            if "cursor" not in page:
                return found
            cursor = {"cursor": page["cursor"]}

    for node in (HUB, BOUGHT):
        assert pages(real.url, node) == pages(mock.url, node)
    assert "handle.invalid" in {handle for page in pages(real.url, HUB) for _, handle in page}
    assert len(pages(real.url, BOUGHT)) < len(mock.app.network.followers(BOUGHT)) / PAGE


def test_the_edges_of_the_api(mock, url):
    full = get(url, "graph.getFollows", actor=did(FULL_PAGE), limit=PAGE)
    assert "cursor" not in full.json()
    assert not [name for name in full.headers if "ratelimit" in name]
    assert get(url, "graph.getFollows", actor=did(HUB), cursor="what").status_code == 500
    assert get(url, "graph.getFollows", actor=did(HUB), limit=101).status_code == 400
    for bot in BOTS[:2]:
        error = get(url, "actor.getProfile", actor=did(bot)).json()["error"]
        names = {"deactivated": "AccountDeactivated", "taken down": "AccountTakedown"}
        assert error == names[state_of(mock.app.network, bot)]

    a, b = min(pair for pair in mock.app.network.blocks if pair in FOLLOWS_DRAWN)
    pairs = get(url, "graph.getRelationships", actor=did(a), others=[did(b), did(NODES)]).json()
    blocked, unknown = pairs["relationships"]
    assert "following" in blocked
    assert unknown == {"$type": "app.bsky.graph.defs#relationship", "did": did(NODES)}
