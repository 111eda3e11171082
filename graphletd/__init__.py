"""Graphlet concentrations from a few of a network's neighbour lists.

`crawl` reads a service, `estimate` reads a graph or a function, and `compare` sets results side by
side. `Client` talks to a running graphletd, and `graphletd.adapters` connects it to a new network.
This package is the whole public interface: the others may change.

Each name is imported when it is first used, so a client never waits for the estimator's kernels.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from crawler.documents import Estimate, History, JobSummary, ProgressDocument
    from crawler.graphfiles import GraphFileError
    from estimator import DeadEnd, PlanError
    from graphletd._callback_crawl import Crawl
    from graphletd._client import (
        Client,
        ClientError,
        JobFailed,
        RequestRefused,
        ServiceUnreachable,
        WaitTimeout,
    )
    from graphletd._compare import compare
    from graphletd._crawl import crawl
    from graphletd._estimate import estimate
    from graphletd._results.comparison import Comparison
    from graphletd._results.result import JobDocument, Result, load

    __version__: str

__all__ = [
    "Client",
    "ClientError",
    "Comparison",
    "Crawl",
    "DeadEnd",
    "Estimate",
    "GraphFileError",
    "History",
    "JobDocument",
    "JobFailed",
    "JobSummary",
    "PlanError",
    "ProgressDocument",
    "RequestRefused",
    "Result",
    "ServiceUnreachable",
    "WaitTimeout",
    "compare",
    "crawl",
    "estimate",
    "load",
]

_NAMES_BY_MODULE = {
    "graphletd._crawl": "crawl",
    "graphletd._estimate": "estimate",
    "graphletd._callback_crawl": "Crawl",
    "graphletd._results.result": "JobDocument Result load",
    "graphletd._compare": "compare",
    "graphletd._results.comparison": "Comparison",
    "graphletd._client": (
        "Client ClientError JobFailed RequestRefused ServiceUnreachable WaitTimeout"
    ),
    "crawler.documents": "Estimate History JobSummary ProgressDocument",
    "crawler.graphfiles": "GraphFileError",
    "estimator": "DeadEnd PlanError",
}


def _refuse_shadowed_packages() -> None:
    """Raise ImportError if another module hides our package `crawler` or `estimator`.

    Those names are common, and Python finds a module beside the user's script first.
    """
    home = Path(__file__).resolve().parents[1]
    for name in ("crawler", "estimator"):
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / name:
            raise ImportError(f"{spec.origin} hides graphletd's own package {name!r}; rename it")


_refuse_shadowed_packages()

# This is hidden from type checkers, which would otherwise let any misspelt name pass.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("graphletd")
        if name == "adapters":
            return import_module("graphletd.adapters")
        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'graphletd' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "adapters"]
