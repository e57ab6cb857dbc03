"""Barcodes, drawn as bars."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from .. import checks
from ..arrays import Floats, Integers
from ..barcode import Barcode
from ..comparing.distances import as_barcode
from ..runtime.floats import with_default_errors
from . import style
from .rulers import Ruler, cuts, doubt, latest_artefact_death, unit
from .stacks import chosen_dimensions, stacks

_LINES = 16
"""The height of a full dimension, in lines of text."""
_LEAST_LINES = 3
_MOST_ROWS = 50
_COUNT_GAP = 6
"""The points between a bar's end and its count, which clear an arrowhead."""


class _Block(NamedTuple):
    """The rows of one dimension: distinct bars, and how often each occurs."""

    dimension: int
    bars: Floats
    counts: Integers

    @property
    def height(self) -> int:
        return min(max(len(self.bars), _LEAST_LINES), _LINES) + 1


@with_default_errors
def plot_barcode(
    barcode: Any,
    *,
    ax: Axes | None = None,
    dimensions: int | Iterable[int] | None = None,
    log: bool = False,
    max_rows: int | None = None,
) -> Axes:
    """Draw the longest bars of each dimension, with those that are proven first.

    The guarantee does not prove a bar that ends inside the shading behind it. A dimension in which
    every bar is real has no shading. Equal bars share a row and are counted at its end. An infinite
    bar ends in an arrow.

    Parameters
    ----------
    barcode, ax, dimensions, log
        As for `plot_diagram`.
    max_rows : int, optional
        The most rows in one dimension; its label says how many bars were left out. By default
        50, or 16 where rows need room for their counts.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = plot_barcode(Barcode([[(0, np.inf)], [(1, 8)]], guarantee=(0.5, 2)))
    >>> ax.get_xlabel()
    'edge length'
    """
    barcode = as_barcode(barcode)
    if max_rows is not None:
        max_rows = checks.whole_number("max_rows", max_rows, least=1)
    blocks = [_block(barcode, k, log, max_rows) for k in chosen_dimensions(barcode, dimensions)]
    ruler = Ruler([*(block.bars for block in blocks), *cuts(barcode).values()], log)
    edges = np.cumsum([0, *(block.height for block in blocks)])
    ax = style.axes_or_new(ax, (6.4, 1.4 + 0.125 * edges[-1]))
    ruler.stretch(_room_for_counts(ruler, blocks, style.size_in_points(ax)[0]))
    ruler.fit(ax, "x", unit(barcode))
    ax.set_ylim(max(edges[-1], 1), 0)
    ax.set_yticks(
        (edges[:-1] + edges[1:]) / 2, [_name(block, barcode) for block in blocks], parse_math=True
    )
    ax.tick_params(axis="y", length=0, labelsize=style.LEGEND_SIZE)
    for block, top in zip(blocks, edges, strict=False):
        if top:
            ax.axhline(top, color=style.INK, linewidth=0.5, ls="-", marker="")
        _draw_block(ax, ruler, barcode, block, top)
    legend: list[Any] = []
    if words := doubt(barcode, [block.dimension for block in blocks]):
        legend.append(Patch(color=style.SHADE, label=f"a bar that ends here {words}"))
    for (name, scale), dashes in zip(cuts(barcode).items(), (":", "-."), strict=False):
        label = f"{name} = {scale:.3g}"
        legend.append(ax.axvline(scale, color=style.INK, lw=0.8, ls=dashes, marker="", label=label))
    if legend:
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
        ax.legend(handles=legend, ncols=3, frameon=False, fontsize=style.NOTE_SIZE, **place)
    return ax


def _block(barcode: Barcode, dimension: int, log: bool, max_rows: int | None) -> _Block:
    bars, counts = stacks(barcode[dimension])
    births, deaths = bars.T
    if log:
        with np.errstate(divide="ignore", invalid="ignore"):
            order = np.argsort(births / deaths, kind="stable")
    else:
        order = np.arange(len(bars))
    if doubt(barcode, [dimension]):
        doubtful = deaths[order] <= latest_artefact_death(barcode, births[order])
        order = order[np.argsort(doubtful, kind="stable")]
    if max_rows is None:
        max_rows = _LINES if (counts[order[:_LINES]] > 1).any() else _MOST_ROWS
    return _Block(dimension, bars[order[:max_rows]], counts[order[:max_rows]])


def _room_for_counts(ruler: Ruler, blocks: list[_Block], width: float) -> float:
    """Return how many times as long the axis must be for each count to fit after its bar."""
    times = 1.0
    for _, bars, counts in blocks:
        for death, count in zip(bars[counts > 1, 1], counts[counts > 1], strict=True):
            room = _COUNT_GAP + 0.75 * style.NOTE_SIZE * (len(f"{count:,}") + 2)
            times = max(times, float(ruler.share(death)) / max(1 - room / width, 0.5))
    return times


def _name(block: _Block, barcode: Barcode) -> str:
    shown, total = int(block.counts.sum()), len(barcode[block.dimension])
    part = f"{shown:,} of\n" if shown < total else ""
    return f"{style.homology(block.dimension)}\n{part}{style.counted(total, 'bar')}"


def _draw_block(ax: Axes, ruler: Ruler, barcode: Barcode, block: _Block, top: float) -> None:
    if len(block.bars) == 0:
        return
    height = style.size_in_points(ax)[1]
    line = style.NOTE_SIZE * max(ax.get_ylim()) / height
    step = min(2 * line, (block.height - 1) / len(block.bars))
    middles = (
        top + block.height / 2 + step * (np.arange(len(block.bars)) - (len(block.bars) - 1) / 2)
    )
    starts, ends = ruler.place(block.bars).T
    colour = style.colour(block.dimension)
    if doubt(barcode, [block.dimension]):
        limits = latest_artefact_death(barcode, block.bars[:, 0])
        limits = np.where(limits == 0, starts, np.minimum(limits, ruler.end))
        _draw_strips(ax, starts, limits, middles, step, style.SHADE)
    _draw_strips(ax, starts, ends, middles, min(0.6 * step, 0.65 * line), colour)
    infinite = np.isinf(block.bars[:, 1])
    ax.plot(ends[infinite], middles[infinite], ">", color=colour, markersize=8)

    free = -np.inf
    for row in np.flatnonzero(block.counts > 1):
        if middles[row] < free:
            continue
        free = middles[row] + 0.85 * line
        ax.annotate(
            rf"$\times${block.counts[row]:,}",
            (ends[row], middles[row]),
            (_COUNT_GAP, 0),
            parse_math=True,
            textcoords="offset points",
            fontsize=style.NOTE_SIZE,
            color=style.INK,
            va="center_baseline",
        )


def _draw_strips(
    ax: Axes, starts: Floats, ends: Floats, middles: Floats, thickness: float, colour: str
) -> None:
    across = np.column_stack((starts, ends, ends, starts))
    down = middles[:, None] + thickness * np.array([-0.5, -0.5, 0.5, 0.5])
    corners = list(np.stack((across, down), axis=2))
    # Snapped to whole pixels, a thin strip could vanish.
    strips = PolyCollection(corners, facecolors=colour, linewidths=0, snap=False)
    ax.add_collection(strips, autolim=False)
