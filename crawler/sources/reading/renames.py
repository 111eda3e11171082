"""Telling a renamed account from a service that redirects every request."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from urllib.parse import unquote

import httpx

from crawler.adapters import Adapter, Hidden
from crawler.sources.http.connections import ReplyTooLarge
from crawler.sources.http.retries import with_retries
from crawler.sources.http.session import CountedApi

_FRIENDS_TO_COMPARE = 4


class Renames:
    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self._redirects_everyone = False

    async def is_old_name(self, api: CountedApi, account: str, friends: Sequence[str]) -> bool:
        """Return whether the page just read redirected to another name, unlike friends' pages."""
        if self._redirects_everyone or not _leads_to_another_name(account, api):
            return False
        redirected = 0
        for friend in [friend for friend in friends if friend != account][:_FRIENDS_TO_COMPARE]:
            first_page = partial(self._adapter.page, api, friend, self._adapter.kinds()[0], None)
            with suppress(Hidden, ReplyTooLarge):
                await with_retries(self._adapter, api, first_page)
                if not _leads_to_another_name(friend, api):
                    return True
                redirected += 1
        self._redirects_everyone = redirected == _FRIENDS_TO_COMPARE
        return not redirected


def _leads_to_another_name(account: str, api: CountedApi) -> bool:
    if api.redirect is None:
        return False
    asked, given = api.redirect
    if len(_segments(asked)) > len(_segments(given)):  # The redirect leads to another route.
        return False
    before, after = ([*_segments(url), *url.params.values()] for url in api.redirect)
    holders = [account] if account in before else [part for part in before if account in part]
    return any(after.count(part) < before.count(part) for part in holders)


def _segments(url: httpx.URL) -> list[str]:
    return [unquote(part) for part in url.raw_path.decode().partition("?")[0].split("/") if part]
