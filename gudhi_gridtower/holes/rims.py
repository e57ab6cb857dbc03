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
_COARSE, _FINEST = 3.5, 60
"""The first loop's longest step, and the death, over the radius of the nodes that are taken."""
_REFINEMENTS = 2
_LONG_STEPS = 0.3
"""A step as long as the death costs this share more, so that a loop follows the points."""


def outliving(bars: Floats, edges: Integers, loop: int, scale: float) -> Integers:
    """Return a loop, and then the longest of those that are born by a scale and die after it."""
    end = int(bars[loop, 1] < np.inf)  # of two that never die, the younger counts as the later
    values, ends, deaths = bars[:, end], edges[:, end], bars[:, 1]
    is_later = (values > values[loop]) | ((values == values[loop]) & (ends > ends[loop]))
    is_later &= deaths >= deaths[loop]
    return np.append(loop, np.flatnonzero(is_later & (bars[:, 0] <= scale))[:_OUTLIVING])


def shortest_loop(
    graph: FilteredGraph, values: Integers, field: int, source: int
) -> Integers | None:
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
    searches = [_Search(loops, loop) for loop in chosen]
    families = [outliving(loops.bars, loops.edges, each.loop, each.latest) for each in searches]
    wanted, found = np.unique(np.concatenate(families)), []
    latest = max(each.latest for each in searches)
    cochains = loops.cocycles.of(loops.edges[wanted, 0], latest, loops.field)[0]
    with loops.cloud.work.stage("loops", len(chosen)) as advance:
        for search, family in zip(searches, families, strict=True):
            table = cochains.table[:, wanted.searchsorted(family)]
            found.append(search.rim(cochains._replace(table=table)))
            advance(1)
    return found


class _Search:
    """Finds a coarse loop among few points, and then finer ones in a tube round the last.

    The first has edges up to a quarter of the bar's life, or failing that up to the `latest` time.
    The last has them up to about twice the birth, when the loop has thickened.
    """

    def __init__(self, loops: TowerLoops, loop: int) -> None:
        self.loops, self.cloud, self.loop = loops, loops.cloud, loop
        times, power = loops.bars[loop].clip(max=loops.nodes.hierarchy.limit), self.cloud.power
        birth, self.length = times ** (1 / power)
        quarter, self.death = birth + (self.length - birth) / 4, times[1]
        steps = [min(max(2 * birth, self.length / 16), quarter), quarter, 3 * quarter - 2 * birth]
        last = min(np.nextafter(loops.bars[loop, 1], 0), self.death)
        self.earliest, self.first, self.latest = (np.array(steps) ** power).clip(times[0], last)

    def rim(self, cochains: Cochains) -> Integers:
        """Return a short loop, or failing that the cycle of the bar's birth."""
        cloud = self.cloud
        for time in (self.first, self.latest):
            if (found := self._coarse(cochains, time)) is not None:
                break
        else:
            return np.array(tightened(self.loops.cycle(self.loop).tolist()))
        radius = cloud.scaled(time, 1 / _COARSE)
        for _ in range(_REFINEMENTS):
            sooner, width = max(self.earliest, cloud.scaled(time, 0.5)), cloud.scaled(radius, 3)
            radius = max(cloud.scaled(radius, 0.4), cloud.scaled(self.death, 1 / _FINEST))
            points = cloud.born(cloud.cover(radius, sooner).centres, time)
            tube = np.union1d(self._near(points, found, width ** (1 / cloud.power)), found)
            for each in dict.fromkeys((sooner, time)):
                if (
                    finer := self._among(cloud.born(tube, each), cochains, each, found[0])
                ) is not None:
                    found, time = finer, each
                    break
            else:
                break
        return found

    def _coarse(self, cochains: Cochains, time: float) -> Integers | None:
        """Look ever further from where the bar dies. The birth's cycle bridges any narrow pass."""
        loops, cloud, (birth_edge, death_edge) = self.loops, self.cloud, self.loops.edges[self.loop]
        edge = birth_edge if death_edge < 0 else death_edge
        ends = loops.nodes.positions[[loops.graph.first[edge], loops.graph.second[edge]]]
        nodes = loops.live.over(ends[None], np.nextafter(loops.graph.values[edge], 0))
        site = closest_points(cloud.tree, nodes, cloud.work)[0][0, :1]
        for coarseness in (_COARSE, _COARSE / 2):
            cover = cloud.cover(cloud.scaled(time, 1 / coarseness), time)
            points = np.union1d(cover.centres, cloud.carried(loops.cycle(self.loop), cover, time))
            for reach in _REACHES:
                near = self._near(cloud.born(points, time), site, reach * self.length)
                if (found := self._among(near, cochains, time, site[0])) is not None:
                    return found
        return None

    def _near(self, points: Integers, sites: Integers, width: float) -> Integers:
        """Return those of the `points` within a distance of any of the `sites`."""
        apart = self.cloud.lengths(points, np.full(len(points), sites[0]))
        spread = self.cloud.lengths(sites, np.full(len(sites), sites[0]))
        is_near = apart <= width
        for site, offset in zip(sites[1:], spread[1:], strict=True):
            tried = np.flatnonzero(~is_near & (abs(apart - offset) <= width))
            is_near[tried] = self.cloud.lengths(points[tried], np.full(len(tried), site)) <= width
        return points[is_near]

    def _among(
        self, points: Integers, cochains: Cochains, time: float, site: int
    ) -> Integers | None:
        """Return a short loop near a site, if the points have one and not too many edges."""
        loops, cloud = self.loops, self.cloud
        most = min(_EDGES, cloud.work.budget / _EDGE_BYTES)
        if len(points) < 4 or cloud.edge_count(points, time) > most:
            return None
        points, graph = cloud.rips(points, time)
        vertices = loops.live.heirs(loops.live.over(points, time))
        values = cochains.on(vertices[graph.first], vertices[graph.second])
        steps = cloud.lengths(points[graph.first], points[graph.second]) / self.length
        graph = graph._replace(values=steps * (1 + _LONG_STEPS * steps))
        apart = cloud.lengths(points, np.full(len(points), site))
        found = shortest_loop(
            graph, values, loops.field, _nearest_on_a_loop(graph, values[:, 0], apart)
        )
        return None if found is None else points[found]


def _nearest_on_a_loop(graph: FilteredGraph, values: Integers, apart: Floats) -> int:
    """Return the nearest vertex of the components in which a cocycle is not 0.

    The death edge itself may end at a stray, which is joined to nothing so soon.
    """
    links = csr_array((np.ones(len(values)), graph[1:3]), (graph.order,) * 2)
    components = connected_components(links, directed=False)[1]
    is_reached = np.isin(components, components[graph.first[values != 0]])
    return int(np.where(is_reached, apart, np.inf).argmin())
