"""Behaviours of Mastodon, GitHub and VK that their own sources and documentation describe."""

import base64
import json

import numpy as np
import pytest
from httpx import Response

from crawler.sources import SourceRefused, SourcesError, SourceUnavailable, UnknownAccount
from estimator import Graph
from mock_osn import generate_graph
from tests.support.census import census, figures, truth
from tests.support.fetching import OutOfCalls, crawling, load_source
from tests.support.mock import mock_in_thread, source_toml
from tests.support.scripted import ORIGIN, in_turn, scripted

SMALL = generate_graph(24, seed=3)


@pytest.fixture(autouse=True)
def token_in_environment(monkeypatch):
    monkeypatch.setenv("MOCK_TOKEN", "mock-token")


def fingerprint(**keys):
    return load_source(source_toml("net", **keys)).fingerprint


class TestMastodon:
    @pytest.mark.parametrize("domain", ["test", "bücher.test", "xn--bcher-kva.test"])
    async def test_a_server_may_be_named_by_its_web_host_or_either_spelling(self, domain):
        settings = {"dialect": "mastodon", "servers": 2, "handle_domain": "bücher.test"}
        with mock_in_thread(SMALL, **settings) as mock:
            servers = {f"server{n}.{domain}": f"{mock.url}/server{n}.test" for n in (0, 1)}
            typed = "test" if domain == "test" else "bücher.test"
            report = await census(mock, servers=servers, start=f"user1@server1.{typed}")
        assert (figures(report), report.exact) == (truth(mock), True)

    async def test_a_429_pauses_only_its_own_server(self):
        with mock_in_thread(SMALL, dialect="mastodon", servers=2) as mock:
            mock.inject("throttle", path="^/server1")
            async with crawling(mock.source_toml()) as crawl:
                await crawl.fetch("user1@server1.test")
        assert [h.paused_bucket for h in crawl.context.hints if h.throttled] == ["server1.test"]

    async def test_a_closed_server_is_named(self):
        with (
            mock_in_thread(SMALL, dialect="mastodon", servers=2, token="mock-token") as mock,
            pytest.raises(SourceRefused, match="server0.test: it serves only those who log"),
        ):
            await census(mock, token_envs={"server1.test": "MOCK_TOKEN"})

    async def test_a_token_narrows_the_population_and_has_its_own_cache(self, monkeypatch):
        with mock_in_thread(SMALL, dialect="mastodon", token="mock-token", muted=0.2) as mock:
            report, toml = await census(mock), mock.source_toml()
        assert figures(report) == truth(mock, without=mock.app.network.muted) != truth(mock)
        source = load_source(toml)
        assert "blocks, mutes" in source.population
        monkeypatch.setenv("MOCK_TOKEN", "another")
        assert load_source(toml).fingerprint != source.fingerprint


def test_blueskys_cache_belongs_to_the_viewer_and_outlives_a_token(monkeypatch):
    def viewed_by(**claims):
        monkeypatch.setenv(
            "JWT", f"a.{base64.urlsafe_b64encode(json.dumps(claims).encode()).decode()}.c"
        )
        return fingerprint(adapter="bluesky", token_env="JWT")

    assert viewed_by(sub="ann", exp=1) == viewed_by(sub="ann", exp=2) != viewed_by(sub="bo")


@pytest.fixture
def idol():
    """Account 1 follows 0, 2 and 3. Only 0 and 2 follow back, last among its many followers."""
    arcs = np.array([(1, 0), (1, 2), (1, 3), (0, 1), (2, 1), *((n, 1) for n in range(4, 40))])
    with mock_in_thread(Graph.from_edges(arcs), arcs, dialect="github", page_size=4) as mock:
        followers = mock.app.network.followers
        mock.app.network.followers = lambda node: followers(node)[::-1]
        yield mock


class TestGitHub:
    @pytest.mark.parametrize("relation", ["mutual", "either"])
    async def test_counts_above_the_entries_lose_no_account(self, relation):
        settings = {"token": "mock-token", "overcounted": 0.5, "one_sided": 0.7}
        with mock_in_thread(SMALL, dialect="github", **settings) as mock:
            report = await census(mock, relation=relation)
        assert (figures(report), report.exact) == (truth(mock, relation), True)

    async def test_pair_tests_take_the_documented_route(self, idol):
        async with crawling(idol.source_toml()) as crawl:
            assert await crawl.friends("id:1001") == ["id:1000", "id:1002"]

    async def test_a_route_that_says_no_to_every_pair_is_found_out_and_forgotten(self, idol):
        idol.deny_everything(path="/following/")
        async with crawling(idol.source_toml()) as crawl:
            with pytest.raises(SourceRefused, match="also for a follow known to exist"):
                await crawl.fetch("id:1001")
            idol.heal()
            assert await crawl.friends("id:1001") == ["id:1000", "id:1002"]

    async def test_a_candidate_that_is_gone_does_not_hide_the_account(self, idol):
        async with crawling(idol.source_toml()) as first:
            first.context.max_calls = 2
            with pytest.raises(OutOfCalls):
                await first.fetch("id:1001")
        idol.deny_everything(path="^/user/1002$")
        first.context.max_calls = 100
        async with crawling(idol.source_toml(), first.context) as crawl:  # which knows no login
            assert await crawl.friends("id:1001") == ["id:1000"]

    async def test_a_spent_quota_pauses_its_own_api_alone(self):
        with mock_in_thread(
            SMALL, dialect="github", token="mock-token", rate_limit=["1/1d"]
        ) as mock:
            async with crawling(mock.source_toml(retries=0)) as crawl:
                with pytest.raises(SourceUnavailable):
                    await crawl.fetch(await crawl.resolve("user1"))
        assert {h.paused_bucket for h in crawl.context.hints if h.throttled} == {"graphql"}

    async def test_a_page_that_times_out_is_asked_for_in_smaller_pieces(self):
        star = Graph.from_edges([(1, leaf) for leaf in range(61)])
        with mock_in_thread(star, dialect="github", token="mock-token", entry_limit=30) as mock:
            async with crawling(mock.source_toml()) as crawl:
                assert len(await crawl.friends("id:1001")) == 60

    async def test_secondary_limits_stop_the_job_in_the_end(self):
        with mock_in_thread(SMALL, dialect="github") as mock:
            mock.inject("throttle", times=7)
            async with crawling(mock.source_toml(retries=20)) as crawl:
                with pytest.raises(SourceRefused, match="secondary rate limit.*6 times in a row"):
                    await crawl.fetch("id:1001")
                assert await crawl.friends("id:1001")
        assert crawl.context.pauses == [60, 120, 240, 480, 900, 900, 60]
        assert {hint.paused_bucket for hint in crawl.context.hints} == {""}


VK = {"adapter": "vk", "base_url": ORIGIN, "token_env": "MOCK_TOKEN"}


def vk_error(code, **fields):
    return Response(200, json={"error": {"error_code": code, **fields}})


class TestVk:
    async def test_an_expired_token_is_replaced_from_its_file(self, tmp_path):
        (file := tmp_path / "token").write_text("mock-token")
        with mock_in_thread(SMALL, dialect="vk") as mock:
            toml = mock.source_toml(token_env=None, token_file=str(file))
            assert load_source(toml).fingerprint == load_source(mock.source_toml()).fingerprint
            async with crawling(toml) as crawl:
                await crawl.fetch("2")
                mock.set_token("next hour's")
                file.write_text("next hour's")
                assert await crawl.friends("3")

    async def test_an_expired_token_is_renewed_by_oauth(self):
        tokens = iter(["old", "new"])

        def reply(request):
            if request.url.path == "/oauth2/auth":
                return Response(200, json={"access_token": next(tokens)})
            if request.headers["authorization"] == "Bearer old":
                return vk_error(1117)
            return Response(200, json={"response": {"count": 1, "items": [5]}})

        oauth = {"token_url": f"{ORIGIN}/oauth2/auth", "refresh_token_env": "MOCK_TOKEN"}
        async with scripted(reply, VK, token_env=None, oauth=oauth) as crawl:
            assert await crawl.friends("1") == ["5"]

    async def test_a_token_that_cannot_be_renewed_gets_advice(self):
        async with scripted(in_turn(vk_error(5)), VK) as crawl:
            with pytest.raises(SourceRefused, match="use the app's service token"):
                await crawl.fetch("1")
        with pytest.raises(SourcesError, match='"token_env" is missing.*service token'):
            fingerprint(adapter="vk")

    async def test_try_again_hides_nobody(self):
        with mock_in_thread(SMALL, dialect="vk") as mock:
            mock.inject("try_again", after=5, times=3)
            assert figures(await census(mock)) == truth(mock)

    @pytest.mark.parametrize(
        ("code", "subcode", "error"),
        [(8, 7, SourceUnavailable), (8, None, SourceRefused), (15, 1133, SourceRefused)],
    )
    async def test_subcodes(self, code, subcode, error):
        async with scripted(in_turn(vk_error(code, error_subcode=subcode)), VK) as crawl:
            with pytest.raises(error, match=f"VK error {code}"):
                await crawl.fetch("1", "2")

    async def test_error_104_means_that_there_is_no_such_account(self):
        with mock_in_thread(SMALL, dialect="vk") as mock:
            async with crawling(mock.source_toml()) as crawl:
                with pytest.raises(UnknownAccount, match="error 104"):
                    await crawl.resolve("user999")
