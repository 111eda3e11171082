"""The course of a crawl: rounds of growing size, each a search for hubs and then tours.

A round takes what has been read as its core, counts the known graph, and lets the tours
estimate the rest. Tours carry on from one round into the next, so none is ever dropped.
"""

import json
from dataclasses import asdict

import numpy as np

from estimator._lists import UNREAD, Lists
from estimator._method import NO_NODES, Findings, Nodes, State
from estimator._plan import Plan
from estimator.core._findings import Doubts, toured_findings, whole_findings
from estimator.core._gaps import Gaps
from estimator.core._hubs import Haul, most_listed, search_pays
from estimator.core._known import Snapshot, build_graphs
from estimator.core._known_five import sample_five
from estimator.core._ledger import (
    COLUMNS,
    NETWORK_EDGES,
    NETWORK_NODES,
    REPLICATES,
    WIDTH,
    Ledger,
    Round,
)
from estimator.core._local_sums import quotas, scratch, uniform
from estimator.core._schedule import Schedule, calls_left, horizon
from estimator.core._tables import tables
from estimator.core._tours import VISIT_COLUMNS, Walkers, walk
from estimator.core._visit_sums import basic_sums, window_sums
from estimator.exact import affordable, count_graphlets

# More walkers overlap more latency, but each has fewer steps in which to find far communities.
WALKERS, MANY_WALKERS, CALLS_FOR_MANY = 16, 32, 6000
SCOUTS, SCOUTS_WEIGHT = 8, 0.05  # the first round's walkers see only the start's surroundings
HUB_DEGREE = 5  # times the tours' mean: such a node joins the core even from under a walker
MOVES_PER_TURN = 4
BRIDGE_CHANCE = 0.5
CALLS_PER_COUNT = 400  # a round of this many pays for an exact size-5 count of a few seconds
ROOTS_PER_CALL, FEWEST_ROOTS, MOST_ROOTS = 0.125, 8, 512  # for each replicate
# An estimate of the network's size that grows with this power of the lists read has no upper
# bound yet. If the core seems a large part of the network even so, mixing is slow.
UNSETTLED_POWER, SLOW_CORE_SHARE = 0.72, 0.35
# Separate random streams, so that one size's draws do not disturb another's. Those of the
# local sums are numbered by size.
FOR_TOURS, FOR_ROOTS, FOR_ABSENCE, STREAMS = 0, 1, 2, 6


class Rounds:
    """The `core` method on a network whose gaps, if any, can be guessed."""

    def __init__(self, plan: Plan, lists: Lists) -> None:
        self._plan = plan
        self._lists = lists
        # Size 4 is always estimated, since it sets the rounds' weights.
        self._sizes = sorted({4, *plan.sizes})
        self._bridge_chance = BRIDGE_CHANCE if 5 in self._sizes else 0.0
        seeds = np.random.default_rng(plan.seed)
        walkers = MANY_WALKERS if horizon(plan, lists) >= CALLS_FOR_MANY else WALKERS
        self._walkers = Walkers.new(walkers, seeds)
        self._random = seeds.integers(2**63, size=(STREAMS, 1)).astype(np.uint64)
        self._at = Schedule()
        self._hubs, self._tours = Haul(memory=64), Haul(memory=256)
        self._ledger = Ledger(walkers)
        self._round = Round(np.zeros(WIDTH), np.zeros((REPLICATES, WIDTH)), 0, 0)
        self._snapshot = Snapshot(0, NO_NODES, 0.0, 0)
        self.gaps = Gaps(walkers)
        self._build_graphs()

    @property
    def steps(self) -> int:
        return self._at.steps

    def advance(self, max_steps: int) -> Nodes:
        self._note_reads()
        if self._at.phase == "search":
            batch = self._at.search_batch(self._lists, self._hubs.cost)
            if batch and len(wanted := most_listed(self._lists, batch)):
                return wanted
            self._count_known_graph(whole=self._fix_core())
        if self._at.phase == "tour":
            return self._tour(max_steps)
        self._sample_known_graph()
        return NO_NODES

    def findings(self) -> Findings:
        found = Findings({})
        if self._ledger.weight.any():
            found = toured_findings(
                self._ledger, self._round, self._plan.sizes, self.steps, self._doubts()
            )
        if self._at.phase == "whole" and self._at.samples >= REPLICATES:
            five = whole_findings(self._round.replicates[:, COLUMNS[5]])
            return Findings({**found.sizes, 5: five})
        return found

    def _note_reads(self) -> None:
        at, lists = self._at, self._lists
        nodes = lists.order[at.reads_seen : lists.reads]
        at.reads_seen = lists.reads
        self.gaps.note_reads(lists, nodes)
        walkers = self._walkers
        served = walkers.waiting & (lists.view.status[walkers.target] != UNREAD)
        self.gaps.note_probes(lists, served, walkers.source[served], walkers.target[served])
        walkers.waiting[served] = False
        if at.phase == "search" and at.rounds:
            self._hubs.add(lists, nodes)
            at.search_calls += int(lists.cost[nodes].sum())
        else:
            self._tours.add(lists, nodes)

    def _end_round(self) -> None:
        at, lists = self._at, self._lists
        volume = float(self._ledger.totals(self._round).volume[0])
        at.volumes.append((lists.reads, volume))
        if at.rounds == 1:
            self._ledger.scale(SCOUTS_WEIGHT)
        self.gaps.end_round()
        expected = horizon(self._plan, lists)
        outside, left = volume - self._round.volume, calls_left(lists.calls, expected)
        at.begin_search(lists.calls, expected, search_pays(self._hubs, self._tours, outside, left))

    def _fix_core(self) -> bool:
        """Returns whether the core is now the whole component."""
        lists = self._lists
        members, frontier = lists.component()
        if len(frontier):
            underfoot = self._walkers.underfoot()
            held = underfoot[lists.view.degree[underfoot] < HUB_DEGREE * self._tours.degree]
            was_core = np.flatnonzero(self._cut.in_core)
            members = np.setdiff1d(members, np.setdiff1d(held, was_core))
        left_out = np.setdiff1d(lists.order[: lists.reads], members).astype(np.int32)
        seed = int(uniform(self._random[FOR_ABSENCE]) * 2**32)
        self._snapshot = Snapshot(lists.reads, left_out, self.gaps.hidden_share, seed)
        self._build_graphs()
        self._walkers.adopt(self._cut.in_core)
        return not len(frontier)

    def _count_known_graph(self, whole: bool) -> None:
        at, lists, graph = self._at, self._lists, self._known
        core = np.flatnonzero(self._cut.in_core)
        tour_calls = at.begin_tours(lists.calls, fewest=len(self._walkers.age))
        sampled = 5 in self._sizes and (
            whole or not affordable(*graph, 5, min(tour_calls / CALLS_PER_COUNT, 1))
        )
        at.phase = "whole" if whole else "sample" if sampled else "tour"
        counts = np.zeros(WIDTH)
        counts[NETWORK_NODES], counts[NETWORK_EDGES] = len(core), len(graph.neighbours) // 2
        for size in self._sizes:
            if size < 5 or not sampled:
                counts[COLUMNS[size]] = count_graphlets(*graph, size)
        volume = int(lists.view.degree[core].sum())
        cut = int(np.count_nonzero(~self._absent[self._cut.targets]))
        before = self._round
        self._round = Round(counts, np.zeros((REPLICATES, WIDTH)), volume, cut)
        self._ledger.discount(before, self._round)

    def _build_graphs(self) -> None:
        self._known, self._cut = build_graphs(self._lists, self._snapshot)
        self._make_room()

    def _make_room(self) -> None:
        capacity = 2 * self._lists.named
        self._work = scratch(self._cut.in_core, capacity)
        self._absent = self._snapshot.absent(self._lists, capacity)

    def _sample_known_graph(self) -> None:
        """One replicate a turn. Over a whole component, later ones are averaged in."""
        if 5 not in self._sizes:
            return
        at, (counts, replicates, *_) = self._at, self._round
        roots = MOST_ROOTS
        if at.phase == "sample":
            roots = int(ROOTS_PER_CALL * (at.round_end - self._lists.calls))
        roots = min(max(roots, FEWEST_ROOTS), MOST_ROOTS)
        earlier, slot = divmod(at.samples, REPLICATES)
        five = replicates[:, COLUMNS[5]]
        sample = sample_five(
            self._known, self._cut.in_core, roots, self._work, self._random[FOR_ROOTS]
        )
        five[slot] += (sample - five[slot]) / (earlier + 1)
        counts[COLUMNS[5]] = five.mean(axis=0)
        at.samples += 1
        if at.phase == "sample" and at.samples == REPLICATES:
            at.phase = "tour"

    def _tour(self, max_steps: int) -> Nodes:
        at, lists, walkers = self._at, self._lists, self._walkers
        if lists.named >= len(self._work.marks):
            self._make_room()
        active = SCOUTS if at.rounds == 1 else len(walkers.age)
        room = min(active * MOVES_PER_TURN, max_steps - at.steps)
        visits = np.zeros((room, VISIT_COLUMNS), np.int32)
        ground = lists.view, self._cut, self._work.marks, self._random[FOR_TOURS]
        made = walk(walkers, active, MOVES_PER_TURN, self._bridge_chance, *ground, visits)
        if made:
            self._record(visits[:made])
        if at.round_is_over(lists.calls):
            self._end_round()
            return NO_NODES
        return np.unique(walkers.target[walkers.waiting])

    def _record(self, visits: Nodes) -> None:
        view, work = self._lists.view, self._work
        ground = view, self._absent, self._known, self._cut, work
        sums = {
            size: window_sums(
                visits, self._bridge_chance, tables(size), quotas(size), *ground, self._random[size]
            )
            for size in self._sizes
        }
        basics = basic_sums(visits, view, self._absent, work.marks)
        self._ledger.add(self._round, visits, basics, sums)
        self._at.steps += len(visits)

    def _doubts(self) -> Doubts:
        reads, volume = self._lists.reads, float(self._ledger.totals(self._round).volume[0])
        earlier = [each for each in self._at.volumes if 2 * each[0] <= reads]
        if not earlier:
            return Doubts(self.gaps.doubt, size_growing=True)
        earlier_reads, earlier_volume = earlier[-1]
        growing = volume > earlier_volume * (reads / earlier_reads) ** UNSETTLED_POWER
        slow = growing and self._round.volume > SLOW_CORE_SHARE * volume
        return Doubts(self.gaps.doubt, growing, slow)

    def save(self) -> State:
        plain = {
            "at": asdict(self._at),
            "hubs": asdict(self._hubs),
            "tours": asdict(self._tours),
            "snapshot": self._snapshot._asdict() | {"left_out": None},
            "volume": self._round.volume,
            "cut": self._round.cut,
        }
        arrays = {
            "plain": np.frombuffer(json.dumps(plain).encode(), np.uint8),
            "random": self._random,
            "left_out": self._snapshot.left_out,
            "counts": self._round.counts,
            "replicates": self._round.replicates,
            **self._walkers._asdict(),
            **vars(self._ledger),
            **vars(self.gaps),
        }
        return {name: array.copy() for name, array in arrays.items()}

    def load(self, state: State) -> None:
        state = {name: array.copy() for name, array in state.items()}
        plain = json.loads(state["plain"].tobytes())
        self._at = Schedule(**plain["at"])
        self._hubs, self._tours = Haul(**plain["hubs"]), Haul(**plain["tours"])
        self._random = state["random"]
        self._snapshot = Snapshot(**plain["snapshot"] | {"left_out": state["left_out"]})
        self._round = Round(state["counts"], state["replicates"], plain["volume"], plain["cut"])
        self._walkers = Walkers(*(state[name] for name in Walkers._fields))
        for arrays in (vars(self._ledger), vars(self.gaps)):
            arrays.update({name: state[name] for name in arrays})
        self._build_graphs()
