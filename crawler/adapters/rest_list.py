"""One list of a `rest` source: the request for each page, and the reading of its reply."""

from collections.abc import Collection
from urllib.parse import unquote_plus

from crawler.adapters.adapter import Adapter, Api, Page
from crawler.adapters.body import fill, places_in, put
from crawler.adapters.reply import Reply
from crawler.adapters.rest_entries import EntryReader
from crawler.adapters.rest_keys import NEEDS_ID, ListKeys
from crawler.adapters.rest_paging import Pager
from crawler.adapters.rest_secrets import url_without_secrets
from crawler.adapters.settings import expand_secrets


class RestList:
    """This class requests and reads the pages of one kind of list, such as followers."""

    def __init__(self, keys: ListKeys, pager: Pager, url: str, own_params: Collection[str]) -> None:
        """`own_params` names those of `keys.params` that are not sent with every request."""
        self.keys = keys
        self.entries = EntryReader(keys)
        self.own_params = {
            name: expand_secrets(value) for name, value in keys.params.items() if name in own_params
        }
        self._pager = pager
        self._url = url_without_secrets(url)

    def check_keys(self, url_key: str) -> None:
        """Raise ValueError if the keys contradict each other.

        `url_key` is the name of the key that gave the URL, for the message.
        """
        keys, body = self.keys, self.keys.body
        self._pager.check_keys()
        if body is not None and keys.method != "POST":
            raise ValueError(f'a body needs {self._pager.prefix}method = "POST"')
        if "{id}" not in self._url.partition("#")[0] and "id" not in places_in(body):
            needs = NEEDS_ID if body is None else 'the URL or the body needs "{id}"'
            raise ValueError(f'key "{url_key}": {needs}')
        if body is not None:
            paths = (self._pager.parameter(None)[0], keys.page_size_param)
            put(fill(body, "0", None), dict.fromkeys(paths, 0))
        if "cursor" in places_in(body) and keys.paging_style not in ("cursor", "page", "offset"):
            raise ValueError('"{cursor}" needs next_cursor, or paging = "page" or "offset"')

    async def request(self, api: Api, account: str, cursor: str | None) -> Reply:
        keys = self.keys
        # An ID is escaped even if it is a URL, so that it cannot lead to another origin.
        url = self._url.replace("{id}", Adapter.quote(account))
        name, position = self._pager.parameter(cursor)
        paging = {keys.page_size_param: keys.page_size, name: position}
        if keys.paging_style == "link" and cursor is not None:
            url, paging = _without_params(cursor, self.own_params), {}
        if keys.body is None:
            send = api.get if keys.method == "GET" else api.post
            return await send(url, self.own_params | _without_none(paging))
        body = fill(keys.body, account, position)
        if "cursor" in places_in(keys.body):
            del paging[name]
        put(body, paging)
        return await api.post(url, self.own_params, json=body)

    def read(self, reply: Reply, cursor: str | None) -> Page:
        total = reply.count(self.keys.total) if self.keys.total else None
        ids, size, skipped = self.entries.read(reply, total)
        return Page(
            ids,
            self._pager.next_cursor(reply, cursor, size, total),
            total=total,
            omitted=max(size - len(ids), 0),
            skipped=skipped,
        )


def _without_none(params: dict[str, str | int | None]) -> dict[str, str | int]:
    return {name: value for name, value in params.items() if value is not None}


def _without_params(url: str, names: Collection[str]) -> str:
    """Remove parameters that a next link repeats, because they are about to be added again."""
    path, _, query = url.partition("?")
    kept = [pair for pair in query.split("&") if unquote_plus(pair.partition("=")[0]) not in names]
    return f"{path}?{'&'.join(kept)}" if query else url
