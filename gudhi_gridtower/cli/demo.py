"""The command ``demo``: a torus and its diagram."""

import time
from argparse import Namespace

import gudhi_gridtower as gt

from ..arrays import Floats
from ..barcode import Barcode
from .messages import Messages
from .outputs import IMAGES, check_output, new_figure, save_figure, summary

_POINTS = 20_000
_EPSILON = 1.0
_DRAWN = 8_000


def demo(arguments: Namespace, messages: Messages) -> int:
    """Print a summary of a torus's barcode, and draw both."""
    check_output(arguments.plot, [], IMAGES)
    points = gt.datasets.torus(_POINTS)
    start = time.perf_counter()
    barcode = gt.persistence(
        points, 2, epsilon=_EPSILON, progress=False if messages.quiet else None
    )
    seconds = time.perf_counter() - start
    _draw(points, barcode, arguments.plot)
    if not messages.quiet:
        print(f"a torus of {_POINTS:,} points, with --maxdim 2 --epsilon {_EPSILON:g}")
        print(summary(barcode))
        print(f"computed in {seconds:.2f} s")
        print("A torus has one component, two loops and one void: the long bars of H0, H1 and H2.")
        print(f"wrote {arguments.plot}")
    return 0


def _draw(points: Floats, barcode: Barcode, path: str) -> None:
    figure = new_figure(10.4, 5)
    cloud = figure.add_subplot(1, 2, 1, projection="3d")
    x, y, z = points[:_DRAWN].T
    cloud.scatter(x, y, z, c=z, s=2, linewidths=0, cmap="viridis")
    cloud.set_box_aspect((3, 3, 1), zoom=1.35)
    cloud.view_init(elev=48)
    cloud.set_axis_off()
    cloud.set_title(f"{len(points):,} points on a torus")
    gt.plot_diagram(barcode, ax=figure.add_subplot(1, 2, 2))
    save_figure(figure, path)
