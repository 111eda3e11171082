"""The error of `core` beside that of the paper's best walk, at equal calls.

    python -m benchmarks.core_accuracy [--graphs NAME ...] [--runs N]

Prints the tables of docs/core.md and draws docs/images/core-error.png. `--runs` is the number at
2,000 calls; larger budgets get fewer, and cheap graphs more. Cells list sizes 3, 4 and 5.
"""

import numpy as np
from matplotlib.figure import Figure

from benchmarks._core import (
    MAIN_GRAPHS,
    SIZES,
    errors,
    geometric_mean,
    honesty,
    listed,
    measure,
    paper_plans,
    repeat,
)
from benchmarks._walks import heading, load, options, row
from estimator import Plan
from estimator._evaluation import accuracy
from estimator._local import crawl_graph
from tests.support.shared import CHECKOUT

CALLS = 2_000
SHARE_OF_RUNS = {500: 1, CALLS: 1, 6_000: 0.15, 20_000: 0.1}
MORE_RUNS = {"facebook": 1.5, "deezer": 4}
WALK_BUDGETS = (500, 1_000, CALLS, 4_000, 6_000, 12_000, 20_000, 28_000)
# Errors at 2,000 calls of an independent implementation of the paper's walks, and of IMPR
# (Chen and Lui) from its authors' code.
INDEPENDENT = {
    "brightkite": ((0.0381, 0.245, 0.536), (0.0358, 0.147, 0.323)),
    "epinions": ((0.0143, 0.188, 0.544), (0.0070, 0.088, 0.251)),
    "facebook": ((0.0190, 0.129, 0.331), (0.0108, 0.076, 0.212)),
    "gowalla": ((0.0150, 0.714, 4.06), (0.0150, 0.143, 0.512)),
    "deezer": ((0.0176, 0.114, 0.386), (0.0095, 0.060, 0.232)),
}


def walk_curve(graph, truth, budgets, runs, workers):
    """Errors by budget. A walk ignores its budget, so one long run stands for them all."""
    columns = []
    for plan in paper_plans(max_nodes=budgets[-1]):

        def run(seed, plan=plan):
            reports = []
            for crawl in crawl_graph(graph, Plan(plan.sizes, plan.method, seed, plan.max_nodes)):
                if crawl.lists.reads >= budgets[len(reports)]:
                    reports.append(crawl.report())
                    if len(reports) == len(budgets):
                        break
            return reports

        by_budget = zip(*repeat(run, runs, workers), strict=True)
        columns.append([errors(accuracy(plan, reports, truth)) for reports in by_budget])
    return dict(zip(budgets, np.hstack(columns), strict=True))


def calls_to_match(curve, error, column):
    budgets, reached = list(curve), np.minimum.accumulate([each[column] for each in curve.values()])
    if reached[-1] > error:
        return f"over {budgets[-1]:,}"
    return f"{np.exp(np.interp(-np.log(error), -np.log(reached), np.log(budgets))).round(-2):,.0f}"


def size_of_network(found, graph):
    cells = []
    for name, truth in (("network_nodes", graph.node_count), ("network_edges", graph.edge_count)):
        known = [getattr(report, name) for report in found.reports if getattr(report, name)]
        error = np.sqrt(np.mean([(each.value / truth - 1) ** 2 for each in known]))
        held = np.mean([each.low <= truth <= (each.high or np.inf) for each in known])
        cells.append(f"{error:.0%} / {held:.0%}")
    return cells


def counts(found, truth):
    judged = [
        (each, truth[each.graphlet])
        for report in found.reports
        for each in report.estimates
        if each.count is not None and not each.flagged
    ]
    held = np.mean([e.count_low <= value <= (e.count_high or np.inf) for e, value in judged])
    return f"{np.median([abs(e.count / value - 1) for e, value in judged]):.0%} / {held:.0%}"


def plot(core, walks):
    figure = Figure(figsize=(2.3 * len(core), 6.2), layout="constrained")
    grid = figure.subplots(len(SIZES), len(core), sharex=True, squeeze=False)
    for column, name in enumerate(core):
        grid[0, column].set_title(name)
        grid[-1, column].set_xlabel("API calls")
        for line, axes in enumerate(grid[:, column]):
            ours = {calls: errors(found) for calls, (found, _) in core[name].items()}
            for curve, label, colour in ((walks[name], "paper", "#888"), (ours, "core", "#2457d6")):
                values = [each[line] for each in curve.values()]
                axes.loglog(list(curve), values, ".-", color=colour, label=label)
            if name in INDEPENDENT:
                axes.plot(CALLS, INDEPENDENT[name][1][line], "x", color="#d65f24", label="IMPR")
            axes.set_xticks([500, 2_000, 20_000], ["500", "2,000", "20,000"])
            axes.tick_params(which="minor", labelleft=False, labelbottom=False)
            axes.grid(alpha=0.25)
            grid[line, 0].set_ylabel(f"error, size {SIZES[line]}")
    grid[0, 0].legend(frameon=False)
    figure.savefig(CHECKOUT / "docs/images/core-error.png", dpi=110)


def main():
    chosen = options(__doc__, [*MAIN_GRAPHS, "lastfm"], runs=100)
    core, walks, gains = {}, {}, {}
    columns = "Runs", "Paper", "`core`", "Gain", "Coverage", "Flagged", "CPU ms a call"
    heading("Error by budget", "Graph", "Calls", *columns)
    for name in chosen.graphs:
        graph, truth = load(name)
        budgets = [calls for calls in WALK_BUDGETS if calls < 0.6 * graph.node_count]
        walks[name] = walk_curve(graph, truth, budgets, max(chosen.runs // 4, 2), chosen.workers)
        walks[name] |= walk_curve(graph, truth, budgets[:3], 3 * chosen.runs, chosen.workers)
        core[name] = {}
        for calls in sorted(SHARE_OF_RUNS.keys() & budgets):
            runs = max(round(chosen.runs * SHARE_OF_RUNS[calls] * MORE_RUNS.get(name, 1)), 2)
            plan = Plan(SIZES, "core", max_nodes=calls)
            found, seconds = core[name][calls] = measure(graph, truth, plan, runs, chosen.workers)
            paper = walks[name][calls]
            if calls == CALLS and name in INDEPENDENT:
                paper = np.minimum(paper, INDEPENDENT[name][0])
                gains[name] = paper / errors(found)
            figures = listed(paper, ".2g"), listed(errors(found), ".2g")
            gain, cpu = listed(paper / errors(found), ".1f"), f"{1000 * seconds / calls:.2f}"
            row(name, f"{calls:,}", runs, *figures, gain, *honesty(found), cpu)
    if gains:
        mean = listed(geometric_mean(list(gains.values())), ".1f")
        print(f"\nGeometric mean of the gain at {CALLS:,} calls over {', '.join(gains)}: {mean}")

    columns = "Error over IMPR's", "Calls that the paper's walk needs", "Counts", "Nodes", "Edges"
    heading(f"At {CALLS:,} calls; the last three are error / coverage", "Graph", *columns)
    for name in core:
        (graph, truth), (found, _) = load(name), core[name][CALLS]
        impr = listed(errors(found) / INDEPENDENT[name][1], ".2f") if name in INDEPENDENT else "-"
        needed = [calls_to_match(walks[name], error, i) for i, error in enumerate(errors(found))]
        row(name, impr, "; ".join(needed), counts(found, truth), *size_of_network(found, graph))
    plot(core, walks)


if __name__ == "__main__":
    main()
