"""Opening a periodic box, so that each of its cavities has a bar.

In a filled box the surface of the largest cavity also bounds all the rest, so k cavities give
k - 1 bars, beside the box's own. An open cloud has a bar for each, and no others. So the box is cut
where no cavity is in the way, and padded with enough images to make whole any that still is.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers
from ..pipeline import Pipeline
from ..runtime.work import Work
from ..spaces.points import tree_bytes

_PROBES = 100_000
_PROBES_A_POINT = 8
_LEAST_PROBES_AN_AXIS = 4
_BATCH = 10_000


def periods_of(boxsize: ArrayLike | None, dimension: int) -> Floats:
    """Return the period of each axis of a checked box, with 0 for an open one."""
    return np.broadcast_to(np.asarray(0 if boxsize is None else boxsize, np.float64), dimension)


def nearest_image(offsets: Floats, periods: Floats) -> Floats:
    """Return the shortest vectors that differ from `offsets` by whole periods."""
    if not periods.any():
        return offsets
    return offsets - periods * np.rint(offsets / np.where(periods > 0, periods, np.inf))


def in_box(position: Floats, points: Any, periods: Floats) -> Floats:
    """Return the image of a position in [0, period), unless the points' box is elsewhere."""
    if not periods.any():
        return position
    low, high = (np.asarray(end(axis=0)) for end in (points.min, points.max))
    middle = np.where((low >= 0) & (high <= periods), periods, low + high) / 2
    return middle + nearest_image(position - middle, periods)


def opened(pipeline: Pipeline) -> tuple[Pipeline, bool]:
    """Return the pipeline of an open cloud with the same cavities, and whether it is padded.

    With no padding its distances are those in the box. Its rows are still the caller's.
    """
    space, work = pipeline.space, pipeline.work
    points, periods = space.points.copy(), periods_of(space.boxsize, space.points.shape[1]).copy()
    for axis in np.flatnonzero(periods):
        values = np.sort(points[:, axis])
        gaps = np.diff(values, prepend=values[-1] - periods[axis])
        points[points[:, axis] < values[gaps.argmax()], axis] += periods[axis]
        if gaps.max() >= periods[axis] / 2:  # no pair is nearer across this gap
            periods[axis] = 0
    origins: Integers = np.arange(len(points))
    if periods.any():
        cuts, margins = _cuts(points, periods, space.norm, work)
        for axis in np.flatnonzero(periods):
            period, margin = periods[axis], margins[axis]
            offsets = (points[:, axis] - cuts[axis]) % period
            before, after = (
                np.flatnonzero(f) for f in (offsets > period - margin, offsets < margin)
            )
            kept = np.concatenate((np.arange(len(points)), before, after))
            work.require(tree_bytes(len(kept), len(periods)), "the box, padded with its images,")
            points, origins = points[kept], origins[kept]
            offsets = np.concatenate((offsets, offsets[before] - period, offsets[after] + period))
            points[:, axis] = cuts[axis] + offsets
    # Some of the longest bars will be images of each other.
    count = round(pipeline.options.sharpen * len(points) / len(space.points))
    space = replace(
        space,
        points=points,
        boxsize=None,
        rows=origins if space.rows is None else space.rows[origins],
        weights=None if space.weights is None else space.weights[origins],
    )
    options = replace(pipeline.options, boxsize=None, sharpen=count)
    return Pipeline(space, pipeline.shape, options, work), bool(periods.any())


def _cuts(points: Floats, periods: Floats, norm: float, work: Work) -> tuple[Floats, Floats]:
    """Return where to cut each periodic axis, and how far to pad it on both sides.

    A grid of probes measures the *depth*: the distance to the cloud. The cut is in the slab whose
    greatest depth is least. A ball that crosses it reaches no further than that depth, and a
    longer cavity no further than the deep probes that are connected to the cut.
    """
    from scipy import ndimage
    from scipy.spatial import KDTree

    count, dimension = points.shape
    low = points.min(axis=0)
    side = int(min(_PROBES, _PROBES_A_POINT * count) ** (1 / dimension))
    if side < _LEAST_PROBES_AN_AXIS:
        return low, periods / 2
    steps = np.where(periods > 0, periods, np.ptp(points, axis=0)) / side
    probes = (np.indices((side,) * dimension).reshape(dimension, -1).T + 0.5) * steps
    inside = np.minimum(points - low, np.where(periods > 0, np.nextafter(periods, 0), np.inf))
    tree = KDTree(inside, boxsize=periods, balanced_tree=False, compact_nodes=False)
    batches = [probes[begin : begin + _BATCH] for begin in range(0, len(probes), _BATCH)]
    found = work.map("opening the box", lambda batch: tree.query(batch, p=norm)[0], batches)
    depths = np.concatenate(found).reshape((side,) * dimension)
    cuts, margins, middle = low.copy(), np.zeros(dimension), side // 2
    for axis in np.flatnonzero(periods):
        slabs = np.moveaxis(depths, axis, 0)
        greatest = slabs.reshape(side, -1).max(axis=1)
        greatest = ndimage.maximum_filter1d(greatest, 3, mode="wrap")
        best = int(greatest.argmin())
        is_deep = slabs > max(greatest[best] / 2, 2 * np.median(depths))
        labels, _ = ndimage.label(np.roll(is_deep, middle - best, axis=0))
        spans = (box[0] for box in ndimage.find_objects(labels))
        reach = max([0, *(min(middle - span.start, span.stop - middle) for span in spans)])
        cuts[axis] += (best + 0.5) * steps[axis]
        margins[axis] = 2 * greatest[best] + (1 + reach) * steps[axis]
    return cuts, np.minimum(margins, periods / 2)
