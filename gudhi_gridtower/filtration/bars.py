"""From a coned tower's graph to its bars."""

import numpy as np

from ..arrays import Floats
from ..runtime.work import Work
from .engines import gudhi_bars
from .forest import spanning_forest
from .graph import FilteredGraph
from .ranks import ascending
from .simplify import simplify


def flag_bars(
    graph: FilteredGraph, maxdim: int, field: int, engine: str, work: Work
) -> list[Floats]:
    """Return the bars of the graph's flag filtration in each dimension up to `maxdim`."""
    births, higher = graph.births, []
    if maxdim == 0:
        edges = spanning_forest(graph, ascending(graph.values))
        deaths = np.append(graph.values, np.inf)[edges]
    else:
        graph, contracted = simplify(graph, maxdim, work)
        components, *higher = gudhi_bars(graph, maxdim, field, engine, work)
        deaths = np.concatenate((components[:, 1], contracted))
    if births is not None:
        deaths = _without(deaths, births[births > 0])
    return [np.column_stack((np.zeros(len(deaths)), deaths)), *higher]


def _without(values: Floats, removed: Floats) -> Floats:
    """Subtract multisets. A late vertex, taken as born at 0, adds one H0 bar up to its birth."""
    distinct, counts = np.unique(values, return_counts=True)
    counts -= np.bincount(np.searchsorted(distinct, removed), minlength=len(distinct))
    return distinct.repeat(counts)
