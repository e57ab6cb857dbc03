"""A cloud coloured by its angles."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator
from scipy.spatial.distance import cdist

from ..arrays import Floats
from .clouds import sampled_rows

_SECTORS = 16
_STARTS, _ROUNDS = 16, 8
_FAINT = 0.08


def draw_angles(ax: Axes, points: Floats, angles: Floats) -> None:
    """Draw a sample of the points, facing their angle's hole, in a colour that goes round."""
    rows = sampled_rows(len(points))
    points, angles = np.asarray(points[rows], dtype=np.float64), angles[rows]
    opacities = np.ones(len(rows))
    if points.shape[1] == 1:
        points = np.column_stack((points, angles))
    elif points.shape[1] > 2:
        centre, plane, radius = _rim(points, angles)
        offsets = points - centre
        points = offsets @ plane
        # What lies far from the plane would show through the hole, so it is faint and behind.
        depths = np.linalg.norm(offsets - points @ plane.T, axis=1)
        order, near = np.argsort(-depths), max(radius, np.quantile(depths, 0.25)) or 1
        points, angles = points[order], angles[order]
        opacities = (2 - depths[order] / near).clip(_FAINT, 1)
    size = float(np.clip(40_000 / len(points), 2, 25))
    x, y = points.T
    wheel = ScalarMappable(Normalize(0, 2 * np.pi), "hsv")
    ax.scatter(x, y, s=size, c=wheel.to_rgba(angles, opacities), lw=0, rasterized=True)
    ax.set_aspect("equal", adjustable="datalim")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5]))
    bar = ax.figure.colorbar(wheel, ax=ax, ticks=[0, np.pi, 2 * np.pi], shrink=0.8)
    bar.set_ticklabels(["0", "π", "2π"])


def _rim(points: Floats, angles: Floats) -> tuple[Floats, Floats, float]:
    """Return the centre of the hole that an angle goes round, its plane's axes, and its radius.

    Far from a small hole the angle hardly turns, so only its rim tells: in each sector of the
    angle, the points nearest the centre. The centre is their mean, so the two are found by turns,
    starting from a point that has every sector close by.
    """
    sectors = (angles * _SECTORS / (2 * np.pi)).astype(np.int64) % _SECTORS
    present, sizes = np.unique(sectors, return_counts=True)
    groups = [points[sectors == sector] for sector in present]
    rim, count = np.array([group.mean(axis=0) for group in groups]), sizes.min() // 4 + 1
    starts = np.vstack([group[:: len(group) // _STARTS + 1] for group in groups])
    centre = starts[np.sum([cdist(starts, group).min(axis=1) for group in groups], 0).argmin()]
    for _ in range(_ROUNDS):
        for place, group in enumerate(groups):
            nearest = np.argpartition(np.linalg.norm(group - centre, axis=1), count - 1)[:count]
            rim[place] = group[nearest].mean(axis=0)
        centre = rim.mean(axis=0)
    turns = 2 * np.pi * present / _SECTORS
    waves = (rim - centre).T @ np.column_stack((np.cos(turns), np.sin(turns)))
    radius = np.linalg.norm(rim - centre, axis=1).mean()
    return centre, np.linalg.svd(waves, full_matrices=False)[0], radius
