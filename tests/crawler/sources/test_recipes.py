"""Each recipe in examples/, found by name and run on a mock in its service's documented shape."""

from contextlib import asynccontextmanager

import networkx as nx
import pytest
import respx
from httpx import Response

from crawler.sources import SourceRefused, SourcesError, find_source, load_sources
from estimator import FOLLOWED_BY, FOLLOWS
from tests.support.fetching import Crawl, NotingContext
from tests.support.scripted import ORIGIN
from tests.support.shared import CHECKOUT
from tests.support.triads import with_directions

KEY = "0123456789abcdef"
VARIABLES = {
    "openalex": "OPENALEX_API_KEY",
    "semanticscholar": "S2_API_KEY",
    "farcaster": "NEYNAR_API_KEY",
    "lastfm": "LASTFM_API_KEY",
}
# Node 0 is a hub whose lists take several pages on every service.
FRIENDS = nx.compose(nx.powerlaw_cluster_graph(12, 2, 0.5, seed=1), nx.star_graph(2_500))
ARCS = with_directions(FRIENDS)
SOME = range(14)
LONER, UNKNOWN = 7_000, 8_000


@pytest.fixture(autouse=True)
def keys(monkeypatch):
    for variable in VARIABLES.values():
        monkeypatch.setenv(variable, KEY)


@asynccontextmanager
async def crawling_recipe(name, service):
    source = find_source(name, None, {"base_url": ORIGIN, "retry_wait": "1ms"})
    with respx.mock() as router:
        router.route(url__startswith=ORIGIN).mock(side_effect=service)
        async with source.open() as fetcher:
            yield Crawl(fetcher, NotingContext())


def openalex(request):
    query = request.url.params
    assert (request.url.path, query["group_by"]) == ("/works", "authorships.author.id")
    assert query["api_key"] == KEY
    author = int(query["filter"].removeprefix("author.id:A"))
    everyone = sorted([author, *FRIENDS[author], 9_999_999_999])
    cursor = query.get("cursor")  # Without one, there is only the first page.
    start = 0 if cursor in (None, "*") else int(cursor)
    groups = [
        {"key": f"https://openalex.org/A{each}", "key_display_name": "A. Author", "count": 1}
        for each in everyone[start : start + 200]
    ]
    following = str(start + 200) if cursor and groups else None
    meta = {"count": 70, "groups_count": len(groups), "next_cursor": following}
    return Response(200, json={"meta": meta, "results": [], "group_by": groups})


async def test_openalex():
    async with crawling_recipe("openalex", openalex) as crawl:
        for typed in ("A3", "a3", "https://openalex.org/A3", "https://openalex.org/authors/a3"):
            assert await crawl.resolve(typed) == "A3"
        for node in SOME:
            assert set(await crawl.friends(f"A{node}")) == {f"A{each}" for each in FRIENDS[node]}


async def test_openalex_says_slow_down_with_403():
    replies = iter([Response(403, json={"error": "Forbidden"})])
    async with crawling_recipe("openalex", lambda r: next(replies, None) or openalex(r)) as crawl:
        assert await crawl.friends("A13") == ["A0"]
    assert crawl.context.retries == ["throttled"]


def paper(number):
    return f"{number:040x}"


def semantic_scholar(request):
    *_, name, way = request.url.path.split("/")
    node, query = int(name, 16), request.url.params
    offset, limit = int(query.get("offset", 0)), int(query.get("limit", 100))
    if limit > 1_000 or offset + limit >= 10_000:
        return Response(400, json={"error": "offset + limit must be < 10000"})
    if node == UNKNOWN:
        return Response(404, json={"error": f"Paper with id {name} not found"})
    if node == LONER:  # Its publisher withholds its references.
        return Response(200, json={"data": None if way == "references" else []})
    if node not in ARCS:  # It is cited without end.
        others = range(20_000) if way == "citations" else ()
    else:
        others = ARCS.succ[node] if way == "references" else ARCS.pred[node]
    ids = [None, *map(paper, others), None]
    field = "citedPaper" if way == "references" else "citingPaper"
    document = {"offset": offset, "data": [{field: {"paperId": id}} for id in ids[offset:][:limit]]}
    more = {"next": offset + limit} if offset + limit < len(ids) else {}
    return Response(200, json=document | more)


def directions(node, spell):
    return {
        spell(other): FOLLOWS * ARCS.has_edge(node, other)
        | FOLLOWED_BY * ARCS.has_edge(other, node)
        for other in FRIENDS[node]
    }


async def test_semantic_scholar():
    async with crawling_recipe("semanticscholar", semantic_scholar) as crawl:
        url = f"https://www.semanticscholar.org/paper/A-Title/{paper(3)}?sort=year"
        assert await crawl.resolve(url) == paper(3)
        for node in SOME:
            listing = await crawl.fetch(paper(node))
            found = dict(zip(listing.friends, listing.directions, strict=True))
            assert found == directions(node, paper)
        for node, status in ((UNKNOWN, "hidden"), (LONER, "hidden"), (9_000, "capped")):
            assert (await crawl.fetch(paper(node), paper(3))).status == status


def test_semantic_scholars_key_is_optional(monkeypatch):
    assert find_source("semanticscholar", None, {}).settings.headers_to_send() == {"x-api-key": KEY}
    monkeypatch.delenv("S2_API_KEY")
    assert find_source("semanticscholar", None, {}).settings.headers_to_send() == {}


@pytest.mark.parametrize("last_token", ["", "W251bGwsbnVsbF0="])
async def test_farcaster(last_token):
    def node_api(request):
        query = request.url.params
        assert (query["link_type"], request.headers["x-api-key"]) == ("follow", KEY)
        if request.url.path == "/v1/linksByFid":
            links = list(ARCS.out_edges(int(query["fid"])))
        else:
            assert request.url.path == "/v1/linksByTargetFid"
            links = list(ARCS.in_edges(int(query["target_fid"])))
        start = int(query.get("pageToken", "+0=").strip("+="))
        end = start + int(query["pageSize"])
        messages = [
            {"data": {"fid": fid, "linkBody": {"type": "follow", "targetFid": target}}}
            for fid, target in links[start:end]
        ]
        token = f"+{end}=" if end < len(links) else last_token
        return Response(200, json={"messages": messages, "nextPageToken": token})

    async with crawling_recipe("farcaster", node_api) as crawl:
        for node in SOME:
            ways = directions(node, str)
            mutual = {other for other in ways if ways[other] == FOLLOWS | FOLLOWED_BY}
            assert set(await crawl.friends(str(node))) == mutual
            listing = await crawl.fetcher.with_directions().fetch(str(node), crawl.context)
            assert dict(zip(listing.friends, listing.directions, strict=True)) == ways


def last_fm(request):
    query = request.url.params
    assert (query["method"], query["format"]) == ("user.getFriends", "json")
    if query["api_key"] != KEY:
        return Response(403, json={"error": 10, "message": "Invalid API key"})
    node = int(query["user"].lower().removeprefix("user"))
    if node == UNKNOWN:
        return Response(404, json={"error": 6, "message": "User not found"})
    friends = list(FRIENDS[node]) if node in FRIENDS else []
    number, limit = int(query["page"]), int(query["limit"])
    users = [{"name": f"User{each}"} for each in friends[(number - 1) * limit :][:limit]]
    if not users:
        return Response(400, json={"error": 6, "message": "no such page"})
    counts = {"page": str(number), "perPage": str(limit), "total": str(len(friends))}
    listed = users if len(users) > 1 else users[0]
    return Response(200, json={"friends": {"user": listed, "@attr": counts}})


async def test_last_fm():
    async with crawling_recipe("lastfm", last_fm) as crawl:
        for typed in ("USER3", "https://www.last.fm/user/User3"):
            assert await crawl.resolve(typed) == "user3"
        for node in SOME:
            assert await crawl.friends(f"user{node}") == [f"user{each}" for each in FRIENDS[node]]
        assert await crawl.friends(f"user{LONER}") == []
        assert (await crawl.fetch(f"user{UNKNOWN}", "user3")).status == "hidden"


async def test_last_fm_names_a_bad_key(monkeypatch):
    monkeypatch.setenv("LASTFM_API_KEY", "another")
    async with crawling_recipe("lastfm", last_fm) as crawl:
        with pytest.raises(SourceRefused, match="Invalid API key"):
            await crawl.fetch("user3")


@pytest.mark.parametrize("name", VARIABLES)
def test_the_example_is_the_built_in_recipe(name):
    path = CHECKOUT / "examples" / f"{name}.toml"
    assert load_sources(path)[name].fingerprint == find_source(name, None, {}).fingerprint
    assert "Not tried against the live service" in path.read_text()


@pytest.mark.parametrize("name", ["openalex", "farcaster", "lastfm"])
def test_a_missing_key_is_named(name, monkeypatch):
    monkeypatch.delenv(VARIABLES[name])
    with pytest.raises(SourcesError, match=f"{VARIABLES[name]} is not set"):
        find_source(name, None, {})
