"""An approximate diagram over the exact one."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..arrays import Floats
from ..barcode import Barcode
from ..comparing.comparison import Comparison, verdict
from ..comparing.distances import clamped_diagrams, log_matching
from ..comparing.matching import split
from ..runtime.floats import with_default_errors
from . import style
from .diagrams import Canvas
from .rulers import Ruler, artefact_ratio, cuts
from .stacks import chosen_dimensions, stacks

_MOST_LINES = 2000
_MOST_BOXES = 5


@with_default_errors
def plot_comparison(
    comparison: Comparison,
    *,
    ax: Axes | None = None,
    dimensions: int | Iterable[int] | None = None,
    log: bool = True,
) -> Axes:
    """Draw both diagrams, a matching between them, and the boxes that the guarantee allows.

    Approximate bars are rings and exact ones are crosses, both clamped to the range of scales.
    A line joins each matched pair. The five longest matched rings of a dimension have a
    box, in which the guarantee puts their partner. A bar may go unmatched only in the shaded band.

    Parameters
    ----------
    comparison : Comparison
        From `compare`, or ``Comparison(approximate, exact)``.
    ax, dimensions
        As for `plot_diagram`.
    log : bool
        Use log axes, on which all boxes have one size.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> approximate = Barcode([[(0, 2)], [(1, 8)]], guarantee=(1, 2))
    >>> plot_comparison(Comparison(approximate, Barcode([[(0, 3)], [(1, 9)]]))).get_title()
    'within the guarantee (factor 2)'
    """
    if not isinstance(comparison, Comparison):
        raise TypeError(
            f"expected the Comparison that compare returns, not {type(comparison).__name__}"
        )
    approximate, exact = comparison.approximate, comparison.exact
    if comparison.longest:  # only those loops were judged
        loops = approximate[1][: comparison.longest]
        scales = {name: getattr(approximate, name) for name in ("min_scale", "max_scale")}
        approximate = Barcode([[], loops], guarantee=approximate.guarantee, **scales)
        dimensions = 1
    chosen = chosen_dimensions(min(approximate, exact, key=len), dimensions)
    diagrams = {k: clamped_diagrams(approximate, exact, k) for k in chosen}
    pairs = {k: _pairs(*diagrams[k], approximate.guarantee) for k in chosen}
    boxes = {k: _boxes(approximate, pairs[k][:, 0]) for k in chosen}
    shown = [bars for pair in diagrams.values() for bars in pair]
    ruler = Ruler([*shown, *boxes.values(), *cuts(approximate).values()], log)
    ax = style.axes_or_new(ax, (5.6, 5.6))
    canvas = Canvas(ax, ruler, approximate, "may go unmatched")
    for k, (ours, theirs) in diagrams.items():
        colour = style.colour(k)
        _draw_boxes(ax, ruler.place(boxes[k]), colour)
        lines = list(ruler.place(pairs[k][:_MOST_LINES]))
        ax.add_collection(LineCollection(lines, colors=colour, linewidths=0.6), autolim=False)
        canvas.add_dots(theirs, colour, 0.5, numbered=False, marker="x", linewidths=0.7)
        canvas.add_dots(ours, colour, 1.6, facecolors="none", linewidths=0.8)
        label = f"{style.homology(k)}: ratio {comparison.ratio[k]:.3g}"
        canvas.legend.append(Patch(color=colour, label=label))
    look: dict[str, Any] = {"color": style.INK, "markersize": 5, "linewidth": 0.6}
    canvas.legend += [
        Line2D([], [], ls="", marker="o", fillstyle="none", label="approximate", **look),
        Line2D([], [], ls="", marker="x", label="exact", **look),
        Line2D([], [], ls="-", marker="", label="matched", **look),
    ]
    if any(map(len, boxes.values())):
        canvas.legend.append(Patch(label="allowed partners", fill=False, color=style.INK, lw=0.6))
    canvas.finish()
    ax.set_title(verdict(comparison), fontsize="medium")
    return ax


def _pairs(ours: Floats, theirs: Floats, guarantee: tuple[float, float] | None) -> Floats:
    """Return each matched approximate bar with its partner, in an array of shape (m, 2, 2)."""
    these, those, _ = split(ours, theirs, log_matching(ours, theirs, guarantee))
    return np.stack((these, those), axis=1)


def _boxes(barcode: Barcode, bars: Floats) -> Floats:
    """Return the low and the high corner of each box, in an array of shape (m, 2, 2)."""
    if artefact_ratio(barcode) == 1:
        return np.empty((0, 2, 2))
    limits = barcode.min_scale or -np.inf, barcode.max_scale or np.inf
    dots = stacks(bars)[0][:_MOST_BOXES]
    return np.clip(dots[:, None] * np.array(barcode.guarantee)[:, None], *limits)


def _draw_boxes(ax: Axes, boxes: Floats, colour: str) -> None:
    corners = np.stack((boxes[:, [0, 1, 1, 0], 0], boxes[:, [0, 0, 1, 1], 1]), axis=2)
    fill, edge = to_rgba(colour, 0.06), to_rgba(colour, 0.7)
    outlines = PolyCollection(list(corners), facecolors=fill, edgecolors=edge, linewidths=0.6)
    ax.add_collection(outlines, autolim=False)
