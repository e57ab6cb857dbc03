"""The public call, and the steps from a cloud to the dials that place its points."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays import Floats, Integers
from ..pipeline import Pipeline
from ..runtime.work import one_blas_thread
from ..spaces.chunks import is_chunked
from ..spaces.matrices import as_square
from ..spaces.metrics import MetricLike
from ..spaces.points import as_points
from ..wording import Message
from .dials import loops_of
from .placing import Dial, fitted_arguments, placed, placed_on_graph


class Fitted(NamedTuple):
    """The `angles` of a cloud's rows round these `bars`, and what places other points likewise."""

    angles: Floats
    bars: Floats
    dials: list[Dial]
    arguments: dict[str, Floats]


def circular_coordinates(
    points: Any,
    count: int = 1,
    *,
    bars: ArrayLike | None = None,
    metric: MetricLike = "euclidean",
    p: float | None = None,
    boxsize: ArrayLike | None = None,
    epsilon: float | None = 1,
    sharpen: int = 0,
    dtm: float | None = None,
    weights: ArrayLike | None = None,
    min_scale: float | None = None,
    max_scale: float | None = None,
    homology_coeff_field: int = 11,
    engine: str = "auto",
    seed: int = 0,
    embedding: Any = None,
    max_memory: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Floats:
    """Give every point an angle round each of the longest loops.

    Parameters
    ----------
    points : array_like of shape (n, d)
        The cloud, or with ``metric="precomputed"`` a square, condensed or sparse matrix.
    count : int
        How many of the longest loops to take, infinite ones first.
    bars : int or sequence of int, optional
        Take these loops instead, by their places in ``persistence(points, ...)[1]`` with the same
        arguments, `epsilon` among them.
    metric, p, boxsize, epsilon, sharpen, dtm, weights, min_scale, max_scale, \
homology_coeff_field, engine, seed, embedding, max_memory, n_jobs, progress
        As for `persistence`, but there is no lattice: `epsilon` is 1 by default, and for None.
        Use `dtm` if there are strays.

    Returns
    -------
    ndarray of shape (n, count)
        Angles in [0, 2 pi), which wind once along their loop. The zero and the sense are arbitrary.
        A point far from the loop has the angle of the nearest points of the loop's own cluster. In
        a sparse graph, one that no path leads from has 0.

    Raises
    ------
    ValueError
        If there are too few loops, or one exists only modulo `homology_coeff_field`, as on a
        projective plane.

    Notes
    -----
    The angles carry no proven bound. The method is that of de Silva, Morozov and Vejdemo-Johansson
    (2011), on about 1,500 nodes of the tower, with the lattice reduction of Scoccola and others
    (2023). The angle is then made to turn at an even speed. It costs little more than the barcode.

    Examples
    --------
    >>> turns = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    >>> angles = circular_coordinates(np.column_stack((np.cos(turns), np.sin(turns))))
    >>> steps = np.diff(np.unwrap(angles[:, 0]))
    >>> np.allclose(abs(steps), 2 * np.pi / 60)
    True
    """
    return fit(points, count, bars, locals()).angles


def fit(points: Any, count: Any, bars: Any, arguments: dict[str, Any]) -> Fitted:
    """Do the work of `circular_coordinates`, with the `arguments` of `persistence`."""
    places = _places(count, bars)
    if arguments.get("epsilon") is None:
        arguments = arguments | {"epsilon": 1}
    pipeline = Pipeline.of_call(points, arguments)
    metric, graph, work = pipeline.options.distance, pipeline.space.graph, pipeline.work
    with pipeline.running(1) as tower:
        loops, dials_of = loops_of(tower)
        _check_places(places, len(loops))
        with one_blas_thread():
            dials = dials_of(places)
        del dials_of, tower
    del pipeline
    with work.running():
        if graph is not None:
            return Fitted(placed_on_graph(graph, dials), loops[places], [], {})
        if metric.is_matrix:
            return Fitted(placed(as_square(points), dials, metric, {}, work), loops[places], [], {})
        points = points if is_chunked(points) else as_points(points)
        dials = [(np.array(as_points(points[rows])), angles) for rows, angles in dials]
        extra = fitted_arguments(points, metric)
        return Fitted(placed(points, dials, metric, extra, work), loops[places], dials, extra)


def _places(count: Any, bars: Any) -> Integers:
    count = checks.whole_number("count", count, least=1)
    if bars is None:
        return np.arange(count) if count < 2**24 else np.array([count - 1])
    given = np.atleast_1d(np.asarray(bars, dtype=object))
    places = [checks.whole_number("each of bars", place) for place in given]
    if not places or count not in (1, len(places)):
        raise ValueError(Message("`bars` names {} loops, and `count` is {}", len(places), count))
    return np.array(places)


def _check_places(places: Integers, count: int) -> None:
    if places.max() >= count:
        hint = "; a smaller `epsilon` shows shorter ones, and `dtm` those that strays fill"
        raise ValueError(
            Message(
                "the barcode has {:,} loop{}, and loop {:,} is asked for, counting from 0" + hint,
                *(count, "s" * (count != 1), places.max()),
            )
        )
