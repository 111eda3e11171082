"""Adds a baseline to a run that did not ask for one, from the degrees that the run recorded.

A baseline is a graphlet's expected count in a random graph with the same degrees.
"""

from typing import TypeVar, cast

import estimator
from crawler.documents import FINAL_STATES, Estimate, JobDocument
from estimator import PlanError, Report
from graphletd._documents import ResultDocument

__all__ = ["with_baseline"]

Run = TypeVar("Run", bound=ResultDocument | JobDocument)


def with_baseline(run: Run) -> Run:
    """Return a copy of the run with a baseline, or with a warning of why it can have none."""
    if any(each.baseline for each in run.estimates):
        return run
    report = Report(
        run.method,
        tuple(
            estimator.Estimate(**each.model_dump(exclude={"baseline"})) for each in run.estimates
        ),
        tuple(run.warnings),
        stop_reason=run.state if run.state in FINAL_STATES else None,
        degrees=run.degrees,
        directed=run.has_triads(),
    )
    try:
        report = estimator.with_baseline(report)
    except (ArithmeticError, LookupError, ValueError) as error:  # A file may hold any numbers.
        raise PlanError("baseline", "the result's degree distribution is damaged") from error
    changes = {
        "estimates": [*map(Estimate.model_validate, report.estimates)],
        "warnings": [*report.warnings],
        "request": run.request.model_copy(update={"baseline": True}),
    }
    return cast(Run, run.model_copy(update=changes))
