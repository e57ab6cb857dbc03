"""Random graphs, their bars by GUDHI alone, and a `pair` that insists on its route."""

import gudhi
import numpy as np

from gudhi_gridtower.filtration.graphs.graph import FilteredGraph
from gudhi_gridtower.filtration.pairing import pair
from gudhi_gridtower.filtration.routes import Request
from gudhi_gridtower.runtime.work import Work


def random_graph(seed, order):
    """By turns: random values, a few tied values, and lengths in the plane, tied or not."""
    random = np.random.default_rng(seed)
    first, second = np.triu_indices(order, 1)
    values = random.random(len(first)) + 0.01
    if seed % 4 > 1:
        points = random.random((order, 2))
        values = np.linalg.norm(points[first] - points[second], axis=1) + 0.1 * values
    if seed % 2:
        values = np.ceil(values * 6)
    kept = random.random(len(first)) < random.uniform(0.2, 1)
    return FilteredGraph(order, first[kept].astype("i4"), second[kept].astype("i4"), values[kept])


def expanded(graph, top):
    tree = gudhi.SimplexTree()
    tree.insert_batch(np.arange(graph.order)[None], np.zeros(graph.order))
    if len(graph.values):
        tree.insert_batch(np.stack((graph.first, graph.second)), graph.values)
    tree.expansion(top)
    return tree


def bars_by(route, graph, maxdim, field=11, n_jobs=1):
    """The bars, all of which this route must have found."""
    pairing = pair(graph, Request(maxdim, field, route), Work(n_jobs=n_jobs))
    assert set(pairing.routes) == {route if maxdim and len(graph.values) else "forest"}
    return pairing.bars
