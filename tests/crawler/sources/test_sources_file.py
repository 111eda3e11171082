"""Loading the sources file, and the `file` adapter."""

import re

import pytest

from crawler.sources import SourceRefused, SourcesError, UnknownAccount, Window, load_sources
from tests.support.fetching import NotingContext, load_source
from tests.support.mock import source_toml
from tests.support.scripted import ORIGIN, REST
from tests.support.shared import CHECKOUT

SECRET = "ghp_0123456789abcdef"


def rest(**keys):
    return source_toml("net", **REST | keys)


def test_a_rest_source():
    source = load_source(rest(rate_limit=["300/5m", "10/1s"], concurrency=8, start=1))
    assert source.windows == (Window(300, 300), Window(10, 1))
    assert (source.name, source.concurrency, source.start, source.graph_of("component")) == (
        "net",
        8,
        "1",
        None,
    )


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("", "declares no source"),
        ("[sources.net", "is not valid TOML"),
        ('[source.net]\nadapter = "rest"', 'unknown key "source"'),
        ('[sources]\nadapter = "rest"', "is not a table"),
        ('[sources."a:b"]\nadapter = "bluesky"', "a name has at most 64"),
        (rest(adapter=None), 'key "adapter": is missing'),
        (rest(adapter="twitter"), 'no adapter "twitter": choose one of bluesky, file,'),
        (rest(url=None), 'source "net": key "url" is missing'),
        (rest(url=f"{ORIGIN}/friends"), 'key "url": the URL needs {id}'),
        (rest(url="https://{id}.example.test/{id}"), "in its path or query"),
        (rest(url="file:///friends/{id}"), "must start with http"),
        (rest(url="http://example.test:99999/{id}"), "port"),
        (rest(url=f"https://me:{SECRET}@example.test/{{id}}"), "must not hold a password"),
        (rest(ratelimit=["1/1s"]), 'unknown key "ratelimit" (did you mean "rate_limit"?)'),
        (rest(rate_limit=["fast"]), "'fast' is not a rate limit"),
        (rest(rate_limit=["0/1s"]), "'0/1s' is not a rate limit"),
        (rest(rate_limit=["5/0s"]), "'0s' is not a duration"),
        (rest(concurrency=0), 'key "concurrency": should be greater than 0'),
        (rest(cache_ttl="a week"), "'a week' is not a duration"),
        (rest(paging="offset"), "next_cursor belongs to cursor paging"),
        (rest(next_cursor=None, cursor_param="after"), "needs next_cursor"),
        (rest(next_cursor=None, offset_param="skip"), 'needs paging = "offset"'),
        (rest(relation="either"), "needs followers_url"),
        (rest(hidden=[{"equals": 3}]), 'needs a "field"'),
        (rest(token_env="NOT_SET_ANYWHERE"), "variable NOT_SET_ANYWHERE is not set"),
        (rest(params={"key": "${NOT_SET_ANYWHERE}"}), 'key "params.key": the environment'),
        (rest(token_env=SECRET), "is not set"),
        (rest(token=SECRET), 'unknown key "token" (did you mean "token_env"?)'),
        (rest(headers={"X-Key": f"{SECRET}\n"}), "plain ASCII on one line"),
        (source_toml("net", adapter="steam"), 'key "token_env" is missing'),
        (source_toml("net", adapter="bluesky", relation="both"), "'mutual' or 'either'"),
        (source_toml("net", adapter="mastodon"), 'key "servers" is missing'),
        (source_toml("net", adapter="file", path="absent.txt"), "absent.txt cannot be read"),
    ],
)
def test_a_broken_file_names_the_cause_and_no_secret(toml, cause):
    with pytest.raises(SourcesError, match=f"sources.toml: .*{re.escape(cause)}") as caught:
        load_source(toml)
    assert SECRET not in str(caught.value)


def test_a_missing_file(tmp_path):
    with pytest.raises(SourcesError, match="absent.toml: cannot be read"):
        load_sources(tmp_path / "absent.toml")


def test_a_file_saved_by_notepad():
    assert load_source("\ufeff" + rest().replace("\n", "\r\n")).name == "net"


def test_a_description_holds_no_secret_or_url(monkeypatch):
    monkeypatch.setenv("NET_KEY", SECRET)
    source = load_source(rest(token_env="NET_KEY", url=f"{ORIGIN}/{{id}}?key={SECRET}"))
    shown = f"{source.describe()} {source!r}"
    assert SECRET not in shown
    assert "example.test" not in shown


@pytest.mark.parametrize(
    ("keys", "changes"),
    [
        ({"url": f"{ORIGIN}/v2/{{id}}"}, True),
        ({"max_degree": 50}, True),
        ({"hidden": [404]}, True),
        ({"rate_limit": "1/1s", "concurrency": 2, "start": "9", "timeout": 5}, False),
        ({"token_env": "NET_KEY"}, False),
    ],
)
def test_the_fingerprint_follows_what_lists_hold(keys, changes, monkeypatch):
    monkeypatch.setenv("NET_KEY", SECRET)
    assert (load_source(rest(**keys)).fingerprint != load_source(rest()).fingerprint) == changes


def test_replacing_a_key_in_the_url_keeps_the_cache():
    old, new = (load_source(rest(url=f"{ORIGIN}/{{id}}?api_key={key}")) for key in ("old", "new"))
    assert old.fingerprint == new.fingerprint


def test_every_source_in_the_manual_loads(tmp_path, monkeypatch):
    pages = [(CHECKOUT / "docs" / name).read_text() for name in ("sources.md", "rest-sources.md")]
    tables = re.findall(r"```toml\n(.*?)```", "".join(pages), re.S)
    toml = "\n".join(tables)
    for variable in re.findall(r"\b[A-Z]+_[A-Z_]+\b", toml):
        monkeypatch.setenv(variable, SECRET)
    (tmp_path / "friends.csv").write_text("1,2\n")
    (tmp_path / "sources.toml").write_text(toml)
    assert len(load_sources(tmp_path / "sources.toml")) == toml.count("[sources.") > 6


def file_source(folder, content, **keys):
    (folder / "graph.csv").write_text(content)
    toml = source_toml("net", adapter="file", path="graph.csv", **keys)
    (folder / "sources.toml").write_text(toml)
    return load_sources(folder / "sources.toml")["net"]


async def test_a_file_is_found_beside_the_sources_file_and_costs_a_call_a_list(tmp_path):
    source = file_source(tmp_path, "w,a,b\n1,ann,bo\n1,bo,cy\n1,x,y\n", columns=["a", "b"])
    context = NotingContext()
    async with source.open() as fetcher:
        listing = await fetcher.fetch(await fetcher.resolve("bo", context), context)
        with pytest.raises(UnknownAccount, match="largest component"):
            await fetcher.resolve("x", context)
    assert (sorted(listing.friends), context.calls, source.graph_of("component").edge_count) == (
        ["ann", "cy"],
        1,
        2,
    )


def test_editing_a_graph_file_changes_the_fingerprint(tmp_path):
    before, after = (file_source(tmp_path, content) for content in ("1,2\n", "1,3\n"))
    assert before.fingerprint != after.fingerprint


def test_an_unreadable_graph_is_refused_without_its_folder(tmp_path):
    with pytest.raises(SourceRefused, match="graph.csv") as caught:
        _ = file_source(tmp_path, "").graph_of("component")
    assert str(tmp_path) not in str(caught.value)
