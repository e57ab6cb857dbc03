"""Taking numbers out of the containers that `numpy.asarray` refuses or misreads."""

import sys
from typing import Any

import numpy as np


def unwrapped(data: Any) -> Any:
    """Return PyTorch's tensors as arrays, a column of vectors as a list of rows, or else `data`.

    >>> import pandas as pd
    >>> unwrapped(pd.Series([(0, 0), (3, 4)]))
    [(0, 0), (3, 4)]
    """
    if _is_tensor(data):
        values = data.detach().cpu()
        # NumPy lacks bfloat16 and the 8-bit floats, and float64 holds them all exactly.
        return (values.double() if values.is_floating_point() else values).numpy()
    is_column = hasattr(data, "__array__") and tuple(getattr(data, "shape", ()))[1:] in ((), (1,))
    if is_column and getattr(getattr(data, "dtype", None), "kind", "O") == "O":
        cells = np.asarray(data).ravel()
        if cells.dtype == object and len(cells) and _is_vector(cells[0]):
            data = list(cells)
    if isinstance(data, list | tuple) and data and _is_tensor(data[0]):
        return list(map(unwrapped, data))
    return data


def _is_tensor(data: Any) -> bool:
    """PyTorch is not imported for the answer."""
    return isinstance(data, getattr(sys.modules.get("torch"), "Tensor", ()))


def _is_vector(cell: Any) -> bool:
    return isinstance(cell, list | tuple) or getattr(cell, "ndim", 0) > 0
