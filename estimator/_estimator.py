"""The estimator as its callers see it: opaque IDs in, reports and checkpoints out."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from estimator._errors import CheckpointError, PlanError
from estimator._method import State
from estimator._plan import Plan
from estimator._report import Report

if TYPE_CHECKING:
    from estimator._lists import Lists

CHECKPOINT_FORMAT = 1
RESTORE_BATCH = 4096


@dataclass(frozen=True)
class Listing:
    """One account's whole list. `cost` is the pages that it takes, whether or not it was cached."""

    friends: Sequence[str] = ()
    status: Literal["public", "hidden", "capped"] = "public"
    cost: int = 1


class Estimator:
    """Runs on the lists that it has, and names the ones that it needs.

    >>> while estimator.stop_reason is None:
    ...     estimator.supply({node: fetch(node) for node in estimator.wanted})
    ...     estimator.advance()

    The result depends on the plan, the start and the contents of the lists, and on nothing else.
    """

    def __init__(self, plan: Plan, start: str, *, _lists: "Lists | None" = None) -> None:
        from estimator._crawl import Crawl  # imports numba, which takes a while

        if plan.method_name == "exact":
            raise PlanError("method", "exact needs the whole graph, so it works on files only")
        self._crawl = Crawl(plan, start, _lists)
        self._names = [start]
        self._numbers = {start: 0}

    @property
    def plan(self) -> Plan:
        return self._crawl.plan

    @property
    def nodes(self) -> int:
        """How many lists it holds."""
        return self._crawl.lists.reads

    @property
    def wanted(self) -> tuple[str, ...]:
        """The lists to fetch before the next `advance`. May be empty."""
        return tuple(self._names[node] for node in self._crawl.wanted.tolist())

    @property
    def stop_reason(self) -> str | None:
        """max_nodes, max_steps, target_error, exhausted, or what `stop` was given."""
        return self._crawl.course.stop_reason

    def advance(self) -> None:
        """Compute for a bounded time. Raises DeadEnd if there is nothing to measure."""
        self._crawl.advance()

    def supply(self, listings: Mapping[str, Listing]) -> None:
        """Take the wanted lists: all at once, or a part of them just before `stop`."""
        wanted = self.wanted
        self._add([(name, listings[name]) for name in wanted if name in listings])
        self._crawl.wanted = self._crawl.wanted[[name not in listings for name in wanted]]

    def stop(self, reason: str) -> None:
        """End the crawl, making use of every list supplied. May raise DeadEnd."""
        self._crawl.stop(reason)

    def replan(self, plan: Plan) -> None:
        """Go on, also after a stop, with other budgets for the same sizes, method and seed."""
        for name in ("sizes", "method_name", "seed"):
            if getattr(plan, name) != getattr(self.plan, name):
                raise PlanError(name.removesuffix("_name"), "cannot change once a crawl has begun")
        self._crawl.replan(plan)

    def report(self) -> Report:
        return self._crawl.report()

    def read_order(self, since: int = 0) -> list[str]:
        """The IDs whose lists it holds, oldest first, from position `since` on."""
        lists = self._crawl.lists
        return [self._names[node] for node in lists.order[since : lists.reads].tolist()]

    def save(self) -> bytes:
        """A checkpoint. It holds no lists, so its size does not grow with the crawl."""
        crawl, state = self._crawl.save()
        header = {
            "format": CHECKPOINT_FORMAT,
            "plan": asdict(self.plan),
            "start": self._names[0],
            "nodes": self.nodes,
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
        """Continue from `save`, given the lists in `read_order`; later ones are ignored.

        `base` is an earlier copy of the same crawl, which is used up. With it, `listings`
        begins at `base.nodes`.
        """
        header, state = _unpack(checkpoint)
        lists = base._crawl.lists if base else None
        restored = cls(Plan(**header["plan"]), header["start"], _lists=lists)
        if base:
            restored._names, restored._numbers = base._names, base._numbers
        missing = islice(listings, max(header["nodes"] - restored.nodes, 0))
        while batch := list(islice(missing, RESTORE_BATCH)):
            restored._add(batch)
        if restored.nodes != header["nodes"]:
            raise CheckpointError(
                f"the checkpoint was saved with {header['nodes']} lists, not {restored.nodes}"
            )
        restored._crawl.load(header["crawl"], state)
        return restored

    def _add(self, listings: Sequence[tuple[str, Listing]]) -> None:
        from estimator._lists import CAPPED, HIDDEN, PUBLIC

        codes = {"public": PUBLIC, "hidden": HIDDEN, "capped": CAPPED}
        names, numbers = self._names, self._numbers
        nodes: list[int] = []
        degrees: list[int] = []
        entries: list[int] = []
        for name, listing in listings:
            if name not in numbers:
                raise CheckpointError(f"the list of {name!r} comes before any list that names it")
            friends = set(listing.friends if listing.status == "public" else ())
            friends.discard(name)
            # Sorted, so that the order in which a service lists friends changes nothing.
            strangers = sorted(friends.difference(numbers))
            numbers.update(
                zip(strangers, range(len(names), len(names) + len(strangers)), strict=True)
            )
            names += strangers
            nodes.append(numbers[name])
            degrees.append(len(friends))
            entries += map(numbers.__getitem__, friends)
        self._crawl.lists.add(
            np.array(nodes, np.int32),
            np.array([codes[listing.status] for _, listing in listings], np.int8),
            np.array([listing.cost for _, listing in listings], np.int32),
            np.array(degrees, np.int32),
            np.array(entries, np.int32),
        )


def _unpack(checkpoint: bytes) -> tuple[dict[str, Any], State]:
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
