"""Simulates draws of random accounts, from a service's numbered IDs or a file of accounts."""

import os
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from crawler.adapters import Adapter, CallCosts, batches, draw_shape
from crawler.graphfiles import excerpt
from crawler.rehearsal.errors import RehearsalError
from crawler.sources import AccountsFile, SourcesError, is_mutual
from estimator import Graph, SimulatedDraws, SimulatedService

Flags = NDArray[np.bool_]


def read_accounts(
    path: str | os.PathLike[str], graph: Graph, ignores_case: bool, notes: list[str]
) -> tuple[AccountsFile, SimulatedDraws]:
    """Read a file of accounts, and return draws from it. Raises RehearsalError, adds to `notes`.

    A node's place is its position among the IDs to draw from. The nodes that the file does not
    name get places beyond the last ID, so they are never drawn.
    """
    numbers = graph.numbers
    try:
        file = AccountsFile.read(path, numbers)
    except SourcesError as error:
        raise RehearsalError(str(error)) from error
    folded = {name.casefold(): node for name, node in numbers.items()} if ignores_case else {}
    # An unknown name keeps its place, since a crawl pays to find that it names nobody.
    entries = dict.fromkeys(
        numbers.get(name, folded.get(name.removeprefix("@").casefold(), name))
        for name in file.names
    )
    notes += [f"{file.name}: {note}" for note in file.notes]
    if unknown := [entry for entry in entries if isinstance(entry, str)]:
        if len(unknown) == len(entries):
            raise RehearsalError(
                f"none of {file} is in the graph, such as {excerpt(unknown[0])}. Give one name a "
                "line, as the graph file spells it"
            )
        notes.append(
            f"Of {file}, {len(unknown):,} could not be found among the graph's linked nodes, such "
            f"as {excerpt(unknown[0])}."
        )
    places = len(entries) + np.arange(graph.node_count)
    for place, entry in enumerate(entries):
        if isinstance(entry, int):
            places[entry] = place
    return file, SimulatedDraws(id_space=len(entries), places=places)


def numbered_draws(
    graph: Graph,
    public: Graph,
    conditions: SimulatedService,
    follows: NDArray[np.int64] | None,
    adapter: Adapter,
    call_costs: CallCosts,
    hit_rate: float,
) -> SimulatedDraws:
    """Return draws from a range of IDs, of which the share `hit_rate` are `public` accounts.

    The other accounts fill any room that is left. A draw costs what it would through `adapter`.
    `follows` are the arcs of a follow network.
    """
    is_public = np.zeros(graph.node_count, np.bool_)
    is_public[[graph.numbers[name] for name in public.names]] = True
    places = np.argsort(np.argsort(~is_public, kind="stable"))
    id_space = round(public.node_count / hit_rate)
    if (numbering := adapter.numbering()) is None:
        return SimulatedDraws(id_space=id_space, places=places)
    if call_costs.page_size and (usual := adapter.call_costs().page_size):
        scaled = batches(numbering.batch_size * call_costs.page_size, usual)
        numbering = replace(numbering, batch_size=scaled)
    shape = draw_shape(numbering, call_costs.lookup_size)
    screened_out, degrees = conditions.revealed, None
    if follows is not None:  # Profiles then count both lists.
        lengths = np.stack([np.bincount(ends, minlength=graph.node_count) for ends in follows.T])
        bound = lengths.min(axis=0) if is_mutual(adapter) else lengths.sum(axis=0)
        screened_out = conditions.hidden | (bound == 0) | (lengths > adapter.max_degree).any(axis=0)
        degrees = bound.astype(np.int32)
    return SimulatedDraws(
        id_space=batches(id_space, shape.run) * shape.run,
        places=places,
        size=shape.size,
        run=shape.run,
        cost=shape.calls,
        screened_out=screened_out,
        degrees=degrees,
    )


def without_entries(graph: Graph, ignored: Flags) -> Graph:
    """Return the graph without the entries of its lists that name an `ignored` node."""
    kept = ~ignored[graph.neighbours]
    offsets = np.concatenate([[0], np.cumsum(kept)])[graph.offsets]
    directions = None if graph.directions is None else graph.directions[kept]
    return Graph(graph.names, offsets, graph.neighbours[kept], directions)
