"""Services that deny, cut, rename or half hide. None may lead to a silently wrong answer."""

import asyncio

import pytest
from httpx import Response

from crawler.sources import FetchError, SourceRefused, UnknownAccount
from estimator import FOLLOWED_BY, FOLLOWS, Graph, Listing, Plan, lookup_name
from mock_osn import generate_graph
from tests.support.census import DIALECTS, census, figures, says, truth
from tests.support.fetching import OutOfCalls, crawling, load_source
from tests.support.mock import mock_in_thread
from tests.support.scripted import ORIGIN, REST, in_turn, page, scripted, with_public_start

SMALL = generate_graph(40, seed=3)
UNPAGED = REST | {"next_cursor": None}


@pytest.fixture(autouse=True)
def token_in_environment(monkeypatch):
    monkeypatch.setenv("MOCK_TOKEN", "mock-token")


class TestBlanketDenials:
    @pytest.mark.parametrize(
        ("dialect", "status"), [(each, None) for each in DIALECTS] + [("github", 410)]
    )
    async def test_nothing_is_cached_and_a_later_job_is_right(self, dialect, status):
        cache = {}
        with mock_in_thread(SMALL, dialect=dialect, hidden=0.1) as mock:
            mock.deny_everything(after=12, status=status)
            with pytest.raises(FetchError):
                await census(mock, cache, retries=0)
            assert cache
            mock.heal()
            assert figures(await census(mock, cache)) == truth(mock)

    async def test_a_denied_start_is_not_taken_for_hidden(self):
        async with scripted(in_turn(Response(403, json={}))) as crawl:
            with pytest.raises(UnknownAccount, match="HTTP 403"):
                await crawl.fetch("start")

    async def test_empty_lists_for_everyone_are_a_denial_too(self):
        async with scripted(in_turn(page([]))) as crawl:
            with pytest.raises(SourceRefused, match="also for a list known to be public"):
                await crawl.fetch("me", "start")

    async def test_a_network_with_many_hidden_accounts_pays_little_for_checks(self):
        star = Graph.from_edges([(1, leaf) for leaf in range(200)])
        with mock_in_thread(star, hidden=0.45) as mock:
            source = load_source(mock.source_toml(concurrency=4))
            async with crawling(mock.source_toml()) as crawl:
                queue, hidden = iter(await crawl.friends("1")), []

                async def lane():
                    for name in queue:
                        hidden.append((await crawl.fetch(name, "1")).status == "hidden")

                await asyncio.gather(*(lane() for _ in range(source.lanes)))
        assert sum(hidden) == 90
        assert crawl.context.calls <= 200 + 5

    async def test_a_limit_of_one_call_at_a_time_still_gets_past_a_hidden_account(self):
        async with scripted(with_public_start(in_turn(Response(403)))) as crawl:
            for crawl.context.max_calls in (1, 2):
                with pytest.raises(OutOfCalls):
                    await crawl.fetch("me", "start")
            crawl.context.max_calls = 3
            assert (await crawl.fetch("me", "start")).status == "hidden"


class TestCutLists:
    @pytest.mark.parametrize(
        ("settings", "keys"),
        [
            ({"page_size": 2}, {"total": "total"}),
            ({}, {"total": "total", "paging": "none", "next_cursor": None, "cursor_param": None}),
            ({"dialect": "vk"}, {}),
            ({"dialect": "mastodon", "page_size": 4}, {}),
        ],
    )
    async def test_a_list_well_short_of_its_total_is_read_again_once_healed(self, settings, keys):
        ring = [(node, (node + step) % 30) for node in range(30) for step in (1, 2)]
        graph, cache = Graph.from_edges([*ring, *((30, node) for node in range(20))]), {}
        with mock_in_thread(graph, cut_at=6, **settings) as mock:
            report = await census(mock, cache, **keys)
            assert not report.exact and says(report, "were truncated")
            mock.heal()
            report = await census(mock, cache, **keys)
        assert (figures(report), report.exact) == (truth(mock), True)

    @pytest.mark.parametrize("dialect", ["plain", "steam"])
    async def test_without_a_total_the_sign_is_that_the_longest_lists_omit_accounts(self, dialect):
        with mock_in_thread(SMALL, dialect=dialect, cut_at=7) as mock:
            report = await census(mock)
        assert not report.exact and says(report, "truncated at 7 entries")

    async def test_a_regular_graph_is_not_suspected(self):
        ring = [(node, (node + step) % 30) for node in range(30) for step in range(1, 6)]
        with mock_in_thread(Graph.from_edges(ring)) as mock:
            report = await census(mock)
        assert (report.exact, report.warnings) == (True, ())

    @pytest.mark.parametrize("dialect", ["plain", "bluesky", "mastodon", "vk"])
    async def test_totals_may_include_deleted_accounts(self, dialect):
        keys = {"total": "total"} if dialect == "plain" else {}
        with mock_in_thread(SMALL, dialect=dialect, deleted=0.2, page_size=5) as mock:
            report = await census(mock, **keys)
        assert (figures(report), report.exact) == (truth(mock), True)

    async def test_a_list_that_is_short_once_is_read_on(self):
        replies = in_turn(page([1], "1", n=9), page([], n=9), page(list(range(2, 10)), n=9))
        async with scripted(replies, total="n") as crawl:
            assert len(await crawl.friends("me")) == 9

    async def test_a_short_page_does_not_end_a_list_that_its_total_says_goes_on(self):
        replies = in_turn(page([1, 2], n=9), page(list(range(3, 10)), n=9))
        keys = {"paging": "offset", "page_size": 50, "ends_on": "short_page", "total": "n"}
        async with scripted(replies, UNPAGED, **keys) as crawl:
            assert len(await crawl.friends("me")) == 9

    async def test_endless_empty_pages_cost_few_calls(self):
        replies = [page([] if n else list(range(15)), str(n), n=30) for n in range(50)]
        async with scripted(in_turn(*replies), total="n") as crawl:
            assert (await crawl.fetch("me")).shortfall == 15
        assert crawl.context.calls < 8


class TestRenamedAccounts:
    async def test_an_old_name_is_left_out_and_named(self):
        with mock_in_thread(SMALL, renamed=0.1) as mock:
            report = await census(mock)
            assert 30 < report.network_nodes.value <= SMALL.node_count
        assert not report.exact and says(report, "renamed")

    async def test_a_service_that_redirects_every_name_renames_nobody(self):
        def reply(request):
            name = request.url.path.split("/")[2]
            if name.startswith("u-"):
                return page(list("abcde"))
            return Response(302, headers={"location": f"/users/u-{name}/friends"})

        async with scripted(reply) as crawl:
            assert len(await crawl.friends("me")) == 5
            crawl.context.calls = 0
            assert len(await crawl.friends("a")) == 4
        assert crawl.context.calls == 2

    async def test_githubs_permanent_ids_merge_old_and_new_names(self):
        with mock_in_thread(SMALL, dialect="github", renamed=0.2) as mock:
            report = await census(mock)
        assert (figures(report), report.exact) == (truth(mock), True)

    async def test_a_github_job_that_began_with_logins_finishes_with_them(self):
        with mock_in_thread(SMALL, dialect="github", page_size=3, one_sided=0.2) as mock:
            async with crawling(mock.source_toml()) as crawl:
                plan = Plan(sizes=(3,), seed=1, max_nodes=1_000)
                estimator = await crawl.run(plan, f"user{mock.app.network.start}")
        assert all(name.startswith("user") for name in estimator.read_order())
        assert figures(estimator.report()) == truth(mock)


class TestMastodonsRelatives:
    @pytest.mark.parametrize(("relation", "servers"), [("mutual", 1), ("either", 1), ("either", 2)])
    async def test_an_account_that_hides_its_followers_is_hidden(self, relation, servers):
        with mock_in_thread(SMALL, dialect="mastodon", half_hidden=0.2, servers=servers) as mock:
            report = await census(mock, relation=relation)
        assert (figures(report), report.one_sided_edges) == (truth(mock), 0)
        assert report.hidden_nodes > 3

    async def test_a_link_on_every_page_costs_no_further_page(self):
        calls = []
        for always_link in (False, True):
            with mock_in_thread(SMALL, dialect="mastodon", always_link=always_link) as mock:
                assert figures(await census(mock)) == truth(mock)
                calls.append(mock.stats()["by_node"])
        assert calls[0] == calls[1]


class TestWhatRepliesReveal:
    async def test_directions_under_either(self):
        def reply(request):
            return page(["b", "c"] if request.url.path.endswith("fans") else ["a", "b"])

        keys = {"followers_url": f"{ORIGIN}/users/{{id}}/fans", "relation": "either"}
        async with scripted(reply, **keys) as crawl:
            listing = await crawl.fetch("me")
        directions = bytes([FOLLOWS, FOLLOWS | FOLLOWED_BY, FOLLOWED_BY])
        assert listing == Listing(["a", "b", "c"], cost=2, directions=directions)

    async def test_a_look_up_that_finds_nobody_is_checked(self):
        def reply(request):
            return Response(200, json={"profiles": [], "follows": [], "followers": []})

        async with scripted(reply, {"adapter": "bluesky", "base_url": ORIGIN}) as crawl:
            with pytest.raises(SourceRefused, match="a look-up finds nobody"):
                await crawl.fetch(lookup_name(["did:a", "did:b"]), "did:start")
