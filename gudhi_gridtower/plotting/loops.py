"""The loops of H1 bars, drawn on their cloud."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import checks
from ..holes.hole import Hole
from ..holes.shapes import in_one_box, unrolled
from ..locating.features import Feature
from ..runtime.floats import with_default_errors
from ..runtime.work import warn
from ..spaces.points import as_points
from .clouds import cloud_axes, draw_dots, finish, sampled_rows
from .style import colour


@with_default_errors
def plot_loops(
    points: Any,
    features: Iterable[Feature],
    *,
    longest: int = 5,
    boxsize: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a 2-D or 3-D cloud with the loops that `locate` found in it.

    Those close at their bars' births, and may wander. `plot_holes` draws tight loops, and voids.

    Parameters
    ----------
    points : array_like of shape (n, 2) or (n, 3)
        The cloud, or other coordinates for the same rows. Of a large one, a sample is drawn.
    features : iterable of Feature
        Those without a loop are passed over, with a warning if they are voids.
    longest : int
        How many loops to draw, longest bar first. The edge or triangle that fills one is dashed.
    boxsize : float or sequence of float, optional
        The periodic box that `locate` was given. A loop that crosses a wall is then drawn in one
        piece, reaching out of the box; one that winds round the box ends a period from its start.
    ax : matplotlib.axes.Axes, optional
        Where to draw; for a 3-D cloud, made with ``projection="3d"``.

    Examples
    --------
    >>> from gudhi_gridtower import datasets, locate
    >>> points = datasets.circle(200, noise=0.05)
    >>> ax = plot_loops(points, locate(points, epsilon=0.5, longest=1))
    """
    points = as_points(points)
    if points.shape[1] not in (2, 3):
        raise ValueError(
            f"plot_loops draws points of shape (n, 2) or (n, 3), not {points.shape}; "
            "pass two or three of the columns, or a projection"
        )
    loops = _longest_loops(features, checks.whole_number("longest", longest), len(points))
    points, periods = in_one_box(points, boxsize)
    ax = cloud_axes(ax, is_solid=points.shape[1] == 3)
    if points.shape[1] == 3 and ax.name != "3d":
        raise ValueError("a 3-D cloud needs axes made with projection='3d'")
    axes = np.eye(points.shape[1], 3 if ax.name == "3d" else 2)
    dots = points[sampled_rows(len(points))] @ axes
    draw_dots(ax, dots)
    paths, legend = [], []
    for index, loop in enumerate(loops):
        label = f"[{loop.birth:.3g}, {loop.death:.3g})"
        ends = loop.death_rows + loop.death_rows[: len(loop.death_rows) > 2]
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        path = unrolled(points[loop.cycle + loop.cycle[:1]], periods, middle)
        chord = unrolled(points[ends], periods, path.mean(axis=0))
        paths.append(path @ axes)
        legend += ax.plot(*paths[-1].T, "-", color=colour(index), lw=2, label=label)
        ax.plot(*(chord @ axes).T, "--", color=colour(index), lw=1)
    finish(ax, dots, paths, legend, "bars")
    return ax


def _longest_loops(features: Iterable[Feature], count: int, rows: int) -> list[Feature]:
    loops, has_voids = [], False
    for feature in [features] if isinstance(features, Feature | Hole) else features:
        if not isinstance(feature, Feature):
            hint = "; plot_holes draws those" * isinstance(feature, Hole)
            kind = type(feature).__name__
            raise TypeError(f"features must come from locate, but one is {kind}{hint}")
        has_voids |= feature.dimension == 2
        if feature.cycle:
            last = max(feature.cycle + feature.death_rows)
            if last >= rows:
                raise ValueError(f"a loop passes row {last}, but points has {rows} rows")
            loops.append(feature)
    if has_voids:
        warn(
            "plot_loops draws no voids, and some of these features are in H2; to see them, use "
            "plot_holes(points, find_holes(points, count, dimension=2))"
        )
    return sorted(loops, key=lambda loop: loop.birth - loop.death)[:count]
