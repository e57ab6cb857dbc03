"""Placing the longest voids: their bars, where each dies, and the surface round that place."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..complexes import SharpenedTower, Tower
from ..locating.closest_rows import ClosestRows
from ..locating.locator import Locator
from ..pipeline import Pipeline
from ..runtime.work import warn
from ..spaces.chunks import is_chunked
from ..spaces.points import as_points
from .boxes import nearest_image, opened, periods_of
from .guaranteed import guaranteed
from .hole import Hole
from .surfaces import Cloud, Surface, Void, surface_of

_SAME_PLACE = 0.8
"""The edges that can end a round void have their middles within this share of its death."""
_NAMED = 5


class _Bar(NamedTuple):
    """The `edge` has the caller's two rows at which the bar dies, or else at which it is born.

    The `site` is the middle of that edge, if the tower is over a cloud.
    """

    birth: float
    death: float
    edge: Integers
    site: Floats | None = None


def find_voids(pipeline: Pipeline, points: Any, count: int) -> list[Hole]:
    """Return the `count` longest voids of a pipeline over the caller's `points`."""
    space, work = pipeline.space, pipeline.work
    if len(space.points) < 6 and space.graph is None:  # the least void is an octahedron
        return []
    with work.running():
        unboxed, is_padded = opened(pipeline) if space.boxsize else (pipeline, False)
    with unboxed.running(2) as tower:
        bars, is_exact = _bars(tower, count)
        placer = _Placer(pipeline, points)
        with work.stage("voids", count) as advance:
            for bar in bars:
                if not (is_padded and placer.has_image_of(bar)):
                    placer.add(bar)
                    advance(1)
                if len(placer.placed) == count:
                    break
        holes = []
        for bar, surface in placer.placed:
            # The tower of a padded box proves nothing about the box's own barcode.
            bounds = (None, None) if is_padded else guaranteed(unboxed, *bar[:2], is_exact)
            holes.append(placer.hole(bar, surface, *bounds))
    if placer.cloud is not None:
        _warn([hole for hole in holes if not len(hole.faces)])
    return holes


def _bars(tower: Tower, count: int) -> tuple[Iterator[_Bar], bool]:
    """Return a tower's voids, longest first, and whether it has merged no points."""
    nodes, options = tower.nodes, tower.options
    if not isinstance(tower, SharpenedTower):
        features = Locator(nodes, options, tower.graph(2), count).holes(2)
        voids = (each[1:5] for each in features if each[0] == 2)
        return (_Bar(b, d, np.array(dead or born)) for b, d, born, dead in voids), False
    sharpened = tower.sharpened(2, options.homology_coeff_field)
    found, timed = sharpened.filtration.bars[1], sharpened.nodes()
    # With these rows, the closest points are named by their places in the space.
    timed.space = replace(nodes.space, rows=None)
    closest = ClosestRows(timed)
    births, deaths = nodes.reported(found.times).T

    def listed() -> Iterator[_Bar]:
        real = np.flatnonzero(births < deaths)
        for bar in real[np.lexsort((births[real], births[real] - deaths[real]))]:
            end = int(deaths[bar] < np.inf)
            first, second = timed.positions.searchsorted(found.points[bar, end])[:, None]
            before = np.nextafter(found.times[bar, end : end + 1], 0)
            places = np.sort(closest.closest_pairs(first, second, before)[0][0])
            rows = places if nodes.space.rows is None else np.sort(nodes.space.rows[places])
            yield _Bar(births[bar], deaths[bar], rows, nodes.space.points[places].mean(axis=0))

    is_merged = timed.hierarchy.merges["time"] <= timed.hierarchy.limit
    return listed(), not (is_merged & (nodes.tree.nodes["right"] >= 0)).any()


class _Placer:
    """Finds each void's surface, apart from those of the longer ones that are `placed`."""

    def __init__(self, pipeline: Pipeline, points: Any) -> None:
        space, self.options, self.work = pipeline.space, pipeline.options, pipeline.work
        self.placed: list[tuple[_Bar, Surface | None]] = []
        self.cloud: Cloud | None = None
        metric = self.options.distance
        self.points = None
        if not metric.is_matrix:
            self.points = points if is_chunked(points) else as_points(points)
            self.periods = periods_of(metric.boxsize, self.points.shape[1])
        is_euclidean = metric.norm == 2 and metric.power == 1 and not metric.arcs
        if is_euclidean and self.points is not None and self.points.shape[1] == 3:
            is_own = self.options.embedding is None
            kept = space.points if is_own else as_points(self.points)
            weights = np.zeros(len(kept)) if space.weights is None else space.weights
            self.cloud, self.rows = (
                Cloud(kept, weights, self.periods),
                space.rows if is_own else None,
            )

    def has_image_of(self, bar: _Bar) -> bool:
        """Whether a bar of a padded box is that of a void that is placed, in another image."""
        for other, surface in self.placed:
            assert bar.site is not None and other.site is not None
            offset = bar.site - (other.site if surface is None else surface.centre)
            nearest = nearest_image(offset, self.periods)
            if (nearest != offset).any():
                site = bar.site - offset + nearest
                reach = _SAME_PLACE * self._death(other)
                if surface.holds(site) if surface else np.linalg.norm(nearest) < reach:
                    return True
        return False

    def _death(self, bar: _Bar) -> float:
        return min(bar.death, self.options.max_scale or math.inf)

    def _middle(self, rows: Integers) -> Floats:
        assert self.points is not None
        first, second = as_points(self.points[rows])
        return first + nearest_image(second - first, self.periods) / 2

    def add(self, bar: _Bar) -> None:
        surface = None
        if self.cloud is not None:
            is_own = bar.site is not None and self.options.embedding is None
            site = bar.site if is_own else self._middle(bar.edge)
            assert site is not None
            taken = np.reshape([each.heart for _, each in self.placed if each], (-1, 3))
            void = Void(bar.birth, self._death(bar), bar.death == math.inf, site, taken)
            surface = surface_of(void, self.cloud, self.work)
        self.placed.append((bar, surface))

    def hole(self, bar: _Bar, surface: Surface | None, births: Any, deaths: Any) -> Hole:
        """Return a void with these bounds, in the caller's rows and coordinates."""
        ends = (births[0], deaths[0]) if births else (bar.birth, bar.death)
        ends = ends[0], ends[1] if bar.death < math.inf else math.inf
        if surface is None:
            rows, faces, scale, size = bar.edge, np.empty((0, 3)), bar.birth, math.nan
            centre = None if self.points is None else self._middle(rows)
        else:
            faces = surface.faces if self.rows is None else self.rows[surface.faces]
            rows, scale, centre, size = np.unique(faces), *surface[2:5]
        if centre is not None and self.periods.any():
            assert self.points is not None
            middle = (np.asarray(self.points.min(axis=0)) + self.points.max(axis=0)) / 2
            centre = middle + nearest_image(centre - np.asarray(middle), self.periods)
        return Hole(2, *ends, births, deaths, rows, faces, scale, centre, size)


def _warn(bare: list[Hole]) -> None:
    if bare:
        names = ", ".join(f"[{hole.birth:.4g}, {hole.death:.4g})" for hole in bare[:_NAMED])
        more = f" and {len(bare) - _NAMED} more" * (len(bare) > _NAMED)
        warn(
            f"no closed surface was found round the void{'s' * (len(bare) > 1)} {names}{more}. A "
            "short bar may enclose no space. Such a void is listed with the two rows of one edge "
            "in it, and with no faces or volume"
        )
