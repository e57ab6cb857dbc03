"""The routes through GUDHI: collapse the graph for as long as that pays, and hand it over."""

from contextlib import ExitStack
from typing import Any

import numpy as np

from ..arrays import Floats
from ..runtime.memory import Handover
from ..runtime.work import Work
from .collapses.moves import PEEL, VOIDS
from .collapses.sweeps import Sweeps
from .engines import begun_bars
from .graphs.graph import FilteredGraph, RankedGraph
from .graphs.sizes import engine_bytes, release_after, require_edges, simplex_counts
from .lunes.distil import distilled_edges
from .routes import Request, Route, is_dense

_WHOLE_OVER_PART = 4


def collapsed_bars(
    given: Handover[FilteredGraph], request: Request, route: Route, lowest: int, work: Work
) -> tuple[list[Floats], list[Route]]:
    """Return the bars from the dimension `lowest`, which is 0 or 2, and who found them.

    GUDHI gets one graph for H0 and H1, and one for the rest. It works on the two at once, unless
    the caller has set a limit to the memory or to one thread.
    """
    maxdim, engine = (
        request.maxdim,
        route if route in (Route.SIMPLEX_TREE, Route.RIPSER) else "auto",
    )
    require_edges(given.value, work)
    if maxdim > 2:
        _try_parts(given.value, request, work)
    if maxdim == 1 and is_dense(given.value, 1, request.limits):
        edges = distilled_edges(given.value, work)
        given = Handover(given.take().take(edges))
    sweeps = Sweeps(given, work)
    swept, graphs = sweeps.first(maxdim), {}
    if lowest == 0:
        graphs[range(2)] = sweeps.settled(swept, PEEL)
    if maxdim > 1:
        graphs[range(2, maxdim + 1)] = sweeps.settled(swept, VOIDS)
    release_after(len(swept.ranks))
    del swept
    bars, routes, waiting = [], [], []
    with ExitStack() as stack:
        for dimensions, graph in graphs.items():
            begun = begun_bars(_filtered(graph), dimensions[-1], request.field, engine, work)
            chosen, result = stack.enter_context(begun)
            waiting.append(result() if work.threads == 1 or work.max_memory else result)
            routes += [chosen] * len(dimensions)
        for dimensions, found in zip(graphs, waiting, strict=True):
            ranks = (found() if callable(found) else found)[dimensions[0] :]
            bars += [_valued(each, sweeps.values) for each in ranks]
    if lowest == 0:
        deaths = np.concatenate((bars[0][:, 1], sweeps.values[sweeps.deaths]))
        bars[0] = np.column_stack((np.zeros(len(deaths)), deaths))
        bars[1] = np.concatenate((bars[1], sweeps.values[sweeps.peeled]))
    return bars, routes


def _try_parts(graph: FilteredGraph, request: Request, work: Work) -> None:
    """Refuse a graph soon if just the part on its longest-lived vertices is too much for GUDHI.

    No forecast tells how well a complex collapses, and one that does not is the slowest to try.
    Where the vertices have no expiries, those of the highest degrees are taken.
    """
    size, maxdim = request.limits.first_part, request.maxdim
    if len(graph.values) < _WHOLE_OVER_PART * size:
        return
    lives = graph.degrees() if graph.expiries is None else graph.expiries
    budget, shuffled = work.budget, np.random.default_rng(0).random(graph.order)
    seniority = np.argsort(np.lexsort((shuffled, -lives))).astype(np.int32)
    juniors = np.maximum(seniority[graph.first], seniority[graph.second])
    while _WHOLE_OVER_PART * size <= len(juniors):
        sweeps = Sweeps(Handover(graph.take(juniors < np.partition(juniors, size)[size])), work)
        counts = simplex_counts(_filtered(sweeps.settled(sweeps.first(maxdim), VOIDS)), maxdim + 1)
        needed, size = engine_bytes(counts, maxdim, Route.RIPSER), 2 * size
        if needed > 2 * budget:
            work.refuse(needed, budget, f"even a part of about {counts.sum():.2g} simplices")
        if needed < budget / 32:
            return


def _filtered(graph: RankedGraph) -> FilteredGraph:
    """GUDHI's Ripser is quicker in float32, which holds every rank up to 2**24 exactly."""
    ranks: Any = graph.ranks.astype("f4" if graph.ranks.max(initial=0) <= 2**24 else "f8")
    return FilteredGraph(*graph[:3], ranks)


def _valued(bars: Floats, values: Floats) -> Floats:
    return np.where(np.isinf(bars), np.inf, values[np.nan_to_num(bars, posinf=0).astype(np.intp)])
