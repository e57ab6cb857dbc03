"""Shrinking a flag filtration before GUDHI gets it, by sweeps of collapses and contractions."""

import math
import threading

import numpy as np

from ..arrays import Floats, Integers
from ..runtime.lanes import LANES
from ..runtime.work import Work
from .collapse import Adjacency, fill_lists, list_edges, new_star, sweep
from .graph import FilteredGraph
from .ranks import ranked
from .sizes import EDGE_BYTES

_WIDEST = 8000
"""The highest degree at which a vertex is visited: its link matrix takes 256 MB."""
_BATCH_STEPS = 1 << 24
_THREADED_EDGES = 10_000
_LARGE_ORDER = 1 << 17


def simplify(graph: FilteredGraph, maxdim: int, work: Work) -> tuple[FilteredGraph, Floats]:
    """Return a smaller graph, and the deaths of the H0 bars that it lacks.

    With those, it has the bars of `graph` up to dimension `maxdim`, all vertices born at 0.
    """
    count = len(graph.values)
    work.require(count * EDGE_BYTES, f"collapsing {count:,} edges")
    values, ranks = ranked(graph.values)
    order, first, second = graph.order, graph.first, graph.second
    deaths: list[Integers] = []
    # Another sweep pays while the last one left less than this share of its edges.
    worthwhile = 0.25 if maxdim <= 1 else 0.85
    while True:
        count = len(ranks)
        block_size = _block_size(order, count, work.threads)
        lists = adjacency(order, first, second, ranks, block_size)
        del ranks
        # Putting an edge off can block the removal of another, so the first sweep only removes.
        _sweep_blocks(lists, block_size, maxdim <= 1, bool(deaths), work)
        stays = lists.merged == 0
        deaths.append(lists.merged[~stays])
        edges = np.empty((3, lists.degrees.sum() // 2), dtype=np.int32)
        list_edges(lists, np.cumsum(stays, dtype=np.int32) - 1, edges)
        del lists
        order, (first, second, ranks) = int(stays.sum()), edges
        if len(ranks) >= worthwhile * count and (maxdim <= 1 or len(deaths) > 1):
            return FilteredGraph(order, first, second, values[ranks]), values[np.hstack(deaths)]


def _block_size(order: int, edges: int, threads: int) -> int:
    """Blocks of consecutive vertices are compact in space, because they are in tree order.

    Each cut leaves a few more edges, so only a large graph gets extra blocks to even the load.
    """
    blocks = 1 << (threads - 1).bit_length() if edges > _THREADED_EDGES else 1
    if order > _LARGE_ORDER and threads > 1:
        blocks *= 4
    return order // blocks + 1


def adjacency(
    order: int, first: Integers, second: Integers, ranks: Integers, block_size: int
) -> Adjacency:
    """Return the edge lists of a graph, each in the order in which its edges are given."""
    first, second = (np.ascontiguousarray(ends, dtype=np.int32) for ends in (first, second))
    room = np.zeros(order, dtype=np.int32)
    for ends in (first, second):
        np.add.at(room, ends, np.int32(1))
    bounds = np.concatenate(([0], np.cumsum(room)))
    # Each block gets as many free places as its lists fill. Few of them are ever touched.
    free = bounds[-1] + np.append(bounds[:-1:block_size], bounds[-1])
    heads, listed = np.empty((2, free[-1] + LANES), dtype=np.int32)
    degrees, merged = np.zeros((2, order), dtype=np.int32)
    lists = Adjacency(bounds[:-1], degrees, room, heads, listed, merged, free[:-1].copy(), free[1:])
    fill_lists(lists, first, second, ranks)
    return lists


def _sweep_blocks(
    lists: Adjacency, block_size: int, loops_only: bool, delay: bool, work: Work
) -> None:
    """Visit each vertex once: first those inside a block, then inside a pair of blocks, and on."""
    order = len(lists.starts)
    widest = min(_WIDEST, 2 * int(lists.degrees.max(initial=0)))
    if widest > 256:
        widest = min(widest, math.isqrt(int(work.budget / 16 / work.threads)))
    visited, stop = np.zeros(order, dtype=np.bool_), threading.Event()

    def sweep_range(owned: tuple[int, int]) -> None:
        star, vertex = new_star(order, widest), owned[0]
        while vertex < owned[1] and not stop.is_set():
            vertex, count = sweep(
                lists, star, visited, owned, vertex, block_size, loops_only, delay, _BATCH_STEPS
            )
            advance(count)

    with work.stage("collapse", order) as advance:
        for doublings in range((order // block_size).bit_length() + 1):
            size = block_size << doublings
            ranges = [(low, min(low + size, order)) for low in range(0, order, size)]
            work.map(None, sweep_range, ranges, stop)
