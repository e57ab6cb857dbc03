"""Whether a sum of angles winds along any cycle that closes before a loop is born."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Integers
from ..core.retimed import Retimed
from ..filtration.graphs.graph import FilteredGraph
from .cloud import Cover
from .towers import TowerLoops
from .winding import jumps


def joined_before(loops: TowerLoops, cells: Cover, birth: float, most: float) -> FilteredGraph:
    """Return which pieces of the cloud have an edge before a time, each known by one of its points.

    A piece is a live node, or a cell within one, so every angle is constant on it. Refuse more
    than `most` edges.
    """
    nodes, before = loops.nodes, np.nextafter(birth, 0)
    begins, counts = nodes.hierarchy.spans.T.astype(np.int64)
    is_within = cells.holding(begins) == cells.holding(begins + counts - 1)
    times = np.where(is_within, nodes.hierarchy.merges["time"], np.inf)
    pieces = Retimed(nodes, times, nodes.work, floor=before, limit=before)
    _, first, second, values = pieces.graph(most)[:4]
    return FilteredGraph(
        len(nodes.tree.points), pieces.positions[first], pieces.positions[second], values
    )


def never_winds(
    graph: FilteredGraph, angles: list[Integers], multiples: Integers, field: int
) -> bool:
    """Whether some `multiples` of the angles' jumps add up to 0 round every cycle of a graph."""
    order, first, second = graph[:3]
    terms = zip(multiples, angles, strict=True)
    values = np.sum([k * jumps(each[first], each[second]) for k, each in terms], axis=0) % field
    is_flat = values == 0
    flat = csr_array((np.ones(is_flat.sum()), (first[is_flat], second[is_flat])), (order, order))
    parts = connected_components(flat, directed=False)[1]
    steps = np.array([parts[first[~is_flat]], parts[second[~is_flat]], values[~is_flat]])
    above: dict[int, tuple[int, int]] = {}  # a part's parent, and the sum on the way there
    for tail, head, value in np.unique(steps, axis=1).T.tolist():
        while tail in above:
            tail, value = above[tail][0], value - above[tail][1]
        while head in above:
            head, value = above[head][0], value + above[head][1]
        if tail != head:
            above[tail] = head, value
        elif value % field:
            return False
    return True
