"""The limits of a proof. None of them bears on whether a bound is true, only on how close it is.

Work is counted, in about nanoseconds on two cores, so a result does not depend on the threads.
"""

import math
from typing import NamedTuple

from ..sharpening import limits as sharpening


class Limits(NamedTuple):
    """A *fineness* is a loop's death over the radius of some nodes."""

    # All the work
    plain_calls: float = 1
    allowance: float = 8e9
    rounds: int = 8
    net_edge: float = 350
    smoothed_edge: float = 500
    search_step: float = 40
    search_coordinate: float = 3
    """The prices of an edge of a net, of one that an angle is smoothed on, and of a search."""

    # The tower
    planning: sharpening.Limits = sharpening.LIMITS
    """These say when the exact barcode is cheap, and how finely the top is searched."""
    connecting: float = 8e9
    """With weights, the most that is spent on a second tower, whose births are exact."""
    rivals: int = 4
    shortfall: float = 0.45
    """So many more loops are proven if this share of their tower's error would make them wanted."""
    older: int = 48
    """The most older cycles that are carried to a net."""

    # Nets
    together: float = 1.3
    group: int = 16
    """So many loops share a net, if each dies within this factor of the next."""
    highest: float = 1.45
    """A net's edges end at this multiple of the tower's death."""
    nets: tuple[tuple[float, float], ...] = (
        *((2, math.inf), (2.7, math.inf), (3.5, math.inf), (4.5, 7e5)),
        *((6, 1e5), (8, 1e5), (11, 1e5), (16, 1e5)),
    )
    """Each fineness, with the most edges for which it is worth while. The finest is taken."""

    # Angles
    cell_fineness: float = 3
    most_cells: int = 60_000
    """An angle is constant on nodes that are so many times finer than the net, if they are few."""
    evenings: int = 4
    widest_turn: float = 0.38
    """An angle is smoothed again, so many times, until no edge turns by more than this."""

    # The search
    slacks: tuple[float, ...] = (0.1, 0.028, 0.009, 0.0)
    cheap_search: float = 2e8
    close_search: float = 1e9
    """The most that is spent on a slack while the net lags, and once a death is within 3%."""


LIMITS = Limits()
