"""The faults that real crawlers meet. None may leave a partial list or a false verdict."""

import asyncio
import gzip
import itertools
import logging
import traceback
import tracemalloc
from contextlib import asynccontextmanager, closing, suppress
from urllib.parse import unquote

import pytest
from httpx import Response

from crawler.sources import SourceRefused, SourceUnavailable, UnknownAccount
from estimator import Graph, Listing
from tests.support.fetching import NotingContext, OutOfCalls, crawling
from tests.support.mock import mock_in_thread, source_toml
from tests.support.scripted import ORIGIN, REST, in_turn, page, scripted, with_public_start
from tests.support.service import free_port

LINKED = REST | {"next_cursor": None}
KEY = "k3y/with+signs"


@pytest.fixture(autouse=True)
def key_in_environment(monkeypatch):
    monkeypatch.setenv("NET_KEY", KEY)


def by_cursor(pages):
    return lambda request: pages[request.url.params.get("cursor")]


def verdict(listing):
    return listing.status, listing.fault


def account_of(request):
    return request.url.path.split("/")[2]


@asynccontextmanager
async def sending_as_is(*bodies, encoding="gzip", **keys):
    """Crawl a real socket that sends these chunks in turn, as respx would decode them first."""
    waiting = list(bodies)

    async def reply(reader, writer):
        with closing(writer), suppress(ConnectionError):
            await reader.readuntil(b"\r\n\r\n")
            writer.write(f"HTTP/1.1 200 OK\r\nContent-Encoding: {encoding}\r\n\r\n".encode())
            for chunk in waiting.pop(0):
                writer.write(chunk)
                await writer.drain()

    async with await asyncio.start_server(reply, "127.0.0.1", 0) as server:
        url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/{{id}}"
        async with crawling(source_toml("net", **REST | {"url": url} | keys)) as crawl:
            yield crawl


class TestCursorLoops:
    @pytest.mark.parametrize("loops_to", ["2", "1"])
    async def test_a_list_whose_cursors_repeat_is_left_out(self, loops_to, caplog):
        pages = {None: page(["a"], "1"), "1": page(["b"], "2"), "2": page(["c"], loops_to)}
        async with scripted(by_cursor(pages)) as crawl:
            assert verdict(await crawl.fetch("me")) == ("capped", "endless")
        assert crawl.context.calls == 2 + 5
        assert "go round in a circle" in caplog.text

    async def test_a_cursor_that_repeats_once_is_retried(self):
        replies = in_turn(page(["a"], "1"), page(["a"], "1"), page(["b"]))
        async with scripted(replies) as crawl:
            assert await crawl.friends("me") == ["a", "b"]
        assert crawl.context.retries == ["paging_loop"]

    async def test_a_service_that_ignores_the_page_number(self):
        async with scripted(in_turn(page(["a", "b"])), LINKED, paging="page") as crawl:
            assert verdict(await crawl.fetch("me")) == ("capped", "endless")
        assert crawl.context.calls < 10

    async def test_a_service_that_ends_by_repeating_the_cursor_can_be_declared(self):
        pages = {None: page(["a"], "1"), "1": page([], "1")}
        async with scripted(by_cursor(pages), ends_on="empty_page") as crawl:
            assert await crawl.friends("me") == ["a"]


class TestPageBoundaries:
    async def test_short_and_empty_pages_with_a_cursor_go_on(self):
        empty = [page([], str(number)) for number in range(2, 9)]
        replies = in_turn(page([], "0"), page(["a"], "1"), *empty, page(["b"]))
        async with scripted(replies, page_size=100) as crawl:
            assert await crawl.friends("me") == ["a", "b"]

    async def test_a_last_page_exactly_full(self):
        replies = in_turn(page(["a", "b"], headers={"link": '</2>; rel="next"'}), page([]))
        async with scripted(replies, LINKED, page_size=2) as crawl:
            assert await crawl.friends("me") == ["a", "b"]

    async def test_a_link_with_only_prev_ends_the_list(self):
        reply = page(["a"], headers={"link": '</next>; rel="prev"; title="next"'})
        async with scripted(in_turn(reply), LINKED) as crawl:
            assert await crawl.friends("me") == ["a"]
        assert crawl.context.calls == 1


class TestEntries:
    async def test_repeats_and_the_account_itself_are_dropped(self):
        replies = in_turn(page([1, "me", 2, 2], "1"), page(["2", 1], "2"), page([3, "me"]))
        async with scripted(replies, max_degree=3) as crawl:
            assert await crawl.friends("me") == ["1", "2", "3"]

    async def test_numbers_beyond_float_precision_keep_every_digit(self):
        body = b'{"friends": [9007199254740993, 9007199254740992, 18446744073709551615]}'
        async with scripted(in_turn(Response(200, content=body))) as crawl:
            friends = await crawl.friends("me")
        assert friends == ["9007199254740993", "9007199254740992", "18446744073709551615"]

    @pytest.mark.parametrize("entry", ["9.007e15", "true", '"\\ud800"', '"\\u0000a"', "[1]"])
    async def test_what_is_not_an_id_is_a_fault(self, entry):
        async with scripted(in_turn(Response(200, text=f'{{"friends": [1, {entry}]}}'))) as crawl:
            with pytest.raises(SourceUnavailable):
                await crawl.fetch("me", known_public="start")

    async def test_awkward_ids_reach_the_service_unchanged(self):
        names = [
            "a/b",
            "a?b=c",
            "a#b",
            "a b",
            "a+b",
            "100%",
            "%2F",
            "..",
            ".",
            "Юлия",
            "李",
            "{id}",
        ]
        star = Graph.from_edges([(0, n + 1) for n in range(len(names))], ["hub", *names])
        with mock_in_thread(star) as mock:
            async with crawling(mock.source_toml()) as crawl:
                assert await crawl.friends("hub") == names
                assert [await crawl.friends(name) for name in names] == [["hub"]] * len(names)
            assert mock.stats()["by_node"] == dict.fromkeys(["hub", *names], 1)


@pytest.fixture(scope="module")
def star_server():
    star = Graph.from_edges([(0, leaf) for leaf in range(1, 10)])
    with mock_in_thread(star, page_size=3) as mock:
        yield mock


@pytest.fixture
def star(star_server):
    star_server.clear_faults()
    star_server.reset_stats()
    return star_server


LEAVES = [str(leaf) for leaf in range(1, 10)]
REASONS = {
    "error": "server_error",
    "error_in_200": "server_error",
    "html_503": "server_error",
    "html_429": "throttled",
    "cut": "broken_body",
    "reset": "connection",
    "stall": "timeout",
}


class TestBrokenReplies:
    @pytest.mark.parametrize(("kind", "reason"), REASONS.items())
    async def test_only_the_broken_page_is_asked_for_again(self, star, kind, reason):
        star.inject(kind, after=1)
        async with crawling(star.source_toml(timeout=1 if kind == "stall" else 30)) as crawl:
            assert await crawl.fetch("0") == Listing(LEAVES, cost=3)
        assert crawl.context.retries == [reason]
        assert crawl.context.calls == len(crawl.context.hints) == star.stats()["requests"] == 4

    @pytest.mark.parametrize("kind", sorted(REASONS.keys() - {"stall"}))
    async def test_a_lasting_fault_gives_no_list_and_loses_no_page(self, star, kind):
        star.inject(kind, after=2, times=5)
        context = NotingContext()
        async with crawling(star.source_toml(), context) as crawl:
            with pytest.raises(SourceUnavailable):
                await crawl.fetch("0")
        assert (context.calls, len(context.retries)) == (2 + 5, 4)
        async with crawling(star.source_toml(), context) as crawl:
            assert await crawl.fetch("0") == Listing(LEAVES, cost=3)
        assert context.calls == 2 + 5 + 1

    async def test_an_error_beside_an_empty_list_is_not_friendlessness(self):
        async with scripted(in_turn(page([], error="database timeout"), page(["a"]))) as crawl:
            assert await crawl.friends("me") == ["a"]

    @pytest.mark.parametrize("status", [400, 403])
    async def test_an_error_that_is_cut_off_settles_nothing(self, status):
        async with scripted(
            in_turn(Response(status, text='{"message": "Ra'), page(["a"]))
        ) as crawl:
            assert await crawl.friends("me") == ["a"]

    @pytest.mark.parametrize("damage", [lambda body: body[:-6], lambda body: body[::-1]])
    async def test_damaged_compression(self, damage):
        whole = gzip.compress(b'{"friends": ["a"]}')
        async with sending_as_is([damage(whole)], [whole]) as crawl:
            assert await crawl.friends("me") == ["a"]
        assert crawl.context.retries == ["broken_body"]

    async def test_a_refused_connection_is_reported_as_not_sent(self, star):
        url = f"http://127.0.0.1:{free_port()}/{{id}}"
        async with crawling(star.source_toml(url=url)) as crawl:
            with pytest.raises(SourceUnavailable, match="cannot connect"):
                await crawl.fetch("0")
        assert [hint.sent for hint in crawl.context.hints] == [False] * 5

    async def test_an_interrupted_list_repeats_no_call(self, star):
        async with crawling(star.source_toml()) as crawl:
            for crawl.context.max_calls in (1, 2):
                with pytest.raises(OutOfCalls):
                    await crawl.fetch("0")
            crawl.context.max_calls = 3
            assert await crawl.fetch("0") == Listing(LEAVES, cost=3)

    @pytest.mark.parametrize("status", [400, 404])
    async def test_an_expired_cursor_starts_the_list_again(self, status):
        replies = in_turn(page(["old"], "1"), Response(status), page(["a"], "2"), page(["b"]))
        async with scripted(replies) as crawl:
            assert await crawl.friends("me") == ["a", "b"]

    async def test_later_pages_that_are_always_missing_do_not_make_a_list_whole(self):
        async with scripted(by_cursor({None: page(["a"], "1"), "1": Response(404)})) as crawl:
            assert verdict(await crawl.fetch("me")) == ("capped", "truncated")

    async def test_an_account_that_goes_private_mid_list_is_hidden(self):
        async with scripted(with_public_start(in_turn(page(["a"], "1"), Response(403)))) as crawl:
            assert (await crawl.fetch("me", "start")).status == "hidden"

    async def test_an_account_that_alone_keeps_failing_is_given_up_in_time(self, star):
        star.inject("error", account="3", times=1000)
        async with crawling(star.source_toml(give_up_after="100ms")) as crawl:
            with pytest.raises(SourceUnavailable):
                await crawl.fetch("3", known_public="0")
            await asyncio.sleep(0.11)
            assert verdict(await crawl.fetch("3", known_public="0")) == ("capped", "failing")

    async def test_no_outage_is_long_enough_to_condemn_an_account(self, star):
        star.outage(1000)
        async with crawling(star.source_toml(give_up_after="1ms")) as crawl:
            for _ in range(3):
                with pytest.raises(SourceUnavailable):
                    await crawl.fetch("3", known_public="0")
            star.outage(0)
            assert await crawl.friends("3") == ["0"]


PRIVATE_IS_401 = {"token_env": "NET_KEY", "hidden": [401, 404]}


class TestKeys:
    async def test_401_is_a_bad_key_by_default(self):
        async with scripted(in_turn(Response(401, json={"message": "expired"}))) as crawl:
            with pytest.raises(SourceRefused, match=r"HTTP 401 \(expired\): the key is"):
                await crawl.fetch("me")
        assert crawl.context.calls == 1

    async def test_private_lists_with_a_good_key_share_one_check(self):
        star = Graph.from_edges([(1, leaf) for leaf in (0, 2, 3, 4)])
        with mock_in_thread(star, dialect="steam", token=KEY, hidden=1, latency=0.2) as mock:
            async with crawling(mock.source_toml(token_env="NET_KEY")) as crawl:
                private = (await crawl.friends(await crawl.resolve("user1")))[1:]
                mock.reset_stats()
                listings = await asyncio.gather(*map(crawl.fetch, private))
            assert [listing.status for listing in listings] == ["hidden"] * 3
            assert mock.stats()["requests"] == 3 + 1

    @pytest.mark.parametrize("status", [401, 403])
    async def test_a_public_list_vouches_for_the_key(self, status):
        def reply(request):
            return page(["me"]) if account_of(request) == "start" else Response(status)

        async with scripted(reply, token_env="NET_KEY", hidden=[status]) as crawl:
            assert (await crawl.fetch("me", known_public="start")).status == "hidden"
        assert list(map(account_of, crawl.requests)) == ["me", "start"]

    @pytest.mark.parametrize(
        ("denial", "keys"),
        [
            (Response(401), PRIVATE_IS_401),
            (Response(401), PRIVATE_IS_401 | {"key_check_url": f"{ORIGIN}/whoami"}),
            (Response(403), {"token_env": "NET_KEY"}),
            (Response(403, html="<html>Blocked by the firewall</html>"), {}),
            (Response(404, html="<html>No such site</html>"), {}),
        ],
    )
    async def test_a_key_that_dies_mid_crawl_hides_nobody(self, denial, keys):
        async with scripted(in_turn(page(["me"]), denial), **keys) as crawl:
            await crawl.fetch("start")
            with pytest.raises(SourceRefused, match="the key is bad"):
                await crawl.fetch("me")

    async def test_a_key_check_url_clears_the_key_when_the_start_is_denied(self):
        replies = in_turn(Response(401), Response(200, json={}))
        async with scripted(replies, key_check_url=f"{ORIGIN}/whoami", **PRIVATE_IS_401) as crawl:
            with pytest.raises(UnknownAccount, match="does not exist, or its list is hidden"):
                await crawl.fetch("me")


class TestThrottling:
    @pytest.mark.parametrize(
        ("reply", "pause"),
        [
            (Response(403, headers={"retry-after": "30"}), 30),
            (Response(403, headers={"x-ratelimit-remaining": "0", "x-ratelimit-reset": "40"}), 40),
            (Response(403, json={"message": "Rate limit exceeded"}), 1),
            (Response(429, headers={"retry-after": "5", "ratelimit": '"m";r=0;t=50'}), 5),
            (Response(429, headers={"ratelimit": '"m";r=9;t=50'}), 1),
            (Response(429, headers={"retry-after": "tomorrow"}), 1),
            (Response(429, headers={"retry-after": "0"}), 1),
            (Response(429, headers={"retry-after": "Thu, 01 Jan 2015 00:00:00 GMT"}), 1),
            (Response(503, headers={"retry-after": "120"}), 120),
        ],
    )
    async def test_the_source_pauses_and_the_account_is_not_hidden(self, reply, pause):
        async with scripted(in_turn(reply, page(["a"]))) as crawl:
            assert await crawl.friends("me") == ["a"]
        assert crawl.context.pauses == [pause]

    @pytest.mark.parametrize(("limit", "body"), [("100", "This account is private"), ("1", "")])
    async def test_a_hidden_account_on_the_last_call_of_a_quota(self, limit, body):
        headers = {"x-ratelimit-limit": limit, "x-ratelimit-remaining": "0"}
        async with scripted(
            with_public_start(in_turn(Response(403, headers=headers, text=body)))
        ) as crawl:
            assert (await crawl.fetch("me", "start")).status == "hidden"
        assert not crawl.context.retries

    async def test_unexplained_throttling_backs_off_until_a_success(self):
        replies = in_turn(*[Response(429)] * 3, page(["a"], "1"), Response(429), page([]))
        async with scripted(replies) as crawl:
            await crawl.fetch("me")
        assert crawl.context.pauses == [1, 2, 4, 1]


class TestOriginsAndSecrets:
    @pytest.mark.parametrize(
        "elsewhere",
        [
            "https://other.example.test/p",
            "//other.example.test/p",
            "http://api.example.test/p",
            "https://api.example.test:8443/p",
            "https://api.example.test@other.example.test/p",
        ],
    )
    @pytest.mark.parametrize("way", ["link", "body", "redirect"])
    async def test_another_origin_is_not_contacted(self, way, elsewhere):
        reply = {
            "link": page(["a"], headers={"link": f'<{elsewhere}>; rel="next"'}),
            "body": page(["a"], onward=elsewhere),
            "redirect": Response(302, headers={"location": elsewhere}),
        }[way]
        next_url = "onward" if way == "body" else None
        async with scripted(
            in_turn(reply), LINKED, token_env="NET_KEY", next_url=next_url
        ) as crawl:
            with pytest.raises(SourceRefused, match="another origin"):
                await crawl.fetch("me")
        assert len(crawl.requests) == 1

    async def test_a_redirect_within_the_origin_is_followed_and_counted(self):
        replies = in_turn(Response(301, headers={"location": "/moved"}), page(["a"]))
        async with scripted(replies, params={"key": "${NET_KEY}"}) as crawl:
            assert await crawl.friends("me") == ["a"]
        assert (crawl.context.calls, crawl.requests[1].url.params["key"]) == (2, KEY)

    async def test_a_redirect_loop_ends(self):
        async with scripted(in_turn(Response(302, headers={"location": "/x"})), retries=0) as crawl:
            with pytest.raises(SourceUnavailable, match="redirects"):
                await crawl.fetch("me")

    @pytest.mark.parametrize(
        "keys",
        [
            {"params": {"k": "${NET_KEY}"}},
            {"url": f"{ORIGIN}/users/{{id}}/friends?k=${{NET_KEY}}"},
            {"url": f"{ORIGIN}/users/{{id}}/friends?api_key=k3y%2Fwith%2Bsigns"},
        ],
    )
    @pytest.mark.parametrize("status", [200, 401, 500])
    async def test_a_key_in_the_url_is_in_no_log_error_or_stored_page(self, keys, status, caplog):
        def echo(request):
            if "p" not in request.url.params:
                return page(["a"], headers={"link": f'<{request.url}&p=2>; rel="next"'})
            assert list(dict(request.url.params.multi_items()).values()).count(KEY) == 1
            return Response(status, json={"error": f"bad {request.url} {KEY}"})

        caplog.set_level(logging.DEBUG, "httpx")
        caplog.set_level(logging.DEBUG, "crawler")
        async with scripted(echo, LINKED, **keys) as crawl:
            with pytest.raises((SourceRefused, SourceUnavailable), match=r"\[secret\]") as caught:
                await crawl.fetch("me")
        told = "".join(traceback.format_exception(caught.value)) + caplog.text
        assert crawl.context.kept["me"]
        assert KEY not in unquote(told + str(crawl.context.kept))


class TestSizeLimits:
    @pytest.mark.parametrize(
        ("page_length", "keys", "calls"),
        [(10, {"max_degree": 95}, 10), (10, {"max_pages": 7}, 7), (0, {"max_pages": 7}, 7)],
    )
    async def test_an_endless_list(self, page_length, keys, calls):
        numbers = itertools.count()

        def endless(request):
            return page(list(itertools.islice(numbers, page_length)), str(next(numbers)))

        async with scripted(endless, **keys) as crawl:
            fault = "endless" if "max_pages" in keys else None
            assert await crawl.fetch("me") == Listing((), "capped", calls, fault=fault)
        assert crawl.context.calls == calls

    async def test_an_endless_body(self):
        chunks = itertools.repeat(b"1," * 50_000, 10_000)
        async with sending_as_is(chunks, encoding="identity", max_reply_bytes=100_000) as crawl:
            assert verdict(await crawl.fetch("me")) == ("capped", "endless")
        assert next(chunks, None), "the whole gigabyte was read"

    async def test_a_compression_bomb_is_never_inflated(self):
        small, bomb = gzip.compress(b'{"friends": []}'), gzip.compress(b" " * 30_000_000)
        async with sending_as_is([small], [bomb], max_reply_bytes=100_000) as crawl:
            await crawl.fetch("warm-up")
            tracemalloc.start()
            try:
                assert verdict(await crawl.fetch("me")) == ("capped", "endless")
                assert tracemalloc.get_traced_memory()[1] < 3_000_000
            finally:
                tracemalloc.stop()

    async def test_a_huge_error_page_is_still_a_passing_fault(self):
        replies = in_turn(Response(503, text="x" * 2_000), page(["a"]))
        async with scripted(replies, max_reply_bytes=1_000) as crawl:
            assert await crawl.friends("me") == ["a"]
