"""All that `core` must remember between turns, and how a checkpoint stores it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from estimator.arrays import NO_NODES, Floats, State
from estimator.core import tuning
from estimator.core.degrees import DegreeSums
from estimator.core.hubs import RecentReads
from estimator.core.known import RoundStart
from estimator.core.ledger import Ledger
from estimator.core.requests import Requests
from estimator.core.schedule import Schedule
from estimator.core.scouts import Scouts
from estimator.core.tour_sums import REPLICATES, WIDTH, KnownSums, TourSums
from estimator.core.tours import Walkers

# Separate random streams, so that one size's draws do not disturb another's. Those of the
# local sums are numbered by size.
FOR_TOURS, FOR_ROOTS, FOR_CHOICES, STREAMS = 0, 1, 2, 6

_PARTS: dict[str, type] = {
    "walkers": Walkers,
    "known": KnownSums,
    "round_start": RoundStart,
    "schedule": Schedule,
    "hub_reads": RecentReads,
    "tour_reads": RecentReads,
    "requests": Requests,
    "scouts": Scouts,
}


@dataclass
class CoreState:
    """A checkpoint stores each field under its name, and each field of a part as `part.field`."""

    walkers: Walkers
    random: NDArray[np.uint64]  # [stream, 1]
    known: KnownSums
    ledger: Ledger
    round_start: RoundStart = field(default_factory=lambda: RoundStart(0, 0, NO_NODES, 0))
    schedule: Schedule = field(default_factory=Schedule)
    hub_reads: RecentReads = field(default_factory=lambda: RecentReads(memory=64))
    tour_reads: RecentReads = field(default_factory=lambda: RecentReads(memory=256))
    requests: Requests = field(default_factory=Requests)
    scouts: Scouts = field(default_factory=Scouts)
    draws_used: NDArray[np.int64] = field(default_factory=lambda: np.zeros(2, np.int64))
    communities: int = 1
    model_error: float = 0.0
    next_hub: float = 0.0
    missed_margin: Floats = field(default_factory=lambda: np.zeros(WIDTH))
    margin_moved_at: int = 0  # In calls.

    @classmethod
    def new(cls, seed: int, directed: bool) -> Self:
        seeds, degrees = np.random.default_rng(seed), DegreeSums.empty(directed)
        counts = np.zeros(WIDTH), np.zeros((REPLICATES, WIDTH))
        return cls(
            Walkers.new(tuning.MOST_WALKERS, seeds),
            seeds.integers(2**63, size=(STREAMS, 1)).astype(np.uint64),
            KnownSums(*counts, degrees.by_degree[0].copy(), degrees.by_links[0].copy(), 0, 0),
            Ledger([TourSums.empty(), TourSums.empty()], [degrees, degrees.emptied()], np.zeros(1)),
        )

    def values(self) -> dict[str, Any]:
        """Return every array and plain value, by its stored name."""
        values = dict(vars(self))
        for name in _PARTS:
            part = values.pop(name)
            own = part._asdict() if isinstance(part, tuple) else vars(part)  # type: ignore[attr-defined]
            values |= {f"{name}.{key}": value for key, value in own.items()}
        values["cuts"] = values.pop("ledger").cuts
        for name, sums in (("counts", self.ledger.counts), ("degrees", self.ledger.degrees)):
            for key in vars(sums[0]):
                values[f"{name}.{key}"] = np.array([getattr(each, key) for each in sums])
        return values

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        def part(name: str) -> dict[str, Any]:
            own = (key for key in values if key.startswith(f"{name}."))
            return {key.removeprefix(f"{name}."): values[key] for key in own}

        counts = [TourSums(*rows) for rows in _rows(part("counts"), TourSums)]
        degrees = [DegreeSums(*rows) for rows in _rows(part("degrees"), DegreeSums)]
        return cls(
            ledger=Ledger(counts, degrees, values["cuts"]),
            **{name: kind(**part(name)) for name, kind in _PARTS.items()},
            **{each.name: values[each.name] for each in fields(cls) if each.name in values},
        )

    def save(self) -> State:
        values = self.values()
        arrays = {
            name: each.copy() for name, each in values.items() if isinstance(each, np.ndarray)
        }
        plain = {name: each for name, each in values.items() if name not in arrays}
        return arrays | {"values": np.frombuffer(json.dumps(plain).encode(), np.uint8)}


def _rows(
    arrays: Mapping[str, Floats], kind: type[TourSums | DegreeSums]
) -> "zip[tuple[Floats, ...]]":
    return zip(*(arrays[each.name] for each in fields(kind)), strict=True)
