"""The services that can be crawled by name, with no sources file."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

# A recipe is a sources file that declares one `rest` source, named like the file.
_RECIPES = Path(__file__).with_name("recipes")
_OTHER_WAYS_TO_A_TOKEN = {"token_env", "token_file", "oauth"}


class _Service(NamedTuple):
    table: Mapping[str, Any]
    token_variables: tuple[str, ...] = ()
    """The environment variables that usually hold the token. The first that is set is used."""
    needs_token: bool = False


_SERVICES = {
    "bluesky": _Service({"adapter": "bluesky"}),
    "github": _Service({"adapter": "github"}, ("GITHUB_TOKEN", "GH_TOKEN")),
    # A Mastodon token belongs to one server, so none is sent unless the user names it.
    "mastodon": _Service({"adapter": "mastodon"}),
    "steam": _Service({"adapter": "steam"}, ("STEAM_API_KEY", "STEAM_KEY"), needs_token=True),
    "vk": _Service({"adapter": "vk"}, ("VK_TOKEN", "VK_ACCESS_TOKEN"), needs_token=True),
    "wikipedia": _Service({"adapter": "wikipedia"}),
}


def built_in_services() -> list[str]:
    """Return the names that `find_source` knows without a sources file, in alphabetical order."""
    return sorted([*_SERVICES, *(recipe.stem for recipe in _RECIPES.glob("*.toml"))])


def service_table(name: str, settings: Mapping[str, object]) -> dict[str, Any]:
    """Return the keys of a built-in service, before the user's `settings` are applied to them."""
    if name not in _SERVICES:
        recipe = tomllib.loads((_RECIPES / f"{name}.toml").read_text(encoding="utf-8"))
        return dict(recipe["sources"][name])
    service = _SERVICES[name]
    table = dict(service.table)
    keys = {str(key).strip().partition(".")[0].replace("-", "_") for key in settings}
    if not _OTHER_WAYS_TO_A_TOKEN & keys:
        found = [each for each in service.token_variables if os.environ.get(each, "").strip()]
        if found or service.needs_token:
            table["token_env"] = (found or service.token_variables)[0]
    return table
