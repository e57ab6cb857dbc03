"""A short loop of real edges round the hole at which a bar dies.

The bar's cocycle is not 0 on such a loop, and the cocycles of the bars that outlive it are 0. So
the loop lives just as long as the bar. It is found among the cycles that one more edge closes in a
tree of shortest paths, which grows from where the bar dies.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ..arrays import Floats, Integers
from ..filtration.cocycles import Cochains
from ..filtration.graphs.graph import FilteredGraph
from ..locating.closest_rows import closest_points
from ..locating.locator import tightened
from ..proving.towers import TowerLoops

_SOURCES = 4
_OUTLIVING = 24
_EDGES = 5e5
_EDGE_BYTES = 400
_REACHES = (1.6, 5, np.inf)
"""A loop is sought within so many deaths of its death edge."""
_LONG_STEPS = 0.3
"""A step as long as the death costs this share more, so that a loop follows the points."""


def outliving(bars: Floats, edges: Integers, loop: int, scale: float) -> Integers:
    """Return a loop, and then the longest of those that are born by a scale and die after it."""
    end = int(bars[loop, 1] < np.inf)  # of two that never die, the younger counts as the later
    values, ends, deaths = bars[:, end], edges[:, end], bars[:, 1]
    is_later = (values > values[loop]) | ((values == values[loop]) & (ends > ends[loop]))
    is_later &= deaths >= deaths[loop]
    return np.append(loop, np.flatnonzero(is_later & (bars[:, 0] <= scale))[:_OUTLIVING])


def shortest_loop(graph: FilteredGraph, values: Integers, field: int, source: int) -> Integers | None:
    """Return a short cycle on which the first column of `values` adds up to something.

    If possible the other columns add up to 0. The graph's own values are the costs of its edges.
    """
    order, first, second, costs = graph[:4]
    links = csr_array((costs, (first, second)), (order, order))
    best: tuple[tuple[bool, float], Integers] | None = None
    for _ in range(_SOURCES):
        distances, parents = dijkstra(links, False, source, return_predecessors=True)
        sums = np.zeros((order, values.shape[1]), dtype=np.int64)  # on the way from the source
        for tails, heads, sign in ((first, second, 1), (second, first, -1)):
            is_branch = parents[heads] == tails
            sums[heads[is_branch]] = sign * values[is_branch]
        above = np.where(parents < 0, np.arange(order), parents)
        while (above != above[above]).any():
            sums, above = sums + sums[above], above[above]
        around = (sums[first, 0] + values[:, 0] - sums[second, 0]) % field
        closing = np.flatnonzero((around != 0) & (distances[first] < np.inf))
        if len(closing) == 0:
            break
        others = (sums[first[closing]] + values[closing] - sums[second[closing]])[:, 1:] % field
        lengths = distances[first[closing]] + distances[second[closing]] + costs[closing]
        choice = np.lexsort((lengths, others.any(axis=1)))[0]
        halves = [list(_ancestors(parents, ends[closing[choice]])) for ends in (first, second)]
        loop = np.array(tightened(halves[0][::-1] + halves[1]))
        score = bool(others[choice].any()), lengths[choice] - 2 * distances[loop].min()
        if best and score >= best[0]:
            break
        best, source = (score, loop), loop[len(loop) * 2 // 5]
    return best and best[1]


def _ancestors(parents: Integers, vertex: int) -> Iterator[int]:
    while vertex >= 0:
        yield int(vertex)
        vertex = parents[vertex]


def rims(loops: TowerLoops, chosen: Integers) -> list[Integers]:
    """Return the points of a short loop for each of a tower's `chosen` bars."""
    cloud, found = loops.cloud, []
    times = [_times(loops, loop) for loop in chosen]
    families = [outliving(loops.bars, loops.edges, *each) for each in zip(chosen, map(max, times), strict=True)]
    wanted = np.unique(np.concatenate(families))
    cochains = loops.cocycles.of(loops.edges[wanted, 0], max(map(max, times)), loops.field)[0]
    with cloud.work.stage("loops", len(chosen)) as advance:
        for family, tried in zip(families, times, strict=True):
            own = cochains._replace(table=cochains.table[:, wanted.searchsorted(family)])
            found.append(_rim(loops, family[0], own, tried))
            advance(1)
    return found


def _times(loops: TowerLoops, loop: int) -> list[float]:
    """Return the times at which to look for a loop: once it has thickened, and then later."""
    power = loops.cloud.power
    birth, death = loops.bars[loop].clip(max=loops.nodes.hierarchy.limit) ** (1 / power)
    quarter = birth + (death - birth) / 4
    lengths = np.array([min(max(2 * birth, death / 10), quarter), quarter, (birth + 3 * death) / 4])
    last = min(np.nextafter(loops.bars[loop, 1], 0), loops.nodes.hierarchy.limit)
    return list(np.unique((lengths**power).clip(loops.bars[loop, 0], last)))


def _rim(loops: TowerLoops, loop: int, cochains: Cochains, times: list[float]) -> Integers:
    """Return a short loop among thinned points, or failing that the cycle of the bar's birth."""
    cloud, (birth_edge, death_edge) = loops.cloud, loops.edges[loop]
    edge = birth_edge if death_edge < 0 else death_edge
    ends = loops.nodes.positions[[loops.graph.first[edge], loops.graph.second[edge]]]
    nodes = loops.live.over(ends[None], np.nextafter(loops.graph.values[edge], 0))
    site = closest_points(cloud.tree, nodes, cloud.work)[0][0, 0]
    death = min(loops.bars[loop, 1], loops.nodes.hierarchy.limit)
    length = death ** (1 / cloud.power)
    most = min(_EDGES, cloud.work.budget / _EDGE_BYTES)
    for time in times:
        radii = min(cloud.scaled(time, 1 / 4), cloud.scaled(death, 1 / 40)), cloud.scaled(time, 1 / 4), cloud.scaled(time, 1 / 2.5)
        for radius in dict.fromkeys(radii):
            cover = cloud.cover(radius, time)
            points = np.union1d(cover.centres, cloud.carried(loops.cycle(loop), cover, time))
            points = cloud.born(points, time)
            apart = cloud.lengths(points, np.full(len(points), site))
            for reach in _REACHES:
                is_near = apart <= max(reach * length, apart.min())
                if cloud.edge_count(points[is_near], time) > most:
                    break
                near, graph = cloud.rips(points[is_near], time)
                vertices = loops.live.heirs(loops.live.over(near, time))
                values = cochains.on(vertices[graph.first], vertices[graph.second])
                steps = cloud.lengths(near[graph.first], near[graph.second]) / length
                graph = graph._replace(values=steps * (1 + _LONG_STEPS * steps))
                source = _nearest_on_a_loop(graph, values[:, 0], apart[is_near])
                if (found := shortest_loop(graph, values, loops.field, source)) is not None:
                    return np.asarray(near[found])
                if is_near.all():
                    break
    return np.array(tightened(loops.cycle(loop).tolist()))


def _nearest_on_a_loop(graph: FilteredGraph, values: Integers, apart: Floats) -> int:
    """Return the nearest vertex of the components in which a cocycle is not 0.

    The death edge itself may end at a stray, which is joined to nothing so soon.
    """
    links = csr_array((np.ones(len(values)), graph[1:3]), (graph.order,) * 2)
    components = connected_components(links, directed=False)[1]
    is_reached = np.isin(components, components[graph.first[values != 0]])
    return int(np.where(is_reached, apart, np.inf).argmin())
