"""The one entry point: from a graph to the pairing of its edges into bars.

Each route finishes what it can, and passes the rest to the next.
"""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from ..arrays import Floats, Integers
from ..runtime.memory import Handover
from ..runtime.work import Work
from .cocycles import Cocycles
from .cohomology import Reduction
from .collapsed import collapsed_bars
from .collapses.sweeps import Sweeps
from .graphs.forest import spanning_forest
from .graphs.graph import FilteredGraph, named
from .graphs.ranks import ascending
from .graphs.sizes import release_after, require_edges
from .lunes.distil import distilled_edges
from .lunes.ordered import Ordered, ordered
from .lunes.reduction import LuneReduction
from .routes import Request, Route, choose_route, is_dense, route_after_sweep

_SWEPT = (Route.SWEPT_LUNES, Route.SWEPT_TREE)


class Pairing(NamedTuple):
    """The `bars` of each dimension, in no order, and the `routes` that found them.

    If they were asked for, `edges` has the indices of the edges at the two ends of each bar, with
    -1 for the birth of a component and for no death; and `cocycles` has those of the loops.
    """

    bars: list[Floats]
    routes: list[Route]
    edges: Sequence[Integers] = ()
    cocycles: Cocycles | None = None


class _Ends(NamedTuple):
    """The dimensions that are finished: as `Pairing.edges`, with the bars of no length too."""

    edges: list[Integers]
    routes: list[Route]
    cocycles: Cocycles | None = None


def pair(given: FilteredGraph | Handover[FilteredGraph], request: Request, work: Work) -> Pairing:
    """Return the bars of a graph's flag filtration.

    A graph that is handed over is freed as soon as it is shrunk, unless edges are asked for.

    >>> ends = np.array([[0, 1, 2, 3, 0], [1, 2, 3, 0, 2]], dtype=np.int32)
    >>> square = FilteredGraph(4, *ends, np.arange(1.0, 6))
    >>> pairing = pair(square, Request(maxdim=1, field=2, edges=True), Work())
    >>> pairing.bars[1].tolist(), pairing.edges[1].tolist(), pairing.routes[1].value
    ([[4.0, 5.0]], [[3, 4]], 'lunes')
    """
    given = given if isinstance(given, Handover) else Handover(given)
    route, births = choose_route(given.value, request), given.value.births
    if request.edges or request.cocycles:
        graph = given.take()
        return _valued(graph, _ends(graph, request, route, work))
    bars, routes = _bars(given, request, route, work)
    if births is not None:
        deaths = _without(bars[0][:, 1], births[births > 0])
        bars[0] = np.column_stack((np.zeros(len(deaths)), deaths))
    return Pairing(bars, routes)


def longest_first(bars: Floats) -> Integers:
    """Return the indices of the bars of some length, in the order of a Barcode."""
    real = np.flatnonzero(bars[:, 0] < bars[:, 1])
    return real[np.lexsort((bars[real, 0], bars[real, 0] - bars[real, 1]))]


def _bars(
    given: Handover[FilteredGraph], request: Request, route: Route, work: Work
) -> tuple[list[Floats], list[Route]]:
    """Return the bars by a route, and who found them."""
    if route in _SWEPT:
        sweeps = Sweeps(given, work)
        given = Handover(sweeps.valued(sweeps.first(request.maxdim)))
        contracted = sweeps.values[sweeps.deaths]
        del sweeps
        release_after(len(given.value.values))
        bars, routes = _bars(given, request, route_after_sweep(given.value, request, route), work)
        bars[0] = np.concatenate((np.column_stack((0 * contracted, contracted)), bars[0]))
        return bars, [Route.SWEPT_LUNES if each == Route.LUNES else each for each in routes]
    bars, routes = [], []
    if route in _OWN:
        bars, routes = _valued(given.value, _OWN[route](given.value, request, work))[:2]
    if len(bars) <= request.maxdim:
        rest, engines = collapsed_bars(given, request, route, len(bars), work)
        bars, routes = bars + rest, routes + engines
    return bars, routes


def _ends(graph: FilteredGraph, request: Request, route: Route, work: Work) -> _Ends:
    """As `_bars`, but name the edges."""
    done = _OWN[route](graph, request, work) if route in _OWN else _Ends([], [])
    if not done.edges and request.cocycles:
        done = _by_cohomology(graph, request, work)
    if len(done.edges) > request.maxdim:
        return done
    require_edges(graph, work)
    is_distilled = request.maxdim == 1 and route not in _OWN and is_dense(graph, 1, request.limits)
    among = distilled_edges(graph, work) if is_distilled else np.arange(len(graph.values))
    rest = _numbered(graph, among, request, route, len(done.edges), work)
    return _Ends(done.edges + rest.edges, done.routes + rest.routes, done.cocycles)


def _numbered(
    graph: FilteredGraph, among: Integers, request: Request, route: Route, lowest: int, work: Work
) -> _Ends:
    """Finish the dimensions from `lowest` by collapses, which keep only values: so number them."""
    edges = among[ascending(graph.values[among], work)]
    given = Handover(graph.numbered(edges))
    if route in _SWEPT:
        bars, routes = _bars(given, request, route, work)
    else:
        bars, routes = collapsed_bars(given, request, route, lowest, work)
    return _Ends([named(each, edges) for each in bars], routes)


def _valued(graph: FilteredGraph, ends: _Ends) -> Pairing:
    """Give the bars their values, and drop those of no length."""
    bars, edges = [], []
    for dimension, pairs in enumerate(ends.edges):
        values = graph.values_at(pairs)
        if dimension == 0:
            values[:, 0] = 0
        is_bar = values[:, 0] < values[:, 1]
        bars.append(values[is_bar])
        edges.append(pairs[is_bar])
    return Pairing(bars, ends.routes, edges, ends.cocycles)


def _by_forest(graph: FilteredGraph, request: Request, work: Work) -> _Ends:
    """Finish H0. That is all there is, if there is no edge."""
    forest = spanning_forest(graph, ascending(graph.values, work))
    edges = [_components(forest), *[np.empty((0, 2), dtype=np.int32)] * request.maxdim]
    return _Ends(edges, [Route.FOREST] * len(edges))


def _by_cohomology(
    graph: FilteredGraph, request: Request, work: Work, among: Integers | None = None
) -> _Ends:
    """Finish H0 and H1, which the edges `among` have too."""
    edges = np.arange(len(graph.values)) if among is None else among
    edges = edges[ascending(graph.values[edges], work)]
    numbered = graph.take(edges)._replace(values=np.arange(1.0, len(edges) + 1))
    reduction = Reduction(numbered, np.ones(len(edges)), request.field, work)
    reduction.run()
    born = np.flatnonzero(reduction.deaths > numbered.values)
    loops = np.column_stack((edges[born], named(reduction.deaths[born], edges)))
    found = [_components(np.append(edges, -1)[reduction.forest]), loops]

    def solve(births: Integers, field: int) -> tuple[Integers, Floats]:
        chosen = born[np.argsort(loops[:, 0])][np.sort(loops[:, 0]).searchsorted(births)]
        values, deaths = reduction.cocycles(chosen, field)
        return values, graph.values_at(named(deaths, edges))

    return _Ends(found, [Route.COHOMOLOGY] * 2, Cocycles(graph, edges, solve, work))


def _by_lunes(graph: FilteredGraph, request: Request, work: Work) -> _Ends:
    """Finish all up to H2; but nothing if the graph has a hub, and no voids if they prove slow.

    If the loops prove slow, another route gets only the distilled edges.
    """
    if len(graph.values) == 0:
        return _by_forest(graph, request, work)
    require_edges(graph, work)
    edges = Handover(ordered(graph, work, request.maxdim > 1))
    if edges.value is None:
        return _Ends([], [])
    lunes = LuneReduction(cast(Ordered, edges.take()), request, work)
    if (loops := lunes.loops()) is not None:
        cocycles = lunes.cocycles() if request.cocycles else None
        done = _Ends([_components(lunes.forest), loops], [Route.LUNES] * 2, cocycles)
    elif request.cocycles:
        done = _by_cohomology(graph, request, work, lunes.distilled())
    else:
        done = _numbered(graph, lunes.distilled(), request._replace(maxdim=1), Route.GUDHI, 0, work)
    deaths = done.edges[1][:, 1]
    if request.maxdim > 1 and (voids := lunes.voids(deaths[deaths >= 0])) is not None:
        return _Ends([*done.edges, voids], [*done.routes, Route.LUNES], done.cocycles)
    return done


_OWN = {Route.FOREST: _by_forest, Route.LUNES: _by_lunes, Route.COHOMOLOGY: _by_cohomology}
"""The routes that keep the edges as they are."""


def _components(forest: Integers) -> Integers:
    return np.column_stack((np.full(len(forest), -1), forest))


def _without(values: Floats, removed: Floats) -> Floats:
    """Subtract multisets. A late vertex, taken as born at 0, adds one H0 bar up to its birth."""
    distinct, counts = np.unique(values, return_counts=True)
    counts -= np.bincount(np.searchsorted(distinct, removed), minlength=len(distinct))
    return distinct.repeat(counts)
