"""Batches that overlap: long lists come late, and nothing depends on when."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from estimator import Estimator, Listing, Plan, SimulatedService, run_on_graph
from estimator.core.ledger import Ledger
from estimator.core.requests import Requests
from estimator.core.rounds import Rounds
from estimator.pending import REQUESTS_PER_TURN
from estimator.simulation.run import crawl_graph
from tests.support.crawls import as_graph, column, lists_of, true_counts

SOCIAL = nx.powerlaw_cluster_graph(3000, 4, 0.5, seed=1)
GRAPH, LISTS = as_graph(SOCIAL), lists_of(SOCIAL)
PAGE_SIZE = 8
PAGED = SimulatedService.plain(GRAPH, page_size=PAGE_SIZE)
PLAN = Plan(seed=5, max_nodes=500, overlap=True)


def listing(name):
    return Listing(LISTS[name], cost=-(-len(LISTS[name]) // PAGE_SIZE))


def turns(estimator, comes_early=lambda: True):
    """Supplies what is due, and whatever else `comes_early`. Yields what it has held back."""
    while estimator.stop_reason is None:
        long = {name for name, most in estimator.calls_allowed.items() if listing(name).cost > most}
        late = {name for name in sorted(long) if not comes_early()}
        estimator.supply({name: listing(name) for name in estimator.wanted if name not in late})
        estimator.advance()
        yield late


@pytest.fixture(scope="module")
def expected():
    return replace(run_on_graph(GRAPH, PLAN, "0", conditions=PAGED), calls=None)


@pytest.mark.parametrize("chance", [0, 0.2, 1])
def test_the_result_is_the_same_whenever_long_lists_come(expected, chance):
    estimator, draw = Estimator(PLAN, "0"), random.Random(1).random
    held_back = set().union(*turns(estimator, lambda: draw() < chance))
    assert estimator.report() == expected
    assert len(held_back) > 100 or chance == 1


def test_a_restart_loses_only_the_lists_that_were_not_due(expected):
    estimator, lost = Estimator(PLAN, "0"), 0
    while next(turns(estimator), None) is not None:
        journal = [(name, listing(name)) for name in estimator.read_order()]
        before, estimator = estimator, Estimator.restore(estimator.save(), journal)
        lost += len(estimator.wanted) - len(before.wanted)
    assert lost and estimator.report() == expected


def test_a_stop_uses_every_list_that_was_supplied():
    estimator, supplied = Estimator(PLAN, "0"), set()
    while len(supplied) < estimator.nodes + 5:
        estimator.advance()
        supplied.update(estimator.wanted)
        estimator.supply({name: listing(name) for name in estimator.wanted})
    estimator.stop("max_calls")
    assert set(estimator.read_order()) == supplied


def test_without_overlap_every_list_counts_as_soon_as_it_is_supplied():
    estimator = Estimator(replace(PLAN, overlap=False), "0")
    while estimator.stop_reason is None:
        total = estimator.nodes + len(estimator.wanted)
        estimator.supply({name: listing(name) for name in estimator.wanted})
        assert estimator.nodes == total
        estimator.advance()


def test_a_long_list_costs_its_own_walker_time_and_no_other():
    def round_trips(overlap):
        estimator, trips = Estimator(replace(PLAN, overlap=overlap), "0"), 0
        for _ in turns(estimator, lambda: False):
            trips += 1 if overlap else max((listing(n).cost for n in estimator.wanted), default=0)
        return trips

    assert round_trips(True) < 0.6 * round_trips(False)


def test_requests_stay_queued_behind_a_full_wave():
    plan = replace(PLAN, max_nodes=1500)
    due_and_queued = {
        (
            np.count_nonzero(crawl.pending.calls_allowed),
            np.count_nonzero(crawl.pending.calls_allowed == 0),
        )
        for crawl in crawl_graph(GRAPH, plan, "0")
    }
    assert any(due == REQUESTS_PER_TURN and queued for due, queued in due_and_queued)


def test_from_a_start_no_walker_carries_a_wait_into_the_next_round(monkeypatch):
    begin, carried = Rounds.begin_next, []

    def begin_round(rounds):
        carried.append(len(rounds._state.requests.for_walkers))
        begin(rounds)

    monkeypatch.setattr(Rounds, "begin_next", begin_round)
    run_on_graph(GRAPH, PLAN, "0", conditions=PAGED)
    assert len(carried) > 2 and not any(carried)


def test_the_whole_network_waits_for_no_list_and_late_visits_keep_their_weight(monkeypatch):
    discount, take_weights = Ledger.discount, Requests.take_weights
    discounts, asked_in, seen = [], {}, []

    def note_discount(ledger, *rounds):
        discounts.append(discount(ledger, *rounds))
        return discounts[-1]

    def note_weights(requests, lists, visited):
        weights = take_weights(requests, lists, visited)
        due = [np.prod(discounts[asked_in.get(node, len(discounts)) :]) for node in visited]
        seen.extend(zip(weights, due, strict=True))
        return weights

    monkeypatch.setattr(Ledger, "discount", note_discount)
    monkeypatch.setattr(Requests, "take_weights", note_weights)
    for crawl in crawl_graph(GRAPH, replace(PLAN, scope="network"), conditions=PAGED):
        waiting = crawl._method._state.requests.for_walkers.tolist()
        asked_in = {node: asked_in.get(node, len(discounts)) for node in waiting}
    weights, due = np.transpose(seen)
    assert np.count_nonzero(due < 0.9) > 10
    assert weights == pytest.approx(due)


def test_pairs_are_settled_by_the_lists_that_preceded_the_request():
    estimator, first_answers, later = Estimator(PLAN, "0"), {}, 0
    for late in turns(estimator, lambda: False):
        held = set(estimator.read_order())
        for name in late & set(estimator.wanted):
            answers = estimator.known_links(name, LISTS[name])
            assert answers == first_answers.setdefault(name, answers)
            later += len(held.intersection(LISTS[name])) > len(answers)
    assert later and any(first_answers.values())


@pytest.mark.parametrize("seed", range(12))
def test_a_small_paged_network_ends_with_exact_counts(seed):
    graph = nx.powerlaw_cluster_graph(10 + 15 * seed, 1 + seed % 3, 0.5, seed)
    paged = SimulatedService.plain(as_graph(graph), page_size=2)
    plan = Plan((3, 4, 5), seed=seed, overlap=True)
    report = run_on_graph(as_graph(graph), plan, "0", conditions=paged)
    assert report.exact and report.calls == paged.cost.sum()
    assert column(report, "count", 5).tolist() == true_counts(graph, 5).tolist()
