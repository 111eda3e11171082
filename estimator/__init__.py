"""This package estimates graphlet counts from accounts' friend lists, which its caller fetches.

Importing it does not import numba. The kernels, which are the functions that numba compiles, load
when a crawl first needs them.
"""

from estimator.baseline import BASELINE_WARNINGS
from estimator.catalogue.graphlets import SIZES, Graphlet, graphlets
from estimator.catalogue.similarity import similarity
from estimator.catalogue.triads import TRIADS, Triad, shapes
from estimator.errors import CheckpointError, DeadEnd, EstimatorError, PlanError
from estimator.estimator import Estimator
from estimator.listing import (
    FOLLOWED_BY,
    FOLLOWS,
    Draw,
    Fault,
    Listing,
    ListStatus,
    draw_name,
    draw_number,
    is_account,
    looked_up,
    lookup_name,
)
from estimator.plan import MAX_SEED, Plan, Scope
from estimator.report import Baseline, DegreeClass, Degrees, Estimate, Interval, LinkClass, Report
from estimator.reporting.build_report import with_baseline
from estimator.shuffle import FREE_DRAW_SIZE, drawn_places
from estimator.simulation.evaluation import Accuracy, GraphletAccuracy, SizeAccuracy, evaluate
from estimator.simulation.graph import Graph, component_roots
from estimator.simulation.run import (
    exact_report,
    follow,
    random_start,
    run_on_graph,
    with_normaliser,
)
from estimator.simulation.simulated_service import SimulatedDraws, SimulatedService, public_part
from estimator.store.packed_ids import PackedIds

__all__ = [
    "BASELINE_WARNINGS",
    "FOLLOWED_BY",
    "FOLLOWS",
    "FREE_DRAW_SIZE",
    "MAX_SEED",
    "SIZES",
    "TRIADS",
    "Accuracy",
    "Baseline",
    "CheckpointError",
    "DeadEnd",
    "DegreeClass",
    "Degrees",
    "Draw",
    "Estimate",
    "Estimator",
    "EstimatorError",
    "Fault",
    "Graph",
    "Graphlet",
    "GraphletAccuracy",
    "Interval",
    "LinkClass",
    "ListStatus",
    "Listing",
    "PackedIds",
    "Plan",
    "PlanError",
    "Report",
    "Scope",
    "SimulatedDraws",
    "SimulatedService",
    "SizeAccuracy",
    "Triad",
    "component_roots",
    "draw_name",
    "draw_number",
    "drawn_places",
    "evaluate",
    "exact_report",
    "follow",
    "graphlets",
    "is_account",
    "looked_up",
    "lookup_name",
    "public_part",
    "random_start",
    "run_on_graph",
    "shapes",
    "similarity",
    "with_baseline",
    "with_normaliser",
]
