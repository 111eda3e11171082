"""What each mechanism of `core` buys: the same runs with it taken out, at sizes 3 and 4.

    python -m benchmarks.core_ablation [WORDS ...] [--runs N]

Each is tried on networks that have the trouble it is there for. The error and the width of the
intervals are over those of the whole method, as geometric means over the networks and graphlets.
Coverage is the least among the networks.
"""

from functools import cache
from unittest.mock import patch

import numpy as np

from benchmarks._core import Network, errors, geometric_mean, honesty, parser
from benchmarks._data import DATA, graph_path
from benchmarks._patterns import communities, hubs
from benchmarks._walks import heading, row
from benchmarks._worlds import RECIPES, world
from crawler.graphfiles import read_graph
from crawler.rehearsal import rehearse
from estimator import SimulatedService
from estimator.core import raw_estimates, tuning
from estimator.core.requests import Requests


def tuned(**constants):
    return patch.multiple(tuning, **constants)


CALLS = 2_000
HUBS, SLOW = ("brightkite", "gplus"), ("dblp", "twitter follows")
HIDDEN = ("hidden hubs", "hidden communities")
WORLDS, BORDERS = ("two", "five"), ("two", "thin")
SHORT = ("two, short", "thin, short")  # The second community is found late in these crawls.
MECHANISMS = {
    "The search for hubs": (HUBS, tuned(SEARCH_LIMIT=0, PROBING_SHARE=0)),
    "Weighing rounds by what they leave unknown": (HUBS, tuned(VARIANCE_POWER=0)),
    "Few walkers at first": ((*SLOW, "five"), tuned(FIRST_WALKERS=16, SPLIT_AGE=12)),
    "Fewer still where they linger": (SLOW, tuned(MIXING_AGE=0)),
    "Holding a walker's surroundings": (SLOW, tuned(HUB_DEGREE=0)),
    "Looking out for other communities": (BORDERS, tuned(LOOKOUT_SHARE=0)),
    "Territories and scouts": (WORLDS, tuned(WELL_KNOWN=2, LEAST_CORE_SHARE=2)),
    "Discounting rounds that missed a community": (SHORT, tuned(TOLERATED_MISS=1e9)),
    "Late visits keep their weight": (
        ("gplus in pages",),
        patch.object(Requests, "carry_over", lambda *_: None),
    ),
    "The allowance for traps": (SLOW, tuned(TRAP_ALLOWANCE=0)),
    "The allowance for the tail": (WORLDS, tuned(UNSEEN_TOURS=0)),
    "The allowance for a hub": (("gplus",), tuned(HUB_ALLOWANCE=0)),
    "A chance for each hidden account": (HIDDEN, tuned(SLOPE_PRIOR=1e-6)),
    "Correcting those chances": (
        HIDDEN,
        patch.object(raw_estimates, "trust_in_correction", lambda prior, _: 0 * prior),
    ),
    "Look-ups of profiles": (("steam",), tuned(TRIAL_LOOKUPS=0)),
    "Degrees that profiles state": (("mastodon",), tuned(STATED_DEGREE_POWER=0)),
}


@cache
def network(name):
    """With its budget. Brightkite stands in for the services and for the ways of hiding."""
    brightkite = graph_path("brightkite")
    if name in RECIPES:
        return Network(world(name), (3, 4)), CALLS
    if name in SHORT:
        return network(name.removesuffix(", short"))[0], CALLS // 2
    if name in HIDDEN:
        pattern = hubs if name == "hidden hubs" else communities
        graph, conditions = pattern(read_graph(brightkite).graph)
        return Network(graph, (3, 4), conditions), CALLS
    if name == "gplus in pages":
        graph = read_graph(graph_path("gplus")).graph
        paged = SimulatedService.plain(graph, page_size=10)
        return Network(graph, (3, 4), paged, "network"), 3 * CALLS
    if name == "twitter follows":
        path = graph_path("twitter-directed")
        found, calls = rehearse(path, like="bluesky", page_size=10, max_degree=184), 10 * CALLS
    elif name == "steam":
        hidden = DATA / "field/steam/brightkite.txt.gz"
        found, calls = rehearse(brightkite, like=name, hidden_file=hidden), CALLS
    elif name == "mastodon":
        found, calls = rehearse(brightkite, like=name), 2 * CALLS
    else:
        return Network(read_graph(graph_path(name)).graph, (3, 4)), CALLS
    return Network(found.graph, (3, 4), found.conditions), calls


def measure(name, runs, workers):
    """The error, the intervals' median width and their coverage."""
    each, calls = network(name)
    found = each.measure(each.plan(calls), runs, workers)
    widths = [[e.high - e.low for e in report.estimates] for report in found.reports]
    width = geometric_mean(np.median(widths, axis=0))
    return geometric_mean(errors(found)), width, honesty(found)[0]


def main():
    options = parser(__doc__, runs=24)
    options.add_argument("words", nargs="*", default=[""], help="only mechanisms with one of these")
    chosen = options.parse_args()
    measure_whole = cache(measure)
    heading("Taken out", "Mechanism", "Networks", "Error", "Width", "Coverage with it", "Without")
    for title, (names, taken_out) in MECHANISMS.items():
        if not any(words in title for words in chosen.words):
            continue
        whole = np.array([measure_whole(name, chosen.runs, chosen.workers) for name in names])
        with taken_out:
            without = np.array([measure(name, chosen.runs, chosen.workers) for name in names])
        ratios = (f"{ratio:.2f}" for ratio in geometric_mean(without[:, :2] / whole[:, :2]))
        coverages = (f"{np.nanmin(each[:, 2]):.0%}" for each in (whole, without))
        row(title, "; ".join(names), *ratios, *coverages)


if __name__ == "__main__":
    main()
