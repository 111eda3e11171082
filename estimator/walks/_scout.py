"""Sets the walkers down far from the start, and from each other.

Walkers that all began at the start would repeat its bias once each, and a walk on edges or larger
states can cling to a hub for hundreds of steps. The scout goes from node to node, which leaves
any hub at once, and drops a walker every few moves. Its own steps are not scored.
"""

from itertools import combinations

import numpy as np

from estimator._lists import UNREAD, View
from estimator._method import State
from estimator.walks._subgraphs import MAX_SIZE, joined, links_of
from estimator.walks._walkers import NOBODY, WALKER, Walkers

WALKERS = 16
MOVES_BETWEEN_WALKERS = 3
_PROBES_A_TURN = 256


class Scout:
    """A non-backtracking walk from node 0, and the walkers that it has dropped."""

    def __init__(self, seed: int, order: int) -> None:
        self._seed = seed
        self._order = order
        self._trail = [0]  # distinct nodes, latest first, so each prefix is connected
        self._probes = 0
        self._moves = 0
        self.walkers: Walkers = np.zeros(0, WALKER)

    def advance(self, view: View) -> list[int]:
        """Go on until a list is needed, and name it."""
        for _ in range(_PROBES_A_TURN):
            if len(self.walkers) == WALKERS:
                break
            random = np.random.default_rng([self._seed, 2, self._order, self._probes])
            probe = self._probe(view, random)
            if view.status[probe] == UNREAD:
                return [probe]
            self._probes += 1
            if not joined(view, self._trail[0], probe, False):
                continue
            self._trail = [probe, *(node for node in self._trail if node != probe)][:MAX_SIZE]
            self._moves += 1
            if self._moves >= MOVES_BETWEEN_WALKERS and len(self._trail) >= self._order:
                self._drop_walker(view, random)
        return []

    def save(self) -> State:
        return {
            "walkers": self.walkers.copy(),
            "scout": np.array([self._probes, self._moves, *self._trail]),
        }

    def load(self, state: State) -> None:
        self.walkers = state["walkers"].astype(WALKER)
        self._probes, self._moves, *self._trail = state["scout"].tolist()

    def _probe(self, view: View, random: np.random.Generator) -> int:
        here = self._trail[0]
        friends = view.entries[view.offset[here] :][: view.degree[here]]
        probe = int(friends[random.integers(len(friends))])
        # A second draw makes a step back rare, yet leaves a way out when all else is hidden.
        if self._trail[1:2] == [probe]:
            probe = int(friends[random.integers(len(friends))])
        return probe

    def _drop_walker(self, view: View, random: np.random.Generator) -> None:
        state = self._trail[: self._order]
        if self._order == 1 and view.degree[state[0]] == 1:
            state = self._trail[1:2]  # a leaf is the centre of no wedge
        walker = new_walker(view, state)
        walker["number"] = len(self.walkers)
        walker["stream"] = random.integers(2**64, dtype=np.uint64)
        walker["draw"], walker["side_draw"] = random.random(2)
        self.walkers = np.concatenate([self.walkers, walker], dtype=WALKER)
        self._moves = 0


def new_walker(view: View, state: list[int]) -> Walkers:
    """One walker with no past, on a connected set of public nodes."""
    walker = np.zeros(1, WALKER)
    walker["nodes"] = state + [NOBODY] * (MAX_SIZE - len(state))
    walker["held"] = len(state)
    walker["barred_in"] = NOBODY
    walker["links"] = links_of(
        (i, j)
        for i, j in combinations(range(len(state)), 2)
        if joined(view, state[i], state[j], False)
    )
    return walker
