"""Builds queries for GitHub's GraphQL API, and reads replies that may have partly failed.

One query asks about many users. Its fields are named `p0`, `p1` and so on, in the order asked.
"""

import base64
from collections.abc import Sequence
from typing import Any

from crawler.adapters.adapter import PageRequest
from crawler.adapters.errors import (
    AdapterError,
    BadRequest,
    Hidden,
    MalformedReply,
    PassingFault,
    Refused,
)
from crawler.adapters.reply import Reply, dig

# GitHub's quota is in points. A query costs one for each hundred lists that it pages through.
PAGES_A_POINT = 100

_ENTRY = (
    "fragment entry on User { databaseId login following { totalCount } followers { totalCount } }"
)
_CONNECTION = "totalCount pageInfo { hasNextPage endCursor } nodes { ...entry }"
_DENIALS = ("NOT_FOUND", "FORBIDDEN")
_OVERLOADS = ("RESOURCE_LIMITS_EXCEEDED", "MAX_NODE_LIMIT_EXCEEDED", "SERVICE_UNAVAILABLE")


def user_query(login: str) -> dict[str, Any]:
    query = "query($login: String!) { p0: user(login: $login) { databaseId login } }"
    return {"query": query, "variables": {"login": login}}


def logins_query(logins: Sequence[str]) -> dict[str, Any]:
    """Build a query for the users with these logins."""
    return _users_query("user", "login", "String", logins)


def numbers_query(numbers: Sequence[int]) -> dict[str, Any]:
    """Build a query for the users with these account numbers."""
    return _users_query("node", "id", "ID", [node_id(number) for number in numbers])


def _users_query(field: str, argument: str, kind: str, values: Sequence[str]) -> dict[str, Any]:
    places = range(len(values))
    declared = ", ".join(f"$v{n}: {kind}!" for n in places)
    fields = " ".join(f"p{n}: {field}({argument}: $v{n}) {{ ...entry }}" for n in places)
    variables = {f"v{n}": values[n] for n in places}
    return {"query": f"query({declared}) {{ {fields} }} {_ENTRY}", "variables": variables}


def pages_query(wanted: Sequence[PageRequest], sizes: Sequence[int]) -> dict[str, Any]:
    """Build a query for these pages. Each account must be a bare number, without `id:`."""
    declared, fields, variables = [], [], dict[str, str | None]()
    for n, ((account, kind, cursor), size) in enumerate(zip(wanted, sizes, strict=True)):
        declared.append(f"$u{n}: ID!, $c{n}: String")
        variables |= {f"u{n}": node_id(int(account)), f"c{n}": cursor}
        listed = f"list: {kind}(first: {size}, after: $c{n}) {{ {_CONNECTION} }}"
        fields.append(f"p{n}: node(id: $u{n}) {{ ... on User {{ databaseId login {listed} }} }}")
    query = f"query({', '.join(declared)}) {{ {' '.join(fields)} }} {_ENTRY}"
    return {"query": query, "variables": variables}


def node_id(number: int) -> str:
    """Return a user's global ID, which encodes [0, number] in MessagePack.

    GraphQL cannot look a user up by number, and GitHub does not promise this form. So the caller
    must check the `databaseId` that comes back.
    """
    packed = bytes([number % 128])
    if number >= 128:
        power = next(power for power in range(4) if number < 256 ** (2**power))
        packed = bytes([0xCC + power]) + number.to_bytes(2**power)
    return "U_" + base64.urlsafe_b64encode(b"\x92\x00" + packed).decode().rstrip("=")


def is_rate_limited(reply: Reply) -> bool:
    """Return whether a reply's errors report a rate limit, as they may even with HTTP 200."""
    return any(
        dig(error, "type") in ("RATE_LIMITED", "RATE_LIMIT")
        or "rate limit" in str(dig(error, "message")).lower()
        for error in _errors(reply)
    )


def answers(reply: Reply, count: int) -> list[Any]:
    """Return the user in each of the query's `count` fields, or an AdapterError where one failed.

    Raise if the query failed as a whole.
    """
    errors = _errors(reply)
    if general := [error for error in errors if not dig(error, "path") or _is_invalid(error)]:
        is_ours = _is_invalid(general[0]) or dig(general[0], "type") == "INSUFFICIENT_SCOPES"
        if is_ours:
            raise Refused(f'{_words(general[0])}; api = "rest" does without GraphQL')
        raise _fault(general[0])
    if not errors and not isinstance(reply.get("data"), dict):
        raise PassingFault("the reply is cut off or has no data", reason="broken_body")
    found = [reply.get(f"data.p{n}") for n in range(count)]
    for n, user in enumerate(found):
        if own := [error for error in errors if dig(error, "path.0") == f"p{n}"]:
            found[n] = next(filter(None, map(_meaning, own)), user)
        if found[n] is None:
            found[n] = MalformedReply("the reply leaves out an account, and gives no reason")
    return found


def _meaning(error: Any) -> AdapterError | None:
    """Return the AdapterError that a GraphQL error stands for.

    Return None if it only withholds one entry, which leaves a null in an otherwise good page.
    """
    kind, path = dig(error, "type"), dig(error, "path")
    if kind in _DENIALS and len(path) == 4 and path[2] == "nodes":
        return None
    if kind in _DENIALS and len(path) <= 2:
        return Hidden(_words(error))
    if kind == "INVALID_CURSOR_ARGUMENTS":
        return BadRequest(_words(error))
    return _fault(error)


def _fault(error: Any) -> PassingFault:
    is_overload = dig(error, "type") in _OVERLOADS or "timeout" in _words(error).lower()
    return PassingFault(_words(error), reason="timeout" if is_overload else "server_error")


def _is_invalid(error: Any) -> bool:
    """Return whether the query does not fit the schema. The error's path then lies in the query."""
    return str(dig(error, "path.0")).startswith(("query", "fragment"))


def _errors(reply: Reply) -> list[Any]:
    errors = reply.get("errors")
    return errors if isinstance(errors, list) else []


def _words(error: Any) -> str:
    return f"GraphQL error {dig(error, 'type') or 'without a type'} ({dig(error, 'message')})"
