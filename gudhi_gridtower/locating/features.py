"""The points behind each bar."""

from typing import Any, NamedTuple

from .. import checks
from ..api import GridTower, pipeline_of
from ..complexes import FlagTower, SharpenedTower
from ..legacy import public
from ..options import Options
from .locator import Locator


@public
class Feature(NamedTuple):
    """A bar, with the rows of the caller's array that make it. Of equal rows, the first is named.

    With weights it is the lightest, and two rows are as far apart as the value of their edge.

    Attributes
    ----------
    dimension, birth, death
        The bar, as in `Barcode`.
    birth_rows : list of int
        The two ends of the edge at which the bar is born. In H0, one row of the cluster that the
        bar stands for: the smaller of the two that meet at its death, or with weights the younger,
        by its lightest row.
    death_rows : list of int
        The two ends of the edge at which it dies; empty for an infinite bar. For each of the
        `sharpen` longest finite loops, the three corners of the triangle that fills it.
    cycle : list of int
        In H1, the rows of a closed loop, in order; the last is joined to the first. Otherwise
        empty. See `locate` for what the loop represents.
    """

    dimension: int
    birth: float
    death: float
    birth_rows: list[int]
    death_rows: list[int]
    cycle: list[int]


def locate(
    points: Any, maxdim: int = 1, *, longest: int | None = None, **options: Any
) -> list[Feature]:
    """Find the points behind each bar of ``persistence(points, maxdim, **options)``.

    Parameters
    ----------
    points, maxdim, **options
        As for `persistence`, with ``complex="flag"``.
    longest : int, optional
        Locate only this many of the longest bars in each dimension. For a few bars that costs
        about twice the barcode, however large the cloud.

    Returns
    -------
    list of Feature
        By dimension, and within one in the order of the barcode: longest first.

    Notes
    -----
    The two rows of an edge at scale v are at most ``upper * v`` apart, where `upper` is that of
    the barcode's guarantee. With `epsilon` at most 2, those of an H0 death are exactly v apart.

    An H1 bar's loop runs through the tower's complex at the birth b, along the edge that closes
    it, with steps of at most ``upper * b``. Until the bar dies, the tower neither fills the loop
    in nor deforms it into loops that closed earlier. So it goes round the bar's hole, though it
    may go round an older hole as well. Among such loops it is one with few steps, and it has one
    row for each cell or node that it passes. It can be many times longer than the hole's rim, and
    lie far from the hole at which the bar dies: `find_holes` gives a short loop round that one.

    Examples
    --------
    >>> square = [[0, 0], [3, 0], [3, 3], [0, 3]]
    >>> hole = locate(square, epsilon=0.1)[-1]
    >>> hole.birth, sorted(hole.cycle)
    (3.0, [0, 1, 2, 3])
    """
    maxdim = checks.dimension("maxdim", maxdim)
    if longest is not None:
        longest = checks.whole_number("longest", longest, least=1)
    if Options.among(options).kind.faces:
        raise ValueError(f"locate works only with complex='flag', not {options['complex']!r}")
    with pipeline_of(GridTower(points, **options)).running(maxdim) as tower:
        locator: Locator
        if isinstance(tower, SharpenedTower) and maxdim:
            from .sharpened import SharpenedLocator

            sharpened = tower.sharpened(maxdim, tower.options.homology_coeff_field)
            locator = SharpenedLocator(sharpened, tower.options, longest)
        else:
            graph = FlagTower(tower.nodes, tower.options).graph(maxdim)
            locator = Locator(tower.nodes, tower.options, graph, longest)
        return [Feature(*fields) for fields in (*locator.clusters(), *locator.holes(maxdim))]
