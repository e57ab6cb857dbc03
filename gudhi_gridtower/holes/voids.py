"""Placing the longest voids: their bars, where each dies, and the surface round that place."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..complexes import SharpenedTower, Tower
from ..filtration.pairing import longest_first
from ..locating.closest_rows import ClosestRows
from ..locating.locator import Locator
from ..pipeline import Pipeline
from ..runtime.work import warn
from ..sharpening import rounds
from ..spaces.chunks import is_chunked
from ..spaces.points import as_points
from .boxes import in_box, nearest_image, opened, periods_of
from .guaranteed import guaranteed
from .hole import Bounds, Hole
from .surfaces import Cloud, Surface, Void, surface_of

_FEWEST_POINTS = 6
"""The smallest void is an octahedron."""
_SAME_PLACE = 0.8
"""The edges that can end a round void have their middles within this share of its death."""
_NAMED = 5


class _Bar(NamedTuple):
    """The `edge` has the caller's two rows at which the bar dies, or else at which it is born.

    The `site` is the middle of that edge, among the tower's own points.
    """

    birth: float
    death: float
    edge: Integers
    site: Floats = np.empty(0)


def find_voids(pipeline: Pipeline, points: Any, count: int) -> list[Hole]:
    """Return the `count` longest voids of a pipeline over the caller's `points`."""
    space, work = pipeline.space, pipeline.work
    if space.graph is None and len(space.points) < _FEWEST_POINTS:
        return []
    with pipeline.running():
        placer = _Placer(pipeline, points)
        unboxed, is_padded = opened(pipeline) if space.boxsize else (pipeline, False)
    holes: list[Hole] = []
    with unboxed.running(2) as tower:
        bars, is_exact = _bars(tower, count)
    with work.running(), work.stage("voids", count) as advance:
        for bar in bars:
            if is_padded and placer.has_image_of(bar):
                continue
            # The tower of a padded box proves nothing about the box's own barcode.
            bounds = (None, None) if is_padded else guaranteed(unboxed, *bar[:2], is_exact)
            holes.append(placer.hole(bar, *bounds))
            advance(1)
            if len(holes) == count:
                break
    if placer.cloud is not None:
        _warn([hole for hole in holes if not len(hole.faces)])
    return holes


def _bars(tower: Tower, count: int) -> tuple[Iterator[_Bar], bool]:
    """Return a tower's voids, longest first, and whether it has merged no points."""
    nodes, options = tower.nodes, tower.options
    if not isinstance(tower, SharpenedTower):
        features = Locator(nodes, options, tower.graph(2), count).holes(2)
        voids = [each[1:5] for each in features if each[0] == 2]
        return (_Bar(b, d, np.array(dead or born)) for b, d, born, dead in voids), False
    sharpened = rounds.sharpen(
        nodes, options.sharpen, 2, options.homology_coeff_field, options.max_scale, 2
    )
    found, timed, space = sharpened.filtration.bars[1], sharpened.nodes(), nodes.space
    timed.space = replace(space, rows=None)  # so that points are named by their places in it
    closest = ClosestRows(timed)
    births, deaths = nodes.reported(found.times).T

    def located(bar: int) -> _Bar:
        end = int(deaths[bar] < np.inf)
        first, second = timed.positions.searchsorted(found.points[bar, end])[:, None]
        before = np.nextafter(found.times[bar, end : end + 1], 0)
        (places,), _ = closest.closest_pairs(first, second, before)
        rows = np.sort(places if space.rows is None else space.rows[places])
        return _Bar(births[bar], deaths[bar], rows, space.points[places].mean(axis=0))

    return map(located, longest_first(np.column_stack((births, deaths)))), sharpened.is_exact


class _Placer:
    """Turns bars into holes, longest first, and keeps each apart from those before it.

    It has a `cloud` if there can be surfaces, and `points` unless the input is a matrix.
    """

    def __init__(self, pipeline: Pipeline, points: Any) -> None:
        space, self.options, self.work = pipeline.space, pipeline.options, pipeline.work
        metric = self.options.distance
        self.placed: list[tuple[_Bar, Surface | None]] = []
        self.points: Any = None
        self.cloud: Cloud | None = None
        if metric.is_matrix:
            return
        self.points = points if is_chunked(points) else as_points(points)
        self.periods = periods_of(metric.boxsize, self.points.shape[1])
        if (metric.norm, metric.power, metric.arcs, len(self.periods)) == (2, 1, False, 3):
            is_embedded = self.options.embedding is not None
            kept = as_points(self.points) if is_embedded else space.points
            weights = np.zeros(len(kept)) if space.weights is None else space.weights
            self.cloud = Cloud(kept, weights, self.periods)
            self.rows = None if is_embedded else space.rows

    def has_image_of(self, bar: _Bar) -> bool:
        """Whether a bar of a padded box belongs to another image of a void that is placed."""
        for other, surface in self.placed:
            anchor = surface.centre if surface else other.site
            offset = nearest_image(bar.site - anchor, self.periods)
            if (offset != bar.site - anchor).any() and (
                surface.holds(anchor + offset)
                if surface
                else np.linalg.norm(offset) < _SAME_PLACE * self._end(other)
            ):
                return True
        return False

    def hole(self, bar: _Bar, births: Bounds | None, deaths: Bounds | None) -> Hole:
        """Place a void that has these bounds, in the caller's rows and coordinates."""
        middle, surface = self._middle(bar), None
        if self.cloud is not None and middle is not None:
            taken = np.reshape([each.heart for _, each in self.placed if each], (-1, 3))
            void = Void(bar.birth, self._end(bar), bar.death == math.inf, middle, taken)
            surface = surface_of(void, self.cloud, self.work)
        self.placed.append((bar, surface))
        fields = 2, (births or bar)[0], (deaths or bar[1:])[0], births, deaths
        if surface is None:
            faces: Integers = np.empty((0, 3), dtype=np.int64)
            return Hole(*fields, bar.edge, faces, bar.birth, self._in_box(middle), math.nan)
        faces = surface.faces if self.rows is None else self.rows[surface.faces]
        centre = self._in_box(surface.centre)
        return Hole(*fields, np.unique(faces), faces, surface.scale, centre, surface.volume)

    def _end(self, bar: _Bar) -> float:
        return min(bar.death, self.options.max_scale or math.inf)

    def _middle(self, bar: _Bar) -> Floats | None:
        if self.points is None:
            return None
        return bar.site if self.periods.any() else as_points(self.points[bar.edge]).mean(axis=0)

    def _in_box(self, position: Floats | None) -> Floats | None:
        return None if position is None else in_box(position, self.points, self.periods)


def _warn(bare: list[Hole]) -> None:
    if bare:
        names = ", ".join(f"[{hole.birth:.4g}, {hole.death:.4g})" for hole in bare[:_NAMED])
        more = f" and {len(bare) - _NAMED} more" * (len(bare) > _NAMED)
        warn(
            f"no closed surface was found round the void{'s' * (len(bare) > 1)} {names}{more}; a "
            "short bar may enclose no space. Such a void is listed with the two rows of one edge "
            "in it, and with no faces or volume"
        )
