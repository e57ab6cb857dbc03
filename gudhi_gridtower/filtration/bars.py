"""From a coned tower's graph to its bars."""

from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..runtime.work import Work
from .distil import distilled, distilled_edges, kept_triangles
from .engines import begun_bars, gudhi_bars
from .forest import spanning_forest
from .graph import FilteredGraph, RankedGraph
from .loops import loop_places
from .lunes import EMPTY
from .ordered import ordered
from .ranks import ascending, ranked
from .simplify import Simplified, simplify, swept_once
from .sizes import engine_bytes, needs_sweep, release_after, require_edges, simplex_counts
from .voids import void_places

_FIRST_PART = 100_000
"""In edges. It is collapsed in a second or so."""
_WHOLE_OVER_PART = 4


def flag_bars(
    graph: FilteredGraph, maxdim: int, field: int, engine: str, work: Work, by_lunes: bool = True
) -> list[Floats]:
    """Return the bars of the graph's flag filtration in each dimension up to `maxdim`."""
    births, deaths, higher = graph.births, [], []
    by_lunes &= engine == "auto" and maxdim in (1, 2)
    if by_lunes and needs_sweep(graph, maxdim):
        handed = [graph]
        del graph  # so that each stage can free the last
        contracted, graph = swept_once(handed.pop(), maxdim, work)
        deaths.append(contracted)
    if maxdim == 0:
        edges = spanning_forest(graph, ascending(graph.values, work))
        deaths.append(values_at(graph, edges))
    elif by_lunes and (ends := _edges_by_lunes(graph, maxdim, field, work)):
        components, *higher = (values_at(graph, edges) for edges in ends)
        higher = [bars[bars[:, 0] < bars[:, 1]] for bars in higher]
        deaths.append(components[components[:, 1] > 0, 1])
    else:
        if maxdim > 2:
            _try_parts(graph, maxdim, work)
        handed = [graph]
        del graph
        values, (merged, loops, voids, peeled) = shrunk(handed.pop(), maxdim, work)
        release_after(len(loops.ranks))
        found = _small_bars(loops, voids, maxdim, field, engine, work)
        components, cycles, *higher = (_valued(bars, values) for bars in found)
        higher.insert(0, np.concatenate((cycles, values[peeled])))
        deaths += components[:, 1], values[merged]
    joins = np.concatenate(deaths)
    if births is not None:
        joins = _without(joins, births[births > 0])
    return [np.column_stack((np.zeros(len(joins)), joins)), *higher]


def bar_edges(
    graph: FilteredGraph, maxdim: int, field: int, engine: str, work: Work
) -> list[Integers]:
    """Return the two edges at the ends of each bar, or -1, if tied edges enter by their indices."""
    by_lunes = engine == "auto" and maxdim in (1, 2) and not needs_sweep(graph, maxdim)
    if by_lunes and (ends := _edges_by_lunes(graph, maxdim, field, work)):
        return ends
    require_edges(graph, work)
    edges = distilled_edges(graph, work) if maxdim == 1 else np.arange(len(graph.values))
    edges = edges[ascending(graph.values[edges], work)]
    found = flag_bars(numbered(graph, edges), maxdim, field, engine, work, not by_lunes)
    return [named(bars, edges) for bars in found]


def values_at(graph: FilteredGraph, edges: Integers) -> Floats:
    """Return the values of some edges, with infinity for -1."""
    values = np.full(edges.shape, np.inf)
    values[edges >= 0] = graph.values[edges[edges >= 0]]
    return values


def numbered(graph: FilteredGraph, edges: Integers) -> FilteredGraph:
    """Return a subgraph in which these `edges` have the values 1, 2, 3 and on."""
    order = np.argsort(edges)  # nearby edges stay nearby
    return graph.take(edges[order])._replace(values=order.astype(np.float64) + 1)


def named(numbers: Floats, edges: Integers) -> Integers:
    """Return the edges that have these values in a `numbered` graph; -1 for 0 and for infinity."""
    return np.insert(edges, 0, -1)[np.nan_to_num(numbers, posinf=0).astype(np.intp)]


def _edges_by_lunes(
    graph: FilteredGraph, maxdim: int, field: int, work: Work
) -> list[Integers] | None:
    """Return `bar_edges` up to H1 or H2, unless the graph has a hub, or the way proves slow.

    One test of the lunes gives the triangles for the loops, and the cells of the voids.
    """
    if len(graph.values) == 0:
        return None
    require_edges(graph, work)
    edges = ordered(graph, work, maxdim == 2)
    if edges is None:
        return None
    edges = edges._replace(places=edges.places[:0].copy())
    triangles, marked, indices = kept_triangles(edges, work), edges.marked, edges.indices
    is_empty = edges.kinds[marked] == EMPTY
    if maxdim == 1:
        edges = None
    release_after(len(graph.values))
    bridges = indices[is_empty]
    forest = spanning_forest(graph.take(bridges), np.arange(len(bridges), dtype=np.int32))
    loops = loop_places(np.delete(marked[is_empty], forest[forest >= 0]), triangles, field, work)
    if loops is None:
        return None
    holes = [loops]
    if edges is not None:
        voids = void_places(edges, loops[loops[:, 1] >= 0, 1], field, work)
        if voids is None:
            return None
        holes.append(voids)
    components = np.column_stack((np.full(graph.order, -1), np.append(bridges, -1)[forest]))
    return [components, *(np.where(at < 0, -1, indices[marked.searchsorted(at)]) for at in holes)]


def shrunk(
    graph: FilteredGraph, maxdim: int, work: Work, kept: Flags | None = None, peel: bool = False
) -> tuple[Floats, Simplified]:
    """Distil, rank and `simplify` a graph; return the value of each rank too.

    Each stage frees the last, unless the caller holds `graph`.
    """
    require_edges(graph, work)
    release_after(len(graph.values))
    if maxdim == 1:
        graph = distilled(graph, work, kept)
    values, ranks = ranked(graph.values, work)
    handed = [RankedGraph(graph.order, graph.first, graph.second, ranks)]
    del graph, ranks
    return values, simplify(handed.pop(), maxdim, work, kept, peel)


def _try_parts(graph: FilteredGraph, maxdim: int, work: Work) -> None:
    """Refuse a graph soon if just the part on its longest-lived vertices is too much for GUDHI.

    No forecast tells how well a complex collapses, and one that does not is the slowest to try.
    """
    size = _FIRST_PART
    if graph.expiries is None or len(graph.values) < _WHOLE_OVER_PART * size:
        return
    budget, shuffled = work.budget, np.random.default_rng(0).random(graph.order)
    seniority = np.argsort(np.lexsort((shuffled, -graph.expiries))).astype(np.int32)
    juniors = np.maximum(seniority[graph.first], seniority[graph.second])
    while _WHOLE_OVER_PART * size <= len(juniors):
        part = shrunk(graph.take(juniors < np.partition(juniors, size)[size]), maxdim, work)[1]
        assert part.voids is not None
        counts = simplex_counts(_filtered(part.voids), maxdim + 1)
        needed, size = engine_bytes(counts, maxdim, "ripser"), 2 * size
        if needed > 2 * budget:
            work.refuse(needed, budget, f"even a part of about {counts.sum():.2g} simplices")
        if needed < budget / 32:
            return


def _small_bars(
    loops: RankedGraph, voids: RankedGraph | None, maxdim: int, field: int, engine: str, work: Work
) -> list[Floats]:
    """Return GUDHI's H0 and H1 of `loops`, and the higher bars of `voids`, as ranks.

    The two run at once, unless the caller has set a limit to the memory or to one thread.
    """
    if voids is None:
        return gudhi_bars(_filtered(loops), 1, field, engine, work)
    with begun_bars(_filtered(loops), 1, field, engine, work) as lower:
        found = lower() if work.threads == 1 or work.max_memory else None
        higher = gudhi_bars(_filtered(voids), maxdim, field, engine, work)[2:]
        return (found or lower()) + higher


def _filtered(graph: RankedGraph) -> FilteredGraph:
    """GUDHI's Ripser is quicker in float32, which holds every rank up to 2**24 exactly."""
    ranks: Any = graph.ranks.astype("f4" if graph.ranks.max(initial=0) <= 2**24 else "f8")
    return FilteredGraph(*graph[:3], ranks)


def _valued(bars: Floats, values: Floats) -> Floats:
    return np.where(np.isinf(bars), np.inf, values[np.nan_to_num(bars, posinf=0).astype(np.intp)])


def _without(values: Floats, removed: Floats) -> Floats:
    """Subtract multisets. A late vertex, taken as born at 0, adds one H0 bar up to its birth."""
    distinct, counts = np.unique(values, return_counts=True)
    counts -= np.bincount(np.searchsorted(distinct, removed), minlength=len(distinct))
    return distinct.repeat(counts)
