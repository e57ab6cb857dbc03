"""A short loop of real edges round the hole at which a bar dies.

The bar's cocycle is not 0 on such a loop, and the cocycles of the bars that outlive it are 0. So
the loop lives just as long as the bar. The search for it begins where the bar dies.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Integers
from ..filtration.cocycles import Cochains
from ..filtration.graphs.graph import FilteredGraph
from ..locating.closest_rows import closest_points
from ..locating.locator import tightened
from ..locating.shortest import shortest_loop
from ..proving.longest import Longest
from ..proving.nets import Dying
from ..proving.towers import TowerLoops

_RIVALS = 6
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


def rims(longest: Longest) -> list[Integers]:
    """Return the points of a short loop for each of the longest bars."""
    loops, found = longest.loops, []
    rivals = [_rivals(loops, loop, longest.dying.get(loop)) for loop in longest.chosen.tolist()]
    searches = {loop: _Search(loops, loop) for loop in np.concatenate(rivals).tolist()}
    families = {
        loop: outliving(loops.bars, loops.edges, loop, each.latest)
        for loop, each in searches.items()
    }
    wanted = np.unique(np.concatenate(list(families.values())))
    times = [each.latest for each in searches.values()] + [
        each.time for each in longest.dying.values()
    ]
    cochains = loops.cocycles.of(loops.edges[wanted, 0], max(times), loops.field)[0]
    holes = longest.chosen.tolist()
    for at, loop in enumerate(holes):
        if dying := longest.dying.get(loop):
            vertices = loops.live.heirs(loops.live.over(dying.points, dying.time))
            sums = cochains.on(vertices, np.roll(vertices, 1)).sum(axis=0) % loops.field
            holes[at] = next((k for k in rivals[at].tolist() if sums[wanted.searchsorted(k)]), loop)
    with loops.cloud.work.stage("loops", len(holes)) as advance:
        for hole in holes if len(set(holes)) == len(holes) else longest.chosen.tolist():
            table = cochains.table[:, wanted.searchsorted(families[hole])]
            found.append(searches[hole].rim(cochains._replace(table=table)))
            advance(1)
    return found


def _rivals(loops: TowerLoops, loop: int, dying: Dying | None) -> Integers:
    """Return the tower's bars at whose hole an exact bar may die, those that die latest first.

    If the tower ends two holes in the wrong order, it pairs each with the other's birth. The hole
    is that of the first of these whose cocycle is not 0 on the cycle that really dies.
    """
    if dying is None:
        return np.array([loop])
    births, deaths = loops.bars.T
    near = np.flatnonzero((births <= dying.time) & (dying.time < deaths) & (deaths <= dying.death))
    near = np.union1d(near[np.argsort(-deaths[near], kind="stable")[:_RIVALS]], [loop])
    return near[np.lexsort((-loops.edges[near, 1], -deaths[near]))]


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
