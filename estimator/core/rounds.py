"""Begins `core`'s rounds, and holds what is built anew for each of them."""

import math

import numpy as np

from estimator.arrays import Floats, Nodes
from estimator.core import tuning
from estimator.core.degrees import core_sums
from estimator.core.hubs import search_pays
from estimator.core.jumps import choose_jump_weight, linked_accounts
from estimator.core.known import RoundStart
from estimator.core.known_counts import known_counts
from estimator.core.missed_copies import next_hub
from estimator.core.round_graphs import RoundGraphs
from estimator.core.schedule import calls_left, horizon
from estimator.core.seating import reseat, set_out
from estimator.core.state import FOR_CHOICES, FOR_ROOTS, CoreState
from estimator.core.territories import Territories
from estimator.core.tour_sums import KnownSums, Totals, TourSums
from estimator.core.triad_sums import TriadSums
from estimator.plan import Plan
from estimator.random import uniform
from estimator.store.adjacency import AdjacencyStore


class Rounds:
    """Begins each round, and builds its graphs and territories, which checkpoints do not store."""

    def __init__(self, plan: Plan, lists: AdjacencyStore, state: CoreState, share: float) -> None:
        self._plan, self._lists, self._state, self._share = plan, lists, state, share
        self._forget_graphs()

    def _forget_graphs(self) -> None:
        """Have them built when first needed, since a job is often restored only to be looked at."""
        self._built_graphs: RoundGraphs | None = None
        self._built_triads: TriadSums | None = None
        self._built_territories: Territories | None = None

    @property
    def graphs(self) -> RoundGraphs:
        if self._built_graphs is None:
            _ = self.territories  # Finding them takes much memory, so it must come first.
            self._built_graphs = RoundGraphs(self._lists, self._state.round_start)
        return self._built_graphs

    @property
    def triads(self) -> TriadSums | None:
        if self._built_triads is None and self._plan.directed:
            self._built_triads = TriadSums(self._lists, self.graphs)
        return self._built_triads

    @property
    def territories(self) -> Territories:
        if self._built_territories is None:
            reads = self._state.round_start.reads if self._state.schedule.has_territories else 0
            self._built_territories = Territories(self._lists, reads)
        return self._built_territories

    def seed(self) -> int:
        """Return a seed for one random choice, from a stream that checkpoints store."""
        return int(uniform(self._state.random[FOR_CHOICES]) * 2**53)

    def sums(self) -> TourSums:
        """Return the weighted sums of all rounds so far."""
        return self._state.ledger.pooled_counts(self._state.known, linked_accounts(self._lists))

    def totals(self, sums: TourSums) -> Totals:
        return sums.totals(self._state.known, linked_accounts(self._lists))

    def begin_next(self) -> None:
        """Close this round's sums, and fix the next one's core, territories and walkers."""
        state, lists, schedule = self._state, self._lists, self._state.schedule
        random, expected = np.random.default_rng(self.seed()), horizon(self._plan, lists)
        homes = self.territories.of(state.walkers.source[: schedule.walkers])
        walker_weights = state.ledger.close_round(state.known, linked_accounts(lists))[homes]
        self._forget_graphs()
        state.scouts.close_round(lists)
        # Where little is known, lists are apart by chance, and tours too seldom meet the core.
        volume = schedule.volumes[-1][1] if schedule.volumes else math.inf
        has_large_core = state.known.volume > tuning.LEAST_CORE_SHARE * volume
        is_known = state.scouts.can_spot_foreign or has_large_core
        schedule.has_territories = is_known and not lists.whole_network
        territories = Territories(lists, lists.reads if schedule.has_territories else 0)
        self._built_territories = territories
        newcomer = state.scouts.new_territory(territories)
        if newcomer is not None:
            schedule.community_found_at = lists.calls
            state.hub_reads.forget()
        has_several_starts = lists.starts > 1 and not lists.whole_network
        schedule.stays_local = newcomer is not None or (has_several_starts and not schedule.rounds)
        tour_calls = schedule.begin_round(lists, expected, self._search_pays(expected), self._share)
        empty = self._seat_walkers(territories, walker_weights, newcomer, random)
        self._fix_core()
        self._count_known_graph(tour_calls)
        state.ledger.open_round(territories.cuts(self.graphs.cut))
        state.communities = territories.communities
        state.scouts.begin_round(lists, schedule.lookouts(lists, expected), random)
        if not schedule.whole:
            places = range(schedule.walkers - len(empty), schedule.walkers)
            set_out(state.walkers, places, empty, self.graphs.cut, lists, random)

    def _search_pays(self, expected_calls: float) -> bool:
        state, lists = self._state, self._lists
        if not (sums := self.sums()).weight.any():
            return True
        volume = float(self.totals(sums).volume[0])
        state.schedule.volumes.append((lists.reads, volume))
        left = self._share * calls_left(lists.calls, expected_calls)
        return search_pays(state.hub_reads, state.tour_reads, volume - state.known.volume, left)

    def _seat_walkers(
        self,
        territories: Territories,
        weights: Floats,
        newcomer: int | None,
        random: np.random.Generator,
    ) -> list[Nodes]:
        """Set the number of walkers, and share them among the territories.

        The last few may have no tour yet. For each of those, return the nodes that it may set out
        from.
        """
        lists, schedule = self._lists, self._state.schedule
        if schedule.walkers and territories.count > 1:
            schedule.walkers, empty = reseat(
                self._state.walkers, territories, weights, newcomer, random
            )
            return [territories.members(label) for label in empty]
        if schedule.walkers:
            return []
        if lists.whole_network:
            schedule.walkers = tuning.FIRST_WALKERS_WITH_JUMPS
            return []
        schedule.walkers = max(tuning.FIRST_WALKERS, lists.starts)
        starts = (
            np.arange(schedule.walkers if lists.starts > 1 else 0, dtype=np.int32) % lists.starts
        )
        return list(starts[:, None])

    def _fix_core(self) -> None:
        """Take every list of the population into the core, except those around the walkers.

        If those joined it, tours inside dense groups would end early, and cliques would be
        undercounted.
        """
        state, lists, before = self._state, self._lists, self._state.round_start
        members, frontier = lists.component()
        state.schedule.whole = not len(frontier) and not lists.may_draw
        if not state.schedule.whole:
            held = state.walkers.surroundings(lists.view, tuning.HOLD_LISTERS)
            held = held[lists.view.degree[held] < tuning.HUB_DEGREE * state.tour_reads.degree]
            is_new = (lists.read_at[held] > before.records) | np.isin(held, before.left_out)
            members = np.setdiff1d(members, held[is_new])
        left_out = np.setdiff1d(lists.order[: lists.reads], members).astype(np.int32)
        state.round_start = RoundStart(lists.records, lists.reads, left_out, self.seed())
        state.walkers.adopt(self.graphs.cut.in_core)

    def _count_known_graph(self, tour_calls: int) -> None:
        state, lists, graphs, before = self._state, self._lists, self.graphs, self._state.known
        with_five = 5 in self._plan.sizes and not state.schedule.whole
        graph, random = graphs.guessed_graph(), state.random[FOR_ROOTS]
        counts, replicates = known_counts(
            graph, graphs.cut.in_core, with_five, tour_calls, graphs.work, random
        )
        degrees = graph.degrees(graphs.cut.core)
        links = self.triads.add_known(counts, graph) if self.triads else None
        state.schedule.untried_ids = lists.draws.untried(int(state.draws_used[1]))
        can_jump = lists.may_draw or state.draws_used[0] < lists.draws.count
        state.known = KnownSums(
            counts,
            replicates,
            *core_sums(degrees, links),
            volume=int(degrees.sum()),
            cut=graphs.expected_cut,
            jump_weight=choose_jump_weight(lists) if can_jump else 0.0,
        )
        discount = state.ledger.discount(before, state.known, linked_accounts(lists))
        state.requests.carry_over(discount)
        state.model_error, state.next_hub = graphs.hidden_model.model_error, next_hub(lists)
