"""Shrinking a flag filtration by sweeps of collapses and contractions."""

import math
import threading
from functools import partial

import numpy as np

from ...arrays import Flags, Integers
from ...runtime.memory import Handover
from ...runtime.work import Work
from ..graphs.adjacency import KEPT, Adjacency, adjacency, edges_left
from ..graphs.graph import FilteredGraph, RankedGraph
from ..graphs.ranks import ranked
from ..graphs.sizes import release_after, require_edges
from .moves import ALL, LOOPS, VOIDS, new_star, sweep
from .patches import new_patch, thin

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


class Sweeps:
    """Sweeps over one graph, and the bars that they have taken out of it so far.

    Those are the H0 bars that end at the ranks `deaths`, and the H1 bars `peeled`, as rows of two
    ranks. `values` has the value of each rank. Vertices are contracted only if `merge`.

    The `kept` vertices all stay, with just the edges that they have among them, whose ranks may
    fall. The results then have `names`, and the threads change only the order of `peeled`. Any
    complex on the kept vertices may be glued on after the last rank.
    """

    def __init__(
        self,
        given: Handover[FilteredGraph],
        work: Work,
        kept: Flags | None = None,
        merge: bool = True,
    ) -> None:
        self.work, self.kept, self.merge = work, kept, merge
        self.deaths: Integers = np.empty(0, dtype=np.int32)
        self.peeled: Integers = np.empty((0, 2), dtype=np.int32)
        graph = given.take()
        require_edges(graph, work)
        release_after(len(graph.values))
        self.values, ranks = ranked(graph.values, work)
        names = None if kept is None else np.arange(graph.order, dtype=np.int32)
        self._whole = Handover(RankedGraph(*graph[:3], ranks, names))

    def first(self, maxdim: int) -> RankedGraph:
        """Sweep the whole graph once, keeping its bars up to `maxdim`.

        This only removes edges, since putting one off can block the removal of another.
        """
        if len(self._whole.value.ranks) > _CROWDED * self._whole.value.order:
            self._whole = Handover(self._swept(self._whole.take(), _THIN, False))
        return self._swept(self._whole.take(), LOOPS if maxdim <= 1 else ALL, False)

    def settled(self, graph: RankedGraph, wanted: int) -> RankedGraph:
        """Remove edges and put others off, for as long as that pays, keeping the `wanted` bars."""
        graph, last = self._swept(graph, wanted, True), len(graph.ranks)
        return self.settled(graph, wanted) if len(graph.ranks) < _WORTHWHILE * last else graph

    def valued(self, graph: RankedGraph) -> FilteredGraph:
        """Return a swept graph with values in place of its ranks."""
        return FilteredGraph(*graph[:3], self.values[graph.ranks])

    def _swept(self, graph: RankedGraph, wanted: int, delay: bool) -> RankedGraph:
        work, kept = self.work, self.kept
        block_size = _block_size(graph, work.threads if kept is None else _KEPT_THREADS)
        lists = adjacency(graph.order, graph.first, graph.second, graph.ranks, block_size, work)
        names = graph.names
        del graph
        if kept is not None:
            lists.merged[kept[names]] = KEPT
        peeled = _sweep_blocks(lists, block_size, (wanted, delay, self.merge), work)
        self.peeled = np.concatenate((self.peeled, *peeled))
        if wanted != VOIDS:
            self.deaths = np.concatenate((self.deaths, lists.merged[lists.merged > 0]))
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
