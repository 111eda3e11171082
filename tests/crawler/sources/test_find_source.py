"""Finding one source by its name, with settings from a command line or from Python."""

import re
import subprocess
import sys

import pytest

from crawler.sources import SourcesError, Window, built_in_services, find_source
from tests.support.mock import source_toml
from tests.support.scripted import REST

SECRET = "ghp_0123456789abcdef"


@pytest.fixture(autouse=True)
def no_tokens(monkeypatch):
    for variable in [
        "GITHUB_TOKEN",
        "GH_TOKEN",
        "STEAM_API_KEY",
        "STEAM_KEY",
        "VK_TOKEN",
        "VK_ACCESS_TOKEN",
    ]:
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "sources.toml"
    path.write_text(
        source_toml("net", **REST, params={"lang": "en"})
        + source_toml("bluesky", adapter="bluesky", concurrency=3)
        + source_toml("broken", adapter="steam", token_env="NOT_SET_ANYWHERE")
    )
    return path


def test_the_file_comes_before_the_built_in_services(file):
    assert find_source("bluesky", file, {}).concurrency == 3
    assert find_source("bluesky", None, {}).concurrency == 16
    assert find_source("GitHub", file, {}).name == "github"
    assert {"steam", "vk", "bluesky", "github", "mastodon"} <= set(built_in_services())


@pytest.mark.parametrize(
    ("service", "variable"),
    [("steam", "STEAM_API_KEY"), ("vk", "VK_TOKEN"), ("github", "GITHUB_TOKEN")],
)
def test_a_token_comes_from_the_usual_variable(service, variable, monkeypatch):
    monkeypatch.setenv(variable, SECRET)
    monkeypatch.setenv("MY_OWN", "other")
    assert find_source(service, None, {}).settings.token == SECRET
    assert find_source(service, None, {"token_env": "MY_OWN"}).settings.token == "other"


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("concurrency", "8", 8),
        ("concurrency", 8, 8),
        ("max-degree", "10_000", 10_000),
        ("null_is_empty", "True", True),
        ("timeout", "5", 5),
        ("timeout", "2m", 120),
        ("start", "1_000", "1_000"),
        ("start", "true", "true"),
        ("start", "Paris, Texas", "Paris, Texas"),
        ("start", '"007"', "007"),
        ("items", "[]", "[]"),
        ("rate_limit", "300/5m", ("300/5m",)),
        ("rate_limit", '["300/5m"]', ("300/5m",)),
        ("rate_limit", "[300/5m, 10/1s]", ("300/5m", "10/1s")),
        ("rate_limit", "300/5m,10/1s", ("300/5m", "10/1s")),
        ("params.user.fields", "a,b", {"lang": "en", "user.fields": "a,b"}),
        ("params.lang", None, {}),
        ("params", '{ n = "1" }', {"n": "1"}),
        ("headers.X-Version", "1.10", {"X-Version": "1.10"}),
    ],
)
def test_text_is_read_by_the_type_of_its_key(file, key, given, value):
    settings = find_source("net", file, {key: given}).settings
    assert getattr(settings, key.partition(".")[0].replace("-", "_")) == value


def test_a_whole_source_can_be_given_as_settings():
    settings = REST | {"method": "post", "body.variables.first": "50", "body.user": "{id}"}
    source = find_source("mine", None, settings | {"hidden": "404,410", "rate_limit": "1/1s"})
    assert source.settings.body == {"variables": {"first": 50}, "user": "{id}"}
    assert [rule.status for rule in source.settings.hidden] == [404, 410]
    assert source.windows == (Window(1, 1),)


@pytest.mark.parametrize("key", ["token_file", "token-file", " token_file "])
def test_a_token_file_replaces_the_usual_variable_however_its_key_is_spelt(key, tmp_path):
    (tmp_path / "token").write_text(SECRET)
    settings = find_source("vk", None, {key: str(tmp_path / "token")}).settings
    assert (settings.token_file, settings.token_env) == (tmp_path / "token", None)


def test_a_path_in_a_setting_is_relative_to_the_working_folder(file, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    (tmp_path / "here" / "token").write_text(SECRET)
    monkeypatch.chdir(tmp_path / "here")
    found = find_source("net", file, {"token_file": "token"}).settings.token_file
    assert found == tmp_path / "here" / "token"


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("blusky", {}, 'no source "blusky" (did you mean "bluesky"?): choose one of net, '),
        ("two\nlines", {}, "no source"),
        ("steam", {}, "variable STEAM_API_KEY is not set"),
        ("vk", {}, "variable VK_TOKEN is not set"),
        ("steam", {"token_env": SECRET}, "is not set"),
        ("mastodon", {}, 'key "servers" is missing'),
        ("net", {"concurency": "2"}, 'unknown key "concurency" (did you mean "concurrency"?)'),
        ("net", {"concurrency": "many"}, 'key "concurrency": should be a valid integer'),
        ("net", {"concurrency": "1\nstart = 2"}, 'key "concurrency"'),
        ("net", {"url.path": "x"}, '"url" is not a table'),
        ("net", {"": "x"}, 'unknown key ""'),
        ("net", {"adapter": "twitter"}, 'no adapter "twitter"'),
    ],
)
def test_a_mistake_is_named_in_one_line(file, name, settings, cause):
    with pytest.raises(SourcesError, match=re.escape(cause)) as caught:
        find_source(name, file, settings)
    assert "\n" not in str(caught.value)
    assert SECRET not in str(caught.value)


def test_finding_a_source_does_not_import_numba():
    program = (
        "import sys; from crawler.sources import find_source; find_source('github', None, {});"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
