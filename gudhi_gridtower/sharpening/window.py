"""The bars of a planned tower, with the edges at their ends.

With no window, the tower is a flag filtration like any other. With one, the graph up to its floor
is shrunk as usual, but for the edges among the vertices that outlive the floor. The window is glued
on along those, and one reduction runs through both, so that births and deaths pair rightly.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..core.node_tower import NodeTower
from ..core.tree import edge_shares
from ..filtration.cocycles import Cocycles
from ..filtration.cohomology import Corners
from ..filtration.collapses.moves import PEEL
from ..filtration.collapses.sweeps import Sweeps
from ..filtration.graphs.forest import component_bars
from ..filtration.graphs.graph import FilteredGraph, named
from ..filtration.graphs.ranks import ascending
from ..filtration.graphs.sizes import release_after
from ..filtration.lunes.distil import distilled_edges
from ..filtration.pairing import pair
from ..filtration.routes import Request, is_dense
from ..runtime.memory import Handover
from ..runtime.work import Work
from .raising import Raiser


class Bars(NamedTuple):
    """The bars of one dimension, in times. At each end is an edge of the tower's graph, or -1.

    `points` are the two ends of that edge in the tree. A loop that ends in the window has the
    vertices of its `killers`, and is `spanned` if real points span those soon after its death.
    """

    times: Floats
    edges: Integers
    points: Integers
    killers: Integers
    spanned: Flags


class Window(NamedTuple):
    """The `cocycles` of a window's reduction, and each of its loops' birth among their edges."""

    cocycles: Cocycles
    births: Integers


class Filtration(NamedTuple):
    """The bars in H0 and above, and the `size` of the graph that has them.

    The window's edges enter in the order of `late_edges`. `delays` has the raised triangles, by
    their points in the tree.
    """

    components: Floats
    bars: list[Bars]
    size: int
    late_edges: Integers
    delays: Mapping[Corners, float]
    window: Window | None


def filtration_of(nodes: NodeTower, maxdim: int, field: int, raiser: Raiser | None) -> Filtration:
    """Return the filtration of a tower, which has a window if there is a `raiser`."""
    graph, work = nodes.graph(), nodes.work
    if graph.expiries is None:
        graph = graph._replace(expiries=nodes.contractions()[1])
    if raiser:
        deaths, loops, late, window = _through_window(nodes, graph, field, raiser)
        found = [loops]
    else:
        pairing = pair(graph, Request(maxdim, field, edges=True), work)
        deaths, late, window = pairing.bars[0][:, 1], np.arange(0), None
        found = [_flag_bars(nodes, graph, edges) for edges in pairing.edges[1:]]
    components = np.column_stack((np.zeros(len(deaths)), deaths))
    if (births := nodes.births) is not None:
        components = component_bars(graph, births, work)
    delays = raiser.delays if raiser else {}
    return Filtration(components, found, len(graph.values), late, delays, window)


def _flag_bars(nodes: NodeTower, graph: FilteredGraph, edges: Integers) -> Bars:
    times, count = graph.values_at(edges), len(edges)
    killers = np.full((count, 3), -1, dtype=np.int32)
    return Bars(times, edges, _points(nodes, graph, edges), killers, np.zeros(count, np.bool_))


def _points(nodes: NodeTower, graph: FilteredGraph, edges: Integers) -> Integers:
    return nodes.positions[np.stack((graph.first[edges], graph.second[edges]), axis=2)]


def distilled_around(graph: FilteredGraph, kept: Flags, work: Work) -> Integers:
    """Return few edges with the graph's H0 and H1, and all those between two `kept` vertices."""
    if not is_dense(graph):
        return np.arange(len(graph.values), dtype=np.int32)
    return distilled_edges(graph, work, kept[graph.first] & kept[graph.second])


def _through_window(
    nodes: NodeTower, graph: FilteredGraph, field: int, raiser: Raiser
) -> tuple[Floats, Bars, Integers, Window]:
    """Return the deaths in H0, the loops, the order of the window's edges, and its cocycles.

    In the glued graph, the edges before the floor are `numbered`, in a unit that keeps them there.
    """
    work, floor, expiries = nodes.work, raiser.floor, graph.expiries
    assert expiries is not None
    kept = expiries > floor
    edges = distilled_around(graph, kept, work)
    is_late = graph.values[edges] > floor
    early, late = edges[~is_late], edges[is_late]
    early = early[ascending(graph.values[early], work)]
    sweeps = Sweeps(Handover(graph.numbered(early)), work, kept)
    numbers, low = sweeps.values, sweeps.settled(sweeps.first(1), PEEL)
    release_after(len(graph.values))
    assert low.names is not None
    unit, count = floor / (len(early) + 1), len(low.ranks)
    glued = FilteredGraph(
        low.order,
        np.concatenate((low.first, low.names.searchsorted(graph.first[late]))).astype(np.int32),
        np.concatenate((low.second, low.names.searchsorted(graph.second[late]))).astype(np.int32),
        np.concatenate((numbers[low.ranks] * unit, graph.values[late])),
        expiries=np.maximum(expiries[low.names], floor),
    )
    points = nodes.positions[low.names]
    originals = np.concatenate((named(numbers[low.ranks], early), late))
    scales = raiser.planner.tower.scale_of(graph.values[originals])
    shares = _shares(nodes, glued, points, kept[low.names])
    reduction = raiser.reduced(glued, scales, shares, points, field)
    originals = np.append(originals[reduction.order], -1)

    born = np.flatnonzero(reduction.deaths > reduction.graph.values)
    corners, sides = reduction.killers(born)
    deaths, ends = reduction.deaths[born], originals[np.column_stack((born, sides))]
    is_raised = deaths > floor
    ends[~is_raised, 1] = named(np.rint(deaths[~is_raised] / unit), early)
    times = graph.values_at(ends)
    times[is_raised, 1] = deaths[is_raised]
    killers = np.where((is_raised & (sides >= 0))[:, None], low.names[corners], -1)
    spanned = np.isin(born, list(raiser.spanned))
    loops = Bars(times, ends, _points(nodes, graph, ends), killers.astype(np.int32), spanned)
    peeled = named(numbers[sweeps.peeled[np.lexsort(sweeps.peeled.T)]], early)
    peeled = peeled[np.less(*graph.values_at(peeled).T)]
    parts: Any = zip(loops, _flag_bars(nodes, graph, peeled), strict=True)
    loops = Bars(*map(np.concatenate, parts))
    joins = np.concatenate((originals[reduction.forest], named(numbers[sweeps.deaths], early)))
    late = late[reduction.order[count:] - count]
    _, first, second, values = reduction.graph[:4]
    renamed = FilteredGraph(graph.order, low.names[first], low.names[second], values)
    cocycles = Cocycles(renamed, np.arange(len(values)), reduction.cocycles, work)
    return graph.values_at(joins), loops, late, Window(cocycles, born)


def _shares(nodes: NodeTower, graph: FilteredGraph, points: Integers, kept: Flags) -> Floats:
    """Return the edges' lengths for a reduction. Below the window, the plain order is quickest."""
    inside, shares = kept[graph.first] & kept[graph.second], np.zeros(len(graph.values))
    shares[inside] = edge_shares(
        nodes.tree, points[graph.first[inside]], points[graph.second[inside]]
    )
    return shares
