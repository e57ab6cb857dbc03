"""Compiling kernels before they are needed, by running them on tiny inputs."""

from contextlib import AbstractContextManager, nullcontext
from functools import partial

import numpy as np

from .filtration.collapses.moves import sweep
from .filtration.graphs.graph import FilteredGraph
from .filtration.lunes.kinds import add_edges
from .filtration.lunes.lune_loops import add_edges_with_loops
from .filtration.pairing import pair
from .filtration.routes import Request, Route
from .runtime.child import started
from .runtime.jit import awaits_caching
from .runtime.work import Work, thread_count


def compiling_ahead(
    maxdim: int, n_jobs: int | None, collapses: bool = False
) -> AbstractContextManager[object]:
    """On a first call, let a child process compile the last stages while this one does the first.

    It begins with the sweep if the call is likely to make `collapses`, and else with the lunes. The
    two meet only in the cache. Nothing waits for the child, so it does no harm if it fails.
    """
    needed = sweep if collapses else add_edges if maxdim == 1 else add_edges_with_loops
    if maxdim == 0 or not awaits_caching(needed) or thread_count(n_jobs) == 1:
        return nullcontext()
    routes = (Route.LUNES, Route.SWEPT_LUNES)[collapses:]
    return started(partial(_last_stages, maxdim, routes), "compiling", Work())


def _last_stages(maxdim: int, routes: tuple[Route, ...]) -> None:
    work = Work(n_jobs=1, progress=False)
    first, second = np.array(np.triu_indices(40, 1), dtype=np.int32)
    # With so many spare vertices, the lunes are tested in pieces.
    graph = FilteredGraph(400, first, second, 1 + np.random.default_rng(0).random(len(first)))
    for route in routes:
        pair(graph, Request(min(maxdim, 2), 2, route), work)
