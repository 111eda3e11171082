"""The method `core`: rounds of growing size, in which tours run beside a search for hubs.

A round takes what has been read as its core, counts the known graph, and lets the tours estimate
the rest. Tours carry on from one round into the next. docs/core.md explains the method.

A long list comes some turns after it was asked for, while the other walkers go on. So the walkers
that are waiting when a round ends are mostly at hubs. If their visits counted for the next round,
it would find too many stars. From a start, the round therefore waits for them. In the whole network
the next one begins at once, and these late visits keep the weight of the round that asked for them.
"""

import math
from dataclasses import replace

import numpy as np

from estimator.arrays import NO_NODES, Nodes, State
from estimator.core import tuning
from estimator.core.description import NOT_CONVERGED, describe
from estimator.core.jumps import accounts_interval, linked_accounts
from estimator.core.known_counts import sample_five
from estimator.core.migrations import load_any_format
from estimator.core.missed_copies import smoothed
from estimator.core.raw_estimates import (
    Context,
    missed_by_cause,
    tour_estimates,
    whole_graph_estimates,
)
from estimator.core.rounds import Rounds
from estimator.core.schedule import calls_left, horizon, price
from estimator.core.state import FOR_ROOTS, FOR_TOURS, CoreState
from estimator.core.tour_sums import COLUMNS, REPLICATES
from estimator.core.tours import (
    EXIT_COLUMNS,
    FIRST_NODE,
    LINGERS,
    NOBODY,
    VISIT_COLUMNS,
    Jumps,
    walk,
)
from estimator.method import RawEstimates
from estimator.pending import REQUESTS_PER_TURN
from estimator.plan import CORE_SIZES, Plan
from estimator.store.adjacency import UNREAD, AdjacencyStore

_MOVES_PER_TURN = 16


class Core:
    """The method `core`, as an `estimator.method.Method`.

    `share` is its part of the crawl's calls, which is under 1 if a walk estimates larger sizes.
    """

    def __init__(self, plan: Plan, lists: AdjacencyStore, share: float = 1.0) -> None:
        self.lookups: list[Nodes] = []
        self.draws = 0
        self._plan = plan
        self._lists = lists
        self._share = share
        self._reported = tuple(size for size in plan.sizes if size in CORE_SIZES)
        # Size 4 is always estimated, since it sets the rounds' weights. Triads add up to size 3.
        self._sizes = [4] if plan.directed else sorted({4, *self._reported})
        self._state = CoreState.new(plan.seed, plan.directed)
        self._rounds = Rounds(self._plan, self._lists, self._state, self._share)

    @property
    def steps(self) -> int:
        return self._state.schedule.steps

    def advance(self, max_steps: int) -> Nodes:
        state, lists = self._state, self._lists
        schedule, requests = state.schedule, state.requests
        self.lookups, self.draws = [], 0
        if len(wanted := requests.after_lookups(lists)):
            return wanted
        if schedule.whole:
            self._sample_whole_graph()
            return requests.unread(lists)
        if schedule.round_end:
            self._note_replies()
            self._tour(max_steps)
            self._move_missed_margin()
        lacking = self._walkers_lacking_draws()
        is_over = schedule.round_is_over(lists.calls) or state.scouts.have_found_a_community
        if not is_over and (lists.may_draw or not lacking):
            by_draw = (lists.draws.count + 1) / (len(lists.draws.records) + 1)
            self.draws = min(math.ceil(lacking / by_draw), REQUESTS_PER_TURN)
            hubs = schedule.search_batch(lists, state.hub_reads.cost, len(requests.for_search))
            walked = state.walkers.target[state.walkers.waiting]
            return self._request(np.concatenate([walked, state.scouts.take_requests()]), hubs)
        if not lists.may_draw and requests.round_must_wait(lists):
            return self._request(NO_NODES, self._hubs_meanwhile())
        self._rounds.begin_next()
        return NO_NODES

    def raw_estimates(self) -> RawEstimates:
        state, lists, found = self._state, self._lists, RawEstimates({})
        sums, degrees = state.ledger.pooled(state.known, linked_accounts(lists))
        if sums.weight.any():
            totals = self._rounds.totals(sums)
            volume = float(totals.volume[0])
            growing = not lists.whole_network and state.schedule.is_growing(lists.reads, volume)
            young = self.steps < tuning.FEWEST_VISITS
            stuck = growing and not young and self._seems_nearly_read(volume)
            flag_reason = (
                ("too few visits so far" if young else None)
                or ("the crawl has not converged" if stuck else None)
                or ("a new community is being explored" if self._is_exploring() else None)
            )
            context = Context(
                state.model_error, state.next_hub, state.missed_margin, not growing, flag_reason
            )
            found = tour_estimates(sums, totals, state.known, self._reported, context)
            found = replace(
                found,
                warnings=(NOT_CONVERGED,) if stuck else (),
                degrees=degrees.distribution(state.known, totals, found, context, sums.visits),
                describes=describe(lists, self.steps, state.communities),
            )
            # Unless some friends are left out, every hit has a link, and the draws count them best.
            if lists.draw_outcomes()[1].any() and not (
                lists.hidden or lists.capped or lists.one_sided
            ):
                found = replace(found, network_nodes=accounts_interval(lists))
        if state.schedule.whole and state.schedule.samples >= REPLICATES:
            five = whole_graph_estimates(state.known.replicates[:, COLUMNS[5]])
            return RawEstimates({**found.sizes, 5: five})
        return found

    def save(self) -> State:
        return self._state.save()

    def load(self, state: State) -> None:
        self._state = load_any_format(state, self._plan)
        self._rounds = Rounds(self._plan, self._lists, self._state, self._share)

    @property
    def _bridge_chance(self) -> float:
        """The chance that a tour leaves by the core node at which the one before it ended."""
        if self._state.schedule.stays_local:
            return 1.0
        return tuning.BRIDGE_CHANCE if 5 in self._sizes else 0.0

    def _seems_nearly_read(self, volume: float) -> bool:
        """Return whether the core seems much of the network, and few named accounts are unread."""
        is_large = self._state.known.volume > tuning.SLOW_CORE_SHARE * volume
        return is_large and self._lists.unread < self._lists.reads

    def _is_exploring(self) -> bool:
        """Return whether a community has been found so lately that its size is hardly known."""
        found_at, lists = self._state.schedule.community_found_at, self._lists
        return found_at > 0 and lists.calls - found_at < tuning.SETTLING_LISTS * price(lists)

    def _walkers_lacking_draws(self) -> int:
        state = self._state
        if not self._lists.whole_network or state.draws_used[0] < self._lists.draws.count:
            return 0
        return int(np.count_nonzero(state.walkers.target[: state.schedule.walkers] == NOBODY))

    def _request(self, walked: Nodes, hubs: int) -> Nodes:
        wanted, self.lookups = self._state.requests.add(
            self._lists,
            walked,
            hubs,
            self._state.scouts.repeat_share,
            self._plan.lookup_size,
            self._rounds.graphs,
        )
        return wanted

    def _hubs_meanwhile(self) -> int:
        """Return how many more hubs to read, to keep the service busy while a round waits."""
        state, budget = self._state, self._share * horizon(self._plan, self._lists)
        affordable = state.schedule.search_calls_left(budget) / state.hub_reads.cost
        idle = REQUESTS_PER_TURN - len(state.requests.unread(self._lists))
        return min(int(affordable) - len(state.requests.for_search), idle)

    def _note_replies(self) -> None:
        """Take note of the lists that have come since the last turn."""
        state, lists, walkers = self._state, self._lists, self._state.walkers
        searched, walked = state.requests.take_answered(lists)
        state.hub_reads.add(lists, searched)
        state.tour_reads.add(lists, walked)
        state.schedule.search_calls += int(lists.cost[searched].sum())
        self._rounds.graphs.catch_up()
        state.scouts.follow(lists, self._rounds.territories, walked, self._rounds.seed)
        # Scouts are of no use once too little of the budget is left to explore what they find.
        left = calls_left(lists.calls, horizon(self._plan, lists))
        if left < 2 * tuning.SETTLING_LISTS * price(lists):
            state.scouts.take_requests()
        served = ~np.isnan(walkers.chance) & (lists.view.status[walkers.target] != UNREAD)
        if served.any():
            sources = walkers.source[served]
            is_edge = self._rounds.graphs.are_edges(sources, walkers.target[served])
            probes = walkers.group[served], walkers.chance[served], is_edge
            state.ledger.add_probes(self._rounds.territories.of(sources), *probes)
            walkers.chance[served] = np.nan

    def _tour(self, max_steps: int) -> None:
        """Move the walkers as far as the lists allow, and add what they find to the ledger."""
        state, graphs, triads = self._state, self._rounds.graphs, self._rounds.triads
        schedule, walkers, bridge_chance = state.schedule, state.walkers, self._bridge_chance
        moves = schedule.walkers * _MOVES_PER_TURN
        visits = np.zeros((min(moves, max(max_steps - schedule.steps, 0)), VISIT_COLUMNS), np.int32)
        exits = np.zeros((moves, EXIT_COLUMNS), np.int32)
        jumps = self._jumps()
        where = self._lists.view, graphs.cut, jumps, graphs.work.marks, state.random[FOR_TOURS]
        made, left = walk(
            walkers, schedule.walkers, _MOVES_PER_TURN, bridge_chance, *where, visits, exits
        )
        visits, exits = visits[:made], exits[:left]
        sums = graphs.visit_sums(visits, self._sizes, bridge_chance, jumps.weight, state.random)
        links = triads.add_visits(visits, sums, jumps.weight) if triads else None
        sums = sums.weighted(state.requests.take_weights(self._lists, visits[:, FIRST_NODE]))
        state.ledger.add_visits(self._rounds.territories, state.known, visits, sums, links)
        schedule.steps += made
        schedule.lingering_steps += int(visits[:, LINGERS].sum())
        if graphs.hidden_model.is_needed:
            exit_sums = graphs.exit_sums(exits, self._sizes, state.random)
            if triads:
                triads.add_exits(exits, exit_sums)
            state.ledger.add_exits(self._rounds.territories, state.known, exits, exit_sums)
            source, target = walkers.source, walkers.target
            new = (
                walkers.waiting
                & np.isnan(walkers.chance)
                & ~graphs.is_core(source)
                & (source != target)
            )
            walkers.chance[new] = graphs.edge_chance(source[new], target[new])
        self._split_if_due()

    def _jumps(self) -> Jumps:
        state, draws = self._state, self._lists.draws
        own_exits = state.known.jump_weight * state.schedule.untried_ids
        # A tour that goes on by a bridge has not drawn its exit.
        other_exits = (1 - self._bridge_chance) * int(self._rounds.graphs.cut.ranks[-1])
        share = own_exits / (own_exits + other_exits) if own_exits else 0.0
        drawn = draws.candidates[: draws.count], draws.tried_by[: draws.count]
        return Jumps(
            state.known.jump_weight,
            share if self._rounds.graphs.cut.ranks[-1] else 1.0,
            *drawn,
            state.draws_used,
        )

    def _move_missed_margin(self) -> None:
        """Move the intervals' margin for missed copies towards its present value."""
        state, calls = self._state, self._lists.calls
        growth = calls / max(state.margin_moved_at, 1)
        if (
            growth > 1.01
            and self.steps >= tuning.FEWEST_VISITS
            and (sums := self._rounds.sums()).weight.any()
        ):
            totals = self._rounds.totals(sums)
            outside = totals.volume[0] - state.known.volume
            missed = missed_by_cause(sums, totals.counts, outside, state.next_hub)
            state.missed_margin = smoothed(state.missed_margin, missed, totals.counts, growth)
            state.margin_moved_at = calls

    def _split_if_due(self) -> None:
        """Add a walker if the others are old enough. As a copy of one, it has already gone far."""
        schedule, walkers = self._state.schedule, self._state.walkers
        lingering = schedule.lingering_steps / max(schedule.steps, 1)
        due = tuning.SPLIT_AGE + tuning.MIXING_AGE * lingering
        deserved = tuning.FIRST_WALKERS * walkers.age[: schedule.walkers].mean() / due
        if schedule.walkers < min(deserved, len(walkers.age)):
            walkers.split(schedule.walkers)
            schedule.walkers += 1

    def _sample_whole_graph(self) -> None:
        """Sample one replicate of the size-5 counts. Later ones are averaged in."""
        if 5 not in self._sizes:
            return
        state, graphs = self._state, self._rounds.graphs
        earlier, slot = divmod(state.schedule.samples, REPLICATES)
        five = state.known.replicates[:, COLUMNS[5]]
        where = graphs.known, graphs.cut.in_core
        sample = sample_five(*where, tuning.MOST_ROOTS, graphs.work, state.random[FOR_ROOTS])
        five[slot] += (sample - five[slot]) / (earlier + 1)
        state.schedule.samples += 1
