"""Placing the longest loops: their bars, the bounds on those, and a short cycle for each."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Floats, Integers
from ..core.node_tower import NodeTower
from ..core.planning import checked_graph
from ..core.scaled_tree import scale_shift
from ..filtration.pairing import longest_first, pair
from ..filtration.routes import Request
from ..locating.shortest import shortest_loop
from ..pipeline import Pipeline
from ..proving.longest import Longest, longest_loops
from ..spaces.chunks import is_chunked
from ..spaces.points import as_points
from .boxes import nearest_image, periods_of
from .guaranteed import guaranteed
from .hole import Bounds, Hole
from .rims import outliving, rims

_FEWEST_POINTS = 4
"""The smallest loop is a square."""


class Bar(NamedTuple):
    """The fields of a `Hole` that are about its bar."""

    birth: float
    death: float
    birth_bounds: Bounds | None
    death_bounds: Bounds | None


def find_loops(pipeline: Pipeline, points: Any, count: int) -> list[Hole]:
    """Return the `count` longest loops of a pipeline over the caller's `points`."""
    with pipeline.running(1) as tower:
        nodes = tower.nodes
        if nodes.order < _FEWEST_POINTS:
            return []
        if pipeline.space.graph is not None:
            return _loops_of_graph(pipeline, nodes, count)
        longest = longest_loops(nodes, count, pipeline.options)
        cloud, shift, holes = longest.loops.cloud, scale_shift(pipeline.space), []
        found = rims(longest) if len(longest.chosen) else []
        for bar, rim in zip(_bounded_bars(pipeline, longest), found, strict=True):
            rows, following = nodes.caller_rows(rim), np.roll(rim, -1)
            scale = nodes.reported(cloud.times(rim, following)).max()
            steps = pipeline.space.reported(np.ldexp(cloud.lengths(rim, following), -shift))
            centre = None
            if not pipeline.options.distance.is_matrix:
                centre = _centre(pipeline, points, rows, steps)
            holes.append(_hole(bar, rows, scale, centre, steps.sum()))
    return holes


def proven_bars(pipeline: Pipeline, count: int) -> list[Bar]:
    """Return the bars of `find_loops`, without placing them."""
    if pipeline.space.graph is not None:
        return [_bar(*bar, *guaranteed(pipeline, *bar)) for bar in pipeline.barcode(1)[1][:count]]
    with pipeline.running(1) as tower:
        if tower.nodes.order < _FEWEST_POINTS:
            return []
        return _bounded_bars(pipeline, longest_loops(tower.nodes, count, pipeline.options))


def _bounded_bars(pipeline: Pipeline, longest: Longest) -> list[Bar]:
    """Return the longest loops' bars, in the caller's units and allowing for rounding."""
    loops, bars = longest.loops, []
    if longest.times is None:
        scales = loops.cloud.tower.reported(loops.bars[longest.chosen]).tolist()
        return [_bar(*bar, *guaranteed(pipeline, *bar)) for bar in scales]
    for birth, low, high in loops.cloud.tower.reported(longest.times).tolist():
        births, lows = guaranteed(pipeline, birth, low, is_exact=True)
        highs = guaranteed(pipeline, birth, high, is_exact=True)[1]
        bars.append(_bar(birth, low, births, lows and highs and (lows[0], highs[1])))
    return bars


def _bar(birth: float, death: float, births: Bounds | None, deaths: Bounds | None) -> Bar:
    return (
        Bar(births[0], deaths[0], births, deaths)
        if births and deaths
        else Bar(birth, death, None, None)
    )


def _hole(bar: Bar, rows: Integers, scale: float, centre: Floats | None, size: float) -> Hole:
    return Hole(1, *bar, rows, np.empty((0, 3), dtype=np.int64), scale, centre, size)


def _loops_of_graph(pipeline: Pipeline, nodes: NodeTower, count: int) -> list[Hole]:
    """A given graph's bars are exact, and its loops are sought among all its edges."""
    graph, field = checked_graph(nodes, 1), pipeline.options.homology_coeff_field
    bars, _, edges, cocycles = pair(graph, Request(1, field, cocycles=True), nodes.work)
    order = longest_first(bars[1])
    loops, ends, holes = bars[1][order], edges[1][order], []
    with nodes.work.stage("loops", min(count, len(loops))) as advance:
        for loop, (birth, death) in enumerate(loops[:count].tolist()):
            assert cocycles is not None
            scale = birth + (death - birth) / 4
            family = outliving(loops, ends, loop, scale)
            early = graph.take(graph.values <= scale)
            values = cocycles.of(ends[family, 0], scale, field)[0].on(early.first, early.second)
            sources = graph.first[ends[loop, ::-1][int(death == math.inf) :]]
            found = (shortest_loop(early, values, field, source) for source in sources)
            rim = next(each for each in found if each is not None)
            lengths = csr_array((early.values, early[1:3]), (early.order,) * 2)
            steps = lengths[rim, np.roll(rim, -1)] + lengths[np.roll(rim, -1), rim]
            bar = _bar(birth, death, *guaranteed(pipeline, birth, death))
            holes.append(_hole(bar, nodes.caller_rows(rim), steps.max(), None, steps.sum()))
            advance(1)
    return holes


def _centre(pipeline: Pipeline, points: Any, rows: Integers, steps: Floats) -> Floats:
    """Return the mean position along a loop, which is kept whole across a periodic wall."""
    metric = pipeline.options.distance
    corners = as_points(points[rows] if is_chunked(points) else as_points(points)[rows])
    periods = periods_of([0, 2 * np.pi] if metric.arcs else metric.boxsize, corners.shape[1])
    offsets = nearest_image(np.roll(corners, -1, axis=0) - corners, periods)
    middles = corners[0] + offsets.cumsum(axis=0) - offsets / 2
    return np.asarray(np.average(middles, axis=0, weights=steps))
