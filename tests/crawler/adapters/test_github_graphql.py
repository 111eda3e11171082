"""GitHub by GraphQL: many pages in one request, with the listings that each would give alone."""

import asyncio
import json

import graphql
import pytest
from httpx import Response

from crawler.adapters import PageRequest
from crawler.adapters.github_graphql import (
    PAGES_A_POINT,
    logins_query,
    node_id,
    numbers_query,
    pages_query,
    user_query,
)
from crawler.sources import SourceRefused, SourceUnavailable
from crawler.sources.reading import page_batching
from estimator import Graph
from mock_osn import generate_graph
from mock_osn.dialects.github_graphql import SCHEMA
from tests.support.fetching import NotingContext, OutOfCalls, crawling, load_source
from tests.support.mock import mock_in_thread
from tests.support.npm import npm_package
from tests.support.scripted import ORIGIN, in_turn, scripted

GRAPH = generate_graph(40, seed=3)
EVERYONE = [f"id:{1_000 + node}" for node in range(40)]
START = "id:1001"
GITHUB = {"adapter": "github", "base_url": ORIGIN, "token_env": "MOCK_TOKEN"}


@pytest.fixture(autouse=True)
def token_in_environment(monkeypatch):
    monkeypatch.setenv("MOCK_TOKEN", "mock-token")


def github(graph=GRAPH, **settings):
    return mock_in_thread(graph, dialect="github", token="mock-token", **settings)


async def together(crawl, names=EVERYONE):
    return await asyncio.gather(*(crawl.fetch(name, START) for name in names))


def test_the_queries_and_the_mock_fit_githubs_published_schema():
    folder = npm_package("tests/crawler/adapters/github-schema", "@octokit/graphql-schema")
    published = json.loads((folder / "schema.json").read_text(encoding="utf-8"))
    schema = graphql.build_client_schema(published.get("data", published), assume_valid=True)
    wanted = [PageRequest("1", "following", None), PageRequest("583231", "followers", "Y3Vy")]
    look_ups = user_query("octocat"), logins_query(["a", "b"]), numbers_query([1, 583231])
    for body in (pages_query(wanted, [100, 25]), *look_ups):
        document = graphql.parse(body["query"])
        assert graphql.validate(schema, document) == []
        declared = document.definitions[0].variable_definitions
        assert not isinstance(
            graphql.get_variable_values(schema, declared, body["variables"]), list
        )
    misspelt = pages_query([PageRequest("1", "follows", None)], [100])["query"]
    assert graphql.validate(schema, graphql.parse(misspelt))

    ours = graphql.build_schema(SCHEMA).type_map
    for name in ("Query", "User", "FollowerConnection", "FollowingConnection", "PageInfo"):
        for key, field in ours[name].fields.items():
            theirs = schema.type_map[name].fields[key]
            assert str(field.type) == str(theirs.type)
            assert all(str(arg.type) == str(theirs.args[a].type) for a, arg in field.args.items())


@pytest.mark.parametrize(
    ("number", "expected"),
    [(1, "U_kgAB"), (130, "U_kgDMgg"), (10_137, "U_kgDNJ5k"), (583_231, "U_kgDOAAjmPw")],
)
def test_node_ids_are_those_that_github_gives(number, expected):
    assert node_id(number) == expected


@pytest.mark.parametrize("relation", ["mutual", "either"])
async def test_company_saves_requests_and_changes_no_listing(relation):
    keys = {"relation": relation, "max_degree": 12}
    with github(hidden=0.15, one_sided=0.2, page_size=6) as mock:
        async with crawling(mock.source_toml(api="rest", **keys)) as rest:
            by_rest = await together(rest)
        alone = []
        for name in EVERYONE[::2]:
            async with crawling(mock.source_toml(**keys)) as crawl:
                alone.append(await crawl.fetch(name, START))
        mock.reset_stats()
        async with crawling(mock.source_toml(**keys)) as crawl:
            listings = await together(crawl)
        assert listings[::2] == alone
        assert crawl.context.calls == len(crawl.context.hints) == mock.stats()["requests"]
    assert 5 * crawl.context.calls < rest.context.calls
    assert [(each.status, {*each.friends}) for each in listings] == [
        (each.status, {*each.friends}) for each in by_rest
    ]
    status = {name: each.status for name, each in zip(EVERYONE, listings, strict=True)}
    assert {status[name] for each in alone for name in each.hidden} == {"hidden"}
    assert {status[name] for each in alone for name in each.capped} == {"capped"}
    lengths = {name: len(each.friends) for name, each in zip(EVERYONE, listings, strict=True)}
    told = [pair for each in alone for pair in zip(each.friends, each.degrees, strict=False)]
    assert len(told) > 40 and all(most >= lengths[name] for name, most in told)


async def test_no_query_costs_more_than_a_point():
    pairs = Graph.from_edges([(node, node + 1) for node in range(250)])
    with github(pairs) as mock:
        async with crawling(mock.source_toml()) as crawl:
            await together(crawl, [f"id:{1_000 + node}" for node in range(250)])
    assert mock.app.dialect.extra_points == 0
    assert crawl.context.calls < 2 * 500 / PAGES_A_POINT


async def test_queries_that_time_out_are_split_and_stay_small():
    with github(query_limit=5) as mock:
        async with crawling(mock.source_toml(retries=0)) as crawl:
            listings = await together(crawl)
    assert [len(each.friends) for each in listings] == GRAPH.degrees.tolist()
    assert 3 <= len(crawl.context.retries) <= 5


async def test_slow_queries_shrink_before_they_time_out(monkeypatch):
    monkeypatch.setattr(page_batching, "_TARGET_SECONDS", 1e-6)
    with github() as mock:
        async with crawling(mock.source_toml()) as crawl:
            await together(crawl, EVERYONE[:20])
    assert crawl.context.calls == 1 + 40 - page_batching._FIRST_WIDTH


async def test_a_job_that_may_not_send_stops_no_other_and_pays_nothing():
    spent, other = NotingContext(), NotingContext()
    spent.max_calls = 0
    with github() as mock:
        async with crawling(mock.source_toml()) as crawl:
            reads = [crawl.fetcher.fetch(START, spent), crawl.fetcher.fetch("id:1002", other)]
            first, second = await asyncio.gather(*reads, return_exceptions=True)
        assert mock.stats()["requests"] == other.calls == 1
    assert isinstance(first, OutOfCalls) and len(second.friends) == GRAPH.degrees[2]


async def test_a_sender_that_is_cancelled_leaves_the_others_their_pages():
    with github(latency=0.05) as mock:
        async with crawling(mock.source_toml()) as crawl:
            first, second = (asyncio.create_task(crawl.fetch(name)) for name in EVERYONE[:2])
            while not crawl.context.calls:
                await asyncio.sleep(0.001)
            first.cancel()
            assert len((await second).friends) == GRAPH.degrees[1]


async def test_a_blanket_denial_hides_nobody():
    with github() as mock:
        mock.deny_everything()
        async with crawling(mock.source_toml()) as crawl:
            with pytest.raises(SourceRefused, match="also for a list known to be public"):
                await crawl.fetch("id:1002", START)


async def test_a_list_begun_on_one_api_is_finished_after_a_change_to_the_other():
    hub = EVERYONE[GRAPH.degrees.argmax()]
    with github(page_size=3) as mock:
        sources = [mock.source_toml(api=api, relation="either") for api in ("rest", "graphql")]
        assert len({load_source(toml).fingerprint for toml in sources}) == 1
        for before, after in (sources, sources[::-1]):
            context = NotingContext()
            context.max_calls = 3
            async with crawling(before, context) as crawl:
                with pytest.raises(OutOfCalls):
                    await crawl.fetch(hub)
            context.max_calls = 100
            async with crawling(after, context) as crawl:
                assert len(await crawl.friends(hub)) == GRAPH.degrees.max()


def user(number, nodes):
    listed = {"totalCount": len(nodes), "pageInfo": {"hasNextPage": False}, "nodes": nodes}
    return {"databaseId": number, "login": f"u{number}", "list": listed}


FRIEND = {"databaseId": 9, "login": "nine"}


async def test_partial_errors_touch_only_their_own_accounts():
    numbers = {node_id(number): number for number in range(1, 5)}

    def reply(request):
        data, errors = {}, []
        for name, value in json.loads(request.content)["variables"].items():
            field, number = f"p{name[1:]}", numbers.get(value)
            if number == 2:
                data[field] = None
                errors.append({"type": "NOT_FOUND", "path": [field], "message": "No such node"})
            elif number == 3 and len(crawl.requests) == 1:
                data[field] = user(3, [None])
                path = [field, "list", "nodes", 0, "followers"]
                errors.append({"type": "RESOURCE_LIMITS_EXCEEDED", "path": path, "message": "Big"})
            elif number == 4:
                data[field] = user(4, [None, FRIEND])
                errors.append({"type": "NOT_FOUND", "path": [field, "list", "nodes", 0]})
            elif number:
                data[field] = user(number, [FRIEND])
        return Response(200, json={"data": data, "errors": errors})

    async with scripted(reply, GITHUB) as crawl:
        listings = await asyncio.gather(*(crawl.fetch(f"id:{n}", "id:1") for n in range(1, 5)))
    assert [list(each.friends) for each in listings] == [["id:9"], [], ["id:9"], ["id:9"]]
    assert listings[1].status == "hidden"
    assert set(crawl.context.retries) == {"timeout"}
    assert sum(node_id(4) in each.content.decode() for each in crawl.requests) == 1


@pytest.mark.parametrize(
    ("document", "error", "words"),
    [
        ({"errors": [{"type": "RATE_LIMITED", "message": "Spent"}]}, SourceUnavailable, "Spent"),
        ({"data": None, "errors": [{"message": "Went wrong"}]}, SourceUnavailable, "Went wrong"),
        ({"errors": [{"path": ["query", "p0"], "message": "No field"}]}, SourceRefused, '"rest"'),
        ({"data": {"p0": user(8, []), "p1": user(8, [])}}, SourceRefused, "form of its node IDs"),
    ],
)
async def test_a_fault_of_the_whole_query_hides_nobody(document, error, words):
    async with scripted(in_turn(Response(200, json=document)), GITHUB, retries=0) as crawl:
        with pytest.raises(error, match=words):
            await crawl.fetch("id:1", "id:2")
    assert set(crawl.context.pauses) == ({60} if words == "Spent" else set())


async def test_rest_leaves_out_the_organisations_that_graphql_does_not_list():
    people = [{"id": 2, "login": "a"}, {"id": 3, "login": "b", "type": "Organization"}]
    keys = {"api": "rest", "relation": "either"}
    async with scripted(in_turn(Response(200, json=people)), GITHUB, **keys) as crawl:
        assert await crawl.friends("id:1") == ["id:2"]


async def test_accounts_can_go_by_login_or_by_number_and_login():
    async def start_and_friends(**keys):
        async with crawling(mock.source_toml(**keys)) as crawl:
            start = await crawl.resolve(START)
            return [start, *sorted(await crawl.friends(start))]

    with github() as mock:
        numbers, logins = await start_and_friends(), await start_and_friends(ids="login")
        both = await start_and_friends(ids="both")
        assert await start_and_friends(ids="both", api="rest") == both
    assert len(numbers) > 2
    assert [key.rpartition(":")[0] for key in both] == numbers
    assert sorted(key.rpartition(":")[2] for key in both) == sorted(logins)
