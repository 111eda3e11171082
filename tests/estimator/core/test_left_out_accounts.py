"""Guessing who is left out, correcting the guess, and using what replies reveal."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from estimator import (
    Estimator,
    Graph,
    Listing,
    Plan,
    SimulatedService,
    looked_up,
    public_part,
    random_start,
)
from estimator.core import tuning
from estimator.core.hidden_model import HiddenModel
from estimator.exact import count_up_to_four
from estimator.simulation.run import crawl_graph
from tests.support.crawls import as_graph, column

GRAPH = as_graph(nx.powerlaw_cluster_graph(6000, 6, 0.6, seed=1))
DRAWS = np.random.default_rng(1).random((2, GRAPH.node_count))
AT_RANDOM = DRAWS[0] < 0.4
HUBS = DRAWS[0] < GRAPH.degrees / (GRAPH.degrees + 40)
STEAM = replace(
    SimulatedService.plain(GRAPH, AT_RANDOM), revealed=AT_RANDOM & (DRAWS[1] < 0.7), lookup_size=100
)


def crawls(conditions, count=6, calls=900, graph=GRAPH):
    public = public_part(graph, conditions.left_out)
    for seed in range(count):
        plan, start = Plan(seed=seed, expected_calls=calls), random_start(public, seed)
        *_, crawl = crawl_graph(graph, plan, start, conditions=conditions)
        yield crawl


def judge(conditions, graph=GRAPH, count=6):
    """Each count's mean relative error, and the share of intervals that hold it unflagged."""
    public = public_part(graph, conditions.left_out)
    truth = np.array(count_up_to_four(public.offsets, public.neighbours))
    reports = [crawl.report() for crawl in crawls(conditions, count, graph=graph)]
    value, low, high = (
        np.array([column(report, name) for report in reports], float)
        for name in ("count", "count_low", "count_high")
    )
    flagged = np.array([column(report, "flagged") for report in reports])
    return (value / truth - 1).mean(axis=0), np.mean((low <= truth) & (truth <= high) & ~flagged)


def one_sided(share):
    owners = np.repeat(np.arange(GRAPH.node_count), GRAPH.degrees)
    kept = np.random.default_rng(2).random(len(owners)) >= share
    offsets = np.concatenate([[0], np.cumsum(np.bincount(owners[kept]))])
    return Graph(GRAPH.names, offsets, GRAPH.neighbours[kept])


@pytest.mark.parametrize(
    "conditions",
    [
        SimulatedService.plain(GRAPH, AT_RANDOM),
        SimulatedService.plain(GRAPH, HUBS),
        replace(SimulatedService.plain(GRAPH), capped=GRAPH.degrees > 60),
        STEAM,
    ],
    ids=["at random", "hidden hubs", "capped hubs", "with look-ups"],
)
def test_counts_are_those_of_the_public_graph(conditions):
    bias, coverage = judge(conditions, count=12)
    assert abs(bias[:4]).max() < 0.15
    assert coverage > 0.8  # Twelve runs are too few to hold it closer.


def test_one_sided_entries_are_no_edges():
    graph = one_sided(0.15)
    bias, coverage = judge(SimulatedService.plain(graph), graph)
    assert abs(bias[:4]).max() < 0.1
    assert coverage > 0.85


def test_much_listed_accounts_are_guessed_hidden_where_hubs_hide():
    (crawl,) = crawls(SimulatedService.plain(GRAPH, HUBS), count=1)
    lists = crawl.lists
    unread = np.flatnonzero(lists.view.status[: lists.named] == 0)
    chance = HiddenModel(lists, lists.records, lists.reads, 0).chance(unread, lists.records)
    times_listed = lists.times_listed[unread]
    assert chance[times_listed >= 4].mean() < chance[times_listed == 1].mean() - 0.1


def test_the_friends_of_an_account_whose_friends_hide_are_guessed_hidden():
    hidden = DRAWS[0] < 0.1
    hubs = np.argsort(-GRAPH.degrees)[:40]
    for hub in hubs[::2]:
        friends = GRAPH.neighbours[GRAPH.offsets[hub] : GRAPH.offsets[hub + 1]]
        hidden[friends] = DRAWS[1, friends] < 0.8
    hidden[hubs] = False
    estimator = Estimator(Plan(max_nodes=1200), str(hubs[1]))
    while estimator.stop_reason is None:
        estimator.supply({name: reply(name, hidden) for name in estimator.wanted})
        estimator.advance()
    lists = estimator._crawl.lists
    unread = np.flatnonzero(lists.view.status[: lists.named] == 0).astype(np.int32)
    chance = HiddenModel(lists, lists.records, lists.reads, 0).chance(unread, lists.records)
    is_hidden = hidden[[int(name) for name in estimator._ids.of(unread)]]
    assert chance[is_hidden].mean() < chance[~is_hidden].mean() - 0.15


def test_accounts_that_close_triangles_are_guessed_public_where_whole_circles_hide():
    circles = nx.relaxed_caveman_graph(600, 10, 0.3, seed=1)
    graph = as_graph(circles)
    hidden = DRAWS[0, [int(name) // 10 for name in graph.names]] < 0.4
    (crawl,) = crawls(SimulatedService.plain(graph, hidden), count=1, graph=graph)
    lists = crawl.lists
    unread = np.flatnonzero(
        (lists.view.status[: lists.named] == 0) & (lists.times_listed[: lists.named] == 2)
    )
    guess = HiddenModel(lists, lists.records, lists.reads, 0)
    chance, closes = guess.chance(unread, lists.records), guess._reading.evidence[unread, 3] > 0
    assert chance[closes].mean() > chance[~closes].mean() + 0.1


def test_probes_correct_a_wrong_guess(monkeypatch):
    fitted = HiddenModel.chance

    def too_hopeful(self, nodes, as_of):
        chance = fitted(self, nodes, as_of)
        return np.where(chance % 1 > 0, 0.67, chance)  # the truth is 0.6

    monkeypatch.setattr(HiddenModel, "chance", too_hopeful)
    monkeypatch.setattr(HiddenModel, "model_error", 1.0)
    corrected, _ = judge(SimulatedService.plain(GRAPH, AT_RANDOM), count=12)
    monkeypatch.setattr(HiddenModel, "model_error", 0.0)
    uncorrected, _ = judge(SimulatedService.plain(GRAPH, AT_RANDOM))
    assert uncorrected[:4].mean() > 0.15
    assert abs(corrected[:4].mean()) < uncorrected[:4].mean() / 2


def test_doubt_about_the_guess_widens_intervals():
    def star_width(conditions):
        stars = [crawl.report().estimates[3] for crawl in crawls(conditions, count=3)]
        return np.mean([(each.count_high - each.count_low) / each.count for each in stars])

    blind = SimulatedService.plain(GRAPH, AT_RANDOM)
    marked = replace(blind, revealed=AT_RANDOM, lists_show_profiles=True)
    assert star_width(blind) > 2 * star_width(marked)


def test_marked_accounts_cost_no_call():
    marked = replace(STEAM, revealed=AT_RANDOM, lists_show_profiles=True, lookup_size=0)
    (crawl,) = crawls(marked, count=1)
    assert crawl.lists.view.degree[crawl.lists.order[:900]].all()
    assert crawl.report().hidden_nodes > 900


def test_profiles_are_bought_only_where_they_pay():
    def public_lists(conditions):
        (crawl,) = crawls(conditions, count=1)
        return np.count_nonzero(crawl.lists.view.degree), len(crawl.lists.lookups)

    assert public_lists(STEAM)[0] > 1.2 * public_lists(replace(STEAM, lookup_size=0))[0]
    assert public_lists(replace(STEAM, revealed=None))[1] == tuning.TRIAL_LOOKUPS


def test_stated_degrees_lead_the_search_to_hubs():
    def entries(**facts):
        conditions = replace(SimulatedService.plain(GRAPH), **facts)
        return sum(crawl.lists.entry_count for crawl in crawls(conditions, count=3, calls=150))

    assert (
        entries(degrees=GRAPH.degrees.astype(np.int32), lists_show_profiles=True) > 1.1 * entries()
    )


def reply(name, hidden=AT_RANDOM):
    if accounts := looked_up(name):
        return Listing(accounts, hidden=[each for each in accounts if STEAM.revealed[int(each)]])
    return Listing(status="hidden") if hidden[int(name)] else Listing(GRAPH.friends(name))


def test_look_ups_survive_a_restart_at_every_turn():
    plan, start = Plan(seed=2, max_nodes=300, lookup_size=100), str(np.argmin(AT_RANDOM))
    estimator = Estimator(plan, start)
    while estimator.stop_reason is None:
        estimator.supply({name: reply(name) for name in estimator.wanted})
        estimator.advance()
        log = [(name, reply(name)) for name in estimator.read_order()]
        estimator = Estimator.restore(estimator.save(), log)
    *_, undisturbed = crawl_graph(GRAPH, plan, start, conditions=STEAM)
    assert estimator.nodes > 300 + tuning.TRIAL_LOOKUPS
    assert estimator.report() == replace(undisturbed.report(), calls=None)
