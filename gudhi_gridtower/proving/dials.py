"""From the cocycles of a net to an angle for every point of the cloud.

Any angle gives a true bound. A good one turns as little as it can along the net's edges, so that
the first triangle round which it winds is the one that really ends the loop.
"""

import numpy as np

from ..arrays import Floats, Integers
from ..circular.classes import LARGE_PRIME, lifted
from ..circular.placing import circular_mean
from ..circular.smoothing import Smoother
from ..filtration.graphs.adjacency import adjacency
from ..filtration.graphs.graph import FilteredGraph
from ..filtration.graphs.ranks import ascending
from .cloud import Cloud, Cover
from .limits import Limits
from .nets import Net
from .winding import TURN

_CANDIDATES, _NEAREST = 24, 8
_POINT_BYTES, _CELL_BYTES = 4, 64 * _CANDIDATES
_SLACKEST = 0.02
"""An edge that turns by nothing counts as turning by this, or it would hold nothing."""


class Dials:
    """The angles of a net's bars. Each is constant on the `cells`, which are finer than `cover`."""

    def __init__(self, cloud: Cloud, net: Net, cover: Cover, cells: Cover, limits: Limits) -> None:
        self.cloud, self.net, self.cells, self.limits = cloud, net, cells, limits
        self.smoothed_edges = 0
        self._hosts = cover.centres[cover.holding(cells.centres)]
        self._cochains = {net.field: net.cochains}

    def of(self, bars: Integers, most: float) -> dict[int, Integers]:
        """Return each point's angle for those of the bars that have one, and for any mixed in.

        No further one is begun once the `most` edges have been smoothed.
        """
        angles, waiting, tried = dict[int, Integers](), set(bars.tolist()), set()
        while waiting and self.smoothed_edges <= most:
            size = (
                (len(angles) + 5 * self.cloud.work.threads)
                * _POINT_BYTES
                * len(self.cloud.tree.points)
            )
            self.cloud.work.require(size + len(self._hosts) * _CELL_BYTES, "the angles of a proof")
            tried.add(bar := max(waiting))
            if found := self._smoothed(bar):
                angles[bar] = found[0]
                waiting |= set(found[1].tolist())
            waiting -= tried
        return angles

    def _smoothed(self, bar: int) -> tuple[Integers, Integers] | None:
        """Return a bar's angles, and the longer-lived bars that were taken out of its cocycle."""
        net, limits = self.net, self.limits
        graph = net.graph.take(net.graph.values < net.bars[bar, 1])
        family = np.arange(bar, -1, -1)
        for prime in (net.field, LARGE_PRIME)[net.field <= 3 :]:
            if prime not in self._cochains:
                self._cochains[prime] = net.cocycles.of(net.edges[:, 0], net.top, prime)[0]
            cocycles, is_lift = lifted(self._cochains[prime], family, graph.first, graph.second)
            if is_lift[0]:
                break
        else:
            return None
        self.smoothed_edges += len(graph.values)
        smoother, cocycles = (
            Smoother(graph, np.ones(graph.order), self.cloud.work),
            cocycles[is_lift],
        )
        (multiples,) = smoother.unmixing(cocycles, 1, np.zeros(cocycles.shape[0], dtype=np.bool_))
        cocycle, weights = multiples @ cocycles, smoother.weights
        shares, turns = smoother.plain(cocycle)
        for _ in range(limits.evenings):  # Lawson's way to the least greatest turn
            if np.abs(turns).max() <= limits.widest_turn:
                break
            weights = weights * (np.abs(turns) + _SLACKEST)
            shares, turns = smoother.smoothing(weights)(cocycle)
        return self._spread(graph, shares), family[is_lift][multiples != 0]

    def _spread(self, graph: FilteredGraph, shares: Floats) -> Integers:
        """Give each cell the mean angle of the nearest of its host's neighbours in the net."""
        points, cloud, centres = self.net.points, self.cloud, self.cells.centres
        lengths = cloud.lengths(points[graph.first], points[graph.second])
        order, first, second = graph.take(ascending(lengths, cloud.work))[:3]
        lists = adjacency(order, first, second, first, order + 1)
        hosts = points.searchsorted(self._hosts).clip(max=order - 1)
        steps = np.arange(_CANDIDATES)
        entries = (lists.starts[hosts, None] + steps - 1).clip(0, 2 * len(first) - 1)
        is_absent = steps > lists.degrees[hosts, None]
        near = np.where(is_absent | (steps == 0), hosts[:, None], lists.heads[entries])
        apart = cloud.lengths(centres.repeat(_CANDIDATES), points[near.ravel()]).reshape(near.shape)
        apart = np.where(is_absent, apart.max(axis=1, keepdims=True), apart)
        nearest = np.argsort(apart, axis=1)[:, :_NEAREST]
        apart, near = (np.take_along_axis(each, nearest, axis=1) for each in (apart, near))
        (means,) = circular_mean(2 * np.pi * shares[None], apart, near)
        angles = (np.rint(means * TURN / (2 * np.pi)) % TURN).astype(np.int32)
        return angles.repeat(np.diff(self.cells.begins, append=len(cloud.tree.points)))
