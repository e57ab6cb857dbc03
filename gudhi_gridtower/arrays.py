"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

widened: Any = np.int64
"""In a kernel, turns a narrow integer into an int64. A variable then has one type on every path,
and a helper is compiled for one type of argument only."""
