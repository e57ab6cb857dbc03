"""Judging a tower's cost before it is built, and naming settings that would fit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..filtration.graphs.graph import FilteredGraph
from ..filtration.graphs.sizes import (
    EDGE_BYTES,
    engine_bytes,
    fitting_settings,
    most_edges,
    should_fit,
)
from ..filtration.routes import stored_dimension
from ..options import Options
from ..runtime.memory import format_bytes
from ..runtime.work import Work, warn
from ..spaces.points import tree_bytes
from ..spaces.space import Space
from ..wording import Message
from .distance import power_of
from .lattice_tower import LatticeTower
from .node_tower import NodeTower
from .refined_tower import RefinedTower
from .scaled_tree import scaled_tree_bytes
from .sketch import sketch_bytes
from .tree import Tree

_FEW_VERTICES = 200
"""Even a complete graph on so few is built and collapsed at once."""
_SLOW_TRIANGLES = 1e9
"""Collapsing takes time in proportion to the triangles, and ten seconds or more for this many."""
_BEST_COLLAPSE = 100
"""A complex must be this many times too large to be refused without trying to collapse it."""
_CROWDED_EDGES = 100
_SLOW_EDGES = 5e5
_COARSE_VERTICES = 50_000
_LOW_SHARE = 0.2
_FEW_COORDINATES = 10
_CUT = "`max_scale={:.3g}` (a bar that dies later is then infinite)"

_Rung = tuple[Message, Floats, int]


def node_tower(space: Space, options: Options, work: Work, tree: Tree | None = None) -> NodeTower:
    """Return the lattice tower or the refined one, with no edge built yet."""
    if options.epsilon is None:
        return LatticeTower(space, options, work)
    return RefinedTower(space, options, work, tree)


def checked_graph(tower: NodeTower, maxdim: int, last: bool = False) -> FilteredGraph:
    """Return the graph of a tower that passes `check_forecast`, and if `last`, free its tree."""
    check_forecast(tower, maxdim)
    return tower.last_graph() if last else tower.graph()


def _is_surely_small(tower: NodeTower) -> bool:
    """Whether a tower is too small to be worth a forecast, which is slow to compile.

    In three coordinates, a lattice or an epsilon of 1 leaves each point some dozens of edges.
    """
    if tower.space.graph is not None or tower.work.max_memory or tower.order > _COARSE_VERTICES:
        return tower.order <= _FEW_VERTICES
    is_fine = isinstance(tower, RefinedTower) and tower.rate > 2 ** power_of(tower.tree.norm)
    return tower.order <= _FEW_VERTICES or (tower.tree.points.shape[1] <= 3 and not is_fine)


def check_forecast(tower: NodeTower, maxdim: int) -> None:
    """Refuse a tower that cannot fit, and warn of a lattice tower that will be slow."""
    if _is_surely_small(tower):
        return
    # The tree is already gone from the free memory, but it counts against a caller's budget.
    shape = tower.tree.points.shape
    held = tree_bytes(*shape) + (sketch_bytes(*shape) if tower.sketch else 0)
    held = held if tower.work.max_memory else 0
    pairs = math.comb(tower.order, 2)
    harmless = math.comb(tower.order, 3) <= _SLOW_TRIANGLES or maxdim <= 1
    harmless &= pairs <= _SLOW_EDGES or not isinstance(tower, LatticeTower)
    if harmless and held + pairs * EDGE_BYTES <= tower.work.budget:
        return  # even a complete graph would pass
    counts = tower.forecast(max(2, maxdim + 1))
    what = f"a tower of about {counts[1]:.2g} edges"
    tower.work.require(held + counts[1] * EDGE_BYTES, what)
    tower.expected_edges = counts[1]
    if maxdim > 1 and counts[2] > _SLOW_TRIANGLES:
        size, budget = engine_bytes(counts, maxdim, "ripser"), tower.work.budget
        if size > _BEST_COLLAPSE * budget:
            tower.work.refuse(size, budget, f"{what} and {counts.sum():.2g} simplices")
    if isinstance(tower, LatticeTower) and counts[1] > max(
        _CROWDED_EDGES * tower.order, _SLOW_EDGES
    ):
        warn(
            Message(
                "in {} dimensions most cells touch, and the lattice tower has about {:.0f} edges a "
                "point, which is slow; `epsilon=3` is usually faster there, and tighter too",
                *(tower.cells.shape[1], counts[1] / tower.order),
            )
        )


def advice(space: Space, options: Options, maxdim: int, work: Work) -> Message:
    """Say what to do about a refusal for size."""
    settings = _fitting(space, options, maxdim, work)
    if space.points.shape[1] <= _FEW_COORDINATES or not options.distance.has_coordinates:
        return settings
    return Message(
        "{}. If the coordinates are noisy, reduce them first, with `spectral_coordinates or "
        "principal components|--reduce spectral:10 or --reduce pca:10` (see "
        "docs/high-dimensions.md)",
        settings,
    )


def _fitting(space: Space, options: Options, maxdim: int, work: Work) -> Message:
    """Name settings that would fit the budget; those that lose long bars only if no others do."""
    work = Work(work.max_memory, work.threads, progress=False)
    needed = scaled_tree_bytes(space)
    if needed > work.budget:
        remedy = "pass a numpy.memmap with `min_scale` to read them in chunks"
        if options.distance.is_matrix:
            remedy = "use `embedding=Bourgain()|--embedding bourgain`"
        return Message(
            "Every tower, with any epsilon, needs a `max_memory` above {} for these points; take "
            "fewer, or " + remedy,
            format_bytes(needed),
        )
    budget, faces = work.budget - needed, options.kind.faces
    lower = range(maxdim - 1, -1, -1)
    tower = node_tower(space, replace(options, complex="flag"), work)

    def rung(tower: NodeTower, template: str, value: float = 0) -> _Rung:
        counts = tower.forecast(max(2, maxdim + 1), True, most_edges(maxdim, budget))
        return Message(template, value), counts, stored_dimension(maxdim, options.engine)

    def epsilons(values: tuple[float, ...]) -> Iterator[_Rung]:
        coarser = tower
        for epsilon in (value for value in values if value > (options.epsilon or 0.5)):
            wider = replace(options, epsilon=epsilon, complex="flag", lattice=None)
            tree = coarser.tree if isinstance(coarser, RefinedTower) else None
            coarser = node_tower(space, wider, work, tree)
            yield rung(coarser, "`epsilon={}`" + " with `complex='flag'`" * faces, epsilon)

    def floors() -> Iterator[_Rung]:
        """Halve the vertices each time, while the floor is far below the cloud's own scale."""
        times, top = np.sort(whole.merges["time"][whole.merges["time"] > whole.floor]), whole.limit
        for halvings in range(1, len(times).bit_length()):
            floor = min(times[-(len(times) >> halvings)], top)
            scale, largest = tower.scale_of(np.array([floor, top]))
            if scale > largest * _LOW_SHARE:
                break
            yield rung(changed(floor=floor), "`min_scale={:.3g}`", 1.01 * scale)

    def limits() -> Iterator[_Rung]:
        limit = whole.limit
        for _ in range(64):
            limit = limit - 2 if isinstance(tower, LatticeTower) else limit * 0.7
            if limit > whole.floor:
                scale = tower.scale_of(np.array([limit]))[0]
                yield rung(changed(limit=limit), _CUT, scale)

    def changed(**ends: Any) -> NodeTower:
        tower.hierarchy = whole._replace(**ends)
        return tower

    def fitting(*ladders: Iterable[_Rung]) -> list[str]:
        return fitting_settings(ladders, EDGE_BYTES, _SLOW_TRIANGLES, budget)

    counts, whole = tower.forecast(max(2, maxdim + 1), True, most_edges(0, budget)), tower.hierarchy
    if faces:
        found = fitting(epsilons((1, 3, 10, 30)), [(Message("`complex='flag'`"), counts, maxdim)])
    else:
        keeping = fitting(epsilons((0.25, 0.5, 1, 3)), floors())
        fewer = [
            (Message("`maxdim={}`", k), counts, stored_dimension(k, options.engine)) for k in lower
        ]
        found = keeping + fitting(fewer)
        found += [] if keeping else fitting(epsilons((10, 30)), limits())
    if (named := should_fit(found)) is None:
        return Message("Raise `max_memory`, `min_scale` or epsilon, or lower `max_scale` or maxdim")
    if "epsilon" in named or "min_scale" in named:
        return named
    return Message("{}; no epsilon up to 30 would alone", named)
