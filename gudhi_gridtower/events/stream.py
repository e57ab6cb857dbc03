"""The complexes and the events of any tower of flag complexes, from its coned form."""

import heapq
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import gudhi
import numpy as np

from ..arrays import Floats, Integers
from ..core.coned import ConedTower
from ..filtration.engines import guarded_simplex_tree
from ..filtration.graphs.graph import FilteredGraph
from ..runtime.work import Work
from .inclusions import included_simplices
from .types import Contraction, Inclusion, Scale, SimplicialEvent

_BATCH = 1 << 14

_Timed = Iterator[tuple[float, SimplicialEvent]]


def births(tower: ConedTower) -> Floats:
    """Return the scale at which each vertex is included."""
    return np.zeros(tower.graph.order) if tower.graph.births is None else tower.graph.births


def keepers(tower: ConedTower) -> Integers:
    """Return what each vertex has become once the scale of its contraction is over, or -1."""
    keeper, deaths = tower.survivors.copy(), tower.deaths
    moving = np.flatnonzero(keeper >= 0)
    while len(moving := moving[deaths[keeper[moving]] == deaths[moving]]):
        keeper[moving] = keeper[keeper[moving]]
    return keeper


def graph_at(tower: ConedTower, scale: float) -> tuple[FilteredGraph, Integers]:
    """Return the graph of the complex at `scale`, with values of 0, and its vertices' labels."""
    first, second, values = tower.graph[1:4]
    live = (births(tower) <= scale) & ((tower.deaths > scale) | (tower.survivors < 0))
    edges = (values <= scale) & live[first] & live[second]
    numbers = live.cumsum(dtype=np.int32) - 1
    ends = numbers[first[edges]], numbers[second[edges]]
    return FilteredGraph(int(live.sum()), *ends, np.zeros(len(ends[0]))), tower.labels[live]


def complex_at(tower: ConedTower, scale: float, top: int, work: Work) -> gudhi.SimplexTree:
    """Return the complex at `scale`, up to dimension `top`."""
    graph, labels = graph_at(tower, scale)
    return guarded_simplex_tree(graph, top, labels, work)


def events(tower: ConedTower, top: int, work: Work) -> Iterator[SimplicialEvent]:
    """Return the events up to dimension `top`. At each scale the contractions come first."""
    keeper = keepers(tower)
    simplices = _simplices(tower.labels, included_simplices(tower, keeper, top, work))
    streams = _contractions(tower, keeper), _vertices(tower), simplices
    return _with_scales(heapq.merge(*streams, key=itemgetter(0)))


def _with_scales(timed: _Timed) -> Iterator[SimplicialEvent]:
    current = None
    for scale, event in timed:
        if scale != current:
            current = scale
            yield Scale(scale)
        yield event


def _by_scale(scales: Floats, *columns: Integers) -> Iterator[tuple[Any, ...]]:
    order = np.lexsort((columns[0], scales))
    for begin in range(0, len(order), _BATCH):
        part = order[begin : begin + _BATCH]
        yield from zip(*(array[part].tolist() for array in (scales, *columns)), strict=True)


def _contractions(tower: ConedTower, keeper: Integers) -> _Timed:
    gone, labels = np.flatnonzero(keeper >= 0), tower.labels
    for scale, removed, kept in _by_scale(tower.deaths[gone], labels[gone], labels[keeper[gone]]):
        yield scale, Contraction(removed, kept)


def _vertices(tower: ConedTower) -> _Timed:
    for scale, label in _by_scale(births(tower), tower.labels):
        yield scale, Inclusion((label,))


def _simplices(labels: Integers, batches: Iterator[tuple[Floats, Integers]]) -> _Timed:
    for scales, simplices in batches:
        rows = np.sort(np.where(simplices < 0, -1, labels[simplices]), axis=1)
        padding = (simplices < 0).sum(axis=1)
        for scale, row, skip in zip(scales.tolist(), rows.tolist(), padding.tolist(), strict=True):
            yield scale, Inclusion(tuple(row[skip:]))
