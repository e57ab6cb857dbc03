"""Collapses on a dense graph, where nearby vertices share most of their neighbours.

Reading every neighbour's list takes longer than the tests that follow. So the lists are read once
for a group of vertices, into the matrix of a *patch*, from which each star is copied.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Integers, widened
from ...runtime.jit import inlined, kernel
from ...runtime.lanes import LANES, gather, load, pointers, store
from ..graphs.adjacency import Adjacency
from .moves import ALL, Star, collapse, is_inside, load_row, sort_columns

_GROWTH = 2.5
"""A group grows until its patch is this many times as wide as its first star."""


class Patch(NamedTuple):
    """The `ranks` between the `members` from row 1 on. `row_of` is 0 for every other vertex."""

    row_of: Integers
    ranks: Integers
    members: Integers
    group: Integers
    columns: Integers


def new_patch(order: int, widest: int) -> Patch:
    """Return scratch with room for a vertex of degree `widest`."""
    width = widest + 2 * LANES
    members, group, columns = np.zeros((3, width), dtype=np.int32)
    ranks = np.empty(width * width, dtype=np.int32)
    return Patch(np.zeros(order + 1, dtype=np.int32), ranks, members, group, columns)


@inlined
def _enrol(patch: Patch, vertex: int, size: int) -> int:
    if patch.row_of[vertex] == 0:
        size += 1
        patch.row_of[vertex], patch.members[size] = size, vertex
    return size


@inlined
def _visit(graph: Adjacency, star: Star, patch: Patch, vertex: int, stride: int) -> None:
    degree, columns = graph.degrees[vertex], patch.columns
    width = (degree + LANES) // LANES * LANES
    sort_columns(graph, star, vertex, width)
    for column in range(1, degree + 1):
        columns[column] = patch.row_of[star.ends[column]]
    for row in range(1, degree + 1):
        source = columns[row] * stride
        for lane in range(0, width, LANES):
            store(star.link, row * width + lane, gather(patch.ranks, source, load(columns, lane)))
    collapse(graph, star, vertex, width, ALL, False)
    own = patch.row_of[vertex]
    for column in range(1, degree + 1):
        patch.ranks[own * stride + columns[column]] = star.own[column]
        patch.ranks[columns[column] * stride + own] = star.own[column]
        columns[column] = 0


@kernel
def thin(
    lists: Adjacency,
    scratch: tuple[Star, Patch],
    visited: Flags,
    owned: tuple[int, int],
    queue: Integers,
    steps: int,
) -> tuple[int, int]:
    """As `sweep`, keeping all bars, but only removing edges."""
    graph, star, patch = pointers(lists), pointers(scratch[0]), pointers(scratch[1])
    room, passed, count = len(scratch[0].own) - LANES, 0, 0
    while passed < len(queue) and steps > 0:
        size, enough, grouped = 0, 1.0, 0
        while passed < len(queue) and size < enough:
            vertex = widened(queue[passed])
            begin, degree = graph.starts[vertex], graph.degrees[vertex]
            if size and size + degree > room:
                break
            passed += 1
            if degree <= room and is_inside(graph, vertex, owned):
                enough = enough if grouped else _GROWTH * degree
                patch.group[grouped], visited[vertex], grouped = vertex, True, grouped + 1
                size = _enrol(patch, vertex, size)
                for entry in range(begin, begin + degree):
                    size = _enrol(patch, widened(graph.heads[entry]), size)
        stride = (size + LANES) // LANES * LANES
        for index in range(1, size + 1):
            member, row = widened(patch.members[index]), index * stride
            steps -= load_row(graph, member, patch.row_of, patch.ranks, row, stride, len(visited))
        for index in range(grouped):
            steps -= graph.degrees[patch.group[index]] ** 2
            _visit(graph, star, patch, widened(patch.group[index]), stride)
        for index in range(1, size + 1):
            patch.row_of[patch.members[index]] = 0
        count += grouped
    return passed, count
