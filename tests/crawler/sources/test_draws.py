"""Each service's draws, the search for its highest number, and what a check makes of them."""

from collections import Counter

import numpy as np
import pytest

from crawler.adapters import BUILT_IN, Adapter, Numbering, Page
from crawler.sources import SourceRefused, SourcesError, check_source, find_source
from crawler.sources.reading.highest_number import count_by_directory, count_by_look_ups
from estimator import Plan, draw_name
from mock_osn import generate_graph
from tests.support.fetching import crawling, load_source
from tests.support.mock import mock_in_thread, source_toml

GRAPH = generate_graph(120, seed=1)
GAPS = {"id_density": 0.3, "empty_stretch": 0.3}
SERVICES = {
    "plain": {},
    "steam": {"dialect": "steam"},
    "vk": {"dialect": "vk"},
    "bluesky": {"dialect": "bluesky", "idle": 0.2},
    "github": {"dialect": "github", "token": "mock-token"},
}


@pytest.fixture(autouse=True)
def token_in_environment(monkeypatch):
    monkeypatch.setenv("MOCK_TOKEN", "mock-token")


def node_of(network, service, account):
    if service == "bluesky":
        return int(account[-20:])
    first = {"steam": 76_561_197_960_265_729, "github": 1_000}.get(service, 1)
    return network.node_numbered(int(account.removeprefix("id:")) - first)


@pytest.mark.parametrize("service", SERVICES)
async def test_draws_give_every_account_once_whatever_gap_it_follows(service):
    with mock_in_thread(GRAPH, **GAPS, **SERVICES[service]) as mock:
        async with crawling(mock.source_toml()) as crawl:
            await crawl.prepare_draws()
            before, space = crawl.context.calls - crawl.fetcher.denials.probes, crawl.space
            indices = range(-(-space.size // space.draw_size))
            draws = [await crawl.fetch(draw_name(7, index)) for index in indices]
            calls = crawl.context.calls - crawl.fetcher.denials.probes - before
            assert (await crawl.fetch(draw_name(8, 0))).friends != draws[0].friends
    network = mock.app.network
    order = [node_of(network, service, account) for each in draws for account in each.friends]
    order = [node for node in order if node is not None]
    assert Counter(order) == Counter(set(range(120)) - network.idle)
    assert sum(each.draw.tried for each in draws) == space.size < 1.06 * network.numbers[-1] + 1_100
    assert sum(each.cost for each in draws) == calls
    # A crawl seldom reaches the end, so the early draws must be a fair sample too.
    gaps = np.diff(network.numbers, prepend=-1)
    for trait in (np.array(order), np.minimum(gaps, 10)[order]):
        assert abs(np.corrcoef(np.arange(len(order)), trait)[0, 1]) < 0.3


def steam_like(numbers):
    """As reported: a billion numbers, of which under 1% are used from 500 to 830 million."""
    percent = {n: 0.7 if 500e6 < n < 830e6 else 90 * (n <= 1_062e6) for n in numbers}
    return [n for n in numbers if n * 2_654_435_761 % 99_991 < 999.91 * percent[n]]


@pytest.mark.parametrize(
    ("in_use", "highest", "most_calls"),
    [
        (steam_like, 1_062e6, 16),
        (lambda numbers: [n for n in numbers if n < 1e5 or 7e5 < n < 8e5], 8e5, 16),
        (lambda numbers: [n for n in numbers if n < 3e7 and n % 47 == 0], 3e7, 100),
        (lambda numbers: [n for n in numbers if n in (1, 2, 3)], 3, 20),
        (lambda numbers: [], 0, 40),
    ],
)
async def test_look_ups_find_the_highest_number_beyond_empty_stretches(in_use, highest, most_calls):
    batches = []

    async def look_up(numbers):
        batches.append(numbers)
        return in_use(numbers)

    assert (
        highest <= await count_by_look_ups(Numbering(batch_size=100), look_up) <= 1.05 * highest + 1
    )
    assert len(batches) <= most_calls


@pytest.mark.parametrize("highest", [0, 1, 2, 77, 33_000_000, 2**32])
async def test_a_directory_gives_the_highest_number_in_few_calls(highest):
    asked = []

    async def has_any_after(number):
        asked.append(number)
        return number < highest

    assert highest <= await count_by_directory(Numbering(), has_any_after) <= 1.02 * highest
    assert len(asked) <= 12


async def test_the_relay_is_another_host_with_a_limit_of_its_own():
    with (
        mock_in_thread(GRAPH, dialect="bluesky", token="mock-token") as app_view,
        mock_in_thread(GRAPH, dialect="bluesky") as relay,  # It refuses a request with a token.
    ):
        toml = app_view.source_toml(relay_url=relay.url, relay_rate_limit="9/1s")
        async with crawling(toml) as crawl:
            await crawl.prepare_draws()
            relay.inject("throttle")
            assert (await crawl.fetch(draw_name(1, 0))).friends
        assert app_view.stats()["requests"] == 1
        assert crawl.context.buckets.count(("relay",)) == relay.stats()["requests"]
        assert [hint.paused_bucket for hint in crawl.context.hints if hint.throttled] == ["relay"]
        source = load_source(toml)
        assert source.describe()["rate_limit"] == ["9/1s (relay)"]
        assert source.fingerprint == load_source(app_view.source_toml()).fingerprint


async def test_a_relay_that_does_not_page_by_row_number_is_refused():
    with mock_in_thread(GRAPH, dialect="bluesky") as mock:
        answer = mock.app.dialect.answer

        def from_the_top(request):
            request.query.pop("cursor")
            return answer(request)

        mock.app.dialect.answer = from_the_top
        async with crawling(mock.source_toml()) as crawl:
            with pytest.raises(SourceRefused, match="set relay_url"):
                await crawl.prepare_draws()


@pytest.mark.parametrize("status", [400, 403, 404, 422])
async def test_any_denial_of_a_drawn_id_is_a_miss(status):
    with mock_in_thread(GRAPH) as mock:
        mock.inject("deny", account="5", times=9, status=status)
        async with crawling(mock.source_toml(id_range=[0, 500])) as crawl:
            for known_public in (None, "1"):
                missed = await crawl.fetch("5", known_public, is_drawn=True)
                assert (missed.status, missed.fault) == ("hidden", None)
            assert crawl.fetcher.denials.probes == 1


async def test_a_drawn_id_that_keeps_failing_is_not_waited_for():
    with mock_in_thread(GRAPH) as mock:
        mock.inject("error", account="5", times=99)
        async with crawling(mock.source_toml(id_range=[0, 500])) as crawl:
            assert (await crawl.fetch("5", "1", is_drawn=True)).fault == "failing"


async def test_a_key_that_is_forbidden_from_the_first_draw_does_not_use_up_the_budget():
    with mock_in_thread(GRAPH) as mock:
        mock.deny_everything(status=403)
        async with crawling(mock.source_toml(id_range=[0, 10**6])) as crawl:
            await crawl.prepare_draws()
            with pytest.raises(SourceRefused, match="the key may be bad"):
                await crawl.run(Plan(sizes=(3,), scope="network", max_nodes=2_000), None)
        assert crawl.context.calls < 220


@pytest.mark.parametrize(
    ("keys", "start", "scope", "least", "most"),
    [
        ({"id_range": [0, 119]}, "1", "network", 1, 1),
        ({"id_range": [0, 399]}, None, "network", 0.2, 0.45),
        ({"id_range": [0, 10**6]}, "1", "component", 0, 0),
    ],
)
async def test_a_check_measures_the_hit_rate_and_recommends_a_scope(
    keys, start, scope, least, most
):
    with mock_in_thread(GRAPH) as mock:
        found = await check_source(load_source(mock.source_toml(**keys)), start, lists=12, budget=1)
        assert found.calls == mock.stats()["requests"]
    assert found.recommended_scope == scope
    assert least <= found.draws.hit_rate <= most
    assert found.recommended_calls == 2_000
    assert found.draws.network_calls in {1: [2_000], 0: [None]}.get(most, range(2_100, 3_000))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"id_range": [5, 1]}, r"write it as \[FIRST, LAST\]"),
        ({"id_range": [-1, 1]}, r"write it as \[FIRST, LAST\]"),
        ({"id_range": [1.5, 9]}, r"write it as \[FIRST, LAST\]"),
        ({"id_range": 100}, r"write it as \[FIRST, LAST\]"),
        ({"id_range": [1, 2**62]}, "may span at most"),
        ({"id_range": [1, 9]}, "the Steam IDs begin at 76561197960265729"),
        ({"id_range": [1, 9], "accounts": "a.txt"}, "keep one"),
        ({"accounts": "missing.txt"}, 'key "accounts": .*missing.txt: cannot be read'),
        ({"acounts": "a.txt"}, 'did you mean "accounts"'),
    ],
)
def test_wrong_keys_name_the_cause(keys, cause):
    with pytest.raises(SourcesError, match=cause):
        load_source(source_toml("s", adapter="steam", token_env="MOCK_TOKEN", **keys))


def test_a_plug_in_keeps_a_key_of_its_own_that_is_called_accounts(monkeypatch):
    class Club(Adapter):
        accounts: str

        async def page(self, api, account, kind, cursor):
            return Page([])

    monkeypatch.setitem(BUILT_IN, "club", Club)
    source = find_source("club", None, {"accounts": "premium"})
    assert (source.settings.accounts, source.can_draw) == ("premium", False)
    assert find_source("club", None, {"accounts": "premium", "id_range": [1, 9]}).can_draw


@pytest.mark.parametrize("text", ["[1, 500]", "1,500", '["1", "500"]'])
def test_a_range_can_be_typed_on_a_command_line(text):
    settings = {"adapter": "rest", "url": "http://127.0.0.1:1/{id}", "items": "friends"}
    source = find_source("mine", None, settings | {"id-range": text})
    assert source.draws.id_range == (1, 500)
    assert source.fingerprint == find_source("mine", None, settings).fingerprint
