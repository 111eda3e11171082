"""`core` on large networks of communities, from one start and in the scope `network`.

    python -m benchmarks.core_worlds [CASE ...] [--runs N] [--calls N] [--scope SCOPE]

A case is a world of `_worlds.py`, read with 2,000 calls of one list each, or one of these:

size-5      the world "two", up to size 5
long        "five" with 20,000 calls
misses      "five", where 3 in 10 drawn IDs name an account
starts      "five" from 16 random starts
steam       "five" as Steam would serve it, with 45% of the accounts hidden
bluesky     "two" as Bluesky would, in pages of 10, without its hubs, for 20,000 calls

Each case is measured beside the paper's best walks from one start.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks._core import Network, cells, errors, honesty, parser, repeat
from benchmarks._walks import heading, row
from benchmarks._worlds import RECIPES, SEED, world
from crawler.graphfiles import LoadedGraph
from crawler.rehearsal import rehearse_loaded
from estimator import random_start, run_on_graph
from estimator.simulation.evaluation import accuracy

CALLS, LONG_CALLS = 2_000, 20_000
SCOPES = ("component", "network")
OTHER_CASES = ("size-5", "long", "misses", "starts", "steam", "bluesky")


def rehearsed(name, scope, **options):
    rehearsal = rehearse_loaded(LoadedGraph(world(name), ()), scope=scope, **options)
    return Network(rehearsal.graph, (3, 4), rehearsal.conditions, scope, rehearsal.public)


def like_steam(scope):
    names = np.array(world("five").names)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hidden.txt")
        path.write_text("\n".join(names[np.random.default_rng(SEED).random(len(names)) < 0.45]))
        return rehearsed("five", scope, like="steam", hidden_file=path)


def network(case, scope):
    """The case's network and budget, or None if the case has no meaning in this scope."""
    match case, scope:
        case ("misses", "component") | ("starts", "network"):
            return None
        case "misses", _:
            return rehearsed("five", scope, hit_rate=0.3), CALLS
        case "steam", _:
            return like_steam(scope), CALLS
        case "bluesky", _:
            return rehearsed("two", scope, like="bluesky", page_size=10, max_degree=300), LONG_CALLS
        case "size-5", _:
            return Network(world("two"), (3, 4, 5), scope=scope), CALLS
    name = case if case in RECIPES else "five"
    return Network(world(name), (3, 4), scope=scope), LONG_CALLS if case == "long" else CALLS


def from_many_starts(each, plan, runs, workers):
    def run(seed):
        start, *others = (random_start(each.graph, 100 * seed + place) for place in range(16))
        return run_on_graph(each.graph, replace(plan, seed=seed), start, other_starts=others)

    return accuracy(plan, repeat(run, runs, workers), each.truth)


def main():
    options = parser(__doc__, runs=80)
    options.add_argument("cases", nargs="*", default=[*RECIPES, *OTHER_CASES], metavar="CASE")
    options.add_argument("--calls", type=int, help="in place of each case's own budget")
    options.add_argument("--scope", choices=SCOPES, help="both by default")
    chosen = options.parse_args()
    columns = "Accounts", "Method", "Triangle", "Size 4", "Size 5", "Coverage", "Flagged"
    heading("Errors", "Case", *columns)
    for case in chosen.cases:
        for scope in [chosen.scope] if chosen.scope else SCOPES:
            if (made := network(case, scope)) is None:
                continue
            each, calls = made[0], chosen.calls or made[1]
            name = case, f"{each.public.node_count:,}"
            if scope == "component" and case != "starts":
                small, large = each.walks(calls, 2 * chosen.runs, chosen.workers)
                walked = [small.graphlets[1].nrmse, *errors(large), None][:3]
                row(*name, "the paper's walks", *cells(walked, ".3f"), "", "")
            measure = from_many_starts if case == "starts" else Network.measure
            found = measure(each, each.plan(calls), chosen.runs, chosen.workers)
            own = [found.graphlets[1].nrmse, *errors(found)[1:], None][:3]
            row(*name, f"core, {scope}", *cells(own, ".3f"), *cells(honesty(found), ".0%"))


if __name__ == "__main__":
    main()
