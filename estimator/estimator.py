"""`Estimator` is the package's interface: it takes lists, and gives reports and checkpoints.

Callers name accounts by opaque string IDs. Inside, each account is a numbered node. A checkpoint is
the saved state from which a crawl can go on.
"""

import io
import json
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import compress, islice, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np

from estimator.arrays import NO_NODES, State
from estimator.errors import CheckpointError, PlanError
from estimator.listing import Listing, draw_name, lookup_name
from estimator.plan import Plan
from estimator.report import Report

if TYPE_CHECKING:
    from estimator.store.adjacency import AdjacencyStore

CHECKPOINT_FORMAT = 3
# A method adds this much memory at its peak, as `benchmarks.memory` measures for `core`. The first
# two figures cover its graphs, and the third its model of which unread accounts are left out.
METHOD_BYTES_AN_ENTRY, METHOD_BYTES_A_NODE, GUESS_BYTES_A_NODE = 10, 13, 21


class Estimator:
    """Estimate graphlets from the lists supplied so far, and name the lists that are needed next.

    >>> while estimator.stop_reason is None:
    ...     estimator.supply({node: fetch(node) for node in estimator.wanted})
    ...     estimator.advance()

    The result depends on the plan, the start and the contents of the lists, and on nothing else.
    Under a plan with `overlap`, a supplied list may be held back until the turn in which it is due,
    as `estimator.pending` explains. Until then it does not count in `nodes`, and a restored
    estimator wants it again.
    """

    def __init__(
        self,
        plan: Plan,
        start: str | None = None,
        other_starts: Sequence[str] = (),
        *,
        _lists: "AdjacencyStore | None" = None,
    ) -> None:
        from estimator.driver.driver import Driver  # This imports numba, which is slow.
        from estimator.store.id_index import IdIndex

        if plan.method_name == "exact":
            raise PlanError("method", "exact needs the whole graph, so it works on files only")
        starts = tuple(each for each in dict.fromkeys((start, *other_starts)) if each is not None)
        self._ids = IdIndex(starts)
        self._crawl = Driver(plan, starts, _lists)
        self._stale = NO_NODES
        self._early: dict[int, tuple[str, Listing]] = {}  # by node: a list that is not yet due

    @property
    def plan(self) -> Plan:
        return self._crawl.plan

    @property
    def nodes(self) -> int:
        """Count the listings that have been stored, look-ups and draws included."""
        return self._crawl.lists.records

    @property
    def nbytes(self) -> int:
        """Estimate the peak memory use, in bytes."""
        lists = self._crawl.lists
        guesses = bool(lists.hidden or lists.capped) + bool(lists.lookups and lists.marked)
        method = METHOD_BYTES_AN_ENTRY * lists.entry_count
        method += (METHOD_BYTES_A_NODE + GUESS_BYTES_A_NODE * guesses) * lists.named
        return self._ids.nbytes + lists.nbytes + method

    @property
    def wanted(self) -> tuple[str, ...]:
        """Name the lists, look-ups and draws, if any, to fetch before the next `advance`."""
        return (*self.calls_allowed, *self._lookups, *self._draws)

    @property
    def calls_allowed(self) -> dict[str, int]:
        """Map each wanted account to the most API calls that this turn will wait for.

        A list that is known to need more may be supplied in a later turn. It stays wanted, and the
        result is the same.
        """
        pending = self._crawl.pending
        missing = [node not in self._early for node in pending.wanted.tolist()]
        names, calls_allowed = self._ids.of(pending.wanted[missing]), pending.calls_allowed[missing]
        return dict(zip(names, calls_allowed.tolist(), strict=True))

    @property
    def _lookups(self) -> list[str]:
        return [lookup_name(self._ids.of(each)) for each in self._crawl.lookups]

    @property
    def _draws(self) -> list[str]:
        made = len(self._crawl.lists.draws.records)
        return [draw_name(self.plan.seed, made + index) for index in range(self._crawl.draws)]

    @property
    def unlisted(self) -> frozenset[str]:
        """Return the wanted accounts that were drawn and that no list names. They may not exist."""
        lists, wanted = self._crawl.lists, self._crawl.wanted
        unlisted = wanted[(lists.times_listed[wanted] == 0) & (wanted >= lists.starts)]
        return frozenset(self._ids.of(unlisted))

    @property
    def known_public(self) -> str | None:
        """Return the first account whose list named a friend, or None.

        A service should go on serving that list, so a source can use it to test for a block.
        """
        lists = self._crawl.lists
        read = lists.order[: lists.misses + lists.starts + 1][: lists.reads]
        return next(iter(self._ids.of(read[lists.view.degree[read] > 0][:1])), None)

    @property
    def stop_reason(self) -> str | None:
        """Say why the crawl stopped, or return None while it runs.

        The reason is max_nodes, max_steps, target_error, exhausted, or what `stop` was given.
        """
        return self._crawl.state.stop_reason

    def advance(self) -> None:
        """Compute for a bounded time. Raise DeadEnd if there is nothing to measure."""
        crawl = self._crawl
        while True:  # Further turns can follow at once if all their lists were supplied early.
            self._store_due()
            crawl.advance()
            due = crawl.wanted[crawl.pending.calls_allowed > 0].tolist()
            if not due or crawl.lookups or crawl.draws or not self._early.keys() >= {*due}:
                return

    def supply(self, listings: Mapping[str, Listing]) -> None:
        """Accept wanted listings, each under the name that asked for it.

        Give all that are due in one call. Only the last call before `stop` may give fewer.
        """
        from estimator.store.ingest import add_listings

        crawl, lookups = self._crawl, self._lookups
        for node, name in zip(crawl.wanted.tolist(), self._ids.of(crawl.wanted), strict=True):
            if name in listings:
                self._early[node] = name, listings[name]
        self._store_due()
        add_listings(crawl.lists, self._ids, [(n, listings[n]) for n in lookups if n in listings])
        crawl.lookups = list(compress(crawl.lookups, [name not in listings for name in lookups]))
        draws = list(takewhile(listings.__contains__, self._draws))
        add_listings(crawl.lists, self._ids, [(name, listings[name]) for name in draws])
        crawl.draws -= len(draws)

    def _store_due(self, everything: bool = False) -> None:
        """Store the supplied lists that are due in this turn or, with `everything`, all of them."""
        from estimator.store.ingest import add_listings

        crawl, early, pending = self._crawl, self._early, self._crawl.pending
        requests = zip(pending.wanted.tolist(), pending.calls_allowed.tolist(), strict=True)
        due = np.array(
            [n in early and (everything or early[n][1].cost <= most) for n, most in requests], bool
        )
        if due.any():
            add_listings(crawl.lists, self._ids, map(early.pop, pending.wanted[due].tolist()))
            crawl.pending = pending.only(~due)

    def known_links(self, account: str, candidates: Iterable[str]) -> dict[str, bool]:
        """Map each candidate whose public list is stored to whether that list names `account`.

        Lists that were stored after `account` was requested are left out, so that an interrupted
        read gets the same answers when it resumes. So are lists that ended well short of their
        stated length: if both ends of a link relied on such a list, its truncation could not be
        detected.
        """
        from estimator.store.adjacency import PUBLIC, lists_node

        lists, pending, names = self._crawl.lists, self._crawl.pending, list(candidates)
        own, *nodes = self._ids.find([[account], names]).tolist()
        asked_at = pending.asked_at[pending.wanted == own].min(initial=lists.records)
        numbers = np.array(nodes, np.int32).clip(0)
        counts = (lists.read_at[numbers] <= asked_at) & (lists.shortfalls[numbers] <= 0)
        return {
            name: lists_node(*lists.view[1:], node, own)
            for name, node, does_count in zip(names, nodes, counts.tolist(), strict=True)
            if node >= 0 and lists.view.status[node] == PUBLIC and does_count
        }

    def new_stale_lists(self) -> list[str]:
        """Return the accounts whose lists newly seem truncated or outdated, for caches to drop."""
        from estimator.reporting.stale_lists import stale_lists

        news = np.setdiff1d(stale_lists(self._crawl.lists), self._stale)
        self._stale = np.concatenate([self._stale, news])
        return self._ids.of(news)

    def stop(self, reason: str) -> None:
        """End the crawl, making use of every list supplied. May raise DeadEnd."""
        self._store_due(everything=True)
        self._crawl.stop(reason)

    def replan(self, plan: Plan) -> None:
        """Continue under new budgets, even after a stop.

        Raise PlanError if `plan` changes the sizes, the method, the seed, `directed` or the scope.
        """
        for name in ("sizes", "method_name", "seed", "directed", "scope"):
            if getattr(plan, name) != getattr(self.plan, name):
                raise PlanError(name.removesuffix("_name"), "cannot change once a crawl has begun")
        self._crawl.replan(plan)

    def report(self) -> Report:
        return self._crawl.report()

    def read_order(self, since: int = 0) -> list[str]:
        """Return the names of the stored listings, oldest first, from position `since` on."""
        lists = self._crawl.lists
        others = {
            record: lookup_name(self._ids.of(nodes))
            for record, nodes in lists.lookups.items()
            if record > since
        }
        for index in range(bisect_right(lists.draws.records, since), len(lists.draws.records)):
            others[lists.draws.records[index]] = draw_name(self.plan.seed, index)
        first_list = since - (lists.records - lists.reads - len(others))
        names = self._ids.of(lists.order[first_list : lists.reads])
        for record in sorted(others):
            names.insert(record - 1 - since, others[record])
        return names

    def save(self) -> bytes:
        """Return a checkpoint. It holds no lists, so its size does not grow with the crawl."""
        crawl, state = self._crawl.save()
        header = {
            "format": CHECKPOINT_FORMAT,
            "plan": asdict(self.plan),
            "start": next(iter(self._crawl.starts), None),
            "other_starts": self._crawl.starts[1:],
            "nodes": self.nodes,
            "named": len(self._ids),
            "entries": self._crawl.lists.entry_count,
            "crawl": crawl,
        }
        arrays: dict[str, Any] = {f"method.{name}": array for name, array in state.items()}
        buffer = io.BytesIO()
        np.savez_compressed(
            buffer, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays
        )
        return buffer.getvalue()

    @classmethod
    def restore(
        cls,
        checkpoint: bytes,
        listings: Iterable[tuple[str, Listing]],
        base: "Estimator | None" = None,
    ) -> "Estimator":
        """Rebuild an estimator from a checkpoint and its listings, given in `read_order`.

        Listings that came after the checkpoint are ignored. `base` is an earlier estimator of the
        same crawl, whose lists are taken over, so it must not be used again. With it, `listings`
        begins at position `base.nodes`.
        """
        from estimator.store.ingest import add_listings

        header, state = _unpack(checkpoint)
        lists = base._crawl.lists if base else None
        restored = cls(
            Plan(**header["plan"]), header["start"], header.get("other_starts", ()), _lists=lists
        )
        if base:
            restored._ids = base._ids
        restored._ids.reserve(header.get("named", 0) * 9 // 8)
        restored._crawl.lists.reserve(2 * header.get("named", 0), 2 * header.get("entries", 0))
        missing = islice(listings, max(header["nodes"] - restored.nodes, 0))
        add_listings(restored._crawl.lists, restored._ids, missing)
        if restored.nodes != header["nodes"]:
            raise CheckpointError(
                f"the checkpoint was saved with {header['nodes']} lists, not {restored.nodes}"
            )
        restored._crawl.load(header["crawl"], state)
        return restored


def _unpack(checkpoint: bytes) -> tuple[dict[str, Any], State]:
    """Return a checkpoint's JSON header and the method's arrays, or raise CheckpointError."""
    try:
        with np.load(io.BytesIO(checkpoint), allow_pickle=False) as archive:
            state = {name.removeprefix("method."): archive[name] for name in archive.files}
        header = json.loads(state.pop("header").tobytes())
    except (ValueError, KeyError, EOFError, OSError, zipfile.BadZipFile, zlib.error) as error:
        raise CheckpointError("the checkpoint is damaged") from error
    if header["format"] > CHECKPOINT_FORMAT:
        raise CheckpointError(
            f"the checkpoint has format {header['format']}, and this release reads up to "
            f"{CHECKPOINT_FORMAT}; upgrade graphletd"
        )
    return header, state
