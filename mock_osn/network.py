"""Who lists whom, and who is hidden: the truth that every dialect serves."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from estimator import Graph
from mock_osn.settings import MockSettings

Nodes = NDArray[np.int32]
Flags = NDArray[np.bool_]

_ENOUGH_TO_CRAWL = 200


class Network:
    """A network is a graph with seeded imperfections, such as hidden accounts and one-way follows.

    Nodes are the graph's node numbers, and an entry is one position in `graph.neighbours`.

    An edge is a follow in both directions, and a one-sided edge in just one. A network of
    friendships serves `following` as the friend list. The biggest hub's `fans` are extra, hidden
    accounts, numbered after the graph's own, that it lists and that follow it.

    `arcs` gives the follows of a directed graph as rows (from, to), and `hidden` flags accounts
    that are hidden besides those drawn.
    """

    def __init__(
        self,
        graph: Graph,
        settings: MockSettings,
        arcs: NDArray[np.int64] | None = None,
        hidden: Flags | None = None,
    ) -> None:
        self.graph = graph
        self._usual_start = graph.numbers.get("1", 0)
        self.celebrity = int(graph.degrees.argmax())
        self._fans = graph.node_count + np.arange(settings.fans, dtype=np.int32)
        rng = np.random.default_rng(settings.seed)
        self._hidden = self._draw_hidden(rng, settings)
        if hidden is not None:
            self._hidden |= hidden
        self._follows = None if arcs is None else self._entries_among(arcs)
        if settings.one_sided:
            drawn = self._draw_follows(rng, settings.one_sided)
            self._follows = drawn if self._follows is None else drawn & self._follows
        self._followed_by = None if self._follows is None else self._follows[self._reverse]
        self._replaced: dict[int, Nodes] = {}
        self._new_links: dict[int, list[int]] = {}
        self._is_blank = False
        self.start = self._choose_start()
        self.cut_at = settings.cut_at
        self.renamed = self._draw_others(rng, settings.renamed)
        self.half_hidden = self._draw_others(rng, settings.half_hidden)
        self.blocks = self._draw_blocks(rng, settings.blocked) if settings.blocked else set()
        """Pairs (a, b) with a < b, of which one blocks the other. Their follows stay."""
        self.overcounted = set(np.flatnonzero(self._draw_share(rng, settings.overcounted)).tolist())
        self.muted = self._draw_others(rng, settings.muted)
        self.idle = self._draw_others(rng, settings.idle)
        """The accounts that a relay does not list."""
        self.numbers = _draw_numbers(rng, graph.node_count + settings.fans, settings)
        """Each node's place among the service's IDs, from 0 and in ascending order."""
        self.is_sparse = settings.id_density < 1 or settings.empty_stretch > 0
        if self.is_sparse and settings.dialect == "plain":  # Its IDs are the graph's names.
            names = [str(number + 1) for number in self.numbers[: graph.node_count].tolist()]
            self.graph = replace(graph, names=names)

    def heal(self) -> None:
        """Stop cutting lists short, and stop showing old names."""
        self.cut_at, self.renamed = None, set()

    def __contains__(self, node: int) -> bool:
        return 0 <= node < self.graph.node_count + len(self._fans)

    def name(self, node: int) -> str:
        return self.graph.names[node] if node < self.graph.node_count else f"fan-{node}"

    def number(self, node: int) -> int:
        return int(self.numbers[node])

    def first_from(self, number: int) -> int:
        """Return the first node whose number is at least `number`, or else one past the last."""
        return int(np.searchsorted(self.numbers, min(max(number, 0), 2**62)))

    def node_numbered(self, number: int) -> int | None:
        node = self.first_from(number)
        return node if node in self and self.number(node) == number else None

    def is_hidden(self, node: int) -> bool:
        return node >= self.graph.node_count or bool(self._hidden[node])

    def following(self, node: int) -> Nodes:
        replaced = self._replaced.get(node)
        return self._select(node, self._follows) if replaced is None else replaced

    def followers(self, node: int) -> Nodes:
        return self._with_fans(node, self._select(node, self._followed_by))

    def friends(self, node: int) -> Nodes:
        return self._with_fans(node, self.following(node))

    def replace_list(self, name: str, friends: list[str]) -> None:
        """Change whom an account lists, without changing who lists it."""
        numbers = self.graph.numbers
        self._replaced[numbers[name]] = np.array([numbers[f] for f in friends], dtype=np.int32)

    def link(self, name: str, other: str) -> None:
        """Make two accounts friends, or have them follow each other, from now on."""
        a, b = self.graph.numbers[name], self.graph.numbers[other]
        self._new_links.setdefault(a, []).append(b)
        self._new_links.setdefault(b, []).append(a)

    @contextmanager
    def without_entries(self) -> Iterator[None]:
        """Make every list empty for a while, as some services do to a crawler that they block."""
        self._is_blank = True
        try:
            yield
        finally:
            self._is_blank = False

    def _choose_start(self) -> int:
        """Return account "1", or another public one if that is hidden or reaches too few others."""
        enough = min(_ENOUGH_TO_CRAWL, int(np.count_nonzero(~self._hidden)) // 2)
        public = np.flatnonzero(~self._hidden)[:100].tolist()
        starts = public if self._hidden[self._usual_start] else [self._usual_start, *public]
        for start in starts:
            reached = [start]
            for node in reached:
                if len(reached) >= enough:
                    return int(start)
                mutual = np.intersect1d(self.following(node), self._select(node, self._followed_by))
                reached += set(mutual[~self._hidden[mutual]].tolist()).difference(reached)
        return int(starts[0]) if starts else self._usual_start

    def _select(self, node: int, kept: NDArray[np.bool_] | None) -> Nodes:
        if node >= self.graph.node_count or self._is_blank:
            return self._fans[:0]
        span = slice(self.graph.offsets[node], self.graph.offsets[node + 1])
        neighbours = self.graph.neighbours[span]
        listed = neighbours if kept is None else neighbours[kept[span]]
        if node in self._new_links:
            return np.union1d(listed, self._new_links[node]).astype(np.int32)
        return listed

    def _with_fans(self, node: int, listed: Nodes) -> Nodes:
        return np.concatenate([listed, self._fans]) if node == self.celebrity else listed

    def _draw_hidden(self, rng: np.random.Generator, settings: MockSettings) -> NDArray[np.bool_]:
        count = self.graph.node_count
        weights = self.graph.degrees**2 + 1.0 if settings.hide_hubs else np.ones(count)
        weights[self._usual_start] = 0
        size = min(round(settings.hidden * count), count - 1)
        hidden = np.zeros(count, dtype=np.bool_)
        hidden[rng.choice(count, size, replace=False, p=weights / weights.sum())] = True
        return hidden

    def _draw_others(self, rng: np.random.Generator, share: float) -> set[int]:
        """Draw a share of the accounts, but never the start."""
        return set(np.flatnonzero(self._draw_share(rng, share)).tolist()) - {self.start}

    def _draw_share(self, rng: np.random.Generator, share: float) -> Flags:
        return rng.random(self.graph.node_count) < share

    def _draw_blocks(self, rng: np.random.Generator, share: float) -> set[tuple[int, int]]:
        owners, others = self._owners, self.graph.neighbours
        drawn = (owners < others) & (rng.random(len(owners)) < share)
        return set(zip(owners[drawn].tolist(), others[drawn].tolist(), strict=True))

    def _draw_follows(self, rng: np.random.Generator, share: float) -> Flags:
        """Flag each entry whose owner follows it, so that `share` of the edges are one-sided."""
        draws = rng.random(len(self._owners))
        draws = np.where(self._owners < self.graph.neighbours, draws, 1 - draws[self._reverse])
        return draws >= share / 2

    def _entries_among(self, arcs: NDArray[np.int64]) -> Flags:
        count = self.graph.node_count
        return np.isin(self._owners * count + self.graph.neighbours, arcs @ [count, 1])

    @cached_property
    def _owners(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(self.graph.node_count), self.graph.degrees)

    @cached_property
    def _reverse(self) -> NDArray[np.int64]:
        """Return, for each entry of the graph, the index of the entry that points back."""
        return np.lexsort((self._owners, self.graph.neighbours))


def _draw_numbers(
    rng: np.random.Generator, count: int, settings: MockSettings
) -> NDArray[np.int64]:
    """Leave random gaps between the numbers, and one long stretch after three fifths of them."""
    steps = rng.geometric(settings.id_density, count)
    stretch = settings.empty_stretch / (1 - settings.empty_stretch)
    steps[3 * count // 5] += round(stretch * steps.sum())
    return np.cumsum(steps) - 1
