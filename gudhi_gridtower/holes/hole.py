"""A loop or a void, with its place in the cloud."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..legacy import public

Bounds = tuple[float, float]


@public
@dataclass(frozen=True, eq=False, repr=False)
class Hole:
    """A loop or a void that `find_holes` has placed. Its arrays are read-only.

    Attributes
    ----------
    dimension : int
        1 for a loop, and 2 for a void.
    birth, death : float
        The bar, as closely as it is known. Where there are bounds, these are the lower ones.
    birth_bounds, death_bounds : (float, float) or None
        Each is ``(low, high)``. It is proven that the exact barcode has a bar with its ends in
        these, a different one for each hole. They are None where that is not proven.
    rows : ndarray of int64
        Rows of the caller's array. For a loop they are in order, and the last is joined to the
        first. For a void they are those that line it. With no surface they are the two ends of the
        edge at which it dies, or at which it is born if it never dies.
    faces : ndarray of int64, of shape (m, 3)
        The triangles of a void's closed surface, as rows of the caller's array, anticlockwise when
        seen from outside. It is empty for a loop, and unless the cloud is Euclidean with 3
        coordinates.
    scale : float
        No step of the loop, and no side of a face, enters the filtration later than this.
    centre : ndarray of shape (d,), or None
        The mean position along the loop, or over the void's volume. For a void with no surface it
        is the middle of its `rows`. It is None for a matrix or a graph.
    size : float
        The loop's length, or the volume inside the surface. It is NaN with no surface.
    """

    dimension: int
    birth: float
    death: float
    birth_bounds: Bounds | None
    death_bounds: Bounds | None
    rows: Integers
    faces: Integers
    scale: float
    centre: Floats | None
    size: float

    def __post_init__(self) -> None:
        values = vars(self)
        values["dimension"] = int(self.dimension)
        for name in ("birth", "death", "scale", "size"):
            values[name] = float(values[name])
        for name in ("birth_bounds", "death_bounds"):
            values[name] = None if values[name] is None else tuple(map(float, values[name]))
        values["rows"] = _frozen(self.rows, np.int64)
        values["faces"] = _frozen(self.faces, np.int64).reshape(-1, 3)
        values["centre"] = None if self.centre is None else _frozen(self.centre, np.float64)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __eq__(self, other: object) -> bool:
        """Compare every field. Two sizes that are both NaN count as equal."""
        if not isinstance(other, Hole):
            return NotImplemented
        pairs = ((value, getattr(other, name)) for name, value in vars(self).items())
        return all(
            a is b if a is None or b is None else np.array_equal(a, b, equal_nan=True)
            for a, b in pairs
        )

    def __hash__(self) -> int:
        return hash((self.dimension, self.birth, self.death, len(self.rows)))

    def __repr__(self) -> str:
        parts = [f"{len(self.rows):,} rows"]
        if self.dimension == 1:
            parts.append(f"length {self.size:.4g}")
        else:
            parts.append(f"volume {self.size:.4g}" if len(self.faces) else "no surface")
        if self.centre is not None and len(self.centre) <= 3:
            parts.append(f"centre ({', '.join(f'{value:.4g}' for value in self.centre)})")
        proof = "not proven"
        if self.death_bounds is not None:
            proof = "exact death in [{:.4g}, {:.4g}]".format(*self.death_bounds)
        bar = f"H{self.dimension} [{self.birth:.4g}, {self.death:.4g})"
        return f"<Hole {bar}: {', '.join(parts)}; {proof}>"


def _frozen(values: Any, kind: type) -> Any:
    """Return a copy that cannot be made writable again, as an array over bytes cannot."""
    return np.frombuffer(np.asarray(values, dtype=kind).tobytes(), dtype=kind)
