"""One walk as a method: a party of walkers, a stepper and a ledger."""

from estimator._lists import Lists
from estimator._method import Findings, Nodes, State
from estimator.walks._design import Design
from estimator.walks._findings import walk_findings
from estimator.walks._ledger import Ledger
from estimator.walks._orders import alphas
from estimator.walks._party import GROUPS, Party
from estimator.walks._scorers import STRIDES_COLUMN, UNIT_COLUMN
from estimator.walks._stepper import TRACE_STEPS, Stepper


class Walk:
    """See `estimator._method.Method`."""

    def __init__(self, design: Design, lists: Lists, seed: int, normaliser: float | None) -> None:
        self._design = design
        self._lists = lists
        self._normaliser = normaliser
        self._party = Party(seed, design.order)
        self._stepper = Stepper(design, lists)
        self._ledger = Ledger(GROUPS, self._stepper.width)

    @property
    def steps(self) -> int:
        return self._ledger.steps

    def advance(self, max_steps: int) -> Nodes:
        party, ledger = self._party, self._ledger
        wanted = party.muster(self._lists.view, self.steps)
        if not len(party.walkers):
            return wanted
        turn = min(self._stepper.steps_a_turn(party.walkers), party.longest_turn)
        turn_end = min(max_steps, self.steps + turn)
        while self.steps < turn_end:
            limit = min(turn_end - self.steps, ledger.room(), TRACE_STEPS)
            steps, wanted = self._stepper.step(party.walkers, ledger.current, limit)
            ledger.steps += steps
            if steps < limit:
                break
        return wanted

    def findings(self) -> Findings:
        sums, design = self._ledger.sums, self._design
        return walk_findings(
            strides=sums[..., STRIDES_COLUMN],
            units=sums[..., UNIT_COLUMN],
            weights={size: self._stepper.weights(sums, size) for size in design.sizes},
            alphas={
                size: alphas(design.order, size) for size in design.sizes if not design.lookahead
            },
            normaliser=self._normaliser,
        )

    def save(self) -> State:
        state = self._party.save() | self._ledger.save()
        if self._stepper.lookahead:
            state["probes"] = self._stepper.lookahead.probes.copy()
        return state

    def load(self, state: State) -> None:
        self._party.load(state)
        self._ledger.load(state)
        if self._stepper.lookahead:
            self._stepper.lookahead.probes[:] = state["probes"]
