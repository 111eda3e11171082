"""A service whose replies a test spells out, through respx."""

from contextlib import asynccontextmanager

import httpx
import respx

from tests.support.fetching import crawling
from tests.support.mock import source_toml

ORIGIN = "https://api.example.test"
REST = {
    "adapter": "rest",
    "url": f"{ORIGIN}/users/{{id}}/friends",
    "items": "friends",
    "next_cursor": "next_cursor",
}


def page(friends, next_cursor=None, headers=None, **fields):
    document = {"friends": friends, "next_cursor": next_cursor, **fields}
    return httpx.Response(200, json=document, headers=headers)


def in_turn(*replies):
    """Give these replies in order, and the last for ever. An exception is raised instead."""
    waiting = list(replies)

    def reply(request):
        chosen = waiting.pop(0) if len(waiting) > 1 else waiting[0]
        if isinstance(chosen, Exception):
            raise chosen
        return chosen

    return reply


def with_public_start(reply):
    """Serve the list of "start", to check denials against, and leave the rest to `reply`."""
    return lambda request: page(["me"]) if "/start/" in request.url.path else reply(request)


@asynccontextmanager
async def scripted(reply, base=REST, context=None, **keys):
    """Crawl a source whose every request, to any host, goes to `reply` and no further."""
    requests = []

    def answer(request):
        requests.append(request)
        return reply(request)

    with respx.mock(assert_all_called=False) as router:
        router.route().mock(side_effect=answer)
        async with crawling(source_toml("net", **base | keys), context) as crawl:
            crawl.requests = requests
            yield crawl
