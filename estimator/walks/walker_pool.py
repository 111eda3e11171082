"""Makes a walk's first walker, and then the others by splitting.

Walkers that all began at the start would repeat its bias once each. So a scout first goes a short
way from node to node, which takes it off even a hub at once, and its steps count for nothing. It
becomes the first walker, and every few turns one walker splits in two. A copy of a walker that has
mixed has mixed too, so splitting needs no burn-in of its own.
"""

import sys
from itertools import combinations

import numpy as np

from estimator.arrays import NO_NODES, Nodes, State
from estimator.store.adjacency import UNREAD, AdjacencyArrays, lists_node
from estimator.walks.records import NOBODY, WALKER_RECORD, Walkers
from estimator.walks.subgraphs import MAX_SIZE, links_of

SCOUT_MOVES = 12
WALKERS = 32
GROUPS = 16  # A later walker shares the sums of the one that it split from.
# A walker splits after this many turns (calls of `Walk.advance`) or steps, whichever comes first.
# Steps count too because a small graph takes few turns.
SPLIT_TURNS = 5
SPLIT_STEPS = 1024
_SCOUT_PROBES_A_TURN = 256


class WalkerPool:
    def __init__(self, seed: int, order: int) -> None:
        self._seed = seed
        self._order = order
        self._trail = [0]  # the scout's distinct nodes, latest first, so each prefix is connected
        self._probes = self._moves = 0
        self._turns_since_split = self._steps_at_split = 0
        self.walkers: Walkers = np.zeros(0, WALKER_RECORD)

    @property
    def longest_turn(self) -> int:
        """The most steps that a turn may take. Turns stay short until all walkers exist."""
        return SPLIT_STEPS if len(self.walkers) < WALKERS else sys.maxsize

    def begin_turn(self, view: AdjacencyArrays, steps: int) -> Nodes:
        """Add walkers if they are due, and return the unread node that the scout needs, if any."""
        if not len(self.walkers):
            return self._scout(view)
        count = len(self.walkers)
        self._turns_since_split += 1
        # The last 16 walkers come at once, since batches a little over 16 are the slowest to fetch.
        splits = 1 if count < GROUPS else WALKERS - count
        if splits and (
            self._turns_since_split >= SPLIT_TURNS * splits
            or steps - self._steps_at_split >= SPLIT_STEPS * splits
        ):
            for number in range(count, count + splits):
                parent = number - (1 << number.bit_length() - 1)
                self._add(self.walkers[[parent]])
            self._turns_since_split, self._steps_at_split = 0, steps
        return NO_NODES

    def save(self) -> State:
        return {
            "walkers": self.walkers.copy(),
            "scout": np.array([self._probes, self._moves, *self._trail]),
            "split": np.array([self._turns_since_split, self._steps_at_split]),
        }

    def load(self, state: State) -> None:
        self.walkers = state["walkers"].astype(WALKER_RECORD)
        self._probes, self._moves, *self._trail = state["scout"].tolist()
        self._turns_since_split, self._steps_at_split = state["split"].tolist()

    def _scout(self, view: AdjacencyArrays) -> Nodes:
        """Move the scout, make it a walker once far enough, and return any node it waits for."""
        for _ in range(_SCOUT_PROBES_A_TURN):
            here = self._trail[0]
            friends = view.entries[view.offset[here] :][: view.degree[here]]
            first, second = self._random(0, self._probes).choice(friends, 2).tolist()
            # A second draw makes a step back rare, yet leaves a way out when all else is hidden.
            probe = second if self._trail[1:2] == [first] else first
            if view.status[probe] == UNREAD:
                return np.array([probe], np.int32)
            self._probes += 1
            if not _friends(view, here, probe):
                continue
            self._trail = [probe, *(node for node in self._trail if node != probe)][:MAX_SIZE]
            self._moves += 1
            far_enough = self._moves >= SCOUT_MOVES and len(self._trail) >= self._order
            if far_enough and view.degree[probe] > 1:  # A leaf is the centre of no wedge.
                self._add(new_walker(view, self._trail[: self._order]))
                break
        return NO_NODES

    def _add(self, walker: Walkers) -> None:
        random = self._random(1, len(self.walkers))
        walker["group"] = len(self.walkers) % GROUPS
        walker["stream"] = random.integers(2**64, dtype=np.uint64)
        walker["draw"], walker["side_draw"] = random.random(2)
        self.walkers = np.concatenate([self.walkers, walker], dtype=WALKER_RECORD)

    def _random(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng(
            np.random.SeedSequence(self._seed, spawn_key=(self._order, *purpose))
        )


def new_walker(view: AdjacencyArrays, state: list[int]) -> Walkers:
    """Make one walker that has taken no step, on a connected set of public nodes."""
    walker = np.zeros(1, WALKER_RECORD)
    walker["nodes"] = state + state[-1:] * (MAX_SIZE - len(state))
    walker["held"] = len(state)
    walker["barred_in"] = walker["barred_out"] = NOBODY
    walker["links"] = links_of(
        (i, j) for i, j in combinations(range(len(state)), 2) if _friends(view, state[i], state[j])
    )
    return walker


def _friends(view: AdjacencyArrays, first: int, second: int) -> bool:
    lists = view.offset, view.degree, view.entries
    return lists_node(*lists, first, second) and lists_node(*lists, second, first)
