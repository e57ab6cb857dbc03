"""Handing GUDHI some loops and the relations that end them, as a small flag complex."""

from itertools import pairwise

import numpy as np

from ..arrays import Integers
from ..runtime.work import Work
from .engines import gudhi_bars
from .graph import FilteredGraph

Relation = list[tuple[int, int]]
"""Pairs of a letter and its amount."""


def ended_letters(relations: list[Relation], field: int, work: Work) -> tuple[Integers, Integers]:
    """Return the letters that some relations end, and the index of the one that ends each.

    Letters are born in the order of their numbers, and each is a square on the vertex 0. A relation
    is a disc glued along its squares: a ring of new vertices beside that walk, and a cone on it.

    >>> relations = [[(4, 1), (7, -1)], [(4, 3)]]
    >>> [sorted(ended_letters(relations, field, Work())[0].tolist()) for field in (3, 5)]
    [[7], [4, 7]]
    """
    letters = sorted({letter for word in relations for letter, _ in word})
    squares = {letter: [0, *range(3 * at + 1, 3 * at + 4), 0] for at, letter in enumerate(letters)}
    order, edges = 3 * len(letters) + 1, []
    for value, square in enumerate(squares.values(), 1):
        edges += [(*ends, value) for ends in pairwise(square)]
    for value, word in enumerate(relations, len(letters) + 1):
        walk = [v for x, amount in word for v in squares[x][:: np.sign(amount)][1:] * abs(amount)]
        centre, ring = order, range(order + 1, order + 1 + len(walk))
        for at, vertex in enumerate(ring):
            others = centre, ring[at - 1], walk[at - 1], walk[at]
            edges += [(vertex, other, value) for other in others]
        order = ring.stop
    first, second, values = np.array(edges, dtype=np.int32).reshape(-1, 3).T
    graph = FilteredGraph(order, first, second, values.astype(np.float64))
    bars = gudhi_bars(graph, 1, field, "auto", work)[1]
    born, dying = bars[np.isfinite(bars[:, 1])].astype(np.intp).T - 1
    return np.array(letters, dtype=np.intp)[born], dying - len(letters)
