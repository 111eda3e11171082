"""The scope "network": every component, from random accounts."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from estimator import (
    DeadEnd,
    Draw,
    Estimator,
    Graph,
    Listing,
    Plan,
    PlanError,
    SimulatedDraws,
    SimulatedService,
    draw_number,
    drawn_places,
    exact_report,
    public_part,
    run_on_graph,
)
from tests.support.crawls import as_graph, column

PARTS = nx.powerlaw_cluster_graph(4000, 4, 0.8, seed=1), nx.gnm_random_graph(3000, 12_000, seed=1)
NETWORK = nx.disjoint_union_all([*PARTS, *[nx.complete_graph(4)] * 100])
NETWORK.remove_nodes_from(list(nx.isolates(NETWORK)))
NETWORK = nx.convert_node_labels_to_integers(NETWORK)
GRAPH = as_graph(NETWORK)
PLAN = Plan(scope="network", max_nodes=900, overlap=True)


def runs(graph, plan, conditions=None, count=8):
    plans = (replace(plan, seed=seed) for seed in range(count))
    return [run_on_graph(graph, each, conditions=conditions) for each in plans]


def assert_honest(reports, truth, bias=0.05):
    for name, low, high in (("concentration", "low", "high"), ("count", "count_low", "count_high")):
        true = column(truth, name)
        found, lows, highs = (
            np.array([column(r, n) for r in reports], float) for n in (name, low, high)
        )
        assert np.mean((lows <= true) & (true <= highs)) > 0.85
        assert np.median(abs(found.mean(axis=0) / true - 1)) < bias
    for name in ("network_nodes", "network_edges"):
        true, intervals = getattr(truth, name).value, [getattr(each, name) for each in reports]
        assert np.mean([each.low <= true <= each.high for each in intervals]) >= 0.75


def test_counts_sizes_and_the_baseline_cover_every_component():
    reports = runs(GRAPH, replace(PLAN, baseline=True))
    truth = exact_report(GRAPH, (3, 4), baseline=True)
    assert_honest(reports, truth)
    ratios = [report.estimates[1].baseline.ratio for report in reports]
    assert np.mean(ratios) == pytest.approx(truth.estimates[1].baseline.ratio, rel=0.15)
    assert f"from {reports[0].hits} random accounts" in reports[0].describes


@pytest.mark.parametrize("screened", [False, True])
def test_misses_cost_calls_and_are_no_hidden_accounts(screened):
    draws = SimulatedDraws(id_space=4 * GRAPH.node_count)
    if screened:
        draws = replace(draws, size=40, cost=1, screened_out=np.zeros(GRAPH.node_count, np.bool_))
    service = replace(SimulatedService.plain(GRAPH), draws=draws)
    reports = runs(GRAPH, replace(PLAN, max_nodes=None, expected_calls=1200), service)
    assert_honest(reports, exact_report(GRAPH, (3, 4)))
    assert sum(r.hits for r in reports) / sum(r.draws for r in reports) == pytest.approx(
        0.25, abs=0.03
    )
    assert {(report.hidden_nodes, report.calls) for report in reports} == {(0, 1200)}


def test_unused_ids_do_not_dilute_the_warning_of_hidden_accounts():
    hidden = np.random.default_rng(1).random(GRAPH.node_count) < 0.25
    draws = SimulatedDraws(id_space=50 * GRAPH.node_count)
    service = replace(SimulatedService.plain(GRAPH, hidden), draws=draws)
    (report,) = runs(GRAPH, PLAN, service, count=1)
    assert report.met_nodes < report.nodes / 2
    expected = f"{report.hidden_nodes} of the {report.met_nodes} accounts tried are hidden"
    assert any(warning.startswith(expected) for warning in report.warnings)


def test_hidden_accounts_are_left_out():
    hidden = np.random.default_rng(1).random(GRAPH.node_count) < 0.25
    reports = runs(GRAPH, replace(PLAN, max_nodes=1400), SimulatedService.plain(GRAPH, hidden))
    # All runs share the luck of which of the largest hubs' unread friends are hidden.
    assert_honest(reports, exact_report(public_part(GRAPH, hidden, "network"), (3, 4)), bias=0.15)


def test_triads_cover_every_component():
    arcs = np.array(NETWORK.to_directed().edges)
    graph = Graph.from_arcs(arcs[(arcs[:, 0] < arcs[:, 1]) | (arcs.sum(axis=1) % 3 > 0)])
    truth = column(exact_report(graph, (3,), directed=True), "count")
    found = np.mean(
        [column(r, "count") for r in runs(graph, replace(PLAN, sizes=(3,), directed=True))], 0
    )
    assert found[truth > 1000] == pytest.approx(truth[truth > 1000], rel=0.1)


def test_a_hub_whose_friends_are_leaves_is_found():
    graph = nx.disjoint_union(PARTS[1], nx.star_graph(300))
    graph.add_edge(0, 3000)
    graph = as_graph(nx.convert_node_labels_to_integers(graph.edge_subgraph(graph.edges)))
    stars = exact_report(graph, (4,)).estimates[1].count
    found = [
        report.estimates[3].count for report in runs(graph, replace(PLAN, max_nodes=500), count=4)
    ]
    assert found == pytest.approx([stars] * 4, rel=0.5)  # The hub has 94% of them.


def test_a_target_error_stops_it():
    report = run_on_graph(GRAPH, Plan((3,), scope="network", target_error=0.3, max_nodes=5000))
    assert report.stop_reason == "target_error"


def reply(graph, name, ids):
    if number := draw_number(name):
        places = drawn_places(*number, 32, ids)
        return Listing([*map(str, places)], cost=0, draw=Draw(len(places), ids))
    return Listing([*map(str, graph[int(name)])]) if int(name) in graph else Listing((), "hidden")


def crawl(graph, plan, ids, restarting=False):
    estimator = Estimator(plan)
    while estimator.stop_reason is None:
        estimator.supply({name: reply(graph, name, ids) for name in estimator.wanted})
        estimator.advance()
        if restarting:
            log = [(name, reply(graph, name, ids)) for name in estimator.read_order()]
            estimator = Estimator.restore(estimator.save(), log)
    return estimator.report()


def test_restarting_after_every_turn_changes_nothing():
    plan = replace(PLAN, max_nodes=300)
    assert crawl(NETWORK, plan, 9000, restarting=True) == crawl(NETWORK, plan, 9000)


def test_a_network_whose_ids_have_all_been_tried_is_counted_exactly():
    graph = nx.disjoint_union_all([nx.karate_club_graph(), nx.petersen_graph(), nx.empty_graph(3)])
    report = crawl(graph, PLAN, 120)
    assert (report.exact, report.network_nodes.value, report.draws, report.hits) == (
        True,
        44,
        120,
        44,
    )
    assert report.estimates[1].count == 45


def test_ids_that_name_nobody_are_a_dead_end():
    with pytest.raises(DeadEnd, match="none of the 100 random IDs"):
        crawl(nx.Graph(), PLAN, 100)


def test_a_walk_refuses_the_scope_and_a_component_needs_a_start():
    with pytest.raises(PlanError, match="cannot leave its component"):
        Plan(method="srw2css", scope="network")
    with pytest.raises(PlanError, match="start"):
        Estimator(Plan())


@pytest.mark.parametrize("ids", [1, 7, 64, 1000])
def test_draws_try_every_id_once(ids):
    tried = [place for index in range(ids // 10 + 2) for place in drawn_places(5, index, 10, ids)]
    assert sorted(tried) == list(range(ids))
