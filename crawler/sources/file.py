"""The `file` adapter: a graph file that stands in for a network, at one call a list."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict

from crawler.adapters import LimitHint, Text
from crawler.graphfiles import Format, GraphFileError, LoadedGraph, read_graph
from crawler.sources.accounts_file import AccountsFile
from crawler.sources.errors import SourceRefused, UnknownAccount
from crawler.sources.source import Fetcher, KnownLinks, OnCost, RequestContext, Source, TokenStore
from estimator import (
    FREE_DRAW_SIZE,
    Draw,
    Graph,
    Listing,
    Scope,
    draw_number,
    drawn_places,
    public_part,
)

_PARTS = {
    "component": "The largest component of a graph file",
    "network": "All nodes of a graph file that have a link, in every component",
}


def describe_file(directed: bool, scope: Scope, accounts: AccountsFile | None) -> str:
    part = _PARTS[scope] if accounts is None else f"{_PARTS[scope]}, limited to {accounts}"
    if directed:
        return f"{part}, joined where either follows the other, without loops or repeats."
    return f"{part}, without directions, loops or repeats."


class FileSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    path: Path
    start: Text | None = None
    format: Format | None = None
    encoding: str | None = None
    delimiter: str | None = None
    columns: str | tuple[str | int, str | int] | None = None
    header: bool | None = None
    member: str | None = None
    missing: str | int | tuple[str | int, ...] | None = None
    two_mode: bool | None = None
    keep_zeros: bool | None = None


@dataclass
class _Learnt:
    """These facts come from reading the file. The API's process keeps them, but not the graph."""

    has_directions: bool | None = None
    doubts_on_directions: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class FileSource(Source):
    settings: FileSettings
    accounts: AccountsFile | None = field(default=None, repr=False)
    _learnt: _Learnt = field(default_factory=_Learnt, repr=False, compare=False)
    _graphs: dict[Scope, Graph] = field(default_factory=dict, repr=False, compare=False)

    def graph_of(self, scope: Scope) -> Graph:
        """Return a scope's graph, read once. It has directions unless the file is undirected."""
        if scope not in self._graphs:
            loaded = self._read("network" if self.accounts else scope)
            graph = loaded.graph
            if loaded.directed is not False:
                self._learnt.doubts_on_directions = loaded.doubts_on_directions
                graph = Graph.from_arcs(loaded.arcs, graph.names)
            self._graphs[scope] = self._listed_part(graph, scope)
        return self._graphs[scope]

    def graph_with(self, node: str) -> Graph | None:
        """Return a graph read so far that has `node`, or None. A job reads its own graph first."""
        graphs = [*self._graphs.values()] or [self.graph_of("component")]
        return next((graph for graph in graphs if node in graph.numbers), None)

    @property
    def can_draw(self) -> bool:
        return True

    @property
    def has_directions(self) -> bool:
        return self._learnt.has_directions is not False

    @property
    def doubts_on_directions(self) -> tuple[str, ...]:
        return self._learnt.doubts_on_directions

    def require_directions(self) -> None:
        if self._learnt.has_directions is None:
            self._read()
        if not self.has_directions:
            raise SourceRefused(f'Source "{self.name}" is a file that says it is undirected.')

    def population_of(self, directed: bool, scope: Scope = "component") -> str:
        return describe_file(directed, scope, self.accounts)

    def _listed_part(self, graph: Graph, scope: Scope) -> Graph:
        """Restrict the graph to the source's file of accounts, if it has one."""
        if self.accounts is None:
            return graph
        names = set(self.accounts.names)
        part = public_part(graph, np.array([name not in names for name in graph.names]), scope)
        if not part.edge_count:
            raise SourceRefused(f'Source "{self.name}" has no link among {self.accounts}.')
        return part

    def _read(self, scope: Scope = "component") -> LoadedGraph:
        path = self.settings.path
        try:
            loaded = read_graph(
                path, scope=scope, **self.settings.model_dump(exclude={"path", "start"})
            )
        except GraphFileError as error:
            # This reaches API clients, who are not told where the operator keeps files.
            cause = str(error).replace(str(path), path.name)
            raise SourceRefused(f'Source "{self.name}" cannot be read: {cause}') from error
        # NUL is reserved for the names of profile look-ups and draws.
        if any("\0" in name for name in loaded.graph.names):
            raise SourceRefused(f'Source "{self.name}" has a name with a NUL character in it.')
        self._learnt.has_directions = loaded.directed is not False
        return loaded

    @asynccontextmanager
    async def open(self, token_store: TokenStore | None = None) -> AsyncIterator[Fetcher]:
        yield _FileFetcher(self)


class _FileFetcher:
    def __init__(self, source: FileSource) -> None:
        self._source = source
        self._has_read = False
        self._loading = asyncio.Lock()

    async def resolve(self, handle: str, context: RequestContext) -> str:
        if await self._graph_with(handle) is None:
            raise UnknownAccount(
                f'Source "{self._source.name}" has no node "{handle}" in its largest component.'
            )
        return handle

    async def fetch(
        self,
        node: str,
        context: RequestContext,
        *,
        known_public: str | None = None,
        known_links: KnownLinks | None = None,
        on_cost: OnCost | None = None,
    ) -> Listing:
        if number := draw_number(node):
            names = (await asyncio.to_thread(self._source.graph_of, "network")).names
            places = drawn_places(*number, FREE_DRAW_SIZE, len(names))
            return Listing([names[at] for at in places], cost=0, draw=Draw(len(places), len(names)))
        graph = await self._graph_with(node)
        await context.admit()
        await context.observe(LimitHint())
        if graph is None:
            return Listing((), "hidden")
        row = slice(*graph.offsets[graph.numbers[node] :][:2])
        directions = b"" if graph.directions is None else graph.directions[row].tobytes()
        return Listing(graph.friends(node), directions=directions)

    def with_directions(self) -> Fetcher:
        return self

    async def _graph_with(self, node: str) -> Graph | None:
        if not self._has_read:
            async with self._loading:
                await asyncio.to_thread(self._source.graph_with, node)
            self._has_read = True
        return self._source.graph_with(node)
