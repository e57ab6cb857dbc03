"""A small simplex tree that has the bars of a round."""

from collections.abc import Iterator

import gudhi
import numpy as np
from scipy.sparse import csr_array

from ..arrays import Flags, Floats, Integers
from ..filtration.collapses.moves import ALL, LOOPS
from ..filtration.collapses.sweeps import Sweeps
from ..filtration.engines import guarded_simplex_tree
from ..filtration.graphs.graph import FilteredGraph
from ..runtime.memory import Handover
from ..runtime.work import Work
from .rounds import Sharpened
from .window import distilled_around

_TREE_BYTES = 100


def simplex_tree(sharpened: Sharpened) -> gudhi.SimplexTree:
    """Return the flag complex of a thinned graph, with the window's triangles on top."""
    tower, nodes, floor = sharpened.tower, sharpened.nodes(), sharpened.floor
    (graph, labels, _, expiries), work = nodes.coned(nodes.graph()), nodes.work
    kept = expiries > floor
    early = graph.take(graph.values <= floor) if kept.any() else graph
    small = _thinned(early, sharpened.maxdim, work, kept)
    births = None if graph.births is None else tower.scale_of(graph.births)
    small = small._replace(values=tower.scale_of(small.values), births=births)
    tree = guarded_simplex_tree(small, sharpened.maxdim + 1, labels, work)
    window, size = graph.take(kept[graph.first] & kept[graph.second]), tree.num_simplices()
    if len(window.values):
        tree.insert_batch(labels[np.array(window[1:3])], tower.scale_of(window.values))
    for corners, times in _triangles(window, expiries):
        size += len(times)
        work.require(size * _TREE_BYTES, f"a simplex tree of {size:,} simplices or more")
        tree.insert_batch(labels[corners], tower.scale_of(times))
    for points, time in sharpened.filtration.delays.items():
        triangle = tower.caller_rows(np.array(points)).tolist()
        if tree.find(triangle):
            scale = tower.reported(np.array([time]))[0]
            tree.assign_filtration(triangle, max(scale, tree.filtration(triangle)))
    tree.prune_above_filtration(np.finfo(np.float64).max)
    return tree


def _thinned(graph: FilteredGraph, maxdim: int, work: Work, kept: Flags) -> FilteredGraph:
    """Return a graph on the same vertices, with few edges and the same bars up to `maxdim`.

    Edges are only removed or put off, and those between two `kept` vertices stay as they are.
    """
    if maxdim == 1:
        graph = graph.take(distilled_around(graph, kept, work))
    sweeps = Sweeps(Handover(graph), work, kept, merge=False)
    return sweeps.valued(sweeps.settled(sweeps.first(maxdim), LOOPS if maxdim == 1 else ALL))


def _triangles(graph: FilteredGraph, expiries: Floats) -> Iterator[tuple[Integers, Floats]]:
    """Yield, for each vertex, the triangles in which it expires first, and that come by then."""
    turns = np.argsort(np.argsort(expiries, kind="stable"))
    ends = np.array(graph[1:3])
    ends = np.where(turns[ends[0]] < turns[ends[1]], ends, ends[::-1])
    edges = csr_array((np.arange(1, ends.shape[1] + 1), tuple(ends)), (graph.order,) * 2)
    values = np.insert(graph.values, 0, np.inf)
    for vertex in np.flatnonzero(np.diff(edges.indptr) > 1):
        span = slice(*edges.indptr[vertex : vertex + 2])
        heads, sides = edges.indices[span], values[edges.data[span]]
        link = edges[heads][:, heads].tocoo()
        times = np.maximum(values[link.data], np.maximum(sides[link.row], sides[link.col]))
        corners = np.array([np.full(len(times), vertex), heads[link.row], heads[link.col]])
        if (in_time := times <= expiries[vertex]).any():
            yield corners[:, in_time], times[in_time]
