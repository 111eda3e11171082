"""Reading the handle out of a profile's address, as users paste it from a browser."""

import re
from urllib.parse import unquote

from crawler.adapters.errors import Hidden

_ADDRESS = re.compile(r"(?:https?://)?(?:www\.|m\.)?([^/?#]+)/([^?#]*)(?:[?#].*)?", re.IGNORECASE)


def in_profile_url(text: str, pattern: str, example: str) -> re.Match[str] | None:
    """Match `pattern` to the start of a URL's `host/path`. Return None if the text is not a URL.

    Raise Hidden, quoting `example`, if the URL does not match. Nothing is sent to the URL.
    """
    address = _ADDRESS.fullmatch(text.strip())
    if address is None:
        return None
    found = re.match(f"(?:{pattern})(?=/|$)", f"{address[1].lower()}/{unquote(address[2])}")
    if found is None:
        raise Hidden(f"a profile's address looks like {example}")
    return found


def host_of(url: str) -> str:
    """Return the host of a base URL, in lower case and without `www.` or `m.`.

    This is the form that the patterns of `in_profile_url` are matched to.
    """
    address = _ADDRESS.fullmatch(f"{url}/")
    return address[1].lower() if address else ""
