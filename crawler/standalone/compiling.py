"""Notices when numba compiles a kernel, and compiles the rest while lists are fetched."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimator import Graph, Plan, run_on_graph

_PRACTICE_NODES = 2_000
_PRACTICE_LISTS = 400


def on_first_compilation(loop: asyncio.AbstractEventLoop, notify: Callable[[], None]) -> None:
    """Have `loop` call `notify` if numba compiles a kernel, and not if it only loads one."""
    # The package comes first. If another thread is importing it too, this then waits for that
    # thread, while importing the submodule alone could leave either with a half-made module.
    import numba  # noqa: F401
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            loop.call_soon_threadsafe(notify)

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())  # type: ignore[no-untyped-call]


def compile_ahead(plan: Plan) -> None:
    """Run a plan on a small made-up graph, so that the job finds its later kernels compiled."""
    if plan.method_name == "exact":
        return
    # Each node follows its next two on a ring, which makes triangles, and one at random.
    nodes = np.arange(_PRACTICE_NODES)
    followed = [np.roll(nodes, 1), np.roll(nodes, 2), np.random.default_rng(0).permutation(nodes)]
    arcs = np.column_stack([np.tile(nodes, len(followed)), np.concatenate(followed)])
    run_on_graph(
        Graph.from_arcs(arcs),
        replace(
            plan,
            max_nodes=_PRACTICE_LISTS,
            max_steps=None,
            target_error=None,
            target_graphlets=(),
            expected_calls=None,
        ),
    )
