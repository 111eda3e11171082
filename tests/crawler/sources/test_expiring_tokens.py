"""Tokens that expire in mid-crawl: OAuth 2's two grants, and a file that is read again."""

import asyncio
import base64
import time
from urllib.parse import parse_qsl

import pytest
from httpx import Response

from crawler.sources import SourceRefused, SourcesError, SourceUnavailable, load_sources
from tests.support.fetching import load_source
from tests.support.mock import source_toml
from tests.support.scripted import REST, page, scripted

TOKEN_URL = "https://login.example.test/token"
CLIENT = {"token_url": TOKEN_URL, "client_id": "me", "client_secret_env": "CLIENT_SECRET"}
REFRESHING = CLIENT | {"refresh_token_env": "REFRESH_TOKEN"}


@pytest.fixture(autouse=True)
def secrets_in_environment(monkeypatch):
    monkeypatch.setenv("CLIENT_SECRET", "hush:hush")
    monkeypatch.setenv("REFRESH_TOKEN", "refresh-0")


class Provider:
    """A service and its token server. Each refresh token works once."""

    def __init__(self, expires_in=None):
        self.expires_in = expires_in
        self.forms, self.good, self.refused = [], None, 0

    def __call__(self, request):
        if request.url == TOKEN_URL:
            return self._grant(request)
        sent = request.headers["authorization"]
        if sent == f"Bearer {self.good}":
            return page(["a"])
        self.refused += 1
        return Response(401, json={"message": f"{sent} has expired"})

    def _grant(self, request):
        form = dict(parse_qsl(request.content.decode()))
        if form.get("refresh_token") not in (None, f"refresh-{len(self.forms)}"):
            error = {"error": "invalid_grant", "error_description": f"{form} is used up"}
            return Response(400, json=error)
        self.forms.append(form | {"authorization": request.headers.get("authorization")})
        self.good = f"access-{len(self.forms)}"
        grant = {"access_token": self.good, "refresh_token": f"refresh-{len(self.forms)}"}
        return Response(200, json=grant | {"expires_in": self.expires_in})


async def many(crawl):
    return await asyncio.gather(*(crawl.friends(str(node)) for node in range(8)))


@pytest.mark.parametrize("oauth", [CLIENT, REFRESHING])
async def test_one_renewal_serves_every_request_that_was_refused(oauth):
    provider = Provider()
    keys = {"oauth": oauth | {"scope": "friends"}, "fatal": {"field": "message"}}
    async with scripted(provider, **keys) as crawl:
        for _ in range(3):
            assert await many(crawl) == [["a"]] * 8
            provider.good = None
    grant = "refresh_token" if oauth is REFRESHING else "client_credentials"
    assert [(form["grant_type"], form["scope"]) for form in provider.forms] == [
        (grant, "friends")
    ] * 3
    basic = base64.b64encode(b"me:hush%3Ahush").decode()
    assert provider.forms[0]["authorization"] == f"Basic {basic}"
    assert crawl.context.calls == len(crawl.requests)


async def test_a_token_is_renewed_before_its_stated_end(monkeypatch):
    provider, now = Provider(expires_in="3600"), time.time()
    async with scripted(provider, oauth=CLIENT | {"client_auth": "body"}) as crawl:
        for later, grants in ((0, 1), (3_000, 1), (3_590, 2)):
            monkeypatch.setattr(time, "time", lambda later=later: now + later)
            await many(crawl)
            assert len(provider.forms) == grants
    assert (provider.refused, provider.forms[0]["client_secret"]) == (0, "hush:hush")


async def test_a_refused_renewal_stops_the_crawl_and_shows_no_secret(monkeypatch):
    monkeypatch.setenv("REFRESH_TOKEN", "refresh-stale")
    async with scripted(Provider(), oauth=REFRESHING | {"client_auth": "body"}) as crawl:
        with pytest.raises(SourceRefused, match="invalid_grant.*oauth settings") as refusal:
            await crawl.fetch("me")
    assert "stale" not in str(refusal.value) and "hush" not in str(refusal.value)


async def test_tokens_that_never_work_are_not_asked_for_without_end():
    provider = Provider()

    def reply(request):
        provider.good = None
        return provider(request)

    async with scripted(reply, oauth=CLIENT) as crawl:
        with pytest.raises(SourceRefused, match=r"Bearer \[secret\].*so are the tokens that"):
            await crawl.fetch("me")
    assert len(provider.forms) == 4


async def test_the_token_server_gets_none_of_the_services_keys_and_may_be_down():
    provider = Provider()

    def reply(request):
        return Response(503) if len(crawl.requests) == 1 else provider(request)

    keys = {"headers": {"X-Key": "k"}, "params": {"api_key": "k"}}
    async with scripted(reply, oauth=CLIENT, **keys) as crawl:
        assert await crawl.friends("me") == ["a"]
    assert ["x-key" in each.headers for each in crawl.requests] == [False, False, True]


async def test_a_token_file_is_read_again_and_waited_for(tmp_path):
    provider, path = Provider(), tmp_path / "token"
    path.write_text("first\n")
    provider.good = "first"
    async with scripted(provider, token_file=str(path)) as crawl:
        await crawl.fetch("me")
        provider.good = "second"
        path.write_text("")  # as while another program writes it
        with pytest.raises(SourceUnavailable, match="waiting for the file to change"):
            await crawl.fetch("me")
        path.write_text('{"access_token": "second"}\r\n', encoding="utf-16")
        assert await crawl.friends("me") == ["a"]


def test_a_token_file_lies_beside_the_sources_file_and_changes_no_cache(tmp_path):
    (tmp_path / "token").write_text("first")
    (tmp_path / "sources.toml").write_text(source_toml("net", **REST, token_file="token"))
    sources = [load_sources(tmp_path / "sources.toml")["net"]]
    sources += [load_source(source_toml("net", **REST, oauth=each)) for each in (None, CLIENT)]
    assert len({source.fingerprint for source in sources}) == 1


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"token_file": "absent"}, "the token file cannot be read"),
        ({"oauth": {"token_url": TOKEN_URL}}, "needs client_secret_env, refresh_token_env"),
        ({"oauth": CLIENT | {"client_secret": "hush"}}, 'unknown key "oauth.client_secret"'),
        ({"oauth": CLIENT, "token_env": "CLIENT_SECRET"}, "both give the token"),
        ({"expired": [403]}, "expired needs oauth or token_file"),
    ],
)
def test_mistakes_are_named(keys, problem):
    with pytest.raises(SourcesError, match=problem) as refusal:
        load_source(source_toml("net", **REST | keys))
    assert "hush" not in str(refusal.value)
