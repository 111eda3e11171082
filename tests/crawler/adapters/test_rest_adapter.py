"""The `rest` adapter describes an unknown API from TOML alone."""

import pytest
from httpx import Response

from crawler.sources import SourceRefused, SourceUnavailable
from estimator import Graph, Listing
from tests.support.fetching import crawling
from tests.support.mock import mock_in_thread
from tests.support.scripted import ORIGIN, REST, in_turn, page, scripted, with_public_start
from tests.support.service import free_port

UNPAGED = REST | {"next_cursor": None}
FRIENDS = [f"f{number}" for number in range(7)]


def queries(crawl):
    return [dict(request.url.params) for request in crawl.requests]


async def test_cursor_paging():
    replies = in_turn(page(["a", "b"], "x y&z"), page(["c"], 0), page(["d"]))
    async with scripted(replies, cursor_param="after", page_size=2) as crawl:
        listing = await crawl.fetch("me")
    assert (listing.friends, listing.cost) == (["a", "b", "c", "d"], 3)
    assert [query.get("after") for query in queries(crawl)] == [None, "x y&z", "0"]
    assert queries(crawl)[0] == {"limit": "2"}


@pytest.mark.parametrize(
    ("last", "keys"),
    [
        (page(["b"], ""), {}),
        (page(["b"], 0), {"end_cursor": 0}),
        (page(["b"], "2", more=False), {"has_more": "more"}),
        (page(["b"], "2"), {"ends_on": "short_page", "page_size": 2}),
    ],
)
async def test_ways_to_end_a_cursor_list(last, keys):
    async with scripted(in_turn(page(["a", "a"], "1"), last), **keys) as crawl:
        assert await crawl.friends("me") == ["a", "b"]
    assert crawl.context.calls == 2


@pytest.mark.parametrize(
    "link",
    [
        f'<{ORIGIN}/p?c=1,2;3>; rel="next"',
        "</p?c=1,2;3>; rel=next",
        '</first>; rel="first"; title="a, <b>; rel=next", </p?c=1,2;3>; REL="last NEXT"',
    ],
)
async def test_link_paging(link):
    async with scripted(
        in_turn(page(["a"], headers={"link": link}), page(["b"])), UNPAGED
    ) as crawl:
        assert await crawl.friends("me") == ["a", "b"]
    assert crawl.requests[1].url == f"{ORIGIN}/p?c=1,2;3"


async def test_repeated_link_headers():
    links = [("link", '</before>; rel="prev"'), ("link", '</after>; rel="next"')]
    async with scripted(in_turn(page(["a"], headers=links), page(["b"])), UNPAGED) as crawl:
        assert await crawl.friends("me") == ["a", "b"]


async def test_next_url_in_the_body():
    replies = in_turn(page(["a"], paging={"next": "/more?p=2"}), page(["b"]))
    async with scripted(replies, UNPAGED, next_url="paging.next") as crawl:
        assert await crawl.friends("me") == ["a", "b"]


def clamped_to_three(request):
    query = request.url.params
    start = int(query["offset"]) if "offset" in query else 3 * (int(query["page"]) - 1)
    return page(FRIENDS[start : start + 3], total=len(FRIENDS))


@pytest.mark.parametrize("paging", ["page", "offset"])
@pytest.mark.parametrize(("total", "calls"), [(None, 4), ("total", 3)])
async def test_numbered_paging_survives_a_clamped_page_size(paging, total, calls):
    keys = {"paging": paging, "page_size": 100, "total": total}
    async with scripted(clamped_to_three, UNPAGED, **keys) as crawl:
        assert await crawl.friends("me") == FRIENDS
    assert crawl.context.calls == calls


@pytest.mark.parametrize("paging", ["page", "offset"])
async def test_an_empty_numbered_page_does_not_end_a_list_short_of_its_total(paging):
    replies = in_turn(page(["a", "b"], n=5), page([], n=5), page(["e"], n=5))
    async with scripted(replies, UNPAGED, paging=paging, page_size=2, total="n") as crawl:
        assert await crawl.friends("me") == ["a", "b", "e"]


@pytest.mark.parametrize(
    ("reply", "keys"),
    [
        (page(["a"], "2"), {"next_cursor": None}),
        (page(["a"], "2"), {"next_cursor": "nextcursor"}),
        (page(["a"], headers={"link": '</p2>; rel="next"'}), {}),
    ],
)
async def test_overlooked_paging_is_refused_rather_than_cutting_lists_short(reply, keys):
    async with scripted(in_turn(reply), **keys) as crawl:
        with pytest.raises(SourceRefused, match="seems to go on"):
            await crawl.fetch("me")


@pytest.mark.parametrize(
    ("body", "keys"),
    [
        ([1, "b"], {"items": None}),
        (
            {"data": {"edges": [{"node": {"id": 1}}, {"node": {"id": "b"}}]}},
            {"items": "data.edges", "id_field": "node.id"},
        ),
        ({"results": [{"ids": [1, "b"]}]}, {"items": "results.0.ids"}),
    ],
)
async def test_ids_anywhere_in_the_body(body, keys):
    async with scripted(in_turn(Response(200, json=body)), **keys) as crawl:
        assert await crawl.friends("me") == ["1", "b"]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Response(200, json={"users": [], "n": 0}), 'no list at "friends": its keys are users, n'),
        (page([{"id": 1}]), "an object with the keys id where an ID should be"),
        (Response(200, html="<html>Welcome</html>"), "it is an HTML page"),
    ],
)
async def test_a_wrong_shape_at_the_start_names_the_cause(reply, cause):
    async with scripted(in_turn(reply)) as crawl:
        with pytest.raises(SourceRefused, match=cause):
            await crawl.fetch("me")


async def test_null_is_an_empty_list_only_where_the_source_says_so():
    async with scripted(in_turn(page(None)), null_is_empty=True) as crawl:
        assert await crawl.friends("me") == []
    async with scripted(in_turn(page(None))) as crawl:
        with pytest.raises(SourceUnavailable):
            await crawl.fetch("me", known_public="start")


async def test_header_query_and_bearer_auth(monkeypatch):
    monkeypatch.setenv("NET_KEY", "s3cret/+")
    keys = {
        "url": f"{ORIGIN}/friends?user={{id}}&format=json",
        "token_env": "NET_KEY",
        "headers": {"X-Key": "Key ${NET_KEY}"},
        "params": {"api_key": "${NET_KEY}", "v": 2},
        "contact": "lab@example.test",
    }
    async with scripted(in_turn(page([])), **keys) as crawl:
        await crawl.fetch("a&b")
    headers = crawl.requests[0].headers
    assert (headers["authorization"], headers["x-key"]) == ("Bearer s3cret/+", "Key s3cret/+")
    assert queries(crawl) == [{"user": "a&b", "format": "json", "api_key": "s3cret/+", "v": "2"}]
    assert headers["user-agent"].startswith("graphletd/")
    assert "lab@example.test" in headers["user-agent"]


@pytest.mark.parametrize("status", [403, 404, 410])
async def test_default_hidden_statuses_cost_one_call(status):
    async with scripted(with_public_start(in_turn(Response(status)))) as crawl:
        assert await crawl.fetch("me", "start") == Listing((), "hidden", 1)


RULES = {
    "hidden": [404, {"field": "error.code", "equals": [18, 30]}],
    "throttled": [420, {"status": 400, "contains": "Slow down"}],
    "fatal": [{"field": "error"}],
    "retry": [{"field": "error.code", "equals": 10}, 409],
}


@pytest.mark.parametrize(
    ("reply", "outcome"),
    [
        (Response(200, json={"error": {"code": 30}}), "hidden"),
        (Response(200, json={"error": {"code": 10}}), "server_error"),
        (Response(409), "server_error"),
        (Response(420), "throttled"),
        (Response(400, text="please slow down"), "throttled"),
        (Response(200, json={"error": {"code": 5}}), "refused"),
        (Response(403), "refused"),
        (Response(400), "refused"),
    ],
)
async def test_rules_say_what_a_reply_means(reply, outcome):
    async with scripted(with_public_start(in_turn(reply, page(["a"]))), **RULES) as crawl:
        try:
            status = (await crawl.fetch("me", "start")).status
        except SourceRefused:
            status = "refused"
    assert [*crawl.context.retries, status][0] == outcome


@pytest.mark.parametrize(("relation", "friends"), [("mutual", ["b"]), ("either", ["a", "b", "c"])])
async def test_a_follow_network(relation, friends):
    def reply(request):
        is_followers = request.url.path.endswith("followers")
        return page(None, fans=["b", "c"]) if is_followers else page(["a", "b"])

    keys = {"followers_url": f"{ORIGIN}/users/{{id}}/followers", "followers_items": "fans"}
    async with scripted(reply, relation=relation, **keys) as crawl:
        assert await crawl.friends("me") == friends


async def test_a_total_over_max_degree_costs_one_call():
    async with scripted(in_turn(page(["a"], "2", n=3_000_000)), total="n") as crawl:
        assert (await crawl.fetch("me")).status == "capped"
    assert crawl.context.calls == 1


@pytest.mark.parametrize(("max_degree", "status"), [(7, "public"), (6, "capped")])
async def test_max_degree_is_inclusive(max_degree, status):
    async with scripted(clamped_to_three, UNPAGED, paging="page", max_degree=max_degree) as crawl:
        assert (await crawl.fetch("me")).status == status


@pytest.mark.parametrize("through_proxy", [False, True])
async def test_a_proxy_is_used_except_for_loopback(through_proxy, monkeypatch):
    for variable in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(variable, raising=False)
    with mock_in_thread(Graph.from_edges([(0, 1)])) as mock:
        # The mock answers by path alone, so it can stand in for the proxy too.
        keys = {"url": "http://api.example.test/users/{id}/friends"} if through_proxy else {}
        toml = mock.source_toml(**keys)
        closed = f"http://127.0.0.1:{free_port()}"
        monkeypatch.setenv("http_proxy", mock.url if through_proxy else closed)
        async with crawling(toml) as crawl:
            assert await crawl.friends("0") == ["1"]
