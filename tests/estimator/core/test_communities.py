"""From a start, a crawl must find other communities, follow into them, and weigh them rightly."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from estimator import Estimator, Plan, exact_report, run_on_graph
from estimator.core import tuning
from estimator.core.migrations import load_any_format
from estimator.core.state import CoreState
from estimator.core.territories import Territories
from estimator.simulation.run import crawl_graph
from tests.support.crawls import as_graph, finish, listing, lists_of

SIZE = 2500
CLUSTERED = nx.powerlaw_cluster_graph(SIZE, 12, 0.9, seed=1)
UNCLUSTERED = nx.gnm_random_graph(SIZE, 20 * SIZE, seed=1)
PLAN = Plan((3,), max_nodes=1300, overlap=True)


def joined(links):
    graph = nx.disjoint_union(CLUSTERED, UNCLUSTERED)
    ends = np.random.default_rng(1).integers(SIZE, size=(links, 2)) + np.array([0, SIZE])
    graph.add_edges_from(ends.tolist())
    return graph


TWO = joined(25)
GRAPH = as_graph(TWO)
TRIANGLES = exact_report(GRAPH, (3,)).estimates[1].concentration


def triangles(plan=PLAN, runs=6, **starts):
    reports = [
        run_on_graph(GRAPH, replace(plan, seed=seed), "100", **starts) for seed in range(runs)
    ]
    return [report.estimates[1] for report in reports], reports


def error(estimates):
    return np.mean([abs(each.concentration / TRIANGLES - 1) for each in estimates])


def test_scouts_find_a_community_that_walkers_would_miss(monkeypatch):
    found, reports = triangles()
    assert error(found) < 0.15
    assert sum("2 communities" in report.describes for report in reports) >= 5
    monkeypatch.setattr(tuning, "LOOKOUT_SHARE", 0)
    assert error(triangles()[0]) > 2 * error(found)


def test_estimates_are_flagged_only_while_a_new_community_is_explored():
    reasons = [each.report().estimates[1].flag_reason for each in crawl_graph(GRAPH, PLAN, "100")]
    assert "a new community is being explored" in reasons
    assert reasons[-1] is None


def test_starts_in_separate_components_give_one_estimate(monkeypatch):
    graph = as_graph(joined(0))

    def estimates():
        plans = (replace(PLAN, seed=seed, max_nodes=600) for seed in range(6))
        others = ["200", "300", str(SIZE + 5)]
        return [run_on_graph(graph, p, "100", other_starts=others).estimates[1] for p in plans]

    found = estimates()
    assert sum(not each.flagged and each.low <= TRIANGLES <= each.high for each in found) >= 5
    monkeypatch.setattr(tuning, "APART", 0.0)
    monkeypatch.setattr(tuning, "SMALLEST_TERRITORY", 10**9)
    monkeypatch.setattr(tuning, "PRIOR_LINKS", 1e9)
    assert error(estimates()) > error(found)


def test_territories_are_the_communities():
    *_, one = crawl_graph(as_graph(CLUSTERED), replace(PLAN, max_nodes=400), "100")
    assert Territories(one.lists, one.lists.reads).count == 1
    estimator = Estimator(replace(PLAN, max_nodes=400), "100", [str(SIZE + 5)])
    names = finish(estimator, lists_of(TWO)).read_order()
    lists = estimator._crawl.lists
    labels = Territories(lists, lists.reads).of(lists.order[: lists.reads])
    abroad = np.array([int(name) >= SIZE for name in names])
    assert max(np.mean(labels == abroad), np.mean(labels == ~abroad)) > 0.98


def test_a_crawl_that_is_restored_among_territories_goes_on_unchanged():
    lists, estimator = (
        lists_of(TWO),
        Estimator(replace(PLAN, max_nodes=900), "100", [str(SIZE + 5)]),
    )
    whole = finish(Estimator(estimator.plan, "100", [str(SIZE + 5)]), lists).report()
    turn = 0
    while estimator.stop_reason is None:
        estimator.supply({name: listing(lists, name) for name in estimator.wanted})
        estimator.advance()
        if (turn := turn + 1) % 5 == 0:
            log = [(name, listing(lists, name)) for name in estimator.read_order()]
            estimator = Estimator.restore(estimator.save(), log)
    assert "2 communities" in whole.describes
    assert estimator.report() == whole


def test_a_checkpoint_opens_with_either_name_of_the_scouts_fields():
    state = CoreState.new(seed=1, directed=False)
    state.scouts.repeat_share, state.scouts.can_spot_foreign = 0.5, True
    saved = state.save()
    text = saved["values"].tobytes().replace(b"repeat_share", b"familiar")
    saved["values"] = np.frombuffer(text.replace(b"can_spot_foreign", b"can_tell"), np.uint8)
    scouts = load_any_format(saved, PLAN).scouts
    assert (scouts.repeat_share, scouts.can_spot_foreign) == (0.5, True)


def test_a_result_says_how_large_a_community_it_could_have_missed():
    report = run_on_graph(as_graph(CLUSTERED), replace(PLAN, max_nodes=300), "100")
    stated = float(report.describes.split("less than ")[1].split("%")[0])
    assert stated == pytest.approx(300 / report.steps, rel=0.05)
