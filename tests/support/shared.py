"""Real graphs that are kept beside the checkout, in ../shared. Tests skip where they are absent."""

import json
from functools import cache
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
SHARED = CHECKOUT.parent / "shared"


def shared_path(relative):
    """The path of a file such as "graphs/lastfm.csv.gz"; skips the test if it is missing."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not beside this checkout")
    return path


@cache
def shared_graph(relative):
    """The largest component of a shared file, as an `estimator.Graph`."""
    from crawler.graphfiles import read_graph

    return read_graph(shared_path(relative)).graph


def shared_truth(relative):
    """The published {"nodes", "edges", "counts"} of a shared file."""
    path = Path(relative)
    return json.loads(shared_path(path.with_name("exact-counts.json")).read_text())[path.name]
