"""What `rest` meets on real APIs: bodies, bare items, encodings, misnamed links and proxies."""

import asyncio
import gzip
import json
import zlib
from contextlib import asynccontextmanager, suppress

import brotli
import httpx
import pytest
import zstandard as zstd
from httpx import Response

from crawler.sources import SourceRefused, SourcesError, SourceUnavailable
from crawler.sources.http.encodings import decode
from estimator import Graph
from tests.support.fetching import crawling, load_source
from tests.support.mock import mock_in_thread, source_toml
from tests.support.scripted import ORIGIN, REST, in_turn, page, scripted, with_public_start

POST = REST | {"url": f"{ORIGIN}/friends", "method": "POST"}
UNPAGED = REST | {"next_cursor": None}
AWKWARD = 'a"b\\${HOME}{cursor}'


def bodies(crawl):
    return [json.loads(request.content) for request in crawl.requests]


class TestPost:
    async def test_the_cursor_goes_into_the_body_and_keeps_its_type(self):
        replies = in_turn(page(["a"], 17), page(["b"], {"key": "x"}), page(["c"]))
        async with scripted(replies, POST, body={"user": "{id}"}, page_size=5) as crawl:
            assert await crawl.friends(AWKWARD) == ["a", "b", "c"]
        first = {"user": AWKWARD, "limit": 5}
        assert bodies(crawl) == [first, first | {"cursor": 17}, first | {"cursor": {"key": "x"}}]
        sent = {(r.method, r.url, r.headers["content-type"]) for r in crawl.requests}
        assert sent == {("POST", httpx.URL(POST["url"]), "application/json")}

    @pytest.mark.parametrize(
        ("keys", "last"),
        [
            (
                {"body": {"query": "{ a {id} }", "v": {"u": "{id}"}}, "cursor_param": "v.after"},
                {"query": "{ a {id} }", "v": {"u": "7", "after": 'x"'}},
            ),
            (
                {"body": {"v": {"u": ["{id:int}"], "pageToken": "{cursor}", "n": "user:{id}"}}},
                {"v": {"u": [7], "pageToken": 'x"', "n": "user:7"}},
            ),
            (
                {"body": {"query": '{ u(a: "{id}", b: {id:int}) { f(after: "{cursor}") {id} } }'}},
                {"query": '{ u(a: "7", b: 7) { f(after: "x\\"") {id} } }'},
            ),
        ],
    )
    async def test_places_in_a_body(self, keys, last):
        async with scripted(in_turn(page(["a"], 'x"'), page(["b"])), POST, **keys) as crawl:
            assert await crawl.friends("7") == ["a", "b"]
        assert bodies(crawl)[1] == last

    async def test_offsets_and_both_directions(self):
        def reply(request):
            body = json.loads(request.content)
            return page({"out": ["a", "b"], "in": ["b", "c"]}[body["way"]][body["offset"] :][:1])

        keys = {"paging": "offset", "next_cursor": None, "body": {"u": "{id}", "way": "out"}}
        async with scripted(
            reply, POST, followers_body={"u": "{id}", "way": "in"}, **keys
        ) as crawl:
            assert await crawl.friends("me") == ["b"]

    async def test_a_secret_in_a_body_is_sent_and_never_shown(self, monkeypatch):
        monkeypatch.setenv("KEY", "s3cret")
        echo = in_turn(Response(200, json={"errors": [{"message": "s3cret is no good"}]}))
        async with scripted(echo, POST, body={"u": "{id}", "auth": {"k": "${KEY}"}}) as crawl:
            with pytest.raises(SourceUnavailable, match=r"\[secret\] is no good"):
                await crawl.fetch("me")
        assert bodies(crawl)[0]["auth"] == {"k": "s3cret"}

    @pytest.mark.parametrize(
        ("keys", "problem"),
        [
            ({"method": None, "body": {"u": "{id}"}}, 'a body needs method = "POST"'),
            ({"body": {"query": "{ me {id} }"}}, 'the URL or the body needs "{id}"'),
            ({"body": {"u": "{id}", "c": "{cursor}"}, "next_cursor": None}, "needs next_cursor"),
            ({"body": {"u": "{id}"}, "cursor_param": "u.after"}, '"u" is not a table'),
            ({"method": "DELETE"}, "'GET' or 'POST'"),
        ],
    )
    def test_mistakes_are_named(self, keys, problem):
        with pytest.raises(SourcesError, match=problem):
            load_source(source_toml("net", **POST | keys))


@pytest.mark.parametrize(
    ("reply", "keys"),
    [
        (page({"id": 7}), {"id_field": "id"}),
        (page(7, n=1), {"total": "n"}),
        (page("7"), {"bare_item": True}),
    ],
)
async def test_a_list_of_one_may_come_bare(reply, keys):
    async with scripted(in_turn(reply), **keys) as crawl:
        assert await crawl.friends("me") == ["7"]


async def test_a_bare_word_is_not_taken_for_a_friend_unasked():
    async with scripted(in_turn(page("private"))) as crawl:
        with pytest.raises(SourceRefused, match="bare_item = true"):
            await crawl.fetch("me")


ENCODERS = {
    "gzip": gzip.compress,
    "deflate": lambda data: zlib.compress(data, wbits=-15),
    "br": lambda data: brotli.compress(data, quality=1),
    "zstd": lambda data: zstd.compress(data[:5]) + zstd.compress(data[5:]),
    "ZSTD, gzip": lambda data: gzip.compress(zstd.compress(data)),
}


def encoded(encoding, content, status=200):
    headers = {"content-encoding": encoding}
    return lambda request: Response(status, headers=headers, stream=httpx.ByteStream(content))


@pytest.mark.parametrize("encoding", ENCODERS)
async def test_an_encoding_is_read_whole_and_within_the_size_limit(encoding, monkeypatch):
    # respx would pre-read the reply with httpx's decoder, which the crawler never uses.
    monkeypatch.delitem(httpx._decoders.SUPPORTED_DECODERS, "zstd")
    packed = ENCODERS[encoding](b'{"friends": ["a"]}')
    async with scripted(encoded(encoding, packed)) as crawl:
        assert await crawl.friends("me") == ["a"]
    async with scripted(encoded(encoding, packed[:-2]), retries=0) as crawl:
        with pytest.raises(SourceUnavailable, match="cut off"):
            await crawl.fetch("me")

    bomb = ENCODERS[encoding](b'{"friends": ["a"]' + b" " * 10_000_000 + b"}")
    assert len(bomb) < 100_000 < len(decode(bomb, encoding, 100_000)) < 300_000
    reply = with_public_start(encoded(encoding, bomb))
    async with scripted(reply, max_reply_bytes=100_000) as crawl:
        assert (await crawl.fetch("me", "start")).status == "capped"


async def test_an_unknown_encoding_is_named_at_once():
    async with scripted(encoded("compress", b"\x1f\x9d\x90")) as crawl:
        with pytest.raises(SourceRefused, match='encoded as "compress"'):
            await crawl.fetch("me")
    assert crawl.context.calls == 1
    async with scripted(encoded("utf-8", b'{"friends": ["a"]}')) as crawl:
        assert await crawl.friends("me") == ["a"]


@pytest.mark.parametrize("origin", ["http://api.example.test", "http://u:p@backend.test:8080"])
@pytest.mark.parametrize("keys", [{}, {"next_url": "more"}])
async def test_a_misnamed_next_link_can_be_kept_on_the_sources_origin(origin, keys):
    link = f"{origin}//p/a%2Fb?after=x%20y"
    first = page(["a"], more=link) if keys else page(["a"], headers={"link": f"<{link}>; rel=next"})
    async with scripted(in_turn(first), UNPAGED, **keys) as crawl:
        with pytest.raises(SourceRefused, match="keep_origin = true"):
            await crawl.fetch("me")
    async with scripted(in_turn(first, page(["b"])), UNPAGED, keep_origin=True, **keys) as crawl:
        assert await crawl.friends("me") == ["a", "b"]
    assert str(crawl.requests[1].url) == f"{ORIGIN}//p/a%2Fb?after=x%20y"


def test_a_remedy_keeps_the_cache():
    mended = load_source(source_toml("net", **REST, keep_origin=True, bare_item=True))
    assert mended.fingerprint == load_source(source_toml("net", **REST)).fingerprint


@asynccontextmanager
async def socks_proxy(port, asked, greeting=b"\x05\x00"):
    """Notes each host that it is asked for, and connects to `port` on loopback instead."""

    async def copy(reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(65_536):
                writer.write(data)
        writer.close()

    async def serve(reader, writer):
        await reader.readexactly(3)
        writer.write(greeting)
        with suppress(asyncio.IncompleteReadError):
            length = (await reader.readexactly(5))[-1]
            asked.append((await reader.readexactly(length + 2))[:-2].decode())
            writer.write(b"\x05\x00\x00\x01" + bytes(6))
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
            await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer))

    server = await asyncio.start_server(serve, "127.0.0.1", 0)
    try:
        yield f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
    finally:
        server.close()


class TestProxies:
    TOML = source_toml("net", **REST | {"url": "http://api.example.test/users/{id}/friends"})

    @pytest.fixture(autouse=True)
    def without_the_machines_proxies(self, monkeypatch):
        for name in ("all_proxy", "http_proxy", "https_proxy", "no_proxy"):
            monkeypatch.delenv(name, raising=False)
            monkeypatch.delenv(name.upper(), raising=False)

    @pytest.mark.parametrize("scheme", ["socks5", "socks5h", "socks"])
    async def test_socks(self, monkeypatch, scheme):
        asked = []
        with mock_in_thread(Graph.from_edges([(1, 2)])) as mock:
            async with socks_proxy(httpx.URL(mock.url).port, asked) as address:
                monkeypatch.setenv("ALL_PROXY", f"{scheme}://{address}")
                async with crawling(self.TOML) as crawl:
                    assert await crawl.friends("1") == ["2"]
        assert asked == ["api.example.test"]

    async def test_a_proxy_that_speaks_something_else(self, monkeypatch):
        async with socks_proxy(0, [], b"HTTP/1.1 400 Bad Request\r\n\r\n") as address:
            monkeypatch.setenv("ALL_PROXY", f"socks5://{address}")
            async with crawling(f"{self.TOML}retries = 0\n") as crawl:
                with pytest.raises(SourceUnavailable, match="does not speak SOCKS 5"):
                    await crawl.fetch("1")

    @pytest.mark.parametrize("proxy", ["socks4://me:pw@127.0.0.1:1", "http://me:pw@127.0.0.1:x"])
    async def test_a_proxy_that_cannot_be_used_is_named(self, monkeypatch, proxy):
        monkeypatch.setenv("ALL_PROXY", proxy)
        async with crawling(self.TOML) as crawl:
            with pytest.raises(SourceRefused, match="names a proxy") as refusal:
                await crawl.fetch("1")
        assert "pw" not in str(refusal.value)
        assert not crawl.context.hints[0].sent
