"""Each mechanism of `core` on a graph with the trouble that it is there for, and without it."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from estimator import Estimator, Plan, PlanError, SimulatedService
from estimator.core import tuning
from estimator.core.missed_copies import smoothed
from estimator.exact import count_up_to_four
from estimator.simulation.run import crawl_graph
from tests.support.crawls import as_graph, column, finish, lists_of

SOCIAL = nx.powerlaw_cluster_graph(8000, 4, 0.6, seed=1)
GRAPH = as_graph(SOCIAL)


def with_pendants(shapes):
    """A sparse graph with each shape hung on it by two edges."""
    graph, draws = nx.gnm_random_graph(6000, 24_000, seed=1), np.random.default_rng(1)
    graph.add_edges_from(nx.path_graph(6000).edges)
    for shape in shapes:
        first = len(graph)
        graph.add_edges_from((first + a, first + b) for a, b in shape.edges)
        graph.add_edges_from((first + end, int(draws.integers(6000))) for end in (0, 1))
    return as_graph(graph)


CLIQUES = with_pendants([nx.complete_graph(12)] * 300)


def last(graph, calls, seed=0, **plan):
    *_, crawl = crawl_graph(graph, Plan(seed=seed, max_nodes=calls, **plan))
    return crawl


def relative(graph, calls, name="count", runs=8):
    truth = np.array(count_up_to_four(graph.offsets, graph.neighbours), float)
    reports = [last(graph, calls, seed).report() for seed in range(runs)]
    return np.array([column(report, name) for report in reports], float) / truth


@pytest.mark.parametrize(
    "without", [{"SEARCH_LIMIT": 0, "PROBING_SHARE": 0}, {"VARIANCE_POWER": 0}], ids=str
)
def test_the_search_and_the_discount_cut_the_error_of_stars(without, monkeypatch):
    def error():
        return np.sqrt(np.mean((relative(GRAPH, 500, runs=16)[:, 3] - 1) ** 2))

    whole = error()
    for name, value in without.items():
        monkeypatch.setattr(tuning, name, value)
    assert error() > 2 * whole


def test_holding_a_walkers_surroundings_keeps_dense_groups_from_counting_low(monkeypatch):
    whole = relative(CLIQUES, 1000, runs=12)[:, 1].mean()
    monkeypatch.setattr(tuning, "HUB_DEGREE", 0)
    assert whole > 1.15 * relative(CLIQUES, 1000, runs=12)[:, 1].mean()


def test_walkers_stay_few_and_fewer_still_where_they_linger(monkeypatch):
    def walkers(graph):
        crawls = (last(graph, 1000, seed) for seed in range(2, 5))
        return np.median([crawl._method._state.schedule.walkers for crawl in crawls])

    assert walkers(CLIQUES) < 7 < walkers(GRAPH) < 16
    monkeypatch.setattr(tuning, "MIXING_AGE", 0)
    assert walkers(CLIQUES) > 10


@pytest.mark.parametrize(
    ("graph", "calls", "graphlet", "constant", "factor"),
    [
        (CLIQUES, 1500, 1, "TRAP_ALLOWANCE", 1.05),
        (GRAPH, 1000, 7, "UNSEEN_TOURS", 1.05),
        (GRAPH, 200, 3, "HUB_ALLOWANCE", 1.02),
    ],
    ids=["traps", "tail", "hubs"],
)
def test_each_allowance_raises_the_upper_end(graph, calls, graphlet, constant, factor, monkeypatch):
    for other in {"TRAP_ALLOWANCE", "UNSEEN_TOURS", "HUB_ALLOWANCE"} - {constant}:
        monkeypatch.setattr(tuning, other, 0)
    allowed = last(graph, calls, seed=2).report().estimates[graphlet]
    monkeypatch.setattr(tuning, constant, 0)
    bare = last(graph, calls, seed=2).report().estimates[graphlet]
    assert (allowed.count, allowed.count_low) == (bare.count, bare.count_low)
    assert allowed.high - allowed.concentration > factor * (bare.high - bare.concentration)


def test_intervals_hold_the_cliques_that_tours_seldom_reach():
    low, high = (relative(CLIQUES, 1500, name)[:, [1, 7]] for name in ("count_low", "count_high"))
    assert np.mean((low <= 1) & ~(high < 1)) > 0.85


def test_the_allowance_moves_at_a_bounded_rate():
    unseen = np.array([[300.0, 0, 3, 7], [400, 0, 4, 0]])
    allowance, counts = np.array([10.0, 64, 5.5, 0]), np.zeros((33, 4))
    assert smoothed(allowance, unseen, counts, growth=2) == pytest.approx([40, 2, 5, 7])
    counts[1, 0] = 100  # an interval that is wide already is hardly widened by it
    assert smoothed(allowance, unseen, counts, growth=2)[0] == 500


def test_estimates_keep_moving_and_narrowing_while_the_search_runs():
    polls = {}
    for crawl in crawl_graph(GRAPH, Plan(sizes=(3,), max_nodes=1500)):
        if crawl.lists.reads > 100:
            polls[crawl.lists.reads // 50] = crawl.report().estimates[1]
    assert len({each.concentration for each in polls.values()}) == len(polls) > 25
    settled = [each for step, each in polls.items() if step >= 10]
    widths = np.array([each.high - each.low for each in settled])
    assert not any(each.flagged for each in settled)
    assert (widths[1:] < 1.5 * widths[:-1]).all()
    assert widths[-1] < widths[0] / 1.5


def test_a_flag_gives_its_cause_and_spares_the_common_graphlets():
    young = last(GRAPH, 60).report()
    assert set(column(young, "flag_reason")) == {"too few visits so far"}
    assert young.clustering.flagged
    report = last(with_pendants([]), 1000).report()
    wedge, clique = report.estimates[0], report.estimates[7]
    assert (clique.concentration, clique.flag_reason) == (0, "seen too rarely")
    assert clique.high > 0
    assert (wedge.flagged, wedge.flag_reason, report.clustering.flagged) == (False, None, False)


def test_only_core_takes_several_starts():
    with pytest.raises(PlanError, match="other_starts"):
        Estimator(Plan(method="srw2css"), "1", ["2"])


def test_a_larger_size_leaves_the_smaller_ones_to_core():
    def width(**plan):
        report = last(GRAPH, 1000, sizes=(3, 6), **plan).report()
        assert column(report, "concentration", 6).sum() == pytest.approx(1)
        return report.estimates[1].high - report.estimates[1].low

    assert width() < width(method="srw2css") / 2


def test_a_tighter_target_is_confirmed_afresh():
    plan, lists = Plan(sizes=(3,), target_error=0.5, max_nodes=7000), lists_of(SOCIAL)
    estimator = finish(Estimator(plan, "0"), lists)
    first = estimator.report()
    estimator.replan(replace(plan, target_error=0.45))  # which it has long met
    second = finish(estimator, lists).report()
    assert (first.stop_reason, second.stop_reason) == ("target_error", "target_error")
    assert second.nodes > 1.4 * first.nodes


def test_a_budget_that_will_fall_short_is_warned_of_early():
    def early_warnings(calls):
        costly = replace(
            SimulatedService.plain(GRAPH), cost=np.full(GRAPH.node_count, 10, np.int32)
        )
        turns = crawl_graph(GRAPH, Plan(expected_calls=calls), conditions=costly)
        return next(crawl for crawl in turns if crawl.lists.reads > 150).report().warnings

    (warning,) = early_warnings(5000)
    assert "only about 500 lists" in warning
    assert "about 16,000 calls" in warning
    assert early_warnings(20_000) == ()
