"""Holds one round's core, cut and known graph, and its model of which accounts are hidden.

All of these follow from the lists and a `RoundStart`, so a checkpoint need not store them.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import Flags, Floats, Nodes, grown
from estimator.core.hidden_model import HiddenModel
from estimator.core.known import KnownGraph, RoundStart, build_cut, build_known
from estimator.core.local_sums import ABSENT, CORE, quotas, root_sums, scratch
from estimator.core.tables import tables
from estimator.core.tour_sums import (
    BY_GUESSES,
    COLUMNS,
    NETWORK_EDGES,
    NETWORK_NODES,
    TERMS,
    WIDTH,
    VisitSums,
)
from estimator.core.tours import IS_EDGE, SOURCE, TARGET
from estimator.core.visit_sums import EdgeGuess, basic_sums, window_sums
from estimator.store.adjacency import AdjacencyStore, lists_node
from estimator.store.chunks import chunks, highest

Streams = NDArray[np.uint64]  # [size, 1]: a random stream for each size's sums


class RoundGraphs:
    def __init__(self, lists: AdjacencyStore, round_start: RoundStart) -> None:
        self.round_start = round_start
        self._lists = lists
        self._reads = round_start.reads
        profiled_at = lists.profiled_at[lists.profile_order[: lists.profile_count]]
        self._profiles_seen = int(np.count_nonzero(profiled_at <= round_start.records))
        self.hidden_model = HiddenModel(
            lists, round_start.records, round_start.reads, round_start.seed
        )
        # Each node's chance of being public is fixed now. Without a model, it is 0 or 1.
        kind = np.float32 if self.hidden_model.is_fitted else np.bool_
        self._chance: NDArray[Any] = np.zeros(lists.named, kind)
        for chunk in chunks(lists.named):
            self._chance[chunk] = self.hidden_model.chance(np.r_[chunk], round_start.records)
        self.cut = build_cut(lists, round_start, self._chance > 0)
        self.work = scratch(self.cut.in_core, 2 * lists.named)
        self.work.marks[: lists.named][~self._drawn_present()] = ABSENT

    @cached_property
    def known(self) -> KnownGraph:
        """The known graph, with every node that has any chance of being public.

        It is built only when needed, so that it need not be in memory together with
        `guessed_graph`.
        """
        return build_known(
            self._lists, self.round_start, self.cut.core, self.hidden_model, self._chance > 0
        )

    def guessed_graph(self) -> KnownGraph:
        """Return the known graph without the nodes that are guessed to be hidden."""
        if not self.hidden_model.is_fitted:
            return self.known
        present = self._drawn_present()
        return build_known(self._lists, self.round_start, self.cut.core, self.hidden_model, present)

    @property
    def expected_cut(self) -> float:
        """The expected number of the cut's entries that are edges."""
        if not self.hidden_model.is_needed:
            return float(self.cut.ranks[-1])
        exits = self.cut.batches(self._lists.view)
        return float(sum(self._first_edge_chance(*batch).sum() for batch in exits))

    @property
    def edge_guess(self) -> EdgeGuess:
        model = self.hidden_model
        return EdgeGuess(model.seed, model.usually_one_sided, bool(self._lists.one_sided))

    @cached_property
    def worth_looking_up(self) -> Nodes:
        """The core's unread friends, beginning with those in the most wedges of the known graph."""
        wedges = np.zeros(len(self._chance), self.cut.ranks.dtype)
        for sources, targets in self.cut.batches(self._lists.view):
            exits = np.unique(sources, return_counts=True)[1].astype(wedges.dtype)
            np.add.at(wedges, targets, np.repeat(exits, exits))
        return highest(
            wedges.__getitem__, len(wedges), 16 * self.round_start.records + 1000, above=0
        )

    def catch_up(self) -> None:
        """Guess again which nodes are absent, wherever the latest replies bear on that."""
        lists = self._lists
        if lists.named >= len(self.work.marks):
            marks = grown(self.work.marks, 2 * lists.named)
            self.work = self.work._replace(marks=marks, touched=np.zeros(len(marks), np.int32))
        self.hidden_model.catch_up()
        owners = lists.order[self._reads : lists.reads]
        news = [owners, lists.profile_order[self._profiles_seen : lists.profile_count]]
        # Without a model, only a list's own status can make a node absent.
        if self.hidden_model.is_needed:
            news += [lists.friends(owner) for owner in owners.tolist()]
        self._profiles_seen, self._reads = lists.profile_count, lists.reads
        nodes = np.concatenate(news)
        absent = self.hidden_model.absent(nodes, self.hidden_model.chance(nodes, lists.records))
        self.work.marks[nodes] = self.work.marks[nodes] & CORE | ABSENT * absent

    def is_core(self, nodes: Nodes) -> Flags:
        in_core: Flags = self.work.marks[nodes] == CORE
        return in_core

    def are_edges(self, sources: Nodes, targets: Nodes) -> Flags:
        """Return whether each target lists its source back. Their statuses must be known."""
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        return np.array([lists_node(*self._lists.view[1:], v, u) for u, v in pairs], np.bool_)

    def edge_chance(self, sources: Nodes, targets: Nodes) -> Floats:
        """Return the chance that each entry is an edge, for targets that are still unread."""
        public = self.hidden_model.chance(targets, self._lists.records)
        return public * (1 - self.hidden_model.one_sided(sources))

    def visit_sums(
        self,
        visits: Nodes,
        sizes: Sequence[int],
        bridge_chance: float,
        jump_weight: float,
        random: Streams,
    ) -> VisitSums:
        """Work out what each visit finds of the nodes, the edges and the graphlets of `sizes`."""
        view, work, guess = self._lists.view, self.work, self.edge_guess
        links, degrees = basic_sums(visits, view, guess, work.marks).T
        found = np.zeros((len(visits), 2, WIDTH))
        rates = degrees + jump_weight
        found[:, TERMS, NETWORK_NODES] = (degrees > 0) / rates
        found[:, :, NETWORK_EDGES] = ((degrees - links) / rates)[:, None] / 2
        for size in sizes:
            where = view, guess, self.known, self.cut, work, random[size]
            sums = window_sums(
                visits, bridge_chance, jump_weight, tables(size), quotas(size), *where
            )
            found[:, TERMS, COLUMNS[size]] = sums.sum(axis=1)
            found[:, BY_GUESSES, COLUMNS[size]] = np.arange(-1, size) @ sums
        found[:, BY_GUESSES] *= self.hidden_model.is_needed
        return VisitSums(degrees, degrees / rates, (links + jump_weight) / rates, found)

    def exit_sums(self, exits: Nodes, sizes: Sequence[int], random: Streams) -> Floats:
        """Return (is an edge - p) W and p (1 - p) W for tried exits, as [exit, 2, column].

        Here p is the chance with which the known graph was counted, and W is the exit's share of
        the sets in that graph that hold its target.
        """
        chance = self._first_edge_chance(exits[:, SOURCE], exits[:, TARGET])
        doubtful = np.flatnonzero((chance != exits[:, IS_EDGE]) & (chance > 0))
        targets = exits[doubtful, TARGET]
        links = np.maximum(self.known.degrees(targets), 1)
        worth = np.zeros((len(exits), WIDTH))
        worth[:, NETWORK_EDGES] = 1
        for size in sizes:
            sums = root_sums(
                targets, tables(size), quotas(size), self.known, self.work, random[size]
            )
            worth[doubtful, COLUMNS[size]] = sums / links[:, None]
        factors = np.column_stack([exits[:, IS_EDGE] - chance, chance * (1 - chance)])
        return factors[:, :, None] * worth[:, None, :]

    def _drawn_present(self) -> Flags:
        present = self._chance > 0
        for chunk in chunks(len(present)) if self.hidden_model.is_fitted else ():
            present[chunk] = ~self.hidden_model.absent(np.r_[chunk], self._chance[chunk])
        return present

    def _first_edge_chance(self, sources: Nodes, targets: Nodes) -> Floats:
        """Return the chance that each exit is an edge, as it stood when the round began."""
        read_at = self._lists.read_at[targets]
        untested = (read_at == 0) | (read_at > self.round_start.records)
        chance: Floats = self._chance[targets] * (
            1 - untested * self.hidden_model.one_sided(sources)
        )
        return chance
