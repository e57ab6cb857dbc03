"""One call from points to their barcode, and the tower behind it."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import gudhi
import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Floats, Integers
from .barcode import Barcode
from .core.intake import as_measured
from .core.weighing import weights_for
from .events.types import Cube, CubicalEvent, SimplicialEvent
from .legacy import public
from .options import Options
from .pipeline import Pipeline
from .rehearsal import compiling_ahead
from .runtime.work import Work
from .spaces.graphs import Graph
from .spaces.lattice import Lattice
from .spaces.metrics import MetricLike
from .spaces.space import Space

if TYPE_CHECKING:
    import pandas


def persistence(
    points: Any,
    maxdim: int = 1,
    *,
    metric: MetricLike = "euclidean",
    p: float | None = None,
    boxsize: ArrayLike | None = None,
    complex: str = "flag",
    epsilon: float | None = None,
    sharpen: int = 0,
    dtm: float | None = None,
    weights: ArrayLike | None = None,
    min_scale: float | None = None,
    max_scale: float | None = None,
    homology_coeff_field: int = 11,
    engine: str = "auto",
    seed: int = 0,
    lattice: Lattice | None = None,
    embedding: Any = None,
    max_memory: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Barcode:
    """Compute an approximate Vietoris-Rips barcode, with a proven bound.

    Parameters
    ----------
    points : array_like of shape (n, d)
        The cloud, or with ``metric="precomputed"`` a square, condensed or sparse matrix. It is
        never modified. With `min_scale`, a ``numpy.memmap`` or a Dask array is read in chunks.
    maxdim : int
        The highest homology dimension.
    metric : str or callable
        "euclidean", "chebyshev", "manhattan", "minkowski", "cosine", "correlation" and
        "haversine" (latitude and longitude, in radians) need no matrix. Any other name that
        ``scipy.spatial.distance.pdist`` knows, or a function of two rows, makes one.
        "precomputed" takes one. A matrix must obey the triangle inequality, unless it is sparse
        or has infinite entries. Then it is a graph, whose missing edges never enter, and the
        barcode is exact for any `epsilon`. So it is if its diagonal gives births, as in ripser.py.
    p : float, optional
        The exponent of "minkowski", at least 1. By default 2.
    boxsize : float or array_like of shape (d,), optional
        The period on each axis of a periodic box; 0 or ``inf`` leaves an axis open. Distances are
        to the nearest image, and points may lie outside the box. It needs `epsilon` or `sharpen`.
    complex : {"flag", "active", "barycentric", "cubical"}
        The lattice tower. With the first two, each exact value is within a factor of 2 of the
        reported one in the Chebyshev metric, and ``2 * d**(0.5 / p)`` in the Lp norm, such as
        the Euclidean. The last two have ``sqrt(6)`` in place of 2.
    epsilon : float, optional
        Use the refined tower: each exact value lies in ``[v, (1 + epsilon) * v]`` for the
        reported v, in any dimension d. H0 is exact if `epsilon` is at most 2.
    sharpen : int or bool
        End this many of the longest finite bars, in each dimension from 1 up, close to their exact
        deaths; True means 1. What is proven is still the guarantee of `epsilon`, by default 1. What
        is measured, on curves and surfaces, is 3% for loops and 5% for voids, for each such bar
        with death / birth above 1.15. In a large cloud, one born that late can still be missed if
        it is small beside the cloud. The work is at most about three plain calls and a few seconds.
        `Barcode.sharpened` says which bars were finished, and a warning names the others. A small
        cloud gets its exact barcode, and its ``settings["exact"]`` is then true.
    dtm : int or float, optional
        See past strays and noise, by taking `distance_to_measure` for the `weights`. An integer is
        its number of neighbours, the `k` of GUDHI's ``DTMRipsComplex``. A float between 0 and 1 is
        that share of the rows; 0.01 is a good start.
    weights : array_like of shape (n,), optional
        A number w of at least 0 for each row, as in GUDHI's ``WeightedRipsComplex``: a point is
        born at 2w, and an edge of length d at ``max(2w, 2w', d + w + w')``. The guarantee is that
        of `epsilon`, by default 1, against that filtration, and H0 is then not exact.
    min_scale, max_scale : float, optional
        Do no work outside these edge lengths. The guarantee is then about both barcodes with
        their ends clamped to that range, and a bar alive at `max_scale` is infinite.
    homology_coeff_field : int
        A prime of at most 46337.
    engine : {"auto", "simplex_tree", "ripser"}
        Who computes the bars, which are the same for all. A name hands the collapsed graph to that
        part of GUDHI. "auto" gives a small lattice tower to a simplex tree, and otherwise uses our
        own reduction up to H2, which is usually quicker. The cubical tower and `sharpen` ignore it.
    seed : int
        Fixes the lattice's shifts and the embedding.
    lattice : Lattice, optional
        Fixes the grids. By default they follow from the cloud's extent and `seed`.
    embedding : JohnsonLindenstrauss, Matousek or Bourgain, optional
        Reduce the dimension first. Its distortion is part of the reported guarantee.
    max_memory : int, optional
        The bytes that any one stage may take. By default, what the machine has free.
    n_jobs : int, optional
        The number of threads; by default one a core. It does not change the bars.
    progress : bool, optional
        Show progress on standard error. By default, only on a terminal or in a notebook, and
        only for a stage that takes seconds.

    Returns
    -------
    Barcode
        The bars, in edge lengths, and their guarantee.

    Raises
    ------
    TowerTooLargeError
        In place of running out of memory. The message names settings that would fit.

    Notes
    -----
    The tower has O(n) edges, whatever the spread of the points. The constant is exponential in
    d for the lattice, and grows as ``1 / epsilon`` to the power of the data's own dimension for
    the refined tower.

    Examples
    --------
    >>> from gudhi_gridtower import datasets
    >>> barcode = persistence(datasets.circle(1000), epsilon=0.5)
    >>> barcode.guarantee, len(barcode.certain()[1])
    ((1.0, 1.5), 1)
    """
    maxdim = checks.dimension("maxdim", maxdim)
    is_lattice = epsilon is dtm is weights is None and not np.any(sharpen)
    with compiling_ahead(maxdim, n_jobs, is_lattice or maxdim > 2):
        return Pipeline.of_call(points, locals()).barcode(maxdim, last=True)


def distance_to_measure(
    points: Any,
    k: float,
    *,
    metric: MetricLike = "euclidean",
    p: float | None = None,
    boxsize: ArrayLike | None = None,
    max_memory: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Floats:
    """Return the weights of ``persistence(points, dtm=k)``, which are large for strays.

    Each is the root mean square of a point's distances to its k nearest rows, itself included.

    Parameters
    ----------
    k : int or float
        The number of neighbours, or between 0 and 1 their share of the rows. For a share of more
        than 200 points, the cloud is thinned evenly until the share is 100 of them, and neighbours
        are sought among those. That typically moves a weight by less than 1%.
    points, metric, p, boxsize, max_memory, n_jobs, progress
        As for `persistence`. In a graph, each row needs k - 1 edges.

    Returns
    -------
    ndarray of shape (n,)

    Notes
    -----
    On data of low dimension the time grows as ``n * k``, and for a share as n. The memory is O(n).

    Examples
    --------
    >>> distance_to_measure([[0], [2], [4], [12]], 2) ** 2
    array([ 2.,  2.,  2., 32.])
    """
    options = Options.among(locals() | {"dtm": checks.count_or_share("k", k)})
    work = Work(max_memory, n_jobs, progress)
    with work.running():
        weights = weights_for(as_measured(points, options, work), options, work)
    assert weights is not None
    return weights


@public
class GridTower:
    """The tower of complexes that approximates a cloud's Rips filtration.

    It takes the arguments of `persistence`, less `maxdim`. Every scale that goes in or comes out
    is in the units of the reported bars. With `sharpen` there is a filtration for each `maxdim`
    but no tower, so `scales`, `complex_at`, `events` and `statistics` raise a ValueError.

    Examples
    --------
    >>> tower = GridTower(points=[[0, 0], [3, 4]], epsilon=1)
    >>> tree = tower.create_simplex_tree()
    >>> list(tree.get_filtration())
    [([0], 0.0), ([1], 0.0), ([0, 1], 5.0)]
    """

    def __init__(
        self,
        points: Any,
        *,
        metric: MetricLike = "euclidean",
        p: float | None = None,
        boxsize: ArrayLike | None = None,
        complex: str = "flag",
        epsilon: float | None = None,
        sharpen: int = 0,
        dtm: float | None = None,
        weights: ArrayLike | None = None,
        min_scale: float | None = None,
        max_scale: float | None = None,
        homology_coeff_field: int = 11,
        engine: str = "auto",
        seed: int = 0,
        lattice: Lattice | None = None,
        embedding: Any = None,
        max_memory: float | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self._pipeline = Pipeline.of_call(points, locals())

    def __getstate__(self) -> dict[str, Any]:
        """Keep plain values only, from which any release can build the tower again."""
        pipeline, graph = self._pipeline, self._pipeline.space.graph
        return {
            "space": vars(pipeline.space) | {"graph": graph and vars(graph)},
            "options": pipeline.options.settings,
            "work": vars(pipeline.work),
            "shape": pipeline.shape,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_space" in state:  # release 0.1 kept the parts themselves
            homology = {"homology_coeff_field": state["_field"], "engine": state["_engine"]}
            parts = {name: vars(state[f"_{name}"]) for name in ("space", "options", "work")}
            state = parts | {"shape": state["_shape"], "options": parts["options"] | homology}
        work = Work(*map(state["work"].get, ("max_memory", "threads", "progress")))
        options = Options(**state["options"])
        graph = state["space"].get("graph")
        space = Space(**state["space"] | {"graph": graph and Graph(**graph)})
        self._pipeline = Pipeline(space, state["shape"], options, work)

    @property
    def guarantee(self) -> tuple[float, float] | None:
        """The `Barcode.guarantee` of this tower's bars."""
        with self._pipeline.running() as tower:
            return tower.nodes.guarantee

    @property
    def lattice(self) -> Lattice | None:
        """The grids, with every shift filled in; None with `epsilon`, and for a graph."""
        with self._pipeline.running() as tower:
            return tower.nodes.lattice

    @cached_property
    def scales(self) -> Floats:
        """The scales, ascending, from the first with an edge to the last.

        These are consecutive levels of the lattice, or with `epsilon` each value at which the
        complex changes.
        """
        with self._pipeline.running() as tower:
            scales = tower.nodes.scales(tower.graph())
        scales.flags.writeable = False
        return scales

    @property
    def size(self) -> int:
        """The number of edges in the filtration, or of cubes in the cubical tower.

        Cubes are counted once, where they are included, in the skeleton that the last call of
        `persistence` needed; before any, up to dimension 2. With `sharpen`, likewise, the edges
        are those of the last call, or else those for H1.
        """
        with self._pipeline.running() as tower:
            return tower.size()

    def create_simplex_tree(self, max_dimension: int = 2) -> gudhi.SimplexTree:
        """Return a filtration with the tower's barcode, up to simplex dimension `max_dimension`.

        Its vertices are rows of the caller's array, one for each distinct point; the other faces
        of a subdivision are numbered after them. As with any `SimplexTree`, pass
        ``persistence_dim_max=True`` to its `persistence` if the complex may have no simplex above
        the dimension that you want. The cubical tower has no simplex tree. With `sharpen`, the
        bars are those of ``persistence(max_dimension - 1)``; do not collapse the tree's edges,
        since some simplices enter after theirs.
        """
        max_dimension = checks.dimension("max_dimension", max_dimension)
        with self._pipeline.running(max_dimension) as tower:
            return tower.simplex_tree(max_dimension)

    def complex_at(self, scale: float, max_dimension: int = 2) -> gudhi.SimplexTree | list[Cube]:
        """Return the complex of the last level at or below `scale`, up to `max_dimension`.

        It is a `SimplexTree` with every value 0, or for the cubical tower a list of cubes, each
        with the fields ``vertices``, ``low`` and ``high``. Vertices have the labels that they have
        in `events`. Below the first scale there are only the vertices born at 0, and a scale above
        `max_scale` is a ValueError.

        Examples
        --------
        >>> tower = GridTower(points=[[0, 0], [3, 4]], epsilon=1)
        >>> tower.complex_at(4.9).num_simplices(), tower.complex_at(5).num_simplices()
        (2, 3)
        """
        scale = self._pipeline.checked_scale(scale)
        max_dimension = checks.dimension("max_dimension", max_dimension)
        with self._pipeline.running(max_dimension) as tower:
            return tower.complex_at(scale, max_dimension)

    def labels_at(self, scale: float) -> Integers:
        """Return, for each row, the row that stands for its cell or node at `scale`.

        Those are the vertices of `complex_at`, but for any that weights have yet to give birth to.

        Examples
        --------
        >>> GridTower(points=[[0], [1], [100], [0]], epsilon=1).labels_at(10)
        array([0, 0, 2, 0])
        """
        scale = self._pipeline.checked_scale(scale)
        return self._pipeline.labels_at(scale)

    def events(self, max_dimension: int = 2) -> Iterator[SimplicialEvent | CubicalEvent]:
        """Return an iterator over the tower's events, up to dimension `max_dimension`.

        These are `Scale`, `Contraction` and `Inclusion`, or for the cubical tower `Scale`,
        `Collapse` and `CubeInclusion`. A vertex is included at its birth, which is 0 unless it has
        a weight. No scale is empty. Simplices and cubes are listed only as they are reached.

        Examples
        --------
        >>> list(GridTower(points=[[0, 0], [3, 4]], epsilon=1).events())[2:]
        [Inclusion(simplex=(1,)), Scale(value=5.0), Inclusion(simplex=(0, 1))]
        """
        max_dimension = checks.dimension("max_dimension", max_dimension)
        with self._pipeline.running(max_dimension) as tower:
            return tower.events(max_dimension)

    def statistics(self, max_dimension: int = 2) -> "pandas.DataFrame":
        """Count the tower's events and faces, with one row for each of `scales`.

        The columns are ``scale``, ``vertices``, ``inclusions`` (up to `max_dimension`) and
        ``contractions``. A lattice adds ``active_faces`` and ``secondary_faces`` of every
        dimension, ``new_active_faces`` and ``new_secondary_faces``, and ``survival``: the mean
        number of levels for which a new face is more than a vertex. ``attrs["totals"]`` has the
        sums, which also count the vertices of scale 0, and ``attrs["bounds"]`` has the paper's
        bounds on them.

        Examples
        --------
        >>> table = GridTower(points=[[0, 0], [3, 4]], epsilon=1).statistics()
        >>> table.attrs["totals"]
        {'inclusions': 3, 'contractions': 0}
        """
        from .paper.statistics import statistics

        max_dimension = checks.dimension("max_dimension", max_dimension)
        with self._pipeline.running(max_dimension) as tower:
            scales = tower.nodes.scales(tower.graph(max_dimension))
            coned = None if tower.options.kind.cubes else tower.coned()
            return statistics(tower.nodes, scales, coned, tower.faces, max_dimension)

    def persistence(
        self, maxdim: int = 1, *, homology_coeff_field: int | None = None, engine: str | None = None
    ) -> Barcode:
        """Return the barcode up to homology dimension `maxdim`.

        The field and the engine are by default those given to the tower.
        """
        given = {"homology_coeff_field": homology_coeff_field, "engine": engine}
        changes: dict[str, Any] = {
            name: value for name, value in given.items() if value is not None
        }
        return self._pipeline.barcode(checks.dimension("maxdim", maxdim), **changes)


def pipeline_of(tower: GridTower) -> Pipeline:
    """Return what stands behind a tower, for the package's other modules."""
    return tower._pipeline
