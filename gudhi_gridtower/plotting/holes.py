"""Loops and surfaces, drawn in their cloud."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..holes.hole import Hole
from ..holes.shapes import checked_holes, in_one_box, shapes_of
from ..runtime.floats import with_default_errors
from ..spaces.points import as_points
from . import style
from .clouds import best_axes, cloud_axes, draw_dots, finish, sampled_rows

_MOST_NAMED = 7
"""There are so many colours."""
_LIGHT = np.array([1, -2, 3]) / 14**0.5
_OPACITY = 0.35


@with_default_errors
def plot_holes(
    points: Any,
    holes: Hole | Iterable[Hole],
    *,
    boxsize: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a cloud with the loops and the voids that `find_holes` found in it.

    A 3-D cloud is turned so that its holes can be seen. A surface is translucent, and a void that
    has none is shown by a dashed edge. The legend gives each hole's place in the list, and its bar.

    Parameters
    ----------
    points : array_like of shape (n, d)
        The cloud, or other coordinates for the same rows. Of a large one, a sample is drawn. With
        more coordinates than the Axes has, it is projected so that the holes lose least.
    holes : iterable of Hole
        From `find_holes`. Loops and voids may be mixed.
    boxsize : float or array_like of shape (d,), optional
        The periodic box that `find_holes` was given. A hole that crosses a wall is then drawn in
        one piece, reaching out of the box. A loop that winds round the box ends a period on.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default in a new figure, which is 3-D for 3 coordinates or more.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from gudhi_gridtower import datasets, find_holes
    >>> points = datasets.sphere(100)
    >>> plot_holes(points, find_holes(points, dimension=2)).name
    '3d'
    """
    points, periods = in_one_box(as_points(points), boxsize)
    holes = checked_holes(holes, len(points))
    if holes and holes[0].centre is None and points.shape[0] == points.shape[1] > 3:
        raise ValueError("a distance matrix cannot be drawn; pass coordinates for its rows")
    shapes, dots = shapes_of(holes, points, periods), points[sampled_rows(len(points))]
    ax = cloud_axes(ax, is_solid=points.shape[1] > 2)
    vertices, count = [shape.vertices for shape in shapes], 3 if ax.name == "3d" else 2
    title = f"{_MOST_NAMED} of {len(holes):,} holes" if len(holes) > _MOST_NAMED else "holes"
    axes = np.eye(points.shape[1], count)
    if points.shape[1] > count:
        axes = best_axes(dots, vertices, count)
        title += f", projected from {points.shape[1]} coordinates"
    dots, vertices = dots @ axes, [each @ axes for each in vertices]
    draw_dots(ax, dots)
    legend: list[Any] = []
    for number, (hole, shape, corners) in enumerate(zip(holes, shapes, vertices, strict=True)):
        label, colour = f"{number}: [{hole.birth:.3g}, {hole.death:.3g})", style.colour(number)
        if len(shape.faces):
            _draw_surface(ax, corners[shape.faces], colour)
            legend.append(Patch(color=colour, alpha=0.6, lw=0, label=label))
        else:
            look: dict[str, Any] = {"color": colour, "lw": 2, "zorder": 3, "label": label}
            dashes, marker = ("-", "") if hole.dimension == 1 else ("--", "o")
            legend += ax.plot(*corners[shape.line].T, ls=dashes, marker=marker, ms=4, **look)
    finish(ax, dots, vertices, legend[:_MOST_NAMED], title)
    return ax


def _draw_surface(ax: Any, triangles: Floats, colour: str) -> None:
    look: dict[str, Any] = {"alpha": _OPACITY, "linewidths": 0, "zorder": 2, "antialiased": False}
    look["rasterized"] = len(triangles) > 1000
    if ax.name != "3d":
        ax.add_collection(PolyCollection(list(triangles), facecolors=colour, **look))
        return
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    sides = triangles[:, 1:] - triangles[:, :1]
    sides /= abs(sides).max() or 1
    normals = np.cross(sides[:, 0], sides[:, 1])
    light = abs(normals @ _LIGHT) / np.linalg.norm(normals, axis=1).clip(min=1e-300)
    shades = (0.55 + 0.45 * light)[:, None] * to_rgb(colour)
    ax.add_collection3d(Poly3DCollection(triangles, facecolors=shades.clip(0, 1), **look))
