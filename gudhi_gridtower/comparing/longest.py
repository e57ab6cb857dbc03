"""Judging a barcode's longest loops against proven bounds, where no exact barcode can be had."""

import bisect
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from .. import checks
from ..arrays import Flags, Floats
from ..barcode import Barcode
from ..holes.loops import proven_bars
from ..pipeline import Pipeline
from ..runtime.floats import with_default_errors
from ..wording import Message

NOT_JUDGED = {"ratio": np.nan, "bottleneck": np.nan, "within_guarantee": None}
_ROUNDING = 1e-9


def checked_longest(longest: Any, maxdim: int) -> int | None:
    """Return the number of loops to judge, if one is given."""
    if longest is not None and maxdim == 0:
        raise ValueError(Message("`longest` judges loops, so `maxdim` must be at least 1"))
    return None if longest is None else checks.whole_number("longest", longest, least=1)


def loop_bounds(points: Any, longest: int, arguments: Mapping[str, Any]) -> Floats:
    """Return a *box* for each of the longest exact loops: a low bar, then a high one.

    The box of a loop that is not proven says nothing: it reaches from 0 to infinity.
    """
    bars = proven_bars(Pipeline.of_call(points, {**arguments, "epsilon": 1}), longest)
    bounds = [[ends or (0, np.inf) for ends in bar[2:]] for bar in bars]
    return np.reshape(bounds, (-1, 2, 2)).transpose(0, 2, 1).astype(np.float64)


@with_default_errors
def loop_errors(approximate: Barcode, boxes: Floats, longest: int) -> dict[str, Any]:
    """Return the greatest errors between the longest loops and any bars in these `boxes`.

    The guarantee counts as kept unless no bars in the boxes would keep it.
    """
    limits = approximate.min_scale or 0, approximate.max_scale or np.inf
    loops, boxes = np.clip(approximate[1], *limits), np.clip(boxes, *limits)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.exp(_worst_distance(np.log(loops[:longest]), np.log(boxes)))
        bottleneck = _worst_distance(loops[:longest], boxes)
    within = None
    if approximate.guarantee is not None:
        lower, upper = np.array(approximate.guarantee) * (1 - _ROUNDING, 1 + _ROUNDING)
        long = boxes[lower * boxes[:, 0, 1] > upper * boxes[:, 1, 0], None]
        within = _is_matched(
            ((lower * loops <= long[:, :, 1]) & (long[:, :, 0] <= upper * loops)).all(axis=2)
        )
    return {"ratio": float(ratio), "bottleneck": bottleneck, "within_guarantee": within}


def _worst_distance(bars: Floats, boxes: Floats) -> float:
    """Return the least cost of a matching, if each box has whichever bar costs most."""
    these, those = bars[:, None, None], boxes[None]
    moves = np.where(these == those, 0, abs(these - those)).max(axis=(2, 3))
    alone = np.diff(bars)[:, 0] / 2, (boxes[:, 1, 1] - boxes[:, 0, 0]) / 2

    def suffices(cost: float) -> bool:
        """One matching covers the long bars of both if each has one (Mendelsohn and Dulmage)."""
        is_near = moves <= cost
        return _is_matched(is_near[alone[0] > cost]) and _is_matched(is_near.T[alone[1] > cost])

    costs = np.unique(np.concatenate(([0], moves.ravel(), *alone)).clip(0))
    return float(costs[bisect.bisect_left(costs, True, key=suffices)])


def _is_matched(allowed: Flags) -> bool:
    """Whether each row can have a column of its own."""
    return bool((maximum_bipartite_matching(csr_array(allowed), "column") >= 0).all())
