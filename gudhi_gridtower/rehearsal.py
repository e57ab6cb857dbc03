"""Compiling kernels before they are needed, by running them on tiny inputs."""

from contextlib import AbstractContextManager, nullcontext
from functools import partial

import numpy as np

from .filtration.graphs.graph import FilteredGraph
from .filtration.lunes.kinds import add_edges
from .filtration.pairing import pair
from .filtration.routes import Request, Route
from .runtime.child import started
from .runtime.jit import awaits_caching
from .runtime.work import Work, thread_count


def compiling_ahead(maxdim: int, n_jobs: int | None) -> AbstractContextManager[object]:
    """On a first call, let a child process compile the last stages while this one does the first.

    The two meet only in the cache. Nothing waits for the child, so it does no harm if it fails.
    """
    if maxdim == 0 or not awaits_caching(add_edges) or thread_count(n_jobs) == 1:
        return nullcontext()
    return started(partial(_last_stages, maxdim), "compiling", Work())


def _last_stages(maxdim: int) -> None:
    work = Work(n_jobs=1, progress=False)
    first, second = np.array(np.triu_indices(40, 1), dtype=np.int32)
    # With so many spare vertices, the lunes are tested in pieces.
    graph = FilteredGraph(400, first, second, 1 + np.random.default_rng(0).random(len(first)))
    for route in (Route.LUNES, Route.SWEPT_LUNES):
        pair(graph, Request(min(maxdim, 2), 2, route), work)
