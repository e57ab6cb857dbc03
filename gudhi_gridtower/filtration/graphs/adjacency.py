"""A graph as edge lists that can be changed in place."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Integers
from ...runtime.jit import inlined, kernel
from ...runtime.lanes import LANES, first_equal, load, splat
from ...runtime.work import Work

KEPT = -1
_THREADED_EDGES = 200_000
_MOST_THREADS = 4


class Adjacency(NamedTuple):
    """Each vertex's edges, unordered: `degrees` of them, in `room` entries from `starts` on.

    `merged` is the rank at which a vertex was contracted, or `KEPT` if it must not be, or 0. A list
    that outgrows its room moves to the free entries of one block of vertices, from ``free[block]``
    to ``ends[block]``.
    """

    starts: Integers
    degrees: Integers
    room: Integers
    heads: Integers
    ranks: Integers
    merged: Integers
    free: Integers
    ends: Integers


def adjacency(
    order: int,
    first: Integers,
    second: Integers,
    ranks: Integers,
    block_size: int,
    work: Work | None = None,
) -> Adjacency:
    """Return the edge lists of a graph, each in the order in which its edges are given.

    With `work`, each of a few threads reads all the edges, and fills a share of the lists.
    """
    first, second = (np.ascontiguousarray(ends, dtype=np.int32) for ends in (first, second))
    lists = empty_lists(order, first, second, block_size)
    work = work if work and len(ranks) > _THREADED_EDGES else Work(n_jobs=1)
    shares = np.linspace(0, 2 * len(ranks), min(work.threads, _MOST_THREADS) + 1)
    cuts = lists.starts.searchsorted(shares)
    work.map(None, lambda span: _fill_lists(lists, first, second, ranks, *span), [*pairwise(cuts)])
    return lists


def empty_lists(order: int, first: Integers, second: Integers, block_size: int) -> Adjacency:
    """Return lists with room for these edges, and none in them yet."""
    room = np.zeros(order, dtype=np.int32)
    _count_ends(first, second, room)
    bounds = np.concatenate(([0], np.cumsum(room)))
    # Each block gets as many free entries as its lists fill. Few of them are ever touched.
    free = bounds[-1] + np.append(bounds[:-1:block_size], bounds[-1])
    heads, listed = np.empty((2, free[-1] + LANES), dtype=np.int32)
    degrees, merged = np.zeros((2, order), dtype=np.int32)
    return Adjacency(bounds[:-1], degrees, room, heads, listed, merged, free[:-1].copy(), free[1:])


def edges_left(lists: Adjacency, stays: Flags) -> Integers:
    """Return three rows: the ends of each edge, numbered among those that stay, and its rank."""
    edges = np.empty((3, lists.degrees.sum() // 2), dtype=np.int32)
    _list_edges(lists, np.cumsum(stays, dtype=np.int32) - 1, edges)
    return edges


@inlined
def find(array: Integers, begin: int, value: int) -> int:
    """Return the first index from `begin` on that holds `value`. There must be one."""
    while True:
        lane = first_equal(load(array, begin), splat(value))
        if lane < LANES:
            return begin + lane
        begin += LANES


@kernel
def _count_ends(first: Integers, second: Integers, counts: Integers) -> None:
    for edge in range(len(first)):
        counts[first[edge]] += 1
        counts[second[edge]] += 1


@kernel
def _fill_lists(
    graph: Adjacency, first: Integers, second: Integers, ranks: Integers, low: int, high: int
) -> None:
    for edge in range(len(ranks)):
        for tail, head in ((first[edge], second[edge]), (second[edge], first[edge])):
            if low <= tail < high:
                entry = graph.starts[tail] + graph.degrees[tail]
                graph.heads[entry], graph.ranks[entry] = head, ranks[edge]
                graph.degrees[tail] += 1


@kernel
def _list_edges(graph: Adjacency, numbers: Integers, edges: Integers) -> None:
    edge = 0
    for tail in range(len(graph.starts)):
        for entry in range(graph.starts[tail], graph.starts[tail] + graph.degrees[tail]):
            if tail < graph.heads[entry]:
                edges[0, edge], edges[1, edge] = numbers[tail], numbers[graph.heads[entry]]
                edges[2, edge] = graph.ranks[entry]
                edge += 1
