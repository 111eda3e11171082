"""Finds the secrets among the keys of a `rest` source, to keep them out of messages and stores."""

import os
import re
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from pydantic import BeforeValidator

from crawler.adapters.body import places_in
from crawler.adapters.settings import secrets_in

_SECRET_NAME = re.compile(
    r"(auth|authorization|cookie|key|password|secret|sig|signature|token)$", re.IGNORECASE
)
_OPTIONAL_VARIABLE = re.compile(r"\$\{(\w+)\?\}")


def check_secrets(template: str) -> str:
    """Raise ValueError if the template names an environment variable that is not set."""
    secrets_in(template)
    return template


def _settle_optional_secrets(table: object) -> object:
    """Drop each entry with a `${NAME?}` that is not set, and write the others as `${NAME}`."""
    if not isinstance(table, dict):
        return table
    kept = {}
    for name, value in table.items():
        optional = _OPTIONAL_VARIABLE.findall(value) if isinstance(value, str) else []
        if all(os.environ.get(variable, "").strip() for variable in optional):
            kept[name] = _OPTIONAL_VARIABLE.sub(r"${\1}", value) if optional else value
    return kept


WithOptionalSecrets = BeforeValidator(_settle_optional_secrets)


def is_secret(name: str, value: str) -> bool:
    """Return whether a header or query parameter holds a secret, judging by its name and value."""
    return "${" in value or _SECRET_NAME.search(name) is not None


def is_secret_in_body(name: str, value: str) -> bool:
    """Return whether a field of a request's body holds a secret.

    A field such as `userKey` or `pageToken` does not, if it holds an ID's or cursor's placeholder.
    """
    return "${" in value or (is_secret(name, value) and not places_in(value))


def body_without_secrets(body: Any) -> Any:
    if not isinstance(body, dict):
        return body
    return {
        name: body_without_secrets(value)
        for name, value in body.items()
        if not (isinstance(value, str) and _SECRET_NAME.search(name) and not places_in(value))
    }


def params_without_secrets(params: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in params.items() if not is_secret(name, value)}


def secret_query(url: str) -> dict[str, str]:
    """Return those parameters of a URL's query that hold secrets."""
    return {
        name: value
        for name, value in parse_qsl(urlsplit(url).query)
        if "{id}" not in value and is_secret(name, value)
    }


def url_without_secrets(template: str) -> str:
    path, _, query = template.partition("?")
    if not query:
        return path
    secret = secret_query(template)
    kept = [pair for pair in query.split("&") if pair.partition("=")[0] not in secret]
    return f"{path}?{'&'.join(kept)}" if kept else path
