"""The parts of `evaluate`: the requests to run, the true counts, and the report."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

from pydantic import BaseModel, NonNegativeInt, ValidationError

from app.cli.baseline_accuracy import baseline_accuracy
from app.cli.errors import CommandError
from app.cli.render import plain_table, printable, progress_bar, result_console
from crawler.documents import AcceptedRequest
from estimator import MAX_SEED, Accuracy, Baseline, Graph, Plan, PlanError, exact_report, shapes
from graphletd._for_app import Stage, accepted_request, ratio, share

__all__ = [
    "document",
    "mean_calls",
    "print_tables",
    "request_grid",
    "smaller_budgets",
    "true_counts",
]

_BUDGET_UNITS = {"max_calls": "calls", "max_nodes": "nodes", "max_steps": "steps"}
_PLOTTED_HALVINGS = (16, 8, 4, 2)

Evaluated = Sequence[tuple[AcceptedRequest, Accuracy]]


class _Truth(BaseModel):
    """One graph's entry in a `--truth` file."""

    nodes: int | None = None
    edges: int | None = None
    counts: dict[str, NonNegativeInt]


def request_grid(
    methods: Sequence[str], budgets: Mapping[str, Sequence[int]], seed: int | None, **fields: Any
) -> list[AcceptedRequest]:
    """Make a request for each method at each budget, all with one seed."""
    given = {name: values for name, values in budgets.items() if values}
    requests = []
    for method, *values in product(methods, *given.values()):
        budget = dict(zip(given, values, strict=True))
        requests.append(accepted_request(method=method, seed=seed, **budget, **fields))
        seed = requests[0].seed
    return requests


def smaller_budgets(requests: Sequence[AcceptedRequest]) -> list[AcceptedRequest]:
    """If each method has only one budget, add smaller ones, so that a plot has a curve."""
    if len({request.method for request in requests}) < len(requests):
        return []
    return [
        request.model_copy(
            update={name: max(limit // part, 1) for name, limit in _budget(request).items()}
        )
        for request in requests
        for part in _PLOTTED_HALVINGS
    ]


def true_counts(graph: Graph, plan: Plan, truth_file: Path | None, name: str) -> dict[str, int]:
    """Take the exact counts from the truth file, and count the sizes that it lacks."""
    given = _read_truth(truth_file, name, graph) if truth_file else {}
    wanted = {size: [each.id for each in shapes(size, plan.directed)] for size in plan.sizes}
    missing = tuple(size for size, ids in wanted.items() if not given.keys() >= set(ids))
    if missing:
        try:
            with progress_bar("counting exactly") as advance:
                report = exact_report(graph, missing, advance, directed=plan.directed)
        except PlanError as error:
            cause = error.reason.partition(";")[0]
            raise CommandError(f"{cause}; supply the counts with --truth") from error
        given |= {estimate.graphlet: estimate.count or 0 for estimate in report.estimates}
    return {graphlet: given[graphlet] for ids in wanted.values() for graphlet in ids}


def document(
    evaluated: Evaluated, counts: Mapping[str, int], baselines: Mapping[str, Baseline], stage: Stage
) -> Any:
    """Build what `--json` prints. Runs come in the order of the summary's entries."""
    runs = [
        stage.result(report, _with_seed_of_run(request, run))
        for request, accuracy in evaluated
        for run, report in enumerate(accuracy.reports)
    ]
    summary = [
        {
            "method": accuracy.plan.method_name,
            "request": request.model_dump(),
            "runs": len(accuracy.reports),
            "mean_calls": mean_calls(accuracy),
            "sizes": [asdict(size) for size in accuracy.sizes],
            "graphlets": [asdict(graphlet) for graphlet in accuracy.graphlets],
            "baselines": [row._asdict() for row in baseline_accuracy(accuracy.reports, baselines)],
        }
        for request, accuracy in evaluated
    ]
    return {
        "runs": [run.model_dump(mode="json", exclude={"notes", "degrees"}) for run in runs],
        "summary": summary,
        "exact_counts": counts,
        "notes": stage.notes,
    }


def mean_calls(accuracy: Accuracy) -> float:
    return fmean(report.calls or report.nodes for report in accuracy.reports)


def print_tables(evaluated: Evaluated, baselines: Mapping[str, Baseline]) -> None:
    """Print a table of graphlets for each method and budget, then one that compares them."""
    console = result_console()
    overview = plain_table(["method", "budget"], ["size", "calls", "NRMSE", "coverage", "flagged"])
    for request, accuracy in evaluated:
        method = accuracy.plan.method_name
        budget = ", ".join(f"{n:,} {_BUDGET_UNITS[name]}" for name, n in _budget(request).items())
        words = ["", "triad" if request.directed else "graphlet"]
        table = plain_table(words, ["exact", "mean", "NRMSE", "bias", "coverage", "flagged"])
        for each in accuracy.graphlets:
            table.add_row(
                each.graphlet,
                each.name,
                share(each.truth),
                share(each.mean),
                _percent(each.nrmse, ".2%"),
                _percent(each.bias, "+.2%"),
                _percent(each.coverage),
                _percent(each.flagged),
            )
        heading = f"{method}, {budget or 'no budget'}: {len(accuracy.reports):,} runs"
        console.print(printable(f"{heading} from seed {request.seed}", "bold"), table, "")
        if rows := baseline_accuracy(accuracy.reports, baselines):
            table = plain_table(words, ["true ratio", "baseline error", "ratio error", "coverage"])
            for row in rows:
                errors = (_percent(each, ".2%") for each in (row.count_error, row.ratio_error))
                table.add_row(
                    row.graphlet, row.name, ratio(row.ratio), *errors, _percent(row.coverage)
                )
            console.print("Its baselines, by median error", table, "", sep="\n")
        for size in accuracy.sizes:
            overview.add_row(
                method,
                budget,
                str(size.size),
                f"{mean_calls(accuracy):,.0f}",
                _percent(size.error, ".2%"),
                _percent(size.coverage),
                _percent(size.flagged),
            )
    console.print(overview)
    console.print(
        "A size's NRMSE is the geometric mean over its graphlets. "
        "Coverage is of the intervals that are not flagged.",
        style="dim",
    )


def _read_truth(path: Path, name: str, graph: Graph) -> dict[str, int]:
    try:
        entries = json.loads(path.read_bytes())
    except OSError as error:
        raise CommandError(f"--truth: cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise CommandError(f"--truth: {path} is not JSON: {error}") from error
    if not isinstance(entries, dict) or name not in entries:
        raise CommandError(f"--truth: {path} has no entry {name!r}")
    try:
        truth = _Truth.model_validate(entries[name])
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, (name, *fault["loc"])))
        raise CommandError(f"--truth: {path}: {place}: {fault['msg']}") from error
    sizes = {"nodes": (truth.nodes, graph.node_count), "edges": (truth.edges, graph.edge_count)}
    for unit, (stated, found) in sizes.items():
        if stated not in (None, found):
            raise CommandError(
                f"--truth: {path} is for a graph of {stated:,} {unit}, not {found:,}"
            )
    return truth.counts


def _with_seed_of_run(request: AcceptedRequest, run: int) -> AcceptedRequest:
    """Return the request with the seed of run number `run`. Seeds count up from the request's."""
    return request.model_copy(update={"seed": ((request.seed or 0) + run) % (MAX_SEED + 1)})


def _budget(request: AcceptedRequest) -> dict[str, int]:
    return request.model_dump(include=set(_BUDGET_UNITS), exclude_none=True)


def _percent(value: float | None, spec: str = ".0%") -> str:
    return "-" if value is None else format(value, spec)
