"""The two routes through GUDHI from a flag filtration to its bars."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial

import gudhi
import joblib
import numpy as np

from ..arrays import Floats, Integers
from ..runtime.child import started
from ..runtime.work import Work
from .graphs.graph import FilteredGraph
from .graphs.sizes import engine_bytes, simplex_counts
from .routes import Route, choose_engine

_QUICK_SIMPLICES = 5e5
"""A complex of this size takes less time than starting a child process is worth."""
_SKLEARN_DEFAULTS = {"transform_output": "default", "enable_metadata_routing": False}


def gudhi_bars(
    graph: FilteredGraph, maxdim: int, field: int, engine: str, work: Work
) -> list[Floats]:
    """Return the bars in each dimension up to `maxdim`, with every vertex born at 0."""
    with begun_bars(graph, maxdim, field, engine, work) as (_, bars):
        return bars()


@contextmanager
def begun_bars(
    graph: FilteredGraph, maxdim: int, field: int, engine: str, work: Work
) -> Iterator[tuple[Route, Callable[[], list[Floats]]]]:
    """Yield the engine, and a function that returns `gudhi_bars`. A large graph's are under way."""
    nothing = [np.empty((0, 2)) for _ in range(maxdim + 1)]
    # A flag complex needs 2k + 2 vertices, as in a cross-polytope, to have homology in dimension k.
    maxdim = max(0, min(maxdim, graph.order // 2 - 1))
    counts = simplex_counts(graph, maxdim + 1)
    quick = counts.sum() <= _QUICK_SIMPLICES
    engine = choose_engine(counts, field) if engine == "auto" else Route(engine)
    if len(graph.values) == 0:
        yield engine, lambda: [np.tile([0.0, np.inf], (graph.order, 1)), *nothing[1:]]
        return
    work.require(
        engine_bytes(counts, maxdim, engine),
        f"the barcode of a complex with about {counts.sum():.2g} simplices",
    )
    task: Callable[[], list[Floats]]
    if engine == Route.RIPSER:
        task = _ripser_task(graph, maxdim, field)
    else:
        task = partial(_simplex_tree_bars, graph, maxdim, field)
    with nullcontext(task) if quick else started(task, "barcode", work) as result:
        rest = nothing[maxdim + 1 :]
        yield engine, lambda: [*(np.reshape(bars, (-1, 2)) for bars in result()), *rest]


def flag_simplex_tree(
    graph: FilteredGraph, max_dimension: int, labels: Integers | None = None
) -> gudhi.SimplexTree:
    """Return the flag filtration up to `max_dimension`. The caller checks its size first."""
    if labels is None:
        labels = np.arange(graph.order)
    if labels.max(initial=0) >= 2**31:
        raise ValueError(
            f"a SimplexTree numbers its vertices in 32 bits: {labels.max()} is too high"
        )
    tree = gudhi.SimplexTree()
    if graph.order:
        births = np.zeros(graph.order) if graph.births is None else graph.births
        order = np.argsort(labels)  # GUDHI inserts into sorted arrays
        tree.insert_batch(labels[None, order], births[order])
    if max_dimension >= 1 and len(graph.values):
        tree.insert_batch(np.stack((labels[graph.first], labels[graph.second])), graph.values)
        tree.expansion(max_dimension)
    return tree


def guarded_simplex_tree(
    graph: FilteredGraph, max_dimension: int, labels: Integers, work: Work
) -> gudhi.SimplexTree:
    """Return `flag_simplex_tree`, if it fits the budget."""
    counts = simplex_counts(graph, max_dimension)
    work.require(
        engine_bytes(counts, max_dimension - 1, "simplex_tree"),
        f"a simplex tree of about {counts.sum():.2g} simplices",
    )
    return flag_simplex_tree(graph, max_dimension, labels)


def tree_bars(tree: gudhi.SimplexTree, maxdim: int, field: int) -> list[Floats]:
    """Return a simplex tree's bars in each dimension up to `maxdim`."""
    # GUDHI leaves out the complex's top dimension unless asked.
    tree.compute_persistence(field, persistence_dim_max=tree.dimension() <= maxdim)
    return [tree.persistence_intervals_in_dimension(k) for k in range(maxdim + 1)]


def _simplex_tree_bars(graph: FilteredGraph, maxdim: int, field: int) -> list[Floats]:
    return tree_bars(flag_simplex_tree(graph._replace(births=None), maxdim + 1), maxdim, field)


def _ripser_task(graph: FilteredGraph, maxdim: int, field: int) -> Callable[[], list[Floats]]:
    from gudhi.sklearn import RipsPersistence
    from scipy.sparse import coo_matrix
    from sklearn import config_context

    matrix = coo_matrix((graph.values, (graph.first, graph.second)), shape=(graph.order,) * 2)
    ripser = RipsPersistence(
        homology_dimensions=list(range(maxdim + 1)),
        input_type="distance coo_matrix",
        num_collapses=0,
        homology_coeff_field=field,
        n_jobs=1,
    )

    def task() -> list[Floats]:
        # A caller's settings could send even one job to a cluster, or make the bars a table.
        with joblib.parallel_config(backend="sequential"), config_context(**_SKLEARN_DEFAULTS):
            return list(ripser.fit_transform([matrix])[0])

    return task
