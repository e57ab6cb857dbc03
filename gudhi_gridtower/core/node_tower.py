"""What the lattice tower and the refined one share: the tower on a tree's live nodes."""

import threading
from abc import ABC, abstractmethod
from itertools import chain
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..filtration.graphs.graph import FilteredGraph
from ..filtration.graphs.sizes import EDGE_BYTES, clique_counts
from ..filtration.routes import is_dense
from ..runtime.memory import return_freed_memory
from ..runtime.work import Work
from ..spaces.lattice import Lattice
from ..spaces.space import Space
from .coned import ConedTower, with_births
from .distance import Weighted
from .sketch import Sketch
from .tree import Tree
from .walk import FRAME, MERGE, Hierarchy, list_star, schedule, seem_joined, walk, walked

_BATCH_EDGES = 1 << 17
_LARGE_ORDER = 200_000
_THREADED_ORDER = 50_000
_SAMPLES = 256
_ROUND = 16
_ROOM = 1.5
_SAMPLED_EDGES = 5e5
"""Stars this large are slow to list, and alike enough that a few will do."""

_Batch = tuple[Any, ...]


class _GrowingEdges:
    """Two columns of ends and one of values, grown in place so that no edge is held twice.

    Room that is there from the start is quicker to fill, and takes no memory until then.
    """

    def __init__(self, room: int) -> None:
        self.columns: _Batch = tuple(np.empty(room, kind) for kind in ("i4", "i4", "f8"))
        self.count = 0

    def extend(self, batches: list[_Batch]) -> None:
        for batch in batches:
            begin, self.count = self.count, self.count + len(batch[0])
            for column, part in zip(self.columns, batch, strict=True):
                if self.count > len(column):
                    column.resize(self.count + self.count // 16, refcheck=False)
                column[begin : self.count] = part

    def finish(self) -> _Batch:
        for column in self.columns:
            column.resize(self.count, refcheck=False)
        return self.columns


class NodeTower(ABC):
    """The flag complexes on the live nodes of a tree.

    Inside, everything runs on *times*, which `scale_of` turns into reported scales. The vertices
    are the nodes that are live at the first time, numbered in tree order.
    """

    guarantee: tuple[float, float] | None
    min_scale: float | None
    lattice: Lattice | None = None
    birth_times: Floats | None = None
    """With weights, when each vertex is born. The graph joins one that merges sooner to its heir
    alone, so only H0 depends on these."""
    stand_ins: Integers | None = None
    """For each of the space's points, the one that the tree has in its place; None if it is all."""
    sketch: Sketch | None = None
    """For a tree in many coordinates, the cheaper bounds that the walk goes by."""
    expected_edges = 0.0
    """A forecast that has been found to fit, if there is one."""

    def __init__(
        self, space: Space, tree: Tree, rate: float, floor: float, limit: float, work: Work
    ) -> None:
        self.space, self.tree, self.rate, self.work = space, tree, rate, work
        floor, limit = float(floor), float(limit)  # an integer would compile the kernels again
        merges = np.empty(len(tree.nodes), dtype=MERGE)
        positions = np.empty(len(tree.points), dtype=np.int32)
        weighted = isinstance(tree.norm, Weighted)
        births = 2 * tree.boxes[:, len(tree.norm.halves)] if weighted else np.empty(0)
        points = tree.points if tree.points.dtype.kind == "f" else tree.points[:0].copy()
        spans = np.empty((len(merges) * bool(len(points)), 2), dtype=np.uint32)
        self.order = schedule(tree.nodes, births, rate, floor, merges, spans, positions)
        self.positions = positions[: self.order]
        """The first or the lightest point of each vertex, in `tree.points`."""
        self.hierarchy = Hierarchy(merges, tree.boxes, tree.norm, floor, limit, points, spans)
        if weighted:
            times = 2 * tree.points[self.positions, -1]
            self.birth_times = np.where(times <= limit, times, np.inf)

    @abstractmethod
    def scale_of(self, times: Floats) -> Floats:
        """Convert finite times to the units of the bars."""

    @abstractmethod
    def scales(self, graph: FilteredGraph) -> Floats:
        """Return the scales of the tower whose `graph` this is."""

    def reported(self, times: Floats) -> Floats:
        """Convert times, which may be infinite, to the units of the bars."""
        finite = np.isfinite(times)
        return np.where(finite, self.scale_of(np.where(finite, times, 0)), np.inf)

    @property
    def births(self) -> Floats | None:
        """The scale at which each vertex is born, infinite after the last; None if all are at 0."""
        return None if self.birth_times is None else self.reported(self.birth_times)

    def caller_rows(self, positions: Integers) -> Integers:
        """Return the rows of the caller's array for positions in `tree.points`."""
        rows = self.tree.rows[positions]
        return rows if self.space.rows is None else self.space.rows[rows]

    def forecast(self, top: int, generous: bool = False, too_many: float = np.inf) -> Floats:
        """Estimate the number of simplices in each dimension up to `top`, before any is built.

        A `generous` estimate joins all nodes whose boxes touch, and so errs on the high side. It
        is left rough once there are clearly `too_many` edges.
        """
        hierarchy, counts = self.hierarchy, np.zeros(top + 1)
        merging = np.flatnonzero(hierarchy.merges["time"] > hierarchy.floor)
        sample = np.random.default_rng(0).choice(merging, min(_SAMPLES, len(merging)), False)
        times = np.minimum(hierarchy.merges["time"][sample], hierarchy.limit)
        stars: list[Integers] = []

        def stars_of(nodes: Integers) -> list[Integers]:
            live = np.empty(len(hierarchy.merges), dtype=np.int32)
            return [live[: list_star(hierarchy, node, generous, live)].copy() for node in nodes]

        def adjacent(owners: Integers, first: Integers, second: Integers) -> Flags:
            flags = np.empty(len(owners), dtype=np.bool_)
            seem_joined(hierarchy, first, second, times[owners], generous, flags)
            return flags

        while len(stars) < len(sample):
            nodes = sample[len(stars) :][: max(2, min(len(stars), _ROUND))]
            shares = np.array_split(nodes, self.work.threads if self.order > _THREADED_ORDER else 1)
            stars += chain.from_iterable(self.work.map(None, stars_of, shares))
            listed = sum(map(len, stars))
            if listed > _SAMPLED_EDGES and len(stars) >= _ROUND:
                break
            if listed * len(merging) > too_many * min(len(sample), 2 * len(stars) + _ROUND):
                break
        if stars:
            owners = np.arange(len(stars)).repeat(list(map(len, stars)))
            weights = np.full(len(stars), len(merging) / len(stars))
            counts = clique_counts(weights, owners, np.concatenate(stars), adjacent, top)
        counts[0] = self.order
        return counts

    def graph(self, most: float = np.inf) -> FilteredGraph:
        """Return the coned tower's edges, in the units of the bars; refuse more than `most`."""
        count = len(self.hierarchy.merges)
        budget = min(self.work.budget_for(self.order**2 / 2 * EDGE_BYTES), most * EDGE_BYTES)
        stride = min(max(count // 64, 256), 1 << 15)
        stop, sizes, edges = threading.Event(), [0], _GrowingEdges(int(_ROOM * self.expected_edges))

        # Many edges tie at a floor. From the leaves up they glue small patches together, while from
        # the root down they would open and close voids by the thousand.
        way = -1 if self.hierarchy.floor > 0 else 1

        def walk_from(begin: int) -> list[_Batch]:
            frames, batches = np.empty(64, dtype=FRAME), []
            node, end, depth = begin, min(begin + stride, count), -1
            hierarchy, steps = walked(self.hierarchy, self.sketch)
            ends, times = np.empty((2, _BATCH_EDGES), dtype=np.int32), np.empty(_BATCH_EDGES)
            while node < end and not stop.is_set():
                if depth + 1 == len(frames):
                    frames = np.concatenate((frames, frames))
                found, node, depth = walk(hierarchy, frames, node, end, depth, steps, ends, times)
                sizes.append(found)
                batches.append((*ends[:, :found].copy(), self.scale_of(times[:found])))
                if sum(sizes) * EDGE_BYTES > budget:
                    self.work.refuse(sum(sizes) * EDGE_BYTES, budget, "the tower's edges so far")
            return [tuple(column[::way] for column in batch) for batch in batches[::way]]

        self.work.feed(edges.extend, "tower", walk_from, range(0, count, stride)[::way], stop)
        graph = FilteredGraph(self.order, *edges.finish())
        return graph._replace(expiries=self.contractions()[1]) if is_dense(graph, 2) else graph

    def last_graph(self) -> FilteredGraph:
        """Return `graph`, freeing the tree; only the guarantee and the range of scales remain."""
        del self.tree
        if self.order > _LARGE_ORDER:
            return_freed_memory()
        graph = self.graph()
        del self.hierarchy
        self.sketch = None
        return graph

    def contractions(self) -> tuple[Integers, Floats]:
        """Return the `survivors` and the `deaths` of a `ConedTower` on all the vertices."""
        merges, _, _, floor, limit = self.hierarchy[:5]
        nodes = np.flatnonzero((merges["time"] > floor) & (merges["time"] <= limit))
        heirs = merges["heir"]
        dying = heirs[nodes + 1] ^ heirs[merges["right"][nodes]] ^ heirs[nodes]
        survivors, deaths = np.full(self.order, -1, dtype=np.int32), np.full(self.order, np.inf)
        survivors[dying], deaths[dying] = heirs[nodes], self.scale_of(merges["time"][nodes])
        return survivors, deaths

    def coned(self, graph: FilteredGraph, labels: Integers | None = None) -> ConedTower:
        """Add the contractions to this tower's `graph`. By default a label is a vertex's row."""
        labels = self.caller_rows(self.positions) if labels is None else labels
        coned = ConedTower(graph, labels, *self.contractions())
        return coned if (births := self.births) is None else with_births(coned, births)
