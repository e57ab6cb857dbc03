"""Persistence diagrams."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from ..arrays import Floats, Integers
from ..barcode import Barcode
from ..comparing.distances import as_barcode
from ..holes.hole import Hole
from ..holes.shapes import checked_holes
from ..runtime.floats import with_default_errors
from . import style
from .rulers import Ruler, artefact_ratio, cuts, doubt, latest_artefact_death, unit
from .stacks import chosen_dimensions, stacks

_MOST_DOTS = 5000
_GRID = 250
"""With more dots than `_MOST_DOTS`, those in one cell of a grid this fine are drawn as one."""
_MOST_NUMBERS = 60


@with_default_errors
def plot_diagram(
    barcode: Any,
    *,
    ax: Axes | None = None,
    dimensions: int | Iterable[int] | None = None,
    log: bool = False,
    holes: Hole | Iterable[Hole] | None = None,
) -> Axes:
    """Draw each bar as a dot at its birth and death.

    The legend says what is in doubt in the shaded band: the bars drawn there, or only whether some
    exact ones are missing. A dot that several bars share is larger, and has their number beside it
    where there is room. Infinite bars stand on a dashed line at the top. Of many thousands of dots,
    those that overlap are drawn as one.

    Parameters
    ----------
    barcode : Barcode
        Or a list of (m, 2) arrays by dimension, or the list from ``SimplexTree.persistence()``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    dimensions : int or iterable of int, optional
        The homology dimensions to draw. By default, all.
    log : bool
        Use log axes, which spread out the dots of a lattice tower. Zero gets its own place.
    holes : iterable of Hole, optional
        From `find_holes`. Each is drawn as a star, with a line or a box over its proven bounds. The
        star of a hole that has no bounds is hollow.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = plot_diagram(Barcode([[(0, np.inf)], [(1, 8)]], guarantee=(0.5, 2)))
    >>> ax.get_xlabel()
    'birth (edge length)'
    """
    barcode = as_barcode(barcode)
    chosen = chosen_dimensions(barcode, dimensions)
    holes = [] if holes is None else checked_holes(holes)
    holes = [hole for hole in holes if dimensions is None or hole.dimension in chosen]
    ends = [*(barcode[k] for k in chosen), *map(_corners, holes), *cuts(barcode).values()]
    ax = style.axes_or_new(ax)
    band = (doubt(barcode, chosen) or "").removeprefix("is ")
    band = band or ("exact loops here may be missed" if 1 in chosen else "")
    canvas = Canvas(ax, Ruler(ends, log), barcode, band)
    for k in chosen:
        label = f"{style.homology(k)}: {style.counted(len(barcode[k]), 'bar')}"
        colour, marker = style.colour(k), style.marker(k)
        canvas.add_dots(barcode[k], colour, marker=marker)
        canvas.legend.append(Line2D([], [], ls="", color=colour, marker=marker, ms=5, label=label))
    _draw_holes(canvas, holes)
    canvas.finish()
    return ax


def _corners(hole: Hole) -> Floats:
    """Return the bar of a hole, then the closed outline of its bounds if it has any."""
    if hole.birth_bounds is None or hole.death_bounds is None:
        return np.array([[hole.birth, hole.death]])
    births, deaths = np.array([hole.birth_bounds, hole.death_bounds])
    outline = np.column_stack((births[[0, 1, 1, 0, 0]], deaths[[0, 0, 1, 1, 0]]))
    return np.vstack(([hole.birth, hole.death], outline))


def _draw_holes(canvas: "Canvas", holes: list[Hole]) -> None:
    legend = {}
    for hole in holes:
        bar, outline = np.split(canvas.ruler.place(_corners(hole)), [1])
        colour, name = style.colour(hole.dimension), "loop" if hole.dimension == 1 else "void"
        label = f"{name}, with proven bounds" if len(outline) else f"{name}, not proven"
        look: dict[str, Any] = {"ls": "", "marker": "*", "ms": 12, "mew": 0.8, "zorder": 5}
        look |= {"mfc": colour if len(outline) else "none", "mec": style.foreground()}
        (legend[label],) = canvas.ax.plot(*bar.T, label=label, **look)
        if len(outline):
            canvas.ax.plot(*outline.T, ls="-", marker="", color=colour, lw=1.2, zorder=4)
    canvas.legend += legend.values()


class Canvas:
    """The axes, diagonal and band of a diagram, to which dots are added.

    `band` is the label of the band, which is left out if that is empty.
    """

    def __init__(self, ax: Axes, ruler: Ruler, barcode: Barcode, band: str) -> None:
        self.ax, self.ruler = ax, ruler
        self.legend: list[Any] = []
        self._dots: list[tuple[Floats, Integers, str]] = []
        ruler.fit(ax, "x", f"birth ({unit(barcode)})", infinity=False)
        ruler.fit(ax, "y", f"death ({unit(barcode)})")
        ax.set_box_aspect(1)
        line: dict[str, Any] = {"color": style.INK, "linewidth": 0.8, "marker": "", "zorder": 1}
        ax.plot([ruler.start, ruler.end], [ruler.start, ruler.end], ls="-", **line)
        if ruler.has_infinity:
            ax.axhline(ruler.infinity, linestyle="--", **line)
        self._guides = self._shade(barcode, band) if band and artefact_ratio(barcode) > 1 else []
        for (name, scale), dashes in zip(cuts(barcode).items(), (":", "-."), strict=False):
            corner = [ruler.start, scale, scale], [scale, scale, ruler.start]
            self._guides += ax.plot(*corner, ls=dashes, label=f"{name} = {scale:.3g}", **line)

    def _shade(self, barcode: Barcode, label: str) -> list[Any]:
        ruler = self.ruler
        # Without min_scale, a bar born at 0 is certain: the band must stay clear of its place.
        first = ruler.at(-0.04) if ruler.log and not barcode.min_scale else 0.0
        turn = (barcode.max_scale or np.inf) / artefact_ratio(barcode)
        knots = [first, barcode.min_scale or first, turn * (1 - 1e-9), turn * (1 + 1e-9), ruler.end]
        births = np.sort(np.clip(knots, first, ruler.end))
        deaths = latest_artefact_death(barcode, births)
        deaths[np.isinf(deaths)] = ruler.end
        if barcode.min_scale:
            births[births == 0] = ruler.start
        look: dict[str, Any] = {"color": style.SHADE, "linewidth": 0, "zorder": 0}
        return [self.ax.fill_between(births, births, deaths, label=label, **look)]

    def add_dots(
        self, bars: Floats, colour: str, area: float = 1, numbered: bool = True, **look: Any
    ) -> None:
        """Draw bars as dots whose area grows with their number; `look` goes to ``scatter``."""
        dots, counts = stacks(bars)
        crowded = len(dots) > _MOST_DOTS
        if crowded:
            cells = (self.ruler.share(dots) * _GRID).astype(np.int64) @ np.array([_GRID + 1, 1])
            dots = dots[np.unique(cells, return_index=True)[1]]
            counts = np.ones(len(dots), dtype=np.int64)
        births, deaths = self.ruler.place(dots).T
        look = {"color": colour, "alpha": 0.75, "linewidths": 0, "zorder": 3, **look}
        self.ax.scatter(births, deaths, s=area * _area(counts), rasterized=crowded, **look)
        self._dots.append((dots, counts if numbered else np.ones_like(counts), colour))

    def finish(self) -> None:
        """Add the numbers beside shared dots, and the legend."""
        numbered = self._number_dots()
        if self.legend or self._guides:
            legend = self.ax.legend(
                handles=self.legend + self._guides,
                loc="lower right",
                framealpha=1,
                fontsize=style.LEGEND_SIZE,
                title="numbers: bars on one dot" if numbered else None,
                title_fontsize=style.NOTE_SIZE,
            )
            for text in legend.get_texts():
                text.set_parse_math(True)

    def _number_dots(self) -> bool:
        """Write each count on a free side of its dot, if it has one; return whether any did."""
        side = min(style.size_in_points(self.ax))
        centres = [self.ruler.share(dots) * side for dots, _, _ in self._dots]
        everything = np.vstack([np.zeros((0, 2)), *centres])
        taken: list[Bbox] = []
        for (dots, counts, colour), points in zip(self._dots, centres, strict=True):
            for row in np.flatnonzero(counts > 1)[:_MOST_NUMBERS]:
                text = f"{counts[row]:,}"
                half = np.array([0.31 * len(text), 0.5]) * style.NOTE_SIZE
                reach = half + np.sqrt(_area(counts[row])) / 2 + 1.5
                for offset in reach * [(1, 0), (-1, 0), (0, 1), (0, -1)]:
                    middle = points[row] + offset
                    box = Bbox([middle - half, middle + half])
                    covers = (np.abs(everything - middle) < half + 3).all(axis=1).any()
                    if covers or min(box.min) < 0 or box.count_overlaps(taken):
                        continue
                    taken.append(box)
                    self.ax.annotate(
                        text,
                        tuple(self.ruler.place(dots[row])),
                        offset,
                        textcoords="offset points",
                        color=colour,
                        fontsize=style.NOTE_SIZE,
                        ha="center",
                        va="center_baseline",
                    )
                    break
        return bool(taken)


def _area(counts: Any) -> Floats:
    return 20 * (1 + 0.8 * np.log10(counts))
