"""The arrays that reductions keep: those that grow, and a field's inverses."""

from typing import Any

import numpy as np

from ..arrays import Integers


def grown(array: Any, used: int, room: int) -> Any:
    """Return an array of `room` rows, which begins with the `used` rows of this one."""
    larger = np.empty((room, *array.shape[1:]), dtype=array.dtype)
    larger[: min(used, len(array))] = array[:used]
    return larger


def inverses(field: int) -> Integers:
    """Return the inverse of each number modulo a prime, and 0 for 0."""
    return np.array([0] + [pow(unit, -1, field) for unit in range(1, field)])
