"""The adapter for the links between the articles of a MediaWiki, such as Wikipedia.

Articles are keyed by page ID, and each "follows" the articles that it links to. A link to a
redirect counts as a link to the article at the end of the redirects, in both directions, so that
both ends agree on every link.
"""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self
from urllib.parse import parse_qsl, unquote, urlsplit

from pydantic import Field, model_validator

from crawler.adapters.adapter import AccountName, Api, FollowAdapter, Page, Profile
from crawler.adapters.call_costs import CallCosts
from crawler.adapters.errors import (
    BadRequest,
    Hidden,
    MalformedReply,
    PassingFault,
    Refused,
    Throttled,
)
from crawler.adapters.limits import Window
from crawler.adapters.numbering import Numbering
from crawler.adapters.reply import Reply, as_id, dig
from crawler.adapters.settings import BaseUrl, Positive, RateLimits

_ARTICLES = 0  # This is the number of the main namespace.
_MOST_PAGE_IDS = 50  # The API takes no more in one request.
_PAGE_ID = re.compile(r"#?([0-9]{1,10})")
# The API would take "|" or a control character as a separator between several titles.
_NEVER_IN_A_TITLE = re.compile(r"[|\x00-\x1f]")
_ERRORS_OF_THROTTLING = ("maxlag", "ratelimited")
_THROTTLE_WAIT = 5

_WIKIMEDIA_HOST = re.compile(
    r"(^|\.)(wik(ipedia|tionary|ibooks|inews|iquote|isource|iversity|ivoyage|idata|imedia"
    r"|ifunctions)|mediawiki)\.org$"
)
_WIKIMEDIA_CONCURRENCY = 3
_WIKIMEDIA_LIMIT_WITHOUT_CONTACT = Window(10, 60)


class _Position(NamedTuple):
    """A position says where the reading of a list goes on. As JSON, it is the cursor."""

    continuation: dict[str, Any]
    """The `continue` object of the last reply, which is sent back whole."""
    redirects: list[str]
    """The redirects whose incoming links are being read; none while the article's own are."""
    waiting: list[str]
    """The redirects that lead to a redirect, and whose incoming links are still unread."""


class MediaWiki(FollowAdapter):
    base_url: BaseUrl
    relation: Literal["mutual", "either"] = "either"
    rate_limit: RateLimits = ("200/1m",)
    # MediaWiki's etiquette asks for one request at a time.
    concurrency: Positive = 1
    maxlag: Annotated[int, Field(ge=0)] = 5
    page_size: Annotated[Positive, Field(le=5_000)] = 500

    hidden_statuses: ClassVar[tuple[int, ...]] = ()

    @model_validator(mode="after")
    def _keep_to_wikimedias_rules(self) -> Self:
        if urlsplit(self.api_url).query:
            raise ValueError("base_url must be the address of api.php, with no query")
        if self._is_wikimedia and self.concurrency > _WIKIMEDIA_CONCURRENCY:
            raise ValueError(f"Wikimedia allows a concurrency of at most {_WIKIMEDIA_CONCURRENCY}")
        if self._is_wikimedia and self.contact and not re.search(r"\w@\w|https?://", self.contact):
            raise ValueError("Wikimedia needs an email address or a URL as the contact")
        return self

    async def page(self, api: Api, account: str, kind: str, cursor: str | None) -> Page:
        if not (account.isascii() and account.isdecimal()):
            raise Hidden("it is not a page ID")
        position = _Position(*json.loads(cursor)) if cursor else _Position({}, [], [])
        if kind == "following":
            reply = await self._query(api, self._links_from(account) | position.continuation)
            ids, found = _article_ids(_array(reply, "query.pages")), list[str]()
        else:
            query = self._links_to(account, position.redirects)
            reply = await self._query(api, query | position.continuation)
            ids, found = _read_incoming_links(reply)
        # Redirects can only lead back to the page that was asked for if that is itself a redirect.
        waiting = [each for each in dict.fromkeys([*position.waiting, *found]) if each != account]
        if continuation := reply.get("continue"):
            return Page(ids, json.dumps(_Position(continuation, position.redirects, waiting)))
        if waiting:
            batch, rest = waiting[:_MOST_PAGE_IDS], waiting[_MOST_PAGE_IDS:]
            return Page(ids, json.dumps(_Position({}, batch, rest)))
        return Page(ids)

    async def resolve(self, api: Api, handle: str) -> str:
        """Return the page ID of an article, given its title, URL or page ID.

        A number is first tried as a title, since years have articles. `#1984` is always a page ID.
        """
        title = self.read_name(handle).text
        number = _PAGE_ID.fullmatch(title)
        if not title.startswith("#"):
            try:
                return await self._find_article(api, {"titles": title, "converttitles": 1})
            except Hidden:
                if number is None:
                    raise
        if number is None:
            raise Hidden("a page ID is written like #1984")
        return await self._find_article(api, {"pageids": number[1]})

    def read_name(self, typed: str) -> AccountName:
        """Treat every name as an alias: it may be a redirect's, and lists show only articles."""
        title = self._title_in(typed.strip())
        if not title or _NEVER_IN_A_TITLE.search(title):
            raise Hidden("no page can have this title")
        return AccountName(title, "alias")

    async def resolve_all(self, api: Api, names: Sequence[str]) -> Mapping[str, str]:
        found = await self._articles_titled(api, [n for n in names if not n.startswith("#")])
        numbers = {n: int(m[1]) for n in names if n not in found and (m := _PAGE_ID.fullmatch(n))}
        pages = await self.accounts_numbered(api, [*numbers.values()]) if numbers else {}
        articles = {number for number, (_, profile) in pages.items() if not profile.hidden}
        return found | {name: str(number) for name, number in numbers.items() if number in articles}

    def numbering(self) -> Numbering:
        """Draw by page ID, since `list=random` takes no seed and gives no count of articles."""
        return Numbering(
            batch_size=_MOST_PAGE_IDS,
            name="the wiki's page IDs",
            unreached="articles that were made after the job began",
        )

    async def accounts_numbered(
        self, api: Api, numbers: Sequence[int]
    ) -> Mapping[int, tuple[str, Profile]]:
        """Look up page IDs, and mark redirects and pages of other namespaces as hidden."""
        reply = await self._query(api, {"pageids": "|".join(map(str, numbers)), "prop": "info"})
        return {
            page["pageid"]: (
                as_id(page["pageid"]),
                Profile(hidden=page["ns"] != _ARTICLES or bool(dig(page, "redirect"))),
            )
            for page in _array(reply, "query.pages")
            if not dig(page, "missing")
        }

    def screen(self, reply: Reply) -> None:
        code = reply.get("error.code")
        if code is None:
            if reply.status == 404:
                raise Refused(
                    f"{reply.summary}: base_url must be the address of the wiki's api.php"
                )
            return super().screen(reply)
        message = f"MediaWiki error {code} ({reply.get('error.info')})"
        if code in _ERRORS_OF_THROTTLING or reply.is_throttled:
            raise Throttled(message, wait=_THROTTLE_WAIT)
        if code == "nosuchpageid":
            raise Hidden(message)
        if code == "badcontinue":
            raise BadRequest(message)
        if str(code).startswith("internal_api_error") or reply.status >= 500:
            raise PassingFault(message)
        raise Refused(message)

    def call_costs(self) -> CallCosts:
        return CallCosts(page_size=self.page_size, resolve_size=_MOST_PAGE_IDS)

    def params_to_send(self) -> dict[str, str]:
        # With `maxlag`, the wiki turns us away while its database replicas lag by more seconds.
        return {
            "action": "query",
            "format": "json",
            "formatversion": "2",
            "maxlag": str(self.maxlag),
        }

    def windows(self) -> list[Window]:
        if self._lacks_contact and "rate_limit" not in self.model_fields_set:
            return [_WIKIMEDIA_LIMIT_WITHOUT_CONTACT]
        return super().windows()

    def quota_warning(self) -> str:
        if not self._lacks_contact:
            return ""
        return (
            "Wikimedia asks every crawler for a contact, and allows 10 requests a minute without "
            "one. Set the source's contact to your email address or URL, for 200 a minute."
        )

    def population(self) -> str:
        return "The wiki's articles, without redirects"

    def decisive_settings(self) -> dict[str, Any]:
        settings = super().decisive_settings() | {"base_url": self.api_url}
        return {key: settings[key] for key in settings.keys() - {"maxlag", "page_size"}}

    @property
    def api_url(self) -> str:
        """Return the address of api.php. `base_url` may also be the folder that holds it."""
        parts = urlsplit(self._site_url)
        if parts.path.endswith(".php"):
            return self._site_url
        folder = "/w" if self._is_wikimedia and not parts.path else ""
        return f"{self._site_url}{folder}/api.php"

    @property
    def _site_url(self) -> str:
        return self.base_url

    @property
    def _is_wikimedia(self) -> bool:
        return _WIKIMEDIA_HOST.search(urlsplit(self._site_url).hostname or "") is not None

    @property
    def _lacks_contact(self) -> bool:
        return self._is_wikimedia and not self.contact

    def _links_from(self, article: str) -> dict[str, Any]:
        """Build the query for the pages that an article links to, with redirects followed."""
        return {
            "pageids": article,
            "generator": "links",
            "gplnamespace": _ARTICLES,
            "gpllimit": self.page_size,
            "redirects": 1,
        }

    def _links_to(self, article: str, redirects: list[str]) -> dict[str, Any]:
        """Build the query for links to an article and its redirects, or to `redirects` if given.

        The option `blredirect` would be simpler, but it takes every redirect that merely mentions
        the article for a redirect to it.
        """
        to_redirects = {
            "prop": "linkshere|redirects",
            "lhprop": "pageid|title",
            "lhnamespace": _ARTICLES,
            "lhshow": "!redirect",
            "lhlimit": self.page_size,
            "rdprop": "pageid",
            "rdlimit": self.page_size,
        }
        if redirects:
            return to_redirects | {"pageids": "|".join(redirects)}
        return to_redirects | {
            "pageids": article,
            "generator": "redirects",
            "grdlimit": self.page_size,
            "list": "backlinks",
            "blpageid": article,
            "blnamespace": _ARTICLES,
            "blfilterredir": "nonredirects",
            "bllimit": self.page_size,
        }

    async def _query(self, api: Api, params: dict[str, Any]) -> Reply:
        reply = await api.get(self.api_url, params)
        if reply.is_cut_off:
            raise PassingFault("the reply is cut off", reason="broken_body")
        # An empty list has no "query" at all, so only these keys tell it from a foreign reply.
        if reply.get("batchcomplete") is None and not isinstance(reply.get("continue"), dict):
            raise MalformedReply("the reply is not from a MediaWiki's api.php")
        return reply

    async def _find_article(self, api: Api, params: dict[str, Any]) -> str:
        reply = await self._query(api, params | {"redirects": 1})
        pages = _array(reply, "query.pages")
        if ids := _article_ids(pages):
            return ids[0]
        if any(dig(page, "ns") not in (None, _ARTICLES) for page in pages):
            raise Hidden("that page is not in the main namespace, which alone is crawled")
        raise Hidden("the wiki has no such article. Letter case matters after the first letter")

    async def _articles_titled(self, api: Api, titles: Sequence[str]) -> dict[str, str]:
        """Map titles to the IDs of the articles that they lead to."""
        if not titles:
            return {}
        query = {"titles": "|".join(titles), "converttitles": 1, "redirects": 1}
        reply = await self._query(api, query)
        pages = _array(reply, "query.pages")
        ids = {page["title"]: found[0] for page in pages if (found := _article_ids([page]))}
        leads_to = {
            unquote(step["from"]) if dig(step, "fromencoded") else step["from"]: step["to"]
            for kind in ("normalized", "converted", "redirects")
            for step in _array(reply, f"query.{kind}")
        }
        ends = list(titles)
        for _ in leads_to:  # No chain is longer, and a loop of redirects ends at no article.
            ends = [leads_to.get(title, title) for title in ends]
        return {title: ids[end] for title, end in zip(titles, ends, strict=True) if end in ids}

    def _title_in(self, handle: str) -> str:
        """Return the title or `#ID` that an article's URL names. Other text is unchanged."""
        if not re.match(r"https?://|[\w.-]+\.\w+/wiki/", handle):
            return handle
        try:
            url = urlsplit(handle if handle.startswith(("http:", "https:")) else f"//{handle}")
        except ValueError:
            raise Hidden("this is not a valid URL") from None
        if _site_of(url.hostname) != _site_of(urlsplit(self.api_url).hostname):
            raise Hidden("that URL is on another wiki than this source")
        query = dict(parse_qsl(url.query))
        if "curid" in query:
            return f"#{query['curid']}"
        return query.get("title") or unquote(re.sub(r"^(.*?/(wiki|index\.php))?/", "", url.path))


class Wikipedia(MediaWiki):
    """This adapter reads the Wikipedia of one language. `base_url` is only needed for a mirror."""

    base_url: BaseUrl = ""
    language: Annotated[str, Field(pattern=r"^[a-z]+(-[a-z]+)*$", max_length=20)] = "en"

    def population(self) -> str:
        return f'The articles of the "{self.language}" Wikipedia, without redirects'

    @property
    def _site_url(self) -> str:
        return self.base_url or f"https://{self.language}.wikipedia.org"


def _read_incoming_links(reply: Reply) -> tuple[list[str], list[str]]:
    """Return the IDs of the linking articles, and those of redirects that lead to a redirect."""
    links = list(_array(reply, "query.backlinks"))
    further = []
    for redirect in _array(reply, "query.pages"):
        # Outgoing links to other namespaces are left out, so the same must hold for incoming ones.
        if dig(redirect, "ns") == _ARTICLES:
            links += dig(redirect, "linkshere") or ()
        further += [as_id(dig(each, "pageid")) for each in dig(redirect, "redirects") or ()]
    return _article_ids(links), further


def _article_ids(pages: list[Any]) -> list[str]:
    """Return the pages' IDs, leaving out missing pages and pages of other namespaces."""
    return [
        as_id(page["pageid"])
        for page in pages
        if dig(page, "ns") == _ARTICLES and dig(page, "pageid") and not dig(page, "missing")
    ]


def _array(reply: Reply, path: str) -> list[Any]:
    """Return the array at a path. MediaWiki leaves out one that is empty."""
    return [] if reply.get(path) is None else reply.items(path)


def _site_of(host: str | None) -> str:
    """Spell a wiki's mobile and `www` hosts like its main one."""
    return ".".join(label for label in (host or "").split(".") if label not in ("m", "www"))
