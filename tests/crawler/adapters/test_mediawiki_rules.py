"""Wikimedia's rules, and replies that the real MediaWiki in tests/mediawiki does not give."""

import pytest
from httpx import Response

from crawler.sources import SourceRefused, SourcesError, Window, find_source
from tests.support.scripted import ORIGIN, in_turn, scripted

WIKI = {"adapter": "mediawiki", "base_url": f"{ORIGIN}/w"}
FOUND = Response(200, json={"batchcomplete": True, "query": {"pages": [{"pageid": 7, "ns": 0}]}})


def error(code):
    return Response(200, json={"error": {"code": code, "info": "Some words."}})


@pytest.mark.parametrize(
    ("name", "settings", "api_url"),
    [
        ("wikipedia", {}, "https://en.wikipedia.org/w/api.php"),
        ("wikipedia", {"language": "zh-yue"}, "https://zh-yue.wikipedia.org/w/api.php"),
        (
            "mediawiki",
            {"base_url": "https://fr.wiktionary.org"},
            "https://fr.wiktionary.org/w/api.php",
        ),
    ],
)
def test_wikimedia_is_crawled_slowly_until_a_contact_is_given(name, settings, api_url):
    anonymous = find_source(name, None, settings)
    known = find_source(name, None, settings | {"contact": "lab@example.test"})
    assert (known.settings.api_url, known.concurrency) == (api_url, 1)
    assert (anonymous.windows, known.windows) == ((Window(10, 60),), (Window(200, 60),))
    assert "contact" in anonymous.quota_warning and not known.quota_warning
    assert anonymous.fingerprint == known.fingerprint


def test_each_language_has_its_own_cache():
    english, german = (find_source("wikipedia", None, {"language": each}) for each in ("en", "de"))
    assert english.fingerprint != german.fingerprint
    assert "either links to the other" in german.population


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"concurrency": 4}, "at most 3"),
        ({"contact": "me"}, "an email address or a URL"),
        ({"language": "example.test/"}, 'key "language"'),
        ({"base_url": f"{ORIGIN}/api.php?action=query"}, "no query"),
    ],
)
def test_settings_against_the_rules_are_refused(settings, cause):
    with pytest.raises(SourcesError, match=cause):
        find_source("wikipedia", None, settings)


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        (error("ratelimited"), "throttled"),
        (Response(429, html="<p>Slow down</p>"), "throttled"),
        (error("internal_api_error_DBQueryError"), "server_error"),
        (Response(200, text='{"batchcomplete": tr'), "broken_body"),
    ],
)
async def test_passing_faults_are_retried(reply, reason):
    async with scripted(in_turn(reply, FOUND), WIKI, contact="lab@example.test") as crawl:
        assert await crawl.resolve("Seven") == "7"
    assert crawl.context.retries == [reason]
    assert "lab@example.test" in crawl.requests[0].headers["user-agent"]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [(error("readapidenied"), "readapidenied"), (Response(200, json={}), "not from a MediaWiki")],
)
async def test_a_closed_or_foreign_site_is_not_taken_for_an_empty_list(reply, cause):
    async with scripted(in_turn(reply), WIKI) as crawl:
        with pytest.raises(SourceRefused, match=cause):
            await crawl.fetch("7")
