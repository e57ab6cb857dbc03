"""The exact Rips barcode, from GUDHI alone, as an independent check on the towers."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays import Floats
from ..barcode import Barcode
from ..core.graph_tower import graph_advice
from ..filtration.engines import gudhi_bars
from ..filtration.graphs.forest import component_bars
from ..filtration.graphs.graph import FilteredGraph
from ..filtration.graphs.sizes import clique_counts, engine_bytes, fitting_settings, should_fit
from ..options import EXACT_OPTIONS, Options
from ..runtime.child import run_capped
from ..runtime.floats import with_default_errors
from ..runtime.memory import TowerTooLargeError
from ..runtime.work import Work
from ..spaces.containers import unwrapped
from ..spaces.graphs import Graph
from ..spaces.metrics import MetricLike
from ..wording import Message
from .measures import BLOCK, Measure, as_measure

_EDGE_BYTES = 32
"""An edge of the graph, and its copy while the blocks are joined."""
_QUICK_EDGES = 20_000
_SLOW_TRIANGLES = 3e8
_BEST_COLLAPSE = 10
"""Where collapsing takes minutes, it is tried only on a complex at most this much too large."""
_CENTRE_ROUNDS = 16
_SAMPLES = 48
_POOL = 10_000


@with_default_errors
def exact_persistence(
    points: Any,
    maxdim: int = 1,
    *,
    metric: MetricLike = "euclidean",
    p: float | None = None,
    boxsize: ArrayLike | None = None,
    dtm: float | None = None,
    weights: ArrayLike | None = None,
    max_scale: float | None = None,
    homology_coeff_field: int = 11,
    max_memory: float | None = None,
    progress: bool | None = None,
) -> Barcode:
    """Compute the exact Vietoris-Rips barcode with GUDHI, in float64.

    Parameters
    ----------
    points, maxdim, metric, p, boxsize, dtm, weights, max_scale, homology_coeff_field, \
max_memory, progress
        As for `persistence`. The distances need not obey the triangle inequality.

    Returns
    -------
    Barcode
        Its guarantee is ``(1, 1)``.

    Raises
    ------
    TowerTooLargeError
        In place of running out of memory. The message names settings that would fit.

    Notes
    -----
    Without `max_scale` the complex has on the order of ``n**(maxdim + 2)`` simplices, which
    allows some thousands of points for H1 and some hundreds for H2. With it, only the pairs
    within `max_scale` are ever listed.

    Examples
    --------
    >>> exact_persistence([(0, 0), (3, 0), (3, 4), (0, 4)])[1]
    array([[4., 5.]])
    """
    maxdim, options = checks.dimension("maxdim", maxdim), Options.among(locals())
    field, max_scale = options.homology_coeff_field, options.max_scale
    work = Work(max_memory, 1, progress)
    with work.running():
        measure = as_measure(points, options, work)
    radius = max_scale or math.inf
    if not isinstance(measure, Graph):
        radius = min(radius, _cone_radius(measure))
    try:
        with work.running():
            bars = _bars(measure, radius, maxdim, field, work)
    except TowerTooLargeError as error:
        cause = Message("{}", error)
    else:
        settings = {name: options.settings[name] for name in EXACT_OPTIONS}
        settings |= {"maxdim": maxdim, "shape": tuple(map(int, np.shape(unwrapped(points))))}
        return Barcode(bars, guarantee=(1, 1), max_scale=max_scale, settings=settings)
    if isinstance(measure, Graph):
        hint = graph_advice(measure, options, maxdim, work)
    else:
        hint = _advice(measure, radius, maxdim, work)
    raise TowerTooLargeError(Message("{}. {}.", cause, hint))


def _bars(
    measure: Measure | Graph, radius: float, maxdim: int, field: int, work: Work
) -> list[Floats]:
    if isinstance(measure, Graph):
        graph = measure.up_to(radius)
    else:
        _check_forecast(measure, radius, maxdim, work)
        graph = _graph(measure, radius, work)
    components = []
    if (births := getattr(measure, "births", None)) is not None:  # GUDHI's Ripser takes none
        components = [component_bars(graph, np.where(births <= radius, births, np.inf), work)]
    if maxdim > 1 and len(graph.values):
        graph = _collapsed(graph, work)
    return components + gudhi_bars(graph, maxdim, field, "auto", work)[len(components) :]


def _check_forecast(measure: Measure, radius: float, maxdim: int, work: Work) -> None:
    if measure.order > BLOCK:
        counts = _forecast(measure, radius, maxdim)
        what = f"the exact Rips complex, with about {counts.sum():.2g} simplices,"
        work.require(_bytes(counts, min(maxdim, 1)), what)
        if counts[2] > _SLOW_TRIANGLES:
            work.require(_bytes(counts, maxdim) / _BEST_COLLAPSE, f"even collapsed, {what}")


def _cone_radius(measure: Measure) -> float:
    """Return a scale from which the complex is a cone, at or a little above the least such.

    The distances to a few far points bound every point's reach from below. Each round measures
    the point with the least bound, and adds the point furthest from it.
    """
    everyone, least_reach = np.arange(measure.order), np.zeros(measure.order)
    radius = math.inf if measure.order else 0.0
    for _ in range(_CENTRE_ROUNDS):
        if least_reach.min(initial=math.inf) >= radius:
            break
        lengths = measure.between(int(least_reach.argmin()), everyone)
        radius = min(radius, float(lengths.max()))
        least_reach = np.maximum(least_reach, measure.between(int(lengths.argmax()), everyone))
    return radius


def _graph(measure: Measure, radius: float, work: Work) -> FilteredGraph:
    blocks, edges = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))], 0
    with work.stage("exact edges", math.ceil(measure.order / BLOCK)) as advance:
        for first, second in measure.candidates(radius, work) if measure.order > 1 else ():
            values = measure.between(first, second)
            near = values <= radius
            edges += int(near.sum())
            work.require(edges * _EDGE_BYTES, f"the first {edges:.2g} edges of the exact complex")
            blocks.append(
                (first[near].astype(np.int32), second[near].astype(np.int32), values[near])
            )
            advance(1)
    return FilteredGraph(measure.order, *map(np.concatenate, zip(*blocks, strict=True)))


def _collapsed(graph: FilteredGraph, work: Work) -> FilteredGraph:
    from gudhi.flag_filtration.edge_collapse import reduce_graph
    from scipy.sparse import coo_matrix

    matrix = coo_matrix((graph.values, (graph.first, graph.second)), shape=(graph.order,) * 2)

    def task() -> FilteredGraph:
        reduced = reduce_graph(matrix, nb_iterations=2)
        return FilteredGraph(graph.order, reduced.row, reduced.col, reduced.data)

    return task() if len(graph.values) < _QUICK_EDGES else run_capped(task, "edge collapse", work)


def _forecast(measure: Measure, radius: float, maxdim: int) -> Floats:
    """Estimate the simplices in each dimension, from those among a pool of the points."""
    pool = np.random.default_rng(0).choice(measure.order, min(measure.order, _POOL), replace=False)
    stars, members = np.arange(_SAMPLES).repeat(len(pool)), np.tile(pool, _SAMPLES)
    weights, top = np.full(_SAMPLES, 1 / _SAMPLES), max(maxdim, 1) + 2
    counts = clique_counts(
        weights, stars, members, lambda _, *ends: measure.between(*ends) <= radius, top
    )
    return counts[1:] * (measure.order / len(pool)) ** np.arange(1, top + 1).clip(max=20)


def _bytes(counts: Floats, maxdim: int) -> float:
    return counts[1] * _EDGE_BYTES + engine_bytes(counts, maxdim, "ripser")


def _advice(measure: Measure, radius: float, maxdim: int, work: Work) -> Message:
    def scales() -> Iterator[tuple[Message, Floats, int]]:
        # A far outlier makes `radius` no guide, so start from real lengths.
        lengths = measure.between(measure.order // 2, np.arange(measure.order))
        scale = min(0.8 * radius, float(np.median(lengths)))
        for step in range(16):
            if (scale := float(f"{scale:.2g}")) > 0:
                yield Message("`max_scale={:g}`", scale), _forecast(measure, scale, maxdim), maxdim
            scale *= 0.8 ** (1 + step // 2)

    lower = reversed(range(min(maxdim, 2)))
    dimensions = ((Message("`maxdim={}`", k), _forecast(measure, radius, k), k) for k in lower)
    return Message(
        "{}; or approximate the barcode with `persistence(points, epsilon=...)|gridtower barcode "
        "--epsilon`. You can also prove the longest loops with `find_holes|gridtower holes`, and "
        "judge only those with `compare(..., longest=...) or study(..., longest=...)|--longest`",
        should_fit(
            fitting_settings((scales(), dimensions), _EDGE_BYTES, _SLOW_TRIANGLES, work.budget)
        )
        or Message("Raise `max_memory`"),
    )
