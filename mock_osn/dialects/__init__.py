"""The ways in which the mock can speak: its own plain API, and one for each real service."""

from mock_osn.dialects._bluesky import Bluesky
from mock_osn.dialects._dialect import Dialect
from mock_osn.dialects._github import GitHub
from mock_osn.dialects._mastodon import Mastodon
from mock_osn.dialects._plain import Plain
from mock_osn.dialects._steam import Steam
from mock_osn.dialects._vk import Vk

DIALECTS: dict[str, type[Dialect]] = {
    "plain": Plain,
    "bluesky": Bluesky,
    "github": GitHub,
    "mastodon": Mastodon,
    "steam": Steam,
    "vk": Vk,
}

__all__ = ["DIALECTS", "Dialect"]
