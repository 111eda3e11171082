"""Random kills and freezes, each in the middle of two jobs: `python -m benchmarks.soak`.

After every fault the jobs must end as undisturbed ones do, with every call counted and no more
repeated than were in flight. The first that does not ends the run with an error.
"""

import argparse
import random
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

from mock_osn import generate_graph
from tests.support.faults import CONCURRENCY, FAULTS, under_fire
from tests.support.redis import KINDS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="of every fault, on each server")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    chance, graph = random.Random(options.seed), generate_graph(3_000)
    for kind in KINDS:
        damage = defaultdict(list)
        with (
            tempfile.TemporaryDirectory() as folder,
            under_fire(Path(folder), kind, graph) as strike,
        ):
            for fault in chance.sample(FAULTS * options.rounds, len(FAULTS) * options.rounds):
                damage[fault].append(strike(fault, chance))
        print(f"{kind} server, {CONCURRENCY} requests in flight")
        for fault, costs in sorted(damage.items()):
            seconds, repeats = zip(*costs, strict=True)
            print(
                f"  {fault:<14}{len(costs):3} times; going again after "
                f"{statistics.median(seconds):.1f} s (median), {max(seconds):.1f} s (worst); "
                f"at most {max(repeats)} calls repeated",
                flush=True,
            )


if __name__ == "__main__":
    main()
