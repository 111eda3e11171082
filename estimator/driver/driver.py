"""Run one sampling method over numbered nodes, and decide when the crawl is over.

Methods only sample, so budgets, dead ends and the end of a component are handled here for all of
them. A turn is one bounded piece of work, after which the method names the lists that it needs. It
is idle if the method asks for nothing, and free if there is also nothing left to read.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import NO_NODES, Nodes, State
from estimator.baseline import baselines
from estimator.driver.stopping import TargetRule
from estimator.errors import DeadEnd, PlanError
from estimator.method import BuysProfiles, Method, RawEstimates
from estimator.pending import Pending
from estimator.plan import Plan
from estimator.report import Baseline, Estimate, Report
from estimator.reporting.budget_warnings import closing_warnings, shortfall_warnings
from estimator.reporting.build_report import (
    exact_estimates,
    exact_network,
    sampled_estimates,
    with_baseline,
    with_network,
    with_these_baselines,
    without_directions,
)
from estimator.reporting.coverage_warnings import is_faithful, omission_warnings
from estimator.reporting.draw_warnings import dear_draw_warnings
from estimator.store.adjacency import CAPPED, HIDDEN, UNREAD, AdjacencyStore
from estimator.store.directions import Arcs, graph_directions

UNLIMITED = 2**62
# After this many idle turns in a row, the driver itself requests up to SWEEP_BATCH unread nodes.
MAX_IDLE_TURNS = 16
SWEEP_BATCH = 64
FIRST_CANDIDATES = 8
MOST_CALLS_WITHOUT_A_HIT = 10_000
# A component that has been read whole is sampled for at most this many free turns.
FREE_TURNS = 100
# A baseline costs far more than a report, so a running crawl renews it only on growing this much.
BASELINE_GROWTH = 1.2


@dataclass
class CrawlState:
    """This is the part of a checkpoint that belongs to the driver, and not to the method."""

    stop_reason: str | None = None
    under_way: bool = False  # whether enough has been read for the method to begin
    idle_turns: int = 0
    free_turns: int = 0
    blocked_at: int = 0  # the records that the store held when the method last named lists
    exact_counts: dict[str, list[int]] = field(default_factory=dict)  # by size
    component_size: list[int] = field(default_factory=list)  # nodes and edges, once all are read


class Driver:
    """A driver runs a plan's method on the store `lists`, which its caller fills.

    Call `advance`, add to the store the `pending` lists that are due and any `lookups` and `draws`,
    and repeat until `state.stop_reason` is set.
    """

    def __init__(
        self, plan: Plan, starts: Sequence[str], lists: AdjacencyStore | None = None
    ) -> None:
        if len(starts) > 1 and not plan.uses_core:
            raise PlanError("other_starts", "only the method core takes several starts")
        if not starts and plan.scope != "network":
            raise PlanError("start", "name an account to start from, or set the scope to network")
        self.plan = plan
        self.starts = starts
        self.lists = lists or AdjacencyStore(len(starts), plan.directed, plan.scope == "network")
        self.pending = Pending()
        self.lookups: list[Nodes] = []  # the nodes of each wanted call for profiles
        self.draws = 0  # how many further draws of random accounts are wanted
        self.calls_sent: int | None = None  # A caller may set this, to be shown in reports.
        self.state = CrawlState()
        self._target = TargetRule()
        self._baselines: list[Baseline | None] = []
        self._baselines_due = 0.0
        self._make_method()

    @property
    def wanted(self) -> Nodes:
        return self.pending.wanted

    def advance(self) -> None:
        """Do one bounded turn of work."""
        state, lists = self.state, self.lists
        if state.stop_reason is not None:
            return
        self._forget_answered()
        if len(self.wanted) and state.blocked_at == lists.records:
            self.pending = self.pending.next_turn(NO_NODES, lists)
            return
        room = max((self.plan.max_nodes or UNLIMITED) - lists.reads, 0)
        may_read_more = room > len(self.wanted)
        pending = self._turn()
        draws = self._draws(pending)
        self.pending, self.lookups, self.draws = Pending(), [], 0
        if state.stop_reason is not None:
            return
        # With every named account read, draws may still show that there are no others.
        if room or not (len(pending.wanted) or self._lookups or (draws and lists.unread)):
            self.pending, self.draws = pending.only(slice(room)), draws
            self.lookups = self._lookups if may_read_more else []
        else:
            state.stop_reason = "max_nodes"

    def stop(self, reason: str) -> None:
        """End the crawl for the caller's `reason`, after using the lists that came last."""
        self._forget_answered()
        if self.state.stop_reason is None and self.lists.reads:
            self._turn()
        self.state.stop_reason = self.state.stop_reason or reason
        self.pending, self.lookups, self.draws = Pending(), [], 0

    def replan(self, plan: Plan) -> None:
        """Carry on under new budgets."""
        saved = self._method.save()
        if (plan.target_error, plan.target_graphlets) != (
            self.plan.target_error,
            self.plan.target_graphlets,
        ):
            self._target.met_since = 0  # a new target is confirmed afresh
        self.plan = plan
        self._make_method()
        self._method.load(saved)
        if self.state.stop_reason != "exhausted":
            self.state.stop_reason = None

    def save(self) -> tuple[dict[str, Any], State]:
        header = {
            "course": asdict(self.state),
            "target": asdict(self._target),
            **self.pending.save(),
            "lookups": [nodes.tolist() for nodes in self.lookups],
            "draws": self.draws,
        }
        return header, self._method.save()

    def load(self, header: dict[str, Any], saved: State) -> None:
        self.state = CrawlState(**header["course"])
        self._target = TargetRule(**header["target"])
        self.pending = Pending.load(header, self.lists)
        self.lookups = [np.array(nodes, np.int32) for nodes in header.get("lookups", ())]
        self.draws = header.get("draws", 0)
        self._method.load(saved)

    def report(self) -> Report:
        report = self._plain_report()
        if not self.plan.baseline:
            return report
        if report.stop_reason or not report.degrees:
            self._baselines_due = 0
            return with_baseline(report)
        if self._effort >= self._baselines_due:
            self._baselines = baselines(report.estimates, report.degrees)
            self._baselines_due = BASELINE_GROWTH * self._effort
        return with_these_baselines(report, self._baselines)

    def _plain_report(self) -> Report:
        """Return the report without baselines."""
        state, lists, directed = self.state, self.lists, self.plan.directed
        exact = len(state.exact_counts) == len(self.plan.sizes)
        raw_estimates = (
            self._method.raw_estimates() if state.under_way and not exact else RawEstimates({})
        )
        estimates: list[Estimate] = []
        for size in self.plan.sizes:
            if str(size) in state.exact_counts:
                estimates += exact_estimates(size, state.exact_counts[str(size)], directed)
            else:
                estimates += sampled_estimates(
                    size, raw_estimates.reported(size, directed), directed
                )
        undirected = estimates
        if directed and exact:
            undirected = without_directions(state.exact_counts["3"])
        elif directed:
            undirected = sampled_estimates(3, raw_estimates.sizes.get(3))
        network = exact_network(*self._public_graph()) if state.component_size else raw_estimates
        ended, closing = (
            state.stop_reason is not None,
            closing_warnings(self.plan, lists, state.stop_reason, estimates),
        )
        finished = state.stop_reason in ("target_error", "exhausted")
        forecast = self._target.forecast(self.plan, raw_estimates, self._effort, lists.reads)
        tries, hits = lists.draw_outcomes()
        report = Report(
            method=self.plan.method_name,
            estimates=tuple(estimates),
            warnings=(
                *raw_estimates.warnings,
                *omission_warnings(lists),
                *dear_draw_warnings(self.plan, lists),
                *(closing if ended else shortfall_warnings(self.plan, lists, forecast)),
            ),
            closing_warnings=() if ended else closing,
            stop_reason=state.stop_reason,
            exact=exact and is_faithful(lists),
            calls=self.calls_sent,
            nodes=lists.reads,
            steps=self._method.steps,
            met_nodes=lists.met,
            hidden_nodes=lists.hidden,
            capped_nodes=lists.capped,
            one_sided_edges=lists.one_sided,
            nodes_to_target=0 if finished and self.plan.target_error else forecast,
            directed=directed,
            scope=self.plan.scope,
            describes=raw_estimates.describes,
            draws=int(tries.sum()),
            hits=int(hits.sum()),
        )
        return with_network(report, network, undirected)

    def _make_method(self) -> None:
        self._method = _make_method(self.plan, self.lists)
        self._profile_buyer = self._method if isinstance(self._method, BuysProfiles) else None

    @property
    def _lookups(self) -> list[Nodes]:
        return self._profile_buyer.lookups if self._profile_buyer else []

    def _draws(self, pending: Pending) -> int:
        """Count the draws that this turn asks for, beside the `pending` lists."""
        if not self.lists.may_draw:
            return 0
        if not self.state.under_way:
            return int(not len(pending.wanted))
        return self._profile_buyer.draws if self._profile_buyer else 0

    @property
    def _effort(self) -> int:
        return max(self.lists.reads, self._method.steps)

    @property
    def _overlaps(self) -> bool:
        """Say whether the method may go on while some of its lists are still being read.

        Only `core` may. The walks keep their walkers in step, as their estimators assume.
        """
        return self.plan.overlap and self.plan.method_name == "core"

    def _forget_answered(self) -> None:
        """Drop the requests that have been answered.

        Without overlap all requests are dropped, since the method names again any that it lacks.
        """
        self.pending = self.pending.unread(self.lists) if self._overlaps else Pending()

    def _turn(self) -> Pending:
        """Advance the method once, apply the stopping rules, and return the pending requests."""
        state, lists = self.state, self.lists
        if not state.under_way:
            wanted = self._open()
            if not state.under_way:
                return Pending.together(wanted, lists)
        max_steps = self.plan.max_steps or UNLIMITED
        wanted = self._method.advance(max_steps)
        state.blocked_at = lists.records if len(wanted) else 0
        if self._method.steps >= max_steps:
            state.stop_reason = "max_steps"
        elif self._target_is_met():
            state.stop_reason = "target_error"
        elif not (len(wanted) or len(self.wanted) or self._lookups or self._draws(Pending())):
            return Pending.together(self._idle(), lists)
        state.idle_turns = 0
        if not self._overlaps:
            return Pending.together(wanted, lists)
        # A turn with no requests, as when `core` only begins a round, takes no round trip.
        return self.pending.next_turn(wanted, lists) if len(wanted) else self.pending

    def _open(self) -> Nodes:
        """Return the nodes to read before the method can begin, or set `under_way` if it can.

        Reading around the starts first means that no method meets a dead end. This raises DeadEnd
        instead, or counts exactly a component that is only as large as the largest graphlet.
        """
        if self.starts and not self.lists.reads:
            return np.arange(len(self.starts), dtype=np.int32)
        for start in range(len(self.starts)):
            if self.lists.view.status[start] != UNREAD and not self.lists.view.degree[start]:
                raise DeadEnd(self._dead_end(1, start))
        members, frontier = self.lists.component()
        size = self.plan.sizes[-1]
        if self.lists.whole_network:
            return self._find_an_account(members)
        if len(members) > size:
            self.state.under_way = True
            return NO_NODES
        if len(frontier):
            return frontier[: size + 1 - len(members)]
        if len(members) < size:
            raise DeadEnd(self._dead_end(len(members)))
        self._count_exactly()
        return NO_NODES

    def _find_an_account(self, members: Nodes) -> Nodes:
        """Return drawn IDs to read, until a draw has been made and some account has friends.

        If no drawn ID is left to read, the result is empty, and `_draws` asks for another draw.
        """
        lists = self.lists
        unread = lists.unread_candidates()[:FIRST_CANDIDATES]
        if len(members) and lists.draws.records:
            self.state.under_way = True
            return NO_NODES
        if lists.calls >= MOST_CALLS_WITHOUT_A_HIT or not (len(unread) or lists.may_draw):
            raise DeadEnd(
                f"none of the {lists.draws.tried:,} random IDs that were drawn names a public "
                "account with friends; check the source's id_range or accounts, or give a start "
                "and the scope component"
            )
        return unread

    def _dead_end(self, members: int, node: int = 0) -> str:
        """Explain why nothing can be measured from the start `node`, with `members` in reach."""
        start = f"the start node {self.starts[node]!r}"
        status = self.lists.view.status[node]
        if status == HIDDEN:
            return f"{start} does not exist, or its list is hidden"
        if status == CAPPED and self.lists.faults:
            return f"{start} has a list that cannot be read to the end; the log says why"
        if status == CAPPED:
            return f"{start} has a list that passes max_degree"
        if not self.lists.view.degree[node] and self.lists.skipped:
            return f"{start} has no friends with a usable ID: check id_field and id_pattern"
        if not self.lists.view.degree[node]:
            return f"{start} has no friends"
        if members == 1:
            return (
                f"{start} has no friends whose lists are public and name it back. They may spell "
                "it in another letter case: type it as they do, or set a rest source's id_case"
            )
        return (
            f"the component of {start} has only {members} nodes, "
            f"too few for graphlets of size {self.plan.sizes[-1]}"
        )

    def _target_is_met(self) -> bool:
        if self.plan.target_error is None or self._effort < self._target.next_check:
            return False
        return self._target.confirms(self.plan, self._method.raw_estimates(), self._effort)

    def _idle(self) -> Nodes:
        """Handle an idle turn, and return any nodes that the driver should read by itself.

        Once nothing is left to read or draw, this counts the component exactly, at once or after
        FREE_TURNS turns.
        """
        state = self.state
        state.idle_turns += 1
        if self.lists.unread and state.idle_turns < MAX_IDLE_TURNS:
            return NO_NODES
        members, frontier = self.lists.component()
        if len(frontier):
            state.idle_turns = 0
            return frontier[:SWEEP_BATCH]
        if self.lists.may_draw:
            return NO_NODES
        state.free_turns += 1
        steps_asked_for = self.plan.max_steps is not None and self.plan.method_name != "core"
        if state.free_turns >= FREE_TURNS or (
            not steps_asked_for and state.free_turns == 1 and self._countable(members)
        ):
            self._count_exactly()
        return NO_NODES

    def _countable(self, members: Nodes) -> bool:
        from estimator.exact import affordable

        size = self.plan.sizes[-1]
        return size <= 4 or affordable(*self.lists.public_graph(members), size)

    def _public_graph(self) -> tuple[NDArray[np.int64], Nodes, NDArray[np.uint8] | None]:
        """Return the offsets, neighbours and any directions of the read part of the component."""
        members = np.sort(self.lists.component()[0])
        offsets, neighbours = self.lists.public_graph(members)
        if not (has_link := np.diff(offsets) > 0).all():
            members = members[has_link]
            offsets, neighbours = self.lists.public_graph(members)
        if not self.plan.directed:
            return offsets, neighbours, None
        directions = graph_directions(Arcs.of(self.lists), offsets, neighbours, members)
        return offsets, neighbours, directions

    def _count_exactly(self) -> None:
        from estimator.exact import affordable, count_graphlets, count_triads

        offsets, neighbours, directions = self._public_graph()
        if directions is not None:
            self.state.exact_counts = {"3": count_triads(offsets, neighbours, directions)}
        else:
            self.state.exact_counts = {
                str(size): count_graphlets(offsets, neighbours, size)
                for size in self.plan.sizes
                if size <= 4 or affordable(offsets, neighbours, size)
            }
        for size, counts in self.state.exact_counts.items():
            if not any(counts):
                raise DeadEnd(
                    f"the network has no component large enough for graphlets of size {size}"
                )
        self.state.component_size = [len(offsets) - 1, len(neighbours) // 2]
        self.state.stop_reason = "exhausted"


def _make_method(plan: Plan, lists: AdjacencyStore) -> Method:
    if plan.method_name == "core":
        from estimator.core import Core

        return Core(plan, lists)
    if plan.uses_core:
        from estimator.driver.core_and_walk import CoreAndWalk

        return CoreAndWalk(plan, lists)
    from estimator.walks import make_walk

    return make_walk(plan, lists, plan.method_name)
