"""The integer cocycles of loops, on a graph of nodes that are joined at one scale."""

from typing import NamedTuple, cast

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Flags, Floats, Integers
from ..core.live_nodes import LiveNodes
from ..core.node_tower import NodeTower
from ..core.refined_tower import RefinedTower
from ..core.retimed import Retimed
from ..core.tree import edge_shares
from ..filtration.cocycles import Cochains, Cocycles
from ..filtration.graphs.graph import FilteredGraph
from ..filtration.pairing import longest_first, pair
from ..filtration.routes import Request

LARGE_PRIME = 1009
"""If a cocycle has no lift from the caller's field, it is found again modulo this."""
_NODES = 1500


class Source(NamedTuple):
    """The `bars` of some loops as `tower` reports them, with their `births` among the `cocycles`.

    Those are on the graph of `nodes`, which is the tower itself unless it is sharpened. They are
    known among the vertices that live at any scale from `earliest` on.
    """

    tower: NodeTower
    nodes: NodeTower
    bars: Floats
    births: Integers
    cocycles: Cocycles
    earliest: float = 0

    def time_of(self, scale: float) -> float:
        """Return the last time at or below a scale. On a given graph, times are scales."""
        tower = self.tower
        return tower.time_of(tower.space, scale) if isinstance(tower, RefinedTower) else scale

    def value_of(self, scale: float) -> float:
        """Return the value in the graph of `nodes` at which the cocycles are read for a scale."""
        scale = max(scale, self.earliest)
        return scale if self.nodes is self.tower else self.time_of(scale)

    def last_scale(self) -> float:
        """Return the scale at which the filtration ends."""
        if self.tower.space.graph is not None:
            return float(self.tower.graph().values.max())
        return float(self.tower.scale_of(np.array([self.tower.hierarchy.limit]))[0])


def source_of(tower: NodeTower, graph: FilteredGraph, field: int) -> Source:
    """Return the loops of a tower's `graph`, in the order of a Barcode."""
    bars, _, edges, cocycles = pair(graph, Request(1, field, cocycles=True), tower.work)
    order = longest_first(bars[1])
    return Source(tower, tower, bars[1][order], edges[1][order, 0], cast(Cocycles, cocycles))


class Cut(NamedTuple):
    """Nodes, each with its number of points and the row of its centre, and the edges between them.

    The `values` of `graph` are the edges' lengths, in some unit. `ends` are the two vertices of the
    filtration that each edge goes between, which may be one.
    """

    graph: FilteredGraph
    counts: Floats
    rows: Integers
    ends: Integers


def cut_at(source: Source, scale: float, finest: float | None) -> Cut:
    """Return the nodes that are live at a scale, and the edges that they have by then.

    With the scale `finest`, the nodes are those live by then, and no fewer than `_NODES`.
    """
    tower, time = source.tower, source.time_of(scale)
    if tower.space.graph is not None:
        graph = tower.graph()
        graph = graph.take(graph.values <= time)
        rows = tower.caller_rows(tower.positions)
        return Cut(graph, np.ones(graph.order), rows, np.array(graph[1:3]))
    times, floor = source.nodes.hierarchy.merges["time"], time
    if finest is not None:
        counted = times > tower.hierarchy.floor
        if tower.birth_times is not None:  # strays are not born yet
            counted &= 2 * tower.tree.boxes[:, tower.tree.points.shape[1] - 1] <= time
        largest = np.sort(times[counted])[-_NODES:]
        floor = min(source.time_of(finest), largest[0] if len(largest) == _NODES else 0)
    floor = max(floor, tower.hierarchy.floor)
    held = Retimed(
        tower, np.where(times > floor, np.inf, times), tower.work, floor=floor, limit=time
    )
    graph, live, above = held.graph(), LiveNodes(held), LiveNodes(source.nodes)
    nodes = live.over(held.positions, floor)
    centres, ends = live.centres(nodes), np.array(graph[1:3])
    graph = FilteredGraph(*graph[:3], edge_shares(tower.tree, *centres[ends]))
    counts = held.hierarchy.spans[nodes, 1].astype(np.float64)
    vertices = above.heirs(above.over(held.positions, source.value_of(scale)))
    return Cut(graph, counts, tower.caller_rows(centres), vertices[ends])


def lifted(
    cochains: Cochains, chosen: Integers, first: Integers, second: Integers
) -> tuple[csr_array, Flags]:
    """Return the `chosen` cocycles in integers, a row for each, on the edges with these ends.

    Each is the multiple with the least values. It is flagged as a lift if those are below a third
    of the prime, since three such values that add up to a multiple of it add up to 0.
    """
    rows, prime = cochains.rows_on(first, second), cochains.field
    edges = np.flatnonzero(rows)
    used, numbers = np.unique(abs(rows[edges]), return_inverse=True)
    table = cochains.table[np.ix_(used, chosen)].T.astype(np.int64)
    is_lift = np.zeros(len(chosen), dtype=np.bool_)
    for at, values in enumerate(table):
        multiples = np.arange(1, prime // 2 + 1)[:, None] * np.unique(values)[:1000]
        sizes = np.abs((multiples + prime // 2) % prime - prime // 2).max(axis=1, initial=0)
        values[:] = (values * (sizes.argmin() + 1) + prime // 2) % prime - prime // 2
        is_lift[at] = 3 * np.abs(values).max(initial=0) < prime
        values //= np.gcd.reduce(values) or 1
    signs = csr_array((np.sign(rows[edges]), (numbers, edges)), (len(used), len(rows)))
    return csr_array(table.astype(np.float64)) @ signs, is_lift
