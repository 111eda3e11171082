"""The part of GitHub's GraphQL API that concerns follows, with its rules on points and errors."""

import base64
import binascii
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from graphql import GraphQLError, GraphQLSchema, build_schema, graphql_sync

from mock_osn.network import Nodes

SCHEMA = """
interface Node { id: ID! }
type Query { node(id: ID!): Node, user(login: String!): User }
type User implements Node {
  id: ID!
  databaseId: Int
  login: String!
  followers(after: String, first: Int): FollowerConnection!
  following(after: String, first: Int): FollowingConnection!
}
type FollowerConnection { nodes: [User], pageInfo: PageInfo!, totalCount: Int! }
type FollowingConnection { nodes: [User], pageInfo: PageInfo!, totalCount: Int! }
type PageInfo { endCursor: String, hasNextPage: Boolean! }
"""
_WIDTH_BY_MARK = {0xCC: 1, 0xCD: 2, 0xCE: 4, 0xCF: 8}


@dataclass
class Query:
    """This class runs one query. Its callbacks give it the network as the REST routes show it."""

    by_number: Callable[[str], int | None]
    by_login: Callable[[str], int | None]
    user: Callable[[int], dict[str, Any]]
    count: Callable[[int, str], int]
    served: Callable[[int, str], Nodes]
    page_size: int
    paged: list[int] = field(default_factory=list)
    """The owner of each connection that was paged through."""
    entries: int = 0
    """How many entries those pages held."""

    @property
    def points(self) -> int:
        return max(round(len(self.paged) / 100), 1)

    def run(self, text: str, variables: dict[str, Any] | None) -> dict[str, Any]:
        root = {"node": self._node, "user": self._named}
        result = graphql_sync(_schema(), text, root, variable_values=variables)
        document: dict[str, Any] = {} if result.data is None else {"data": result.data}
        for error in result.errors or ():
            entry = {"path": error.path or ["query"], "message": error.message}
            document.setdefault("errors", []).append((error.extensions or {}) | entry)
        return document

    def _node(self, _: object, id: str) -> dict[str, Any]:
        node = self.by_number(_number_in(id))
        return self._user(node, f"Could not resolve to a node with the global id of '{id}'")

    def _named(self, _: object, login: str) -> dict[str, Any]:
        missing = f"Could not resolve to a User with the login of '{login}'."
        return self._user(self.by_login(login), missing)

    def _user(self, node: int | None, missing: str = "") -> dict[str, Any]:
        if node is None:
            raise _error("NOT_FOUND", missing)
        user = self.user(node)
        lists = {kind: partial(self._list, node, kind) for kind in ("followers", "following")}
        return {"__typename": "User", "databaseId": user["id"], "login": user["login"], **lists}

    def _list(
        self, node: int, kind: str, _: object, first: int | None = None, after: str | None = None
    ) -> dict[str, Any]:
        connection: dict[str, Any] = {"totalCount": self.count(node, kind)}
        if first is None:
            return connection | dict.fromkeys(("nodes", "pageInfo"), _unbounded)
        if not 1 <= first <= 100:
            raise _error("EXCESSIVE_PAGINATION", "`first` must be from 1 to 100.")
        place = (after or "Y3Vyc29y0").removeprefix("Y3Vyc29y")
        if not place.isdecimal():
            raise _error("INVALID_CURSOR_ARGUMENTS", f"`{after}` does not appear to be valid.")
        self.paged.append(node)
        listed, end = self.served(node, kind), int(place) + min(first, self.page_size)
        nodes = [self._user(other) for other in listed[int(place) : end].tolist()]
        self.entries += len(nodes)
        cursor = f"Y3Vyc29y{end}" if nodes else None
        more = {"hasNextPage": end < len(listed), "endCursor": cursor}
        return connection | {"nodes": nodes, "pageInfo": more}


@cache
def _schema() -> GraphQLSchema:
    return build_schema(SCHEMA)


def _number_in(global_id: str) -> str:
    """Return the number in a global ID, or "" if the ID is malformed.

    A global ID is `U_` and then, in base64, [0, number] in MessagePack.
    """
    try:
        packed = base64.urlsafe_b64decode(global_id[2:] + "==")
    except (binascii.Error, ValueError):
        return ""
    if not (global_id.startswith("U_") and packed.startswith(b"\x92\x00") and packed[2:]):
        return ""
    mark, digits = packed[2], packed[3:]
    if len(digits) != _WIDTH_BY_MARK.get(mark, 0):
        return ""
    return str(int.from_bytes(digits) if digits else mark)


def _unbounded(_: object) -> None:
    raise _error("MISSING_PAGINATION_BOUNDARIES", "You must provide a `first` or `last` value.")


def _error(kind: str, message: str) -> GraphQLError:
    return GraphQLError(message, extensions={"type": kind})
