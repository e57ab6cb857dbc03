"""The command ``demo``: a torus with its loops in place, and its diagram."""

import time
from argparse import Namespace

import gudhi_gridtower as gt

from ..arrays import Floats
from ..barcode import Barcode
from ..holes.hole import Hole
from .messages import Messages
from .outputs import IMAGES, check_output, hole_summary, new_figure, save_figure, summary

_POINTS = 20_000
_DEATH = 3**0.5
"""The side of an equilateral triangle in a circle of radius 1: the tube, and the hole."""


def demo(arguments: Namespace, messages: Messages) -> int:
    """Print a summary of a torus's barcode, and draw it beside the torus and its loops."""
    check_output(arguments.plot, [], IMAGES)
    points = gt.datasets.torus(_POINTS)
    start, progress = time.perf_counter(), False if messages.quiet else None
    barcode = gt.persistence(points, 1, sharpen=2, progress=progress)
    seconds = time.perf_counter() - start
    holes = gt.find_holes(points, 2, progress=progress)
    _draw(points, barcode, holes, arguments.plot)
    if not messages.quiet:
        print(f"a torus of {_POINTS:,} points, with --maxdim 1 --sharpen 2")
        print(summary(barcode))
        print(f"computed in {seconds:.2f} s")
        deaths = " and ".join(f"{death:.3f}" for death in barcode[1][:2, 1])
        print(f"The two loops end at {deaths}; on a perfect torus, both at {_DEATH:.3f}.")
        print(*(hole_summary(hole, number) for number, hole in enumerate(holes)), sep="\n")
        print(f"wrote {arguments.plot}")
    return 0


def _draw(points: Floats, barcode: Barcode, holes: list[Hole], path: str) -> None:
    figure = new_figure(10.4, 5)
    cloud = gt.plot_holes(points, holes, ax=figure.add_subplot(1, 2, 1, projection="3d"))
    legend = cloud.get_legend()
    assert legend is not None
    legend.set_title(f"the two loops of {len(points):,} points on a torus")
    diagram = gt.plot_diagram(barcode, holes=holes, ax=figure.add_subplot(1, 2, 2))
    diagram.axhline(_DEATH, color="grey", linestyle=":")
    diagram.text(0.25, _DEATH - 0.03, f"true death, {_DEATH:.3f}", va="top")
    save_figure(figure, path)
