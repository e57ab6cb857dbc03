"""The public call, which checks its arguments and hands over to the loops or the voids."""

from numbers import Integral
from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..pipeline import Pipeline
from ..rehearsal import compiling_ahead
from ..spaces.metrics import MetricLike
from ..wording import Message
from .hole import Hole

_INSTEAD = {"maxdim": "dimension", "sharpen": "count", "longest": "count"}
"""Arguments of other calls, and the one that does their job here."""


def find_holes(
    points: Any,
    count: int = 1,
    dimension: int = 1,
    *,
    metric: MetricLike = "euclidean",
    p: float | None = None,
    boxsize: ArrayLike | None = None,
    epsilon: float | None = 1,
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
    **refused: Any,
) -> list[Hole]:
    """Find where the longest loops or voids are.

    Parameters
    ----------
    points : array_like of shape (n, d)
        The cloud, or with ``metric="precomputed"`` a square, condensed or sparse matrix.
    count : int
        How many holes to find.
    dimension : {1, 2}
        1 for loops, or 2 for voids.
    metric, p, boxsize, epsilon, dtm, weights, min_scale, max_scale, homology_coeff_field, \
engine, seed, embedding, max_memory, n_jobs, progress
        As for `persistence`, but there is no lattice: `epsilon` is 1 by default, and for None.
        Use `dtm` if there are strays.

    Returns
    -------
    list of Hole
        The `count` holes with the longest bars, longest first, or fewer if there are fewer. A bar
        that never dies comes first.

    Notes
    -----
    Holes that are born late are found too, as they are by `persistence` with `sharpen`.

    A loop's birth is exact, and the bounds on its death are narrowed until they meet, or until the
    work of about one more plain call and some seconds is spent. A void has the bounds that the
    tower's guarantee proves.

    A void has a surface if the cloud is Euclidean with 3 coordinates. If none can be found there,
    a warning says so, and the void is still listed.

    With a `boxsize`, the loops are those of `persistence`, the box's own among them. The voids are
    the cavities: the largest is among them, though it has no bar, and the box's own bars are not.

    Examples
    --------
    >>> octahedron = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]
    >>> (void,) = find_holes(octahedron, dimension=2)
    >>> round(void.birth, 3), round(void.death, 3), len(void.faces), round(void.size, 3)
    (1.414, 2.0, 8, 1.333)
    """
    _refuse(refused)
    count, dimension = check_request(count, dimension)
    arguments = locals() | {"sharpen": count}
    with compiling_ahead(dimension, n_jobs):
        pipeline = Pipeline.of_call(points, arguments)
        if dimension == 1:
            from .loops import find_loops

            return find_loops(pipeline, points, count)
        from .voids import find_voids

        return find_voids(pipeline, points, count)


def check_request(count: Any, dimension: Any) -> tuple[int, int]:
    """Return the number of holes that is asked for, and their dimension."""
    count = checks.whole_number("count", count, least=1)
    if isinstance(dimension, Integral) and dimension not in (1, 2):
        raise ValueError(
            Message("`dimension` must be 1 for loops or 2 for voids, not {}", dimension)
        )
    return count, checks.whole_number("dimension", dimension)


def _refuse(arguments: dict[str, Any]) -> None:
    for name in arguments:
        if name in ("complex", "lattice"):
            raise ValueError(
                f"{name} is an option of the lattice tower, which is too coarse to place a hole; "
                "find_holes always uses the refined tower, so leave it out"
            )
        hint = f"; pass {_INSTEAD[name]} instead" if name in _INSTEAD else ""
        raise TypeError(f"find_holes() got an unexpected keyword argument {name!r}{hint}")
