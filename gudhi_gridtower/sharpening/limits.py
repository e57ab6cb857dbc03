"""The limits of sharpening. Costs are counted, in about nanoseconds on two cores."""

import math
from typing import NamedTuple

PRICES = {
    "edges": 250,
    "edges, for voids": 200,
    "coordinates of edges": 8,
    "edges, by the root of a node's points": 100,
    "edges that GUDHI may get": 500,
    "higher simplices": 200,
    "searches of lunes": 150,
    "steps of voids": 1.5,
    "steps of loops": 40,
    "coordinates of witnesses": 1.5,
    "raisings": 55_000,
}


class Limits(NamedTuple):
    """Each pair is for loops, then for voids. *Fineness* is a node's radius over an end's scale."""

    # All the work
    plain_calls: float = 3
    allowance: tuple[float, float] = (5e9, 9e9)
    rounds: int = 3
    planned_share: tuple[float, float] = (0.85, 0.62)
    """Of the work that is left, for a plan's edges. The rest is for what cannot be foreseen."""
    reserve: float = 1e9
    """Kept from a first try at voids, whose cost is hard to foresee, for a cheaper one."""
    exact_cost: tuple[float, float] = (1.2e9, 2e8)
    """The exact barcode is taken if it costs no more than this and two plain calls."""
    shrunk_degree: float = 30
    """The most edges for each vertex that are priced as if GUDHI got them."""
    sampled_pairs: int = 30_000
    """The edges of a plan are estimated from at most so many pairs of its nodes."""

    # The search
    search_epsilon: float = 0.25
    sample_points: int = 20_000
    seen_radii: float = 10
    """A sample shows the bars that die after so many radii of the nodes that it stands for."""
    least_ratio: float = 1.04
    """A bar of the search with a smaller death / birth is not followed up."""
    search_cost: float = 9e8
    rivals: int = 80
    """At most so many bars are sharpened because they might overtake one that is wanted."""
    shortfall: tuple[float, float] = (0.15, 0.35)
    """The share by which a death may yet grow: where the search has been, and elsewhere."""

    # Holds
    finest: tuple[float, float] = (0.015, 0.025)
    """At this fineness no two points of a simplex are further than 3% or 5% over its time."""
    coarsest: tuple[float, float] = (0.035, 0.055)
    """At this, deaths have been measured to be that close."""
    reaches: tuple[float, ...] = (math.inf, 2, 1.4)
    """How far from an end's edge nodes are held, in multiples of its scale."""
    most_nodes: int = 40_000
    cheap_hold: float = 2e8
    dear_hold: float = 1.5e9
    cheap_rival: float = 3e7
    """The costs of a hold: that is preferred to a window; that may not finish; for a rival."""

    # The window
    below: tuple[float, float] = (0.8, 0.85)
    """Its floor, as a share of a death: where the search has been, and elsewhere."""
    window_epsilon: float = 0.5
    """Coarser nodes can touch on both sides of a loop."""
    window_edges: float = 3e5
    window_cost: float = 1e9
    """None is opened with less work left."""
    slack: float = 0.028
    """A raised triangle is left once real points span it within this share of its time."""
    raising_share: float = 0.9
    short_share: float = 0.15
    """Of the work that is left, for all raising, and of that, for the bars that are not wanted."""
    witness_coordinates: float = 3e8
    cheap_witness: float = 3e6
    first_probe: float = 5e7
    """Coordinates read: for one triangle; for a loop that is brought closer than `slack`; and for
    a loop before a better witness is sought."""


LIMITS = Limits()
