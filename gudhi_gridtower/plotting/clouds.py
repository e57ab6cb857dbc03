"""What the pictures of a cloud share: its sample of dots, and a view in which its holes show."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from ..arrays import Floats, Integers
from .style import LEGEND_SIZE, axes_or_new

_MOST_DOTS = 20_000
_USUAL_VIEW = (25, -60)
_VIEWS = np.radians([_USUAL_VIEW, *np.mgrid[-75:76:10, -175:180:10].reshape(2, -1).T])
"""Elevations and azimuths. None is along an axis, which would hide the depth."""
_MOST_COMPARED = 20
_STEPS = (1, 2, 2.5, 5)


def sampled_rows(count: int) -> Integers:
    """Return the rows that are drawn of so many, ascending."""
    return np.sort(np.random.default_rng(0).choice(count, min(count, _MOST_DOTS), False))


def cloud_axes(ax: Axes | None, is_solid: bool) -> Axes:
    """Return `ax`, or else the Axes of a new figure, in 3-D if the cloud `is_solid`."""
    if ax is None and is_solid:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(6, 6), layout="constrained").add_subplot(projection="3d")
    return axes_or_new(ax)


def draw_dots(ax: Axes, dots: Floats) -> None:
    """Draw a sample of a cloud in grey, behind whatever follows."""
    size = float(np.clip(150 / np.sqrt(len(dots) + 1), 1.3, 6))
    ax.plot(*dots.T, ".", color="#a0a0a0", markersize=size, mew=0, rasterized=True, zorder=1)


def finish(ax: Any, dots: Floats, shapes: Sequence[Floats], legend: list[Any], title: str) -> None:
    """Add the legend, give all axes one scale, and in 3-D turn the `shapes` to the viewer."""
    if legend:
        sizes = {"fontsize": LEGEND_SIZE, "title_fontsize": LEGEND_SIZE}
        # In 3-D, any corner of the axes may have tick labels.
        above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3, "frameon": False}
        above |= {"columnspacing": 1, "handlelength": 1.2, "handletextpad": 0.5}
        ax.legend(handles=legend, title=title, **sizes, **(above if ax.name == "3d" else {}))
    ax.grid(False)
    if ax.name != "3d":
        ax.set_aspect("equal")
        spans = np.diff([ax.get_xlim(), ax.get_ylim()]).ravel()
        _space_ticks([ax.xaxis, ax.yaxis], spans / spans.max())
        return
    everything = np.vstack([dots, *shapes] if len(dots) else [np.eye(3)])
    low, high = everything.min(axis=0), everything.max(axis=0)
    spans = np.maximum(high - low, (high - low).max() / 20 or max(1, abs(high).max()))
    limits = (low + high)[:, None] / 2 + spans[:, None] * [-0.5, 0.5]
    elevation, azimuth = _best_view(dots, shapes)
    ax.computed_zorder = False
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.pane.set_fill(False)
    ax.set(xlim=limits[0], ylim=limits[1], zlim=limits[2], proj_type="ortho")
    ax.set_box_aspect(spans / spans.max(), zoom=0.95)
    ax.view_init(np.degrees(elevation), np.degrees(azimuth))
    seen = spans / spans.max() * np.sqrt(1 - _towards_viewer(elevation, azimuth) ** 2)
    _space_ticks([ax.xaxis, ax.yaxis, ax.zaxis], seen * 0.9)


def _space_ticks(axes: list[Any], lengths: Floats) -> None:
    """Give each axis as many ticks as fit its length on the page, as a share of the longest."""
    for axis, length in zip(axes, lengths, strict=True):
        ticks = MaxNLocator(round(5 * length) or 1, steps=_STEPS, prune="both", min_n_ticks=1)
        axis.set_major_locator(ticks if length > 0.2 else NullLocator())
        axis.set_tick_params(labelsize=LEGEND_SIZE)


def _towards_viewer(elevation: Any, azimuth: Any) -> Floats:
    level = np.cos(elevation)
    return np.stack((level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)), axis=-1)


def _best_view(dots: Floats, shapes: Sequence[Floats]) -> Floats:
    """Return the view in which the shapes look widest, overlap least, and lie in front."""
    shapes = [shape for shape in shapes[:_MOST_COMPARED] if np.ptp(shape, axis=0).any()]
    if not shapes:
        return _VIEWS[0]
    views, middle = _towards_viewer(*_VIEWS.T), dots.mean(axis=0)
    unit = np.ptp(np.vstack([dots, *shapes]), axis=0).max()
    centres = np.array([shape.mean(axis=0) - middle for shape in shapes]) / unit
    spreads = [_spread(shape) for shape in shapes]
    # Seen along v, an ellipsoid with the covariance C has an area in proportion to this root.
    areas = np.sqrt([(views @ np.linalg.inv(each) * views).sum(axis=1) for each in spreads])
    areas /= areas.max(axis=1, keepdims=True)
    radii = np.array([np.ptp(shape, axis=0).max() for shape in shapes]) / unit / 2
    first, second = np.triu_indices(len(shapes), 1)
    offsets = np.linalg.norm(np.cross((centres[first] - centres[second])[:, None], views), axis=2)
    overlaps = (1 - offsets / (radii[first] + radii[second])[:, None]).clip(min=0)
    scores = np.log(areas).mean(axis=0) - overlaps.sum(axis=0) / len(shapes)
    scores += 0.2 * views @ centres.mean(axis=0) + 0.05 * views @ views[0]
    return _VIEWS[scores.argmax()]


def _spread(points: Floats) -> Floats:
    """Return the covariance of points, scaled to a trace of about 1 and made invertible."""
    offsets = points - points.mean(axis=0)
    offsets /= abs(offsets).max(initial=0) or 1
    products = offsets.T @ offsets
    return products / (products.trace() or 1) + 1e-3 * np.eye(len(products))


def best_axes(dots: Floats, shapes: Sequence[Floats], count: int) -> Floats:
    """Return, as columns, the `count` directions that best show the shapes, then the cloud."""
    shown = [(0.1, dots), *((1, shape) for shape in shapes)]
    parts = [np.zeros((count, dots.shape[1]))]
    for weight, points in shown:
        offsets = points - points.mean(axis=0) if len(points) else points
        offsets = offsets / (abs(offsets).max(initial=0) or 1)
        parts.append(offsets * np.sqrt(weight) / (np.linalg.norm(offsets) or 1))
    return np.linalg.svd(np.vstack(parts), full_matrices=False)[2][:count].T
