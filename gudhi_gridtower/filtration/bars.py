"""From a coned tower's graph to its bars."""

import numpy as np

from ..arrays import Floats
from ..runtime.work import Work
from .engines import gudhi_bars
from .graph import FilteredGraph


def flag_bars(
    graph: FilteredGraph, maxdim: int, field: int, engine: str, work: Work
) -> list[Floats]:
    """Return the bars of the graph's flag filtration in each dimension up to `maxdim`."""
    births = graph.births
    if maxdim > 1 and len(graph.values):
        from gudhi.flag_filtration.edge_collapse import reduce_graph
        from scipy.sparse import coo_matrix

        matrix = reduce_graph(
            coo_matrix((graph.values, (graph.first, graph.second)), shape=(graph.order,) * 2)
        )
        graph = FilteredGraph(graph.order, matrix.row, matrix.col, matrix.data)
    bars = gudhi_bars(graph, maxdim, field, engine, work)
    deaths = bars[0][:, 1]
    if births is not None:
        deaths = _without(deaths, births[births > 0])
    bars[0] = np.column_stack((np.zeros(len(deaths)), deaths))
    return bars


def _without(values: Floats, removed: Floats) -> Floats:
    """Subtract multisets. A late vertex, taken as born at 0, adds one H0 bar up to its birth."""
    distinct, counts = np.unique(values, return_counts=True)
    counts -= np.bincount(np.searchsorted(distinct, removed), minlength=len(distinct))
    return distinct.repeat(counts)
