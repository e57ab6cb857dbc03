"""A given graph in the place of a tower: nothing merges, so its flag filtration is exact."""

from functools import partial

import numpy as np

from ..arrays import Floats, Integers
from ..filtration.graphs.graph import FilteredGraph
from ..filtration.graphs.sizes import EDGE_BYTES, fitting_settings, should_fit, simplex_counts
from ..filtration.routes import stored_dimension
from ..options import Options
from ..runtime.work import Work
from ..spaces.graphs import Graph
from ..spaces.space import Space
from ..wording import Message
from .node_tower import NodeTower
from .tree import build_tree

_SLOW_TRIANGLES = 1e9


class GraphTower(NodeTower):
    """Each vertex is one row, and each time is a length. The tree is empty."""

    def __init__(self, space: Space, options: Options, work: Work) -> None:
        assert space.graph is not None
        self.guarantee, self.min_scale = (1.0, 1.0), options.min_scale
        given = space.graph.up_to(options.max_scale)
        self.space, self.order, self.work = space, given.order, work
        self.tree = build_tree(space.points, np.arange(0), space.norm, work)
        self._rows = _neighbours_together(given)
        self.positions = np.arange(self.order, dtype=np.int32)
        vertices = np.empty_like(self.positions)
        vertices[self._rows] = self.positions
        ends = vertices[given.first], vertices[given.second]
        self._graph = FilteredGraph(self.order, *ends, self.scale_of(given.values))
        if space.graph.births is not None:
            births = space.graph.births[self._rows]
            self.birth_times = np.where(births <= (options.max_scale or np.inf), births, np.inf)

    def scale_of(self, times: Floats) -> Floats:
        return np.maximum(times, self.min_scale or 0.0)

    def scales(self, graph: FilteredGraph) -> Floats:
        return self.coned(graph).scales

    def caller_rows(self, positions: Integers) -> Integers:
        return self._rows[positions]

    def forecast(self, top: int, generous: bool = False, too_many: float = np.inf) -> Floats:
        return simplex_counts(self._graph, top)

    def graph(self, most: float = np.inf) -> FilteredGraph:
        return self._graph

    def last_graph(self) -> FilteredGraph:
        return self._graph

    def contractions(self) -> tuple[Integers, Floats]:
        return np.full(self.order, -1, dtype=np.int32), np.full(self.order, np.inf)


def graph_advice(graph: Graph, options: Options, maxdim: int, work: Work) -> Message:
    """Name settings with which a graph would fit the budget."""

    def counts(scale: float | None) -> Floats:
        return simplex_counts(graph.up_to(scale), max(2, maxdim + 1))

    stored = partial(stored_dimension, engine=options.engine)
    lengths = np.sort(graph.up_to(options.max_scale).values)
    halved = (lengths[len(lengths) >> times] for times in range(1, len(lengths).bit_length()))
    scales = (float(f"{scale:.3g}") for scale in halved if scale > (options.min_scale or 0))
    whole = counts(options.max_scale)
    ladders = (
        ((Message("`max_scale={:g}`", scale), counts(scale), stored(maxdim)) for scale in scales),
        [(Message("`maxdim={}`", k), whole, stored(k)) for k in reversed(range(maxdim))],
    )
    found = fitting_settings(ladders, EDGE_BYTES, _SLOW_TRIANGLES, work.budget)
    return should_fit(found) or Message("Raise `max_memory`, or pass a graph with fewer edges")


def _neighbours_together(graph: FilteredGraph) -> Integers:
    """Order the rows by Cuthill and McKee's search, which the collapse's blocks and cache need."""
    if len(graph.values) == 0:
        return np.arange(graph.order)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    marks = np.ones(len(graph.values), dtype=np.bool_)
    pattern = csr_array((marks, (graph.first, graph.second)), shape=(graph.order,) * 2)
    return reverse_cuthill_mckee(pattern).astype(np.int64)
