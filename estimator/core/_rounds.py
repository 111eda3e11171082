"""The course of a crawl: rounds of growing size, each a search for hubs and then tours.

A round takes what has been read as its core, counts the known graph, and lets the tours
estimate the rest. Tours carry on from one round into the next, so none is ever dropped.
"""

import json
from dataclasses import asdict, dataclass, field
from typing import Literal

import numpy as np

from estimator._lists import UNREAD, Lists
from estimator._method import Findings, Nodes, State
from estimator._plan import Plan
from estimator.core._findings import Doubts, toured_findings, whole_findings
from estimator.core._hubs import Haul, most_listed, search_pays
from estimator.core._known import known_graph
from estimator.core._known_five import sample_five
from estimator.core._ledger import COLUMNS, REPLICATES, WIDTH, Ledger, Round
from estimator.core._local_sums import quotas, scratch
from estimator.core._tables import tables
from estimator.core._tours import VISIT_COLUMNS, Walkers, walk
from estimator.core._visit_sums import basic_sums, window_sums
from estimator.exact import affordable, count_graphlets

NO_NODES = np.zeros(0, np.int32)

# More walkers overlap more latency, but each has fewer steps in which to find far communities.
WALKERS, MANY_WALKERS, CALLS_FOR_MANY = 16, 32, 6000
SCOUTS, SCOUTING_CALLS = 4, 48  # few walkers get further from the start than many
SMALLEST_ROUND, ROUND_GROWTH = 64, 0.3
OPEN_HORIZON = 2000  # the calls planned for when no budget says
# The search for hubs: its share of a round while it pays, its share otherwise, which shows when
# it pays again, and its greatest share of the whole budget.
SEARCH_SHARE, PROBING_SHARE, SEARCH_LIMIT = 0.75, 0.025, 0.45
SMALLEST_SEARCH, LARGEST_SEARCH = 32, 512  # lists in one batch
HUB_DEGREE = 5  # times the tours' mean: such a node joins the core even from under a walker
VISITS_PER_CALL = 4  # tours that need fewer lists than this are going in circles
MOVES_PER_TURN = 4
BRIDGE_CHANCE = 0.5
CALLS_PER_COUNT = 400  # a round of this many pays for an exact size-5 count of a few seconds
ROOTS_PER_CALL, FEWEST_ROOTS, MOST_ROOTS = 0.125, 8, 512  # for each replicate
# How much the estimate of the network's size may grow while the lists read double. Past the
# first it has no upper bound. Past the second, with the core so large a part, mixing is slow.
UNSETTLED_GROWTH = 1.8
SLOW_GROWTH, SLOW_CORE_SHARE = 1.5, 0.35


@dataclass
class Schedule:
    """Where the crawl stands. Ends are in calls, by the lists' own prices."""

    phase: Literal["search", "count", "tour", "whole"] = "search"
    rounds: int = 0
    steps: int = 0
    search_end: int = 0
    round_end: int = SCOUTING_CALLS
    last_step: int = 0
    search_calls: int = 0
    reads_seen: int = 0
    core_reads: int = 0
    samples: int = 0
    volumes: list[tuple[int, float]] = field(default_factory=list)  # reads and estimate, by round


class Rounds:
    """The `core` method on a network whose lists can be taken at their word."""

    def __init__(self, plan: Plan, lists: Lists) -> None:
        self._plan = plan
        self._lists = lists
        # Size 4 is always estimated, since it sets the rounds' weights.
        self._sizes = sorted({4, *plan.sizes})
        seeds = np.random.default_rng(plan.seed)
        walkers = MANY_WALKERS if self.horizon >= CALLS_FOR_MANY else WALKERS
        self._walkers = Walkers.new(walkers, seeds)
        self._random = seeds.integers(2**63, size=(6, 1)).astype(np.uint64)  # tours, then by size
        self._at = Schedule()
        self._hubs, self._tours = Haul(memory=64), Haul(memory=256)
        self._ledger = Ledger(walkers)
        self._round = Round(np.zeros(WIDTH), np.zeros((REPLICATES, WIDTH)), 0, 0)
        self._left_out = NO_NODES
        self.probes = np.zeros(2)  # recent lists that tours waited for, and the gaps among them
        self._build_known_graph()

    @property
    def steps(self) -> int:
        return self._at.steps

    @property
    def horizon(self) -> float:
        """The calls that the crawl expects to make."""
        plan, lists = self._plan, self._lists
        price = lists.calls / lists.reads if lists.reads else 1
        budgets = [plan.expected_calls, plan.max_steps, (plan.max_nodes or 0) * price]
        if plan.target_error or not any(budgets):
            budgets.append(OPEN_HORIZON)
        return min(budget for budget in budgets if budget)

    def advance(self, max_steps: int) -> Nodes:
        self._note_reads()
        if self._at.phase == "search":
            if len(wanted := self._search()):
                return wanted
            self._fix_core()
        if self._at.phase == "tour":
            return self._tour(max_steps)
        self._sample_known_graph()
        return NO_NODES

    def findings(self) -> Findings:
        found = Findings({})
        if self._ledger.weight.any():
            found = toured_findings(self._ledger, self._round, self._plan.sizes, self._doubts())
        if self._at.phase == "whole" and self._at.samples >= REPLICATES:
            five = whole_findings(self._round.replicates[:, COLUMNS[5]])
            return Findings({**found.sizes, 5: five})
        return found

    def _note_reads(self) -> None:
        at, lists = self._at, self._lists
        nodes = lists.order[at.reads_seen : lists.reads]
        at.reads_seen = lists.reads
        if at.phase == "search" and at.rounds:
            self._hubs.add(lists, nodes)
            at.search_calls += int(lists.cost[nodes].sum())
        else:
            self._tours.add(lists, nodes)

    def _search(self) -> Nodes:
        at, lists = self._at, self._lists
        if lists.calls >= at.search_end:
            return NO_NODES
        batch = min(max(lists.reads // 32, SMALLEST_SEARCH), LARGEST_SEARCH)
        return most_listed(
            lists, min(batch, int((at.search_end - lists.calls) / self._hubs.cost) + 1)
        )

    def _begin_round(self) -> None:
        at, calls = self._at, self._lists.calls
        volume = float(self._ledger.totals(self._round).volume[0])
        at.volumes.append((self._lists.reads, volume))
        if at.rounds == 1:
            self._ledger.scale(0.05)  # the scouts have only seen the start's surroundings
        self.probes *= 0.8
        size = max(SMALLEST_ROUND, int(calls * ROUND_GROWTH))
        calls_left = self.horizon - calls if calls < self.horizon else calls
        if SMALLEST_ROUND / 2 < calls_left < 1.5 * size:
            size = int(calls_left)
        search = PROBING_SHARE * size if calls_left > size or calls >= self.horizon else 0
        if search_pays(self._hubs, self._tours, volume - self._round.volume, calls_left):
            allowed = SEARCH_LIMIT * max(self.horizon, calls + size) - at.search_calls
            search = max(search, min(SEARCH_SHARE * size, allowed))
        # The calls that tours left unspent go to the search, so that the core keeps growing.
        unspent = max(at.round_end - calls, 0)
        at.search_end, at.round_end = calls + unspent + round(search), calls + unspent + size
        at.phase = "search"

    def _fix_core(self) -> None:
        at, lists = self._at, self._lists
        members, frontier = lists.component()
        if len(frontier):
            underfoot = self._walkers.underfoot()
            held = underfoot[lists.view.degree[underfoot] < HUB_DEGREE * self._tours.degree]
            was_core = np.flatnonzero(self._known.in_core)
            members = np.setdiff1d(members, np.setdiff1d(held, was_core))
        self._left_out = np.setdiff1d(lists.order[: lists.reads], members).astype(np.int32)
        at.core_reads = lists.reads
        self._build_known_graph()
        self._walkers.adopt(self._known)

        known, counts = self._known, np.zeros(WIDTH)
        counts[:2] = len(members), len(known.neighbours) // 2
        at.round_end = max(at.round_end, lists.calls + len(self._walkers.age))
        graph, tour_calls = (known.offsets, known.neighbours), at.round_end - lists.calls
        countable = 5 in self._sizes and affordable(*graph, 5, min(tour_calls / CALLS_PER_COUNT, 1))
        for size in self._sizes:
            if size < 5 or (countable and len(frontier)):
                counts[COLUMNS[size]] = count_graphlets(*graph, size)
        volume = int(lists.view.degree[members].sum())
        before = self._round
        self._round = Round(counts, np.zeros((REPLICATES, WIDTH)), volume, len(known.cut_to))
        self._ledger.discount(before, self._round)
        at.rounds += 1
        at.samples = 0
        at.last_step = at.steps + VISITS_PER_CALL * tour_calls
        at.phase = "count" if 5 in self._sizes and not countable else "tour"
        if not len(frontier):
            at.phase = "whole"

    def _build_known_graph(self) -> None:
        lists, reads = self._lists, self._at.core_reads
        self._known = known_graph(lists, np.setdiff1d(lists.order[:reads], self._left_out), reads)
        self._work = scratch(self._known, 2 * lists.named)

    def _sample_known_graph(self) -> None:
        """One replicate a turn. Over a whole component, later ones are averaged in."""
        if 5 not in self._sizes:
            return
        at, (counts, replicates, *_) = self._at, self._round
        roots = MOST_ROOTS
        if at.phase == "count":
            roots = int(ROOTS_PER_CALL * (at.round_end - self._lists.calls))
        roots = min(max(roots, FEWEST_ROOTS), MOST_ROOTS)
        earlier, slot = divmod(at.samples, REPLICATES)
        five = replicates[:, COLUMNS[5]]
        sample = sample_five(self._known, roots, self._work, self._random[1])
        five[slot] += (sample - five[slot]) / (earlier + 1)
        counts[COLUMNS[5]] = five.mean(axis=0)
        at.samples += 1
        if at.phase == "count" and at.samples == REPLICATES:
            at.phase = "tour"

    def _tour(self, max_steps: int) -> Nodes:
        at, lists, walkers = self._at, self._lists, self._walkers
        if lists.named >= len(self._work.marks):
            self._work = scratch(self._known, 2 * lists.named)
        view, known, work = lists.view, self._known, self._work
        active = SCOUTS if at.rounds == 1 else len(walkers.age)
        bridge_chance = BRIDGE_CHANCE if 5 in self._sizes else 0.0
        room = min(active * MOVES_PER_TURN, max_steps - at.steps)
        visits = np.zeros((room, VISIT_COLUMNS), np.int32)
        made = walk(
            walkers, active, MOVES_PER_TURN, bridge_chance, view, known, work.marks,
            self._random[0], visits, self.probes,
        )  # fmt: skip
        if made:
            visits = visits[:made]
            sums = {
                size: window_sums(
                    visits, bridge_chance, tables(size), quotas(size), view, known, work,
                    self._random[size],
                )
                for size in self._sizes
            }  # fmt: skip
            self._ledger.add(self._round, visits, basic_sums(visits, view, work.marks), sums)
            at.steps += made
        if lists.calls >= at.round_end or at.steps >= at.last_step:
            self._begin_round()
            return NO_NODES
        targets = np.unique(walkers.target[walkers.waiting])
        wanted: Nodes = targets[view.status[targets] == UNREAD]
        return wanted

    def _doubts(self) -> Doubts:
        doubts = Doubts(gap_share=float(self.probes[1] / max(self.probes[0], 1)))
        earlier = [volume for reads, volume in self._at.volumes if 2 * reads <= self._lists.reads]
        volume = float(self._ledger.totals(self._round).volume[0])
        if not earlier:
            return doubts._replace(size_growing=True)
        growth = volume / earlier[-1]
        slow = growth > SLOW_GROWTH and self._round.volume > SLOW_CORE_SHARE * volume
        return doubts._replace(size_growing=slow or growth > UNSETTLED_GROWTH, slow_mixing=slow)

    def save(self) -> State:
        plain = {
            "at": asdict(self._at),
            "hubs": asdict(self._hubs),
            "tours": asdict(self._tours),
            "volume": self._round.volume,
            "cut": self._round.cut,
        }
        arrays = {
            "plain": np.frombuffer(json.dumps(plain).encode(), np.uint8),
            "random": self._random,
            "probes": self.probes,
            "left_out": self._left_out,
            "counts": self._round.counts,
            "replicates": self._round.replicates,
            **self._walkers._asdict(),
            **self._ledger.save(),
        }
        return {name: array.copy() for name, array in arrays.items()}

    def load(self, state: State) -> None:
        state = {name: array.copy() for name, array in state.items()}
        plain = json.loads(state["plain"].tobytes())
        self._at = Schedule(**plain["at"])
        self._hubs, self._tours = Haul(**plain["hubs"]), Haul(**plain["tours"])
        self._random, self.probes = state["random"], state["probes"]
        self._left_out = state["left_out"]
        self._round = Round(state["counts"], state["replicates"], plain["volume"], plain["cut"])
        self._walkers = Walkers(*(state[name] for name in Walkers._fields))
        self._ledger.load(state)
        self._build_known_graph()
