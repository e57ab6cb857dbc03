"""Shrinking a flag filtration before GUDHI gets it, by sweeps of collapses and contractions."""

import math
import threading
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..runtime.work import Work
from .adjacency import KEPT, Adjacency, adjacency, edges_left
from .collapse import ALL, LOOPS, PEEL, VOIDS, new_star, sweep
from .distil import distilled
from .graph import FilteredGraph, RankedGraph
from .patches import new_patch, thin
from .ranks import ranked
from .sizes import release_after, require_edges

_THIN = -1
_CROWDED = 40
"""With more edges a vertex than this, the first sweep is over patches."""
_WIDEST = 8000
"""The highest degree at which a vertex is visited: its link matrix takes 256 MB."""
_WORTHWHILE = 0.8
"""Another sweep pays while the last one left less than this share of its edges."""
_BATCH_STEPS = 1 << 24
_THREADED_EDGES = 10_000
_LARGE_ORDER = 1 << 17
_KEPT_THREADS = 2


class Simplified(NamedTuple):
    """Small graphs that have a filtration's bars between them.

    `loops` has its H0 but for the bars that end at the ranks `deaths`, and its H1 but for the bars
    `peeled`, as rows of two ranks. `voids` has its H2 and above, if those were asked for. Their
    other bars mean nothing.
    """

    deaths: Integers
    loops: RankedGraph
    voids: RankedGraph | None
    peeled: Integers


def simplify(
    graph: RankedGraph, maxdim: int, work: Work, kept: Flags | None = None, peel: bool = False
) -> Simplified:
    """Shrink `graph`, keeping its bars up to dimension `maxdim`.

    The `kept` vertices all stay, with just the edges that they have among them, whose ranks may
    fall. The results then have `names`, the threads make no difference, and nothing is peeled
    unless `peel`. Any complex on the kept vertices may be glued on after the last rank.
    """
    if kept is not None:
        graph = graph._replace(names=np.arange(graph.order, dtype=np.int32))
    sweeps, handed = _Sweeps(work, kept, merge=True), [graph]
    del graph  # so that the edges are freed once the lists hold them
    graph = sweeps.begun(handed, LOOPS if maxdim <= 1 else ALL)
    loops = sweeps.settled(graph, PEEL if peel or kept is None else LOOPS)
    voids = sweeps.settled(graph, VOIDS) if maxdim > 1 else None
    peeled = np.concatenate(sweeps.peeled)
    if kept is not None:
        peeled = peeled[np.lexsort(peeled.T)]
    return Simplified(np.concatenate(sweeps.deaths), loops, voids, peeled)


def swept_once(graph: FilteredGraph, maxdim: int, work: Work) -> tuple[Floats, FilteredGraph]:
    """Return the deaths of some H0 bars, and a smaller graph with all other bars up to `maxdim`."""
    require_edges(graph, work)
    release_after(len(graph.values))
    values, ranks = ranked(graph.values, work)
    handed = [RankedGraph(graph.order, graph.first, graph.second, ranks)]
    del graph, ranks
    sweeps = _Sweeps(work, None, merge=True)
    small = sweeps.begun(handed, LOOPS if maxdim <= 1 else ALL)
    release_after(len(small.ranks))
    return values[np.concatenate(sweeps.deaths)], FilteredGraph(*small[:3], values[small.ranks])


def thinned(
    graph: FilteredGraph, maxdim: int, work: Work, kept: Flags | None = None
) -> FilteredGraph:
    """Return a graph on the same vertices, with few edges and the same bars up to `maxdim`.

    Edges are only removed or put off, and those between two `kept` vertices stay as they are.
    The threads make no difference.
    """
    require_edges(graph, work)
    order, births, wanted = graph.order, graph.births, LOOPS if maxdim <= 1 else ALL
    if maxdim <= 1:
        graph = distilled(graph, work, kept)
    values, ranks = ranked(graph.values, work)
    handed = [RankedGraph(order, graph.first, graph.second, ranks, np.arange(order))]
    del graph, ranks
    sweeps = _Sweeps(work, np.zeros(order, dtype=np.bool_) if kept is None else kept, merge=False)
    small = sweeps.settled(sweeps.begun(handed, wanted), wanted)
    return FilteredGraph(order, small.first, small.second, values[small.ranks], births)


class _Sweeps:
    """Sweeps that spare the `kept` vertices, and the bars that they have taken away so far."""

    def __init__(self, work: Work, kept: Flags | None, merge: bool) -> None:
        self.work, self.kept, self.merge = work, kept, merge
        self.deaths: list[Integers] = []
        self.peeled: list[Integers] = [np.empty((0, 2), dtype=np.int32)]

    def begun(self, handed: list[RankedGraph], wanted: int) -> RankedGraph:
        """Only remove edges, since putting one off can block the removal of another."""
        if len(handed[0].ranks) > _CROWDED * handed[0].order:
            handed.append(self._swept(handed.pop(), _THIN, False))
        return self._swept(handed.pop(), wanted, False)

    def settled(self, graph: RankedGraph, wanted: int) -> RankedGraph:
        """Remove edges and put others off, for as long as that pays."""
        graph, last = self._swept(graph, wanted, True), len(graph.ranks)
        return self.settled(graph, wanted) if len(graph.ranks) < _WORTHWHILE * last else graph

    def _swept(self, graph: RankedGraph, wanted: int, delay: bool) -> RankedGraph:
        work, kept = self.work, self.kept
        block_size = _block_size(graph, work.threads if kept is None else _KEPT_THREADS)
        lists = adjacency(graph.order, graph.first, graph.second, graph.ranks, block_size, work)
        names = graph.names
        del graph
        if kept is not None:
            lists.merged[kept[names]] = KEPT
        self.peeled += _sweep_blocks(lists, block_size, (wanted, delay, self.merge), work)
        if wanted != VOIDS:
            self.deaths.append(lists.merged[lists.merged > 0])
        stays = (lists.merged == KEPT) | (
            lists.degrees > 0 if wanted == VOIDS else lists.merged == 0
        )
        first, second, ranks = edges_left(lists, stays)
        names = None if names is None else names[stays]
        return RankedGraph(int(stays.sum()), first, second, ranks, names)


def _block_size(graph: RankedGraph, threads: int) -> int:
    """Blocks of consecutive vertices are compact in space, because they are in tree order.

    Each cut leaves a few more edges, so only a large graph gets extra blocks to even the load.
    """
    blocks = 1 << (threads - 1).bit_length() if len(graph.ranks) > _THREADED_EDGES else 1
    if graph.order > _LARGE_ORDER and threads > 1:
        blocks *= 4
    return graph.order // blocks + 1


def _sweep_blocks(
    lists: Adjacency, block_size: int, moves: tuple[int, bool, bool], work: Work
) -> list[Integers]:
    """Visit each vertex once: first those inside a block, then inside a pair of blocks, and on.

    The `moves` are as for `sweep`. Return the bars that are peeled off.
    """
    order = len(lists.starts)
    widest = min(_WIDEST, 2 * int(lists.degrees.max(initial=0)))
    if widest > 256:
        widest = min(widest, math.isqrt(int(work.budget / 32 / work.threads)))
    visited, stop, peeled = lists.merged == KEPT, threading.Event(), []

    def sweep_range(owned: tuple[int, int]) -> None:
        star, queue = new_star(order, widest), owned[0] + np.flatnonzero(~visited[slice(*owned)])
        if moves[0] == _THIN:
            # Those of low degree go first, and leave the others with few edges too.
            queue = queue[np.argsort(np.frexp(lists.degrees[queue] ** 2.0)[1], kind="stable")]
            visit = partial(thin, lists, (star, new_patch(order, widest)), visited, owned)
        else:
            visit = partial(sweep, lists, star, visited, owned, block_size, *moves)
        while len(queue) and not stop.is_set():
            passed, count = visit(queue, _BATCH_STEPS)
            peeled.append(star.peeled[1 : star.peeled[0] + 1].reshape(-1, 2).copy())
            queue, star.peeled[0] = queue[passed:], 0
            advance(count)

    with work.stage("collapse", order) as advance:
        for doublings in range((order // block_size).bit_length() + 1):
            size = block_size << doublings
            ranges = [(low, min(low + size, order)) for low in range(0, order, size)]
            work.map(None, sweep_range, ranges, stop)
    return peeled
