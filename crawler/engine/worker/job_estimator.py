"""Holds a job's estimator in a worker's memory, and saves and restores it.

Nothing here touches Redis. The methods that compute are called in a thread, one at a time.
"""

import json
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Self

from crawler.documents import HistoryEstimate, HistoryPoint, Progress, ProgressDocument
from crawler.engine.records import degrees_of, results_of
from crawler.engine.store.codec import decode_chunk, decode_listing, encode_chunk, encode_name
from crawler.engine.store.lease import Save
from crawler.engine.worker.job_draws import DrawRecord
from crawler.engine.worker.list_loader import FetchedList
from crawler.sources import IdSpace, Source, Window
from estimator import Estimator, Listing, Plan, Report, is_account

QUANTUM_SECONDS = 0.1
# History gets a point whenever the lists read or the steps taken have grown by this factor.
HISTORY_GROWTH = 1.05

_CHANGED_SOURCE = (
    "The source's settings changed while this job was under way, so its figures mix lists read "
    "under the old settings and the new."
)


@dataclass
class CheckpointMeta:
    """Holds the engine's own part of a checkpoint, beside the estimator's state."""

    start: str
    """The start's ID. It may be empty, since a job on the whole network needs no start."""
    fingerprint: str
    """The fingerprint that the source had when the job began."""
    other_starts: list[str] = field(default_factory=list)
    save_id: str = ""
    chunks: int = 0
    cache_hits: int = 0
    nodes: int = 0
    nbytes: int = 0
    charted_nodes: int = 0
    charted_steps: int = 0
    pace_marks: list[list[float]] = field(default_factory=list)
    """The time and the fraction done, at the last two saves where that fraction had doubled."""
    draws: DrawRecord = field(default_factory=DrawRecord)

    @classmethod
    def parse(cls, stored: bytes) -> Self:
        fields = json.loads(stored)
        if "draws" in fields:
            fields["draws"] = DrawRecord.parse(fields["draws"])
        return cls(**fields)


class JobEstimator:
    """Wraps an estimator, and keeps the lists that it has been given until they are logged."""

    def __init__(self, estimator: Estimator, meta: CheckpointMeta, last_chunk: bytes = b"") -> None:
        self.estimator = estimator
        self.meta = meta
        self.last_chunk = last_chunk
        self.unsaved = False
        self._unlogged: dict[str, FetchedList] = {}

    @classmethod
    def begin(
        cls, plan: Plan, starts: Sequence[str], source: Source, space: IdSpace | None = None
    ) -> Self:
        start, *others = starts or [""]
        estimator = Estimator(plan, start or None, others)
        estimator.advance()  # It now wants its first lists, which the slice has read already.
        return cls(
            estimator, CheckpointMeta(start, source.fingerprint, others, draws=DrawRecord(space))
        )

    @classmethod
    def restore(
        cls,
        checkpoint: bytes,
        meta: CheckpointMeta,
        chunks: Iterable[bytes],
        base: "JobEstimator | None",
    ) -> Self:
        """Rebuild from a checkpoint. `chunks` is the whole log, or what an older `base` lacks."""
        last_chunk = base.last_chunk if base else b""

        def listings() -> Iterator[tuple[str, Listing]]:
            nonlocal last_chunk
            for chunk in chunks:
                last_chunk = chunk
                yield from decode_chunk(chunk)

        estimator = Estimator.restore(checkpoint, listings(), base.estimator if base else None)
        return cls(estimator, meta, last_chunk)

    @property
    def nbytes(self) -> int:
        return self.estimator.nbytes

    def replan(self, plan: Plan) -> None:
        if plan != self.estimator.plan:
            self.estimator.replan(plan)
            self.meta.pace_marks.clear()

    def advance(self, fetched: Mapping[str, FetchedList]) -> None:
        """Supply the fetched lists, and compute until more are wanted, or for a short while."""
        self._supply(fetched)
        estimator, deadline = self.estimator, time.monotonic() + QUANTUM_SECONDS
        estimator.advance()
        while not (estimator.wanted or estimator.stop_reason) and time.monotonic() < deadline:
            estimator.advance()

    def stop(self, fetched: Mapping[str, FetchedList]) -> None:
        """End the crawl because its calls are spent, after using the lists that did arrive."""
        self._supply(fetched)
        self.estimator.stop("max_calls")

    def save(self, source: Source, api_calls: int, unresolved: Sequence[str] | None = None) -> Save:
        """Take a checkpoint. If it cannot be stored, this object must not be used again.

        `unresolved` is `Drawer.unresolved`, which is None unless the source has a file of accounts.
        """
        estimator, meta = self.estimator, self.meta
        order = estimator.read_order(meta.nodes)
        logged = {node: self._unlogged.pop(node) for node in order}  # Others are not used yet.
        chunk = encode_chunk((node, fetched_list.record) for node, fetched_list in logged.items())
        paid = [node for node, fetched_list in logged.items() if not fetched_list.from_cache]
        for name, fetched_list in logged.items():
            meta.draws.note_account(name)
            if unresolved is not None or not is_account(name):
                meta.draws.note(name, decode_listing(fetched_list.record), unresolved is not None)
        meta.save_id = secrets.token_hex(8)
        meta.nodes = estimator.nodes
        meta.chunks += bool(chunk)
        meta.cache_hits += len(order) - len(paid)
        self.last_chunk = chunk or self.last_chunk
        meta.nbytes = self.nbytes
        self.unsaved = False

        report = estimator.report()
        document = self._document(report, source, api_calls)
        document.warnings += meta.draws.warnings(unresolved or (), report.nodes)
        point = history_point(document) if self._is_charted(document) else ""
        return Save(
            progress=document.progress.model_dump_json(),
            results=results_of(document),
            history_point=point,
            degrees=degrees_of(report),
            closing_warnings=report.closing_warnings,
            checkpoint=estimator.save(),
            meta=json.dumps(asdict(meta)),
            chunk=chunk,
            cache_hits=len(order) - len(paid),
            logged=[encode_name(node) for node in paid],
        )

    def _supply(self, fetched: Mapping[str, FetchedList]) -> None:
        self.unsaved = True
        if fetched:
            self._unlogged.update(fetched)
            self.estimator.supply({n: decode_listing(r.record) for n, r in fetched.items()})

    def _document(self, report: Report, source: Source, api_calls: int) -> ProgressDocument:
        plan = self.estimator.plan
        document = ProgressDocument.from_report(report, api_calls=api_calls, plan=plan)
        document.progress.cache_hits = self.meta.cache_hits
        if not report.stop_reason:
            document.progress.eta_seconds = self._eta(document.progress, source.windows)
        if self.meta.fingerprint != source.fingerprint:
            document.warnings.append(_CHANGED_SOURCE)
        sentences = filter(None, (document.describes, self.meta.draws.description))
        document.describes = " ".join(sentences) or None
        if plan.directed:
            document.warnings += source.doubts_on_directions
        return document

    def _eta(self, progress: Progress, windows: Sequence[Window]) -> int | None:
        """Forecast the seconds left from the recent pace, as the early pace includes compiling."""
        marks, fraction = self.meta.pace_marks, progress.fraction
        if not fraction:
            return None
        if marks and fraction < marks[0][1]:  # The forecast for target_error has risen.
            marks.clear()
        if not marks or fraction >= 2 * marks[-1][1]:
            marks[:] = [*marks[-1:], [time.time(), fraction]]
        marked_at, marked_fraction = marks[0]
        if fraction == marked_fraction:
            return None
        at_this_pace = (time.time() - marked_at) / (fraction - marked_fraction)
        calls_left = round(progress.api_calls / fraction) - progress.api_calls
        # The first window's calls come in a burst, which says little about the rest.
        under_limits = (calls_left // w.limit * w.seconds for w in windows if not w.bucket)
        return round(max([at_this_pace * (1 - fraction), *under_limits]))

    def _is_charted(self, document: ProgressDocument) -> bool:
        """Return whether this save adds a point to the job's history, and record it if so."""
        meta, progress = self.meta, document.progress
        grown = (
            progress.nodes > HISTORY_GROWTH * meta.charted_nodes
            or progress.steps > HISTORY_GROWTH * meta.charted_steps
        )
        known = any(estimate.concentration is not None for estimate in document.estimates)
        if known and (grown or document.stop_reason):
            meta.charted_nodes, meta.charted_steps = progress.nodes, progress.steps
            return True
        return False


def history_point(document: ProgressDocument) -> str:
    progress = document.progress
    return HistoryPoint(
        api_calls=progress.api_calls,
        nodes=progress.nodes,
        steps=progress.steps,
        estimates=[HistoryEstimate.model_validate(each) for each in document.estimates],
    ).model_dump_json()
