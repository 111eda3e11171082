"""The estimates as CSV, or as a DataFrame.

The facts of the run are repeated on every row, not kept in comment lines. So any CSV reader opens
the file, and the tables of several jobs can be stacked. New columns go at the end.
"""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import TYPE_CHECKING

from crawler.documents import Baseline, Estimate, Interval
from estimator.report import Rewiring
from graphletd._documents import ComparisonDocument, Ratio, ResultDocument
from graphletd._output.spreadsheet import as_text
from graphletd._output.subject import Subject

if TYPE_CHECKING:
    from pandas import DataFrame  # type: ignore[import-untyped, unused-ignore]

Row = dict[str, object]

_FIRST_COLUMNS = {
    *("graphlet", "name", "size", "concentration", "low", "high", "flagged"),
    *("count", "count_low", "count_high", "weighted_concentration"),
}
_BASELINE_COLUMNS = ("count", "concentration", "ratio", "ratio_low", "ratio_high")
# These columns are guarded against a spreadsheet. They hold text that a person or a remote service
# chose, or the seed, which a spreadsheet would round.
_GUARDED = {
    *("job", "source", "start", "seed", "target_graphlets", "population", "warnings", "label"),
    *("other_starts", "relative_to", "describes"),
}
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def estimates_csv(subject: Subject) -> bytes:
    """Return a CSV file with a row for each graphlet of each network. Unknown values are empty."""
    rows = list(_rows(subject))
    table = io.StringIO()
    writer = csv.DictWriter(table, _columns(subject, rows))
    writer.writeheader()
    writer.writerows({column: _cell(column, row[column]) for column in row} for row in rows)
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    return table.getvalue().encode("utf-8-sig")


def data_frame(subject: Subject) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas() needs pandas: pip install pandas") from error
    rows = list(_rows(subject))
    frame = pandas.DataFrame(rows, columns=_columns(subject, rows))
    index = ["label", "graphlet"] if isinstance(subject, ComparisonDocument) else ["graphlet"]
    return frame.set_index(index)


def _columns(subject: Subject, rows: list[Row]) -> list[str]:
    if isinstance(subject, ResultDocument):
        blank = Estimate(graphlet="", name="", size=0)
        return list(_row(subject, blank) | _later_columns(subject, blank))
    return list(rows[0])


def _rows(subject: Subject) -> Iterator[Row]:
    if isinstance(subject, ResultDocument):
        yield from (
            _row(subject, each) | _later_columns(subject, each) for each in subject.estimates
        )
        return
    first = subject.networks[0].label
    against_first = {pair.second: pair for pair in subject.pairs if pair.first == first}
    unlike = [each.as_warning() for each in subject.differences]
    for network in subject.networks:
        pair = against_first.get(network.label)
        sizes = {each.size: each for each in pair.sizes} if pair else {}
        over_baseline = {each.graphlet: each for each in pair.baseline_ratios} if pair else {}
        for place, estimate in enumerate(network.estimates):
            ratio, size = pair and pair.ratios[place], sizes.get(estimate.size)
            yield _row(network, estimate) | {
                "warnings": _warnings([*unlike, *network.warnings]),
                "label": network.label,
                "relative_to": pair and first,
                "ratio": ratio and ratio.ratio,
                "ratio_low": ratio and ratio.low,
                "ratio_high": ratio and ratio.high,
                "similarity": size and size.similarity,
                **_interval("distance", size.distance if size else None),
                **_later_columns(network, estimate),
                "ratio_flagged": ratio and ratio.flagged,
                "distance_flagged": size and size.distance and size.distance.flagged,
                **_ratio("relative_baseline_ratio", over_baseline.get(estimate.graphlet)),
            }


def _row(result: ResultDocument, estimate: Estimate) -> Row:
    request, network = result.request, result.network
    baseline = estimate.baseline or Baseline()
    return estimate.model_dump(include=_FIRST_COLUMNS) | {
        "job": result.id,
        "state": result.state,
        "stop_reason": result.stop_reason,
        "exact": result.exact,
        "source": request.source,
        "start": request.start,
        "method": result.method,
        "seed": request.seed,
        "max_calls": request.max_calls,
        "max_nodes": request.max_nodes,
        "max_steps": request.max_steps,
        "target_error": request.target_error,
        "target_graphlets": " ".join(request.target_graphlets),
        "normaliser": request.normaliser,
        "api_calls": result.progress.api_calls,
        "nodes": result.progress.nodes,
        "steps": result.progress.steps,
        "version": result.version,
        "created_at": result.created_at and result.created_at.isoformat(timespec="seconds"),
        "population": result.population,
        "warnings": _warnings(result.warnings),
        "label": request.label,
        "other_starts": " ".join(request.other_starts),
        "flag_reason": estimate.flag_reason,
        **_interval("network_nodes", network.nodes),
        **_interval("network_edges", network.edges),
        **_interval("clustering", network.clustering),
        **{f"baseline_{name}": getattr(baseline, name) for name in _BASELINE_COLUMNS},
        "ended_at": result.ended_at and result.ended_at.isoformat(timespec="seconds"),
        "directed": request.directed,
        **_interval("reciprocity", network.reciprocity),
    }


def _later_columns(result: ResultDocument, estimate: Estimate) -> Row:
    """Return the columns that follow those of a comparison, so that no earlier column moves."""
    baseline = estimate.baseline
    rewiring = baseline.rewiring if baseline else None
    figures = {
        "network_nodes": result.network.nodes,
        "network_edges": result.network.edges,
        "clustering": result.network.clustering,
        "reciprocity": result.network.reciprocity,
    }
    return {
        "scope": result.request.scope,
        "describes": result.describes,
        "draws": result.progress.draws,
        "hits": result.progress.hits,
        **{f"{name}_flagged": each and each.flagged for name, each in figures.items()},
        "baseline_flagged": baseline.flagged if baseline else None,
        **{f"rewiring_{e.name}": rewiring and getattr(rewiring, e.name) for e in fields(Rewiring)},
    }


def _warnings(warnings: Iterable[str]) -> str:
    return " ".join(f"Warning: {warning}" for warning in warnings)


def _ratio(name: str, found: Ratio | None) -> Row:
    parts = {"": "ratio", "_low": "low", "_high": "high", "_flagged": "flagged"}
    return {name + suffix: found and getattr(found, field) for suffix, field in parts.items()}


def _interval(name: str, figure: Interval | None) -> Row:
    values = (figure.value, figure.low, figure.high) if figure else (None,) * 3
    return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))


def _cell(column: str, value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    # A result that was loaded from a file may hold anything in any field.
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_SIGNS)
    if is_formula or (column in _GUARDED and value not in (None, "")):
        return as_text(str(value))
    return value
