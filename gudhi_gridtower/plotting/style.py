"""What all the pictures share. Nothing here touches matplotlib's settings.

Those settings choose fonts and backgrounds, but never what a mark means: so each line is given
its dashes and marker, and each text is told whether it holds mathematics.
"""

from matplotlib import rcParams
from matplotlib.axes import Axes

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
"""Okabe and Ito's palette, which readers with any colour vision can tell apart."""
MARKERS = ("o", "s", "^", "D", "v", "P")
INK = "#444444"
"""For guide lines and notes."""
SHADE = "#e4e4e4"
"""For the band in which the guarantee may leave a bar unmatched."""
NOTE_SIZE = 7.5
LEGEND_SIZE = 8.5


def colour(index: int) -> str:
    """Return the colour of a homology dimension, or of the series with that index."""
    return (*COLOURS, foreground())[index % (len(COLOURS) + 1)]


def foreground() -> str:
    """Return black, or what stands for it in a dark style."""
    return rcParams["text.color"]


def marker(index: int) -> str:
    """Return the marker that goes with `colour`, for print without colour."""
    return MARKERS[index % len(MARKERS)]


def homology(dimension: int) -> str:
    """Return the name of a homology dimension, in mathtext."""
    return f"$H_{{{dimension}}}$"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "bar"), counted(1200, "bar")
    ('1 bar', '1,200 bars')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (5.2, 5.0)) -> Axes:
    """Return `ax`, or else the Axes of a new figure of that size in inches."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be a matplotlib Axes, not {type(ax).__name__}")
    return ax


def size_in_points(ax: Axes) -> tuple[float, float]:
    """Return the width and the height of `ax`, in the unit of font sizes."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi
