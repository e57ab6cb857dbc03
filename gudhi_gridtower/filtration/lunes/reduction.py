"""The stages of the reduction by lunes, and what each keeps for the next."""

import numpy as np

from ...arrays import Floats, Integers
from ...runtime.work import Work
from ..cocycles import Cocycles
from ..graphs.forest import spanning_forest
from ..graphs.ranks import ascending
from ..graphs.sizes import release_after
from ..routes import Request
from .distil import kept_triangles
from .kinds import CONNECTED, EMPTY
from .loops import Loops, reduce_loops
from .ordered import Ordered
from .voids import void_places


class LuneReduction:
    """One test of the lunes gives the triangles for the loops, and the cells of the voids.

    Inside, edges are known by their places. Every method takes and returns their indices.
    `forest` has the edge that ends each vertex's component, or -1.
    """

    def __init__(self, edges: Ordered, request: Request, work: Work) -> None:
        self.graph, self.request, self.work = edges.graph, request, work
        edges = edges._replace(places=edges.places[:0].copy())
        self._triangles = kept_triangles(edges, work)
        self._marked, self._indices = edges.marked, edges.indices
        empty = np.flatnonzero(edges.kinds[edges.marked] == EMPTY)
        self._distilled = [edges.marked[edges.kinds[edges.marked] != CONNECTED]]
        self._lunes = edges if request.maxdim > 1 else None
        del edges
        release_after(len(self.graph.values))
        bridges = self.graph.take(self._indices[empty])
        forest = spanning_forest(bridges, np.arange(len(empty), dtype=np.int32))
        self.forest = np.append(self._indices[empty], -1)[forest]
        self._generators = np.delete(empty, forest[forest >= 0])
        self._distilled += [part[:, 0].copy() for part in self._triangles]
        self._loops: Loops | None = None

    def loops(self) -> Integers | None:
        """Return the edges at the two ends of each H1 bar, or None if that proves slow."""
        size, limits = sum(map(len, self._triangles)), self.request.limits
        steps, entries = (
            base + each * size for base, each in (limits.loop_steps, limits.loop_entries)
        )
        loops = self._reduced(self.request.field, steps, entries)
        if loops is None:
            return None
        self._distilled, self._loops = [], loops if self.request.cocycles else None
        return np.column_stack((self._indices[self._generators], self._edges(loops.deaths)))

    def distilled(self) -> Integers:
        """Once `loops` has given up, return the few edges that have the same H0 and H1."""
        places = np.concatenate(self._distilled)
        return np.sort(ascending(self.graph.values, self.work)[np.unique(places[places >= 0])])

    def voids(self, loop_deaths: Integers) -> Integers | None:
        """As `loops`, for H2, given the edges at which loops end."""
        assert self._lunes is not None
        order = np.argsort(self._indices)
        ended = self._marked[order[self._indices[order].searchsorted(np.sort(loop_deaths))]]
        base, each = self.request.limits.void_steps
        most = base + each * len(self._lunes.kinds)
        places = void_places(self._lunes, np.sort(ended), self.request.field, most, self.work)
        return None if places is None else self._edges(places)

    def cocycles(self) -> Cocycles:
        """Return the means to find the cocycles of the `loops`."""
        known = np.concatenate((self._indices[self._generators], self.forest[self.forest >= 0]))
        order = np.argsort(known[: len(self._generators)])

        def solve(births: Integers, field: int) -> tuple[Integers, Floats]:
            loops = self._loops if field == self.request.field else self._reduced(field)
            if loops is None:
                raise MemoryError("the columns of the loops cannot be numbered in 32 bits")
            chosen = order[known[order].searchsorted(births)]
            return loops.cocycles(chosen), self.graph.values_at(self._edges(loops.deaths[chosen]))

        return Cocycles(self.graph, known, solve, self.work)

    def _reduced(self, field: int, steps: float = np.inf, entries: float = np.inf) -> Loops | None:
        """The triangles are freed as they are read, unless another field may be asked for."""
        triangles = list(self._triangles) if self.request.cocycles else self._triangles
        generators = self._marked[self._generators]
        return reduce_loops(generators, triangles, field, steps, entries, self.work)

    def _edges(self, places: Integers) -> Integers:
        return np.where(places < 0, -1, self._indices[self._marked.searchsorted(places)])
