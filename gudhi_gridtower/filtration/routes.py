"""The routes from a graph to its bars, and every limit that chooses between them."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .graphs.graph import FilteredGraph
from .graphs.ranks import are_levels, is_much_tied
from .graphs.sizes import simplex_counts


class Route(StrEnum):
    """Who finds some bars. All find the same ones."""

    FOREST = "forest"
    """Kruskal's algorithm, for H0 alone."""
    LUNES = "lunes"
    SWEPT_LUNES = "swept lunes"
    """The same, after one sweep of collapses."""
    SWEPT_TREE = "swept tree"
    """After one sweep, a simplex tree if what is left is small, and otherwise the lunes."""
    COHOMOLOGY = "cohomology"
    SIMPLEX_TREE = "simplex_tree"
    RIPSER = "ripser"
    GUDHI = "gudhi"
    """Whichever of the last two suits the size of the graph once it is collapsed."""


class Limits(NamedTuple):
    """A pair is a constant and a number for each triangle or edge, unless it says otherwise."""

    lattice_edges: int = 200_000
    """Up to here, a simplex tree takes at most about 0.1 s longer than the lunes on a lattice."""
    swept_simplices: float = 1e6
    """That holds while the first sweep leaves no more than this, as it does in few dimensions."""
    tree_simplices: float = 2e5
    """A larger simplex tree takes much longer than GUDHI's Ripser, but that is slow to import."""
    tree_field: int = 2000
    """A simplex tree finds the field's inverses in quadratic time: seconds for the largest."""
    dense_degrees: tuple[int, int] = (8, 12)
    """Edges for each vertex, for H1 and for H2. With fewer, a sweep of collapses pays."""
    swept_edges: int = 300_000
    """On a smaller graph, it is not worth compiling the sweep for that."""
    hub_ratio: float = 50
    scattering: float = 0.02
    """A *network* has a degree of `hub_ratio` times the mean, and the ends of most of its edges are
    numbered this share of the vertices apart. GUDHI finds its voids sooner than the lunes do."""
    loop_steps: tuple[float, float] = (1e8, 1000)
    loop_entries: tuple[float, float] = (1e7, 40)
    void_steps: tuple[float, float] = (1e10, 2000)
    """The lunes give up on the loops or on the voids after so much."""
    first_part: int = 100_000
    """Above H2, a part of so many edges is collapsed first, to refuse a hopeless graph soon."""


LIMITS = Limits()


class Request(NamedTuple):
    """The bars up to `maxdim` over Z/`field`, by the `route` of that name or else by "auto".

    With `edges`, tied edges enter in the order of their indices, so that each end of a bar is one
    edge. `cocycles` implies that.
    """

    maxdim: int
    field: int
    route: str = "auto"
    edges: bool = False
    cocycles: bool = False
    limits: Limits = LIMITS


def choose_route(graph: FilteredGraph, request: Request) -> Route:
    """Return the route to try first. It depends on nothing but the arguments."""
    maxdim, limits, size = request.maxdim, request.limits, len(graph.values)
    if maxdim == 0 or size == 0:
        return Route.FOREST
    if request.cocycles:  # GUDHI gives none
        return Route.COHOMOLOGY if request.route == Route.COHOMOLOGY else Route.LUNES
    if request.route != "auto":
        return Route(request.route)
    if maxdim > 2 or (maxdim == 2 and _is_network(graph, limits)):
        return Route.GUDHI
    is_lattice = are_levels(graph.values)
    is_small = size <= limits.lattice_edges and request.field <= limits.tree_field
    is_thin = (
        limits.swept_edges < size <= limits.dense_degrees[is_lattice or maxdim == 2] * graph.order
    )
    if request.edges:  # a sweep then needs the edges numbered, which pays only on a lattice
        return Route.SWEPT_LUNES if is_thin and is_lattice else Route.LUNES
    if is_lattice and is_small:
        return Route.SWEPT_TREE
    # Ties in no useful order open and close voids by the thousand. A tower's, which has expiries,
    # are in a useful one.
    is_tied = maxdim == 2 and graph.expiries is None and is_much_tied(graph.values)
    return Route.SWEPT_LUNES if is_thin or is_tied else Route.LUNES


def route_after_sweep(graph: FilteredGraph, request: Request, route: Route) -> Route:
    """Return the route that finishes a graph which one of the two swept routes has shrunk."""
    most = request.limits.swept_simplices
    is_small = route == Route.SWEPT_TREE and simplex_counts(graph, request.maxdim + 1).sum() <= most
    return Route.SIMPLEX_TREE if is_small else Route.LUNES


def choose_engine(counts: Floats, field: int, limits: Limits = LIMITS) -> Route:
    """Return the better of GUDHI's two for a complex with these `counts` of simplices."""
    is_small = counts.sum() <= limits.tree_simplices and field <= limits.tree_field
    return Route.SIMPLEX_TREE if is_small else Route.RIPSER


def stored_dimension(maxdim: int, engine: str) -> int:
    """Return the highest dimension whose simplices must fit in memory. Lunes keep no triangles."""
    return 1 if maxdim == 2 and engine == "auto" else maxdim


def is_dense(graph: FilteredGraph, maxdim: int = 1, limits: Limits = LIMITS) -> bool:
    """Whether testing a graph's lunes is quicker than sweeps of collapses, which favour ties."""
    is_crowded = len(graph.values) > limits.dense_degrees[maxdim - 1] * graph.order
    return is_crowded and not are_levels(graph.values)


def _is_network(graph: FilteredGraph, limits: Limits) -> bool:
    sample = graph.take(slice(None, None, len(graph.values) // 1024 + 1))
    if np.median(abs(sample.first - sample.second)) < limits.scattering * graph.order:
        return False
    degrees = graph.degrees()
    return bool(degrees.max() > limits.hub_ratio * degrees.mean())
