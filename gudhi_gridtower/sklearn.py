"""scikit-learn transformers. `RipsPersistence` stands in for GUDHI's class of that name."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from . import checks
from .api import persistence
from .arrays import Floats
from .circular.coordinates import fit
from .circular.placing import placed
from .options import OPTIONS, Options
from .runtime.memory import TowerTooLargeError
from .runtime.work import Work
from .spaces.chunks import as_sent, is_chunked
from .spaces.containers import unwrapped
from .spaces.lattice import Lattice
from .spaces.metrics import MetricLike
from .spaces.points import as_points, is_sparse, real_array
from .studies.jobs import run_all

__all__ = ["CircularCoordinates", "GridTowerPersistence", "RipsPersistence"]

_POINTS, _LOWER, _SPARSE = "point cloud", "lower distance matrix", "distance coo_matrix"
_INPUT_TYPES = (_POINTS, "full distance matrix", _LOWER, _SPARSE)


class GridTowerPersistence(TransformerMixin, BaseEstimator):
    """Turn each cloud of a list into its approximate persistence diagrams.

    Its default is the lattice tower, whose bars sit on powers of two. That is too coarse for most
    learning, so pass `epsilon` or use `RipsPersistence`.

    Parameters
    ----------
    homology_dimensions : int or list of int
        The diagrams to return. With an int, each cloud gives one array and not a list.
    threshold : float
        GUDHI's name for `max_scale`. If both are given, the lower applies. It may be 0. It also
        cuts a "distance coo_matrix", for which GUDHI ignores it.
    input_type : {"point cloud", "full distance matrix", "lower distance matrix", \
"distance coo_matrix"}
        As in GUDHI. A matrix must be a metric, unless it is sparse or has infinite entries. Of a
        lower one, which may be ragged or square, only the entries below the diagonal are read.
    metric, p, boxsize, complex, epsilon, sharpen, dtm, weights, min_scale, max_scale, \
homology_coeff_field, engine, seed, lattice, embedding
        As for `persistence`, which also states the guarantee. The same `weights` serve each cloud.
    num_collapses : int or "auto"
        Ignored. In GUDHI it changes only the time, and here edges are always collapsed.
    max_memory : int, optional
        The bytes that one cloud may take. By default, the clouds in hand share what the machine
        or the Dask worker has free.
    n_jobs : int, optional
        How many clouds are in hand at once, each on one thread. As in scikit-learn, -1 means
        one a core, and None means one unless ``joblib.parallel_config`` says otherwise.

    Notes
    -----
    It learns nothing in `fit`. A cloud's diagrams depend only on that cloud and the parameters.

    Examples
    --------
    >>> clouds = [[(0, 0), (3, 4)], [(0, 0), (1, 0)]]
    >>> GridTowerPersistence(0, epsilon=1).fit_transform(clouds)[0]
    array([[ 0.,  5.],
           [ 0., inf]])
    """

    def __init__(
        self,
        homology_dimensions: ArrayLike,
        threshold: float = math.inf,
        input_type: str = "point cloud",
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
        num_collapses: int | str = "auto",
        max_memory: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        given = locals()
        self.__dict__.update({name: given[name] for name in OPTIONS})
        self.homology_dimensions = homology_dimensions
        self.threshold, self.input_type = threshold, input_type
        self.num_collapses, self.max_memory, self.n_jobs = num_collapses, max_memory, n_jobs

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An option that is newer than the pickle has its default."""
        defaults = {name: option.default for name, option in OPTIONS.items()}
        super().__setstate__(defaults | {"num_collapses": "auto"} | state)

    def fit(self, X: Any, y: Any = None, *, Y: Any = None) -> "GridTowerPersistence":
        """Check the parameters, and return the transformer. `Y` is GUDHI's name for `y`."""
        self._dimensions()
        self._arguments()
        self._work()
        return self

    def transform(self, X: Iterable[Any], Y: Any = None) -> list[Floats] | list[list[Floats]]:
        """Return, for each cloud in `X`, one (m, 2) array for each of `homology_dimensions`.

        The bars are in edge lengths, shortest first, so that infinite ones come last. `Y` is
        ignored.
        """
        dimensions, arguments = self._dimensions(), self._arguments()
        if is_sparse(X):
            raise TypeError("X must be a list of clouds, but is one sparse matrix; pass [X]")
        X = X.to_numpy() if hasattr(X, "to_numpy") else unwrapped(X)
        if isinstance(X, str | bytes | Mapping) or not isinstance(X, Iterable):
            raise TypeError(f"X must be a list of clouds, not {type(X).__name__}")
        clouds = list(X)
        if _are_rows(clouds, self.input_type, arguments["metric"]):
            shape = len(clouds), len(clouds[-1])
            raise ValueError(
                f"X must be a list of clouds, but is one array of shape {shape}; pass [X]"
            )
        read = partial(_read, self.input_type, isinstance(self, RipsPersistence))
        tasks = [
            partial(
                _diagrams, index, cloud, isinstance(cloud, np.memmap), read, dimensions, arguments
            )
            for index, cloud in enumerate(clouds)
        ]
        found = dict(run_all("clouds", tasks, self._work(), self.n_jobs, prefer="threads"))
        if np.ndim(self.homology_dimensions) == 0 and not self._gives_frame():
            return [found[index][0] for index in range(len(tasks))]
        return [found[index] for index in range(len(tasks))]

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Return "H0", "H1" and so on, which name the columns under ``set_output``."""
        return np.array([f"H{dimension}" for dimension in self._dimensions()], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _dimensions(self) -> list[int]:
        given = np.atleast_1d(np.asarray(self.homology_dimensions, dtype=object))
        if len(given) == 0:
            raise ValueError("homology_dimensions is empty")
        whole = (
            int(k) if isinstance(k, float | np.floating) and k.is_integer() else k for k in given
        )
        return [checks.dimension("homology_dimensions", dimension) for dimension in whole]

    def _gives_frame(self) -> bool:
        """Whether ``set_output`` will make a table of the result, which needs a row a cloud."""
        chosen = getattr(self, "_sklearn_output_config", {}).get("transform")
        return (chosen or get_config()["transform_output"]) != "default"

    def _arguments(self) -> dict[str, Any]:
        """Return the checked arguments for `persistence`."""
        chosen = {name: getattr(self, name) for name in OPTIONS}
        if checks.choice("input_type", self.input_type, _INPUT_TYPES) != _POINTS:
            if OPTIONS["metric"].checked("metric", self.metric) not in ("euclidean", "precomputed"):
                raise ValueError(f"a distance matrix cannot be read with metric={self.metric!r}")
            chosen["metric"] = "precomputed"
        if self.threshold != math.inf:
            threshold = checks.real_number("threshold", self.threshold)
            if threshold < 0:
                raise ValueError(f"threshold must not be negative, not {threshold}")
            threshold = threshold or math.ulp(0)  # only edges of length 0 enter
            chosen["max_scale"] = min(threshold, Options(**chosen).max_scale or math.inf)
        return vars(Options(**chosen))

    def _work(self) -> Work:
        return Work(self.max_memory, self.n_jobs, progress=False)


class RipsPersistence(GridTowerPersistence):
    """Stand in for ``gudhi.sklearn.RipsPersistence``, so that only the import changes.

    It is `GridTowerPersistence` with GUDHI's arguments in GUDHI's order, and with ``epsilon=0.25``:
    each exact value lies in ``[v, 1.25 * v]`` for the reported v, and without weights H0 is exact.
    Unlike GUDHI's, it needs a finite dense matrix to be a metric, applies `threshold` to a sparse
    one too, and ignores `num_collapses`. Like GUDHI's, it ignores the diagonal of a matrix that
    `input_type` declares, where `GridTowerPersistence` reads births.

    Examples
    --------
    >>> RipsPersistence(1).fit_transform([[(0, 0), (3, 0), (3, 4), (0, 4)]])
    [array([[4., 5.]])]
    """

    def __init__(
        self,
        homology_dimensions: ArrayLike,
        threshold: float = math.inf,
        input_type: str = "point cloud",
        num_collapses: int | str = "auto",
        homology_coeff_field: int = 11,
        n_jobs: int | None = None,
        *,
        metric: MetricLike = "euclidean",
        p: float | None = None,
        boxsize: ArrayLike | None = None,
        complex: str = "flag",
        epsilon: float | None = 0.25,
        sharpen: int = 0,
        dtm: float | None = None,
        weights: ArrayLike | None = None,
        min_scale: float | None = None,
        max_scale: float | None = None,
        engine: str = "auto",
        seed: int = 0,
        lattice: Lattice | None = None,
        embedding: Any = None,
        max_memory: float | None = None,
    ) -> None:
        given = locals()
        super().__init__(
            *(homology_dimensions, threshold, input_type),
            **{name: given[name] for name in (*OPTIONS, "num_collapses", "max_memory", "n_jobs")},
        )


class CircularCoordinates(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Give each point of one cloud, and then any new point, an angle round its longest loops.

    Parameters
    ----------
    n_components : int
        The `count` of `circular_coordinates`.
    bars, metric, p, boxsize, epsilon, sharpen, dtm, weights, min_scale, max_scale, \
homology_coeff_field, engine, seed, embedding, max_memory, n_jobs
        As for `circular_coordinates`.

    Attributes
    ----------
    bars_ : ndarray of shape (n_components, 2)
        The loops that the angles go round.

    Notes
    -----
    Only `transform` needs coordinates: of a matrix or a graph, use `fit_transform`. The fitted
    estimator keeps about 1,500 of the points for each loop.

    Examples
    --------
    >>> from gudhi_gridtower import datasets
    >>> dial = CircularCoordinates().fit(datasets.circle(500, noise=0.05))
    >>> east, west = dial.transform([[1, 0], [-1, 0]])[:, 0]
    >>> round(float(abs(east - west)))
    3
    """

    def __init__(
        self,
        n_components: int = 1,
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
    ) -> None:
        given = locals()
        self.__dict__.update({name: given[name] for name in OPTIONS if name in given})
        self.n_components, self.bars = n_components, bars
        self.max_memory, self.n_jobs = max_memory, n_jobs

    def fit(self, X: Any, y: Any = None) -> "CircularCoordinates":
        """Find the loops of the cloud `X`, and the angles round them."""
        self._fitted_angles(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Return ``circular_coordinates(X, n_components, ...)``, and keep what places others."""
        return self._fitted_angles(X)

    def transform(self, X: Any) -> Floats:
        """Return the angles of new points, of shape (m, n_components)."""
        check_is_fitted(self)
        if not self._dials:
            raise ValueError(
                "new points can be placed only by their coordinates, and this was fitted on a "
                "matrix or a graph; fit_transform gives the angles of its own rows"
            )
        if hasattr(X, "shape") and X.shape[:1] == (0,) or isinstance(X, list | tuple) and not X:
            return np.empty((0, len(self._dials)))
        X = _checked_table(self, X)
        points, work = X if is_chunked(X) else as_points(X), Work(None, self.n_jobs, False)
        validate_data(self, X, reset=False, skip_check_array=True)
        with work.running():
            return placed(points, self._dials, self._options().distance, self._arguments, work)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.sparse = self._options().distance.is_matrix
        return tags

    def _options(self) -> Options:
        return Options.among({name: getattr(self, name) for name in ("metric", "p", "boxsize")})

    def _fitted_angles(self, X: Any) -> Floats:
        count = checks.whole_number("n_components", self.n_components, least=1)
        is_flat = self.metric == "euclidean" and self.boxsize is None  # so a line has no loop
        X = _checked_table(self, X, ensure_min_samples=2, ensure_min_features=1 + is_flat)
        found = fit(X, count, self.bars, self.get_params(deep=False) | {"progress": False})
        validate_data(self, X, skip_check_array=True)
        angles, self.bars_, self._dials, self._arguments = found
        self._n_features_out = len(self.bars_)
        return angles


def _checked_table(estimator: CircularCoordinates, X: Any, **least: int) -> Any:
    """Refuse what is no table in the words of scikit-learn. Any names of columns are kept."""
    X = unwrapped(X)
    if is_chunked(X) or estimator._options().distance.is_matrix:
        return X
    table = check_array(X, ensure_all_finite=False, estimator=estimator, **least)
    return X if hasattr(X, "shape") or isinstance(X, list) else table


def _are_rows(clouds: list[Any], input_type: str, metric: MetricLike) -> bool:
    """Tell the rows of one cloud or matrix from a batch, whose matrices may be condensed."""
    if not (clouds and all(map(_is_flat, clouds)) and len(clouds[-1])):
        return False
    if metric != "precomputed" or input_type == _LOWER:
        return True
    if {len(row) for row in clouds} != {len(clouds)}:
        return False
    return input_type != _POINTS or not np.diagonal(clouds).any()


def _is_flat(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return all(map(np.isscalar, item[:1]))
    return getattr(unwrapped(item), "ndim", 0) == 1


def _read(input_type: str, ignores_diagonal: bool, data: Any) -> Any:
    """Return what `persistence` takes for one of GUDHI's inputs."""
    if input_type == _LOWER:
        return _mirrored(data)
    if input_type == _SPARSE and is_sparse(data) and data.format == "coo" and data.ndim == 2:
        # SciPy gives one triangle the least shape that holds it, which is no square.
        kept = data.row != data.col if ignores_diagonal else slice(None)
        entries = data.data[kept], (data.row[kept], data.col[kept])
        return coo_array(entries, shape=(max(data.shape),) * 2)
    if input_type != _POINTS and ignores_diagonal and not is_sparse(data):
        matrix = real_array(data, "the distance matrix", finite=False)
        if matrix.ndim == 2 and matrix.diagonal().any():
            np.fill_diagonal(data := matrix.copy(), 0)
    return data


def _diagrams(
    index: int,
    data: Any,
    mapped: bool,
    read: Callable[[Any], Any],
    dimensions: list[int],
    arguments: dict[str, Any],
    work: Work,
) -> list[Floats]:
    limits: dict[str, Any] = {"max_memory": work.max_memory, "n_jobs": 1, "progress": False}
    try:
        data = read(as_sent(unwrapped(data), mapped))
        barcode = persistence(data, max(dimensions), **arguments, **limits)
    except (TowerTooLargeError, TypeError, ValueError) as error:
        if type(error) not in (TowerTooLargeError, TypeError, ValueError):
            raise  # a metric's own error, whose class may take other arguments
        raise type(error)(f"cloud {index}: {error}") from None
    return [barcode[dimension][::-1].copy() for dimension in dimensions]


def _mirrored(rows: Any) -> Floats:
    """Return the symmetric matrix that has the entries of `rows` below its diagonal."""
    if is_sparse(rows):
        raise TypeError("a sparse matrix needs input_type='distance coo_matrix'")
    matrix = np.zeros((len(rows), len(rows)))
    for number, row in enumerate(rows.to_numpy() if hasattr(rows, "to_numpy") else rows):
        if np.ndim(row) != 1 or len(row) < number:
            raise ValueError(f"row {number} of a {_LOWER} must list at least {number} distances")
        matrix[number, :number] = matrix[:number, number] = row[:number]
    return matrix
