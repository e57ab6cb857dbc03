"""What a tower's guarantee proves about the exact bar behind one of its own."""

import math

import numpy as np

from ..pipeline import Pipeline
from .hole import Bounds

ROUNDING = 1e-12
"""The relative error that is allowed for in a computed distance."""


def guaranteed(
    pipeline: Pipeline, birth: float, death: float, is_exact: bool = False
) -> tuple[Bounds, Bounds] | tuple[None, None]:
    """Return bounds on the birth and the death of the exact bar that matches a reported one.

    The guarantee matches every bar whose death / birth is above ``upper / lower``, each with a
    different exact bar. A shorter one has no bounds, nor has any if the guarantee is only likely.
    A tower that `is_exact` has merged no points, so only the space's own distortion remains.

    The guarantee is about ends that are clamped to the range of scales. So a bound that reaches
    `min_scale` goes on to 0, and one that reaches `max_scale` to infinity: in the exact barcode
    too, a bar that is alive at `max_scale` is infinite.
    """
    space, options = pipeline.space, pipeline.options
    with pipeline.running() as tower:
        guarantee = space.guarantee(1, 1) if is_exact else tower.nodes.guarantee
    if guarantee is None or space.confidence < 1:
        return None, None
    is_given = space.graph is not None and not options.is_weighted  # so nothing was computed
    slack = 0 if is_given else _slack(pipeline, birth, death)
    lower, upper = guarantee[0] * (1 - slack), guarantee[1] * (1 + slack)
    least, most = options.min_scale or 0.0, options.max_scale or math.inf
    is_endless = death == math.inf and guarantee[0] == 1
    birth, death = max(birth, least), min(death, most)
    if lower * death <= upper * birth:
        return None, None
    births = lower * birth if lower * birth > least else 0.0, upper * birth
    latest = upper * death if upper * death < most else math.inf
    return births, (math.inf if is_endless else lower * death, latest)


def _slack(pipeline: Pipeline, birth: float, death: float) -> float:
    """Return the relative error in either end of a bar.

    Points that are wrapped into a box or put on a sphere are rounded too, which counts for more in
    a short edge. An arc of nearly half a circle keeps only half the digits of its chord.
    """
    space = pipeline.space
    if pipeline.options.distance.prepare is None:
        return ROUNDING
    largest = float(np.max(space.boxsize or 1)) * space.points.shape[1]
    moved = space.power * largest * 2.0**-50 / space.inner(birth)
    return ROUNDING + moved + 1e-7 * (space.arcs and death > 3)
