"""The exact Rips complex of a few of the points, and when some cycles of the cloud die in it."""

from typing import NamedTuple, cast

import numpy as np

from ..arrays import Integers
from ..filtration.cocycles import Cocycles
from ..filtration.pairing import pair
from ..filtration.routes import Request
from ..locating.shortest import shortest_loop
from .cloud import Cloud

_MOST_BARS = 300


class Dying(NamedTuple):
    """A short cycle of `points`, which is there by `time`, and is filled at `death`."""

    points: Integers
    time: float
    death: float


class Net:
    """The complex on some `points` up to the time `top`, which has some `cycles` of them.

    Its `bars` are those that die from the time `least` on, latest first, with the `edges` at their
    ends. `values` has a row for each: the value of its cocycle on each cycle that is there before
    it dies.
    """

    def __init__(
        self,
        cloud: Cloud,
        points: Integers,
        cycles: list[Integers],
        least: float,
        top: float,
        field: int,
    ) -> None:
        self.points, self.graph = cloud.rips(np.unique(np.concatenate((points, *cycles))), top)
        bars, _, edges, cocycles = pair(self.graph, Request(1, field, cocycles=True), cloud.work)
        cycles = [self.points.searchsorted(cycle) for cycle in cycles]
        first, second = np.concatenate(cycles), np.concatenate([np.roll(c, -1) for c in cycles])
        closed = cloud.times(self.points[first], self.points[second]).max(initial=0)
        late = np.flatnonzero((bars[1][:, 1] >= least) & (bars[1][:, 0] <= closed))
        if len(late) > _MOST_BARS:
            raise MemoryError(f"a net has {len(late):,} loops of its own")
        late = late[np.lexsort((-edges[1][late, 1], -bars[1][late, 1]))]
        self.bars, self.edges, self.field = bars[1][late], edges[1][late], field
        self.cocycles, self.top = cast(Cocycles, cocycles), top
        self.values = np.zeros((len(late), len(cycles)), dtype=np.int64)
        if len(late):
            self.cochains = self.cocycles.of(self.edges[:, 0], top, field)[0]
            steps = np.arange(len(cycles)).repeat([len(cycle) for cycle in cycles])
            np.add.at(self.values.T, steps, self.cochains.on(first, second))

    def death(self, cycle: int, birth: float) -> tuple[float, Integers]:
        """Return when a cycle becomes a sum of those before it and of the net's before its `birth`.

        With that come the bars whose cocycles tell it from those until then. The time is 0 if it is
        before the net's `least`.
        """
        bars = np.flatnonzero(self.bars[:, 0] >= birth)
        multiples = separating(self.values[bars, : cycle + 1], self.field)
        needed = bars[np.flatnonzero(multiples)]
        return (float(self.bars[needed[-1], 1]) if len(needed) else 0), needed

    def dying(self, bar: int, time: float) -> Dying | None:
        """Return a cycle with edges up to a time, round the hole at which a bar dies."""
        graph, edge = self.graph.take(self.graph.values <= time), self.edges[bar, 1]
        values = self.cochains.on(graph.first, graph.second)[:, bar::-1]
        for source in (self.graph.first[edge], self.graph.second[edge]) if edge >= 0 else ():
            if (cycle := shortest_loop(graph, values, self.field, source, 1)) is not None:
                return Dying(self.points[cycle], time, self.bars[bar, 1])
        return None


def separating(values: Integers, field: int) -> Integers:
    """Return multiples of the rows whose sum is 0 in each column but the last, and not 0 there.

    Of all such sums it is one whose last row comes soonest. If there is none, all are 0.

    >>> separating(np.array([[1, 0], [0, 0], [1, 1], [0, 1]]), 5).tolist()
    [4, 0, 1, 0]
    """
    count, columns = values.shape
    rows = np.column_stack((values % field, np.eye(count, dtype=np.int64)))
    for at, row in enumerate(rows):
        leads = np.flatnonzero(row[:columns])
        if len(leads) and leads[0] == columns - 1:
            return np.asarray(row[columns:])
        if len(leads):
            factors = rows[at + 1 :, leads[0]] * pow(int(row[leads[0]]), -1, field) % field
            rows[at + 1 :] = (rows[at + 1 :] - factors[:, None] * row) % field
    return np.zeros(count, dtype=np.int64)
