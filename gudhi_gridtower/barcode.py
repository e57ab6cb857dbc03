"""The result: bars, and the bound that comes with them."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Flags, Floats
from .legacy import public
from .runtime.floats import with_default_errors
from .spaces.metrics import checked_metric, metric_name

_ROUNDING = 1e-12
"""Relative slack, so that a bar exactly as long as an artefact is never called certain."""


@public
class Barcode:
    """An immutable persistence barcode with its guarantee.

    ``barcode[k]`` is a read-only float64 array of shape (m, 2): birth and death of each bar in
    homology dimension k, longest first. Values are edge lengths, plus the weights of both ends if
    there are any. Death is ``inf`` for a bar that never dies or is alive at `max_scale`. Iteration
    gives one array a dimension.

    Parameters
    ----------
    bars : iterable of array_like
        One (m, 2) array for each dimension from 0 up. Bars of length 0 are dropped.
    guarantee, confidence, min_scale, max_scale, settings
        See the attributes of the same names.
    sharpened : iterable of array_like, optional
        For each dimension, a bool for each of `bars`, in the order given. By default all false.

    Examples
    --------
    >>> barcode = Barcode([[(0, float("inf"))], [(1, 2), (1, 8)]], guarantee=(0.5, 2))
    >>> barcode.certain()[1]
    array([[1., 8.]])
    """

    __slots__ = ("_bars", "_details", "_sharpened", "_end_bounds")

    def __init__(
        self,
        bars: Iterable[ArrayLike],
        *,
        guarantee: tuple[float, float] | None = None,
        confidence: float = 1.0,
        min_scale: float | None = None,
        max_scale: float | None = None,
        settings: Mapping[str, Any] | None = None,
        sharpened: Iterable[ArrayLike] | None = None,
    ) -> None:
        if guarantee is not None:
            lower, upper = (checks.positive_number("guarantee", bound) for bound in guarantee)
            if not lower <= 1 <= upper:
                raise ValueError(f"a guarantee needs lower <= 1 <= upper, not {guarantee}")
            guarantee = (lower, upper)
        if not 0 < checks.real_number("confidence", confidence) <= 1:
            raise ValueError(f"confidence must lie in (0, 1], not {confidence}")
        min_scale, max_scale = checks.scale_range(min_scale, max_scale)
        arrays = list(bars)
        flags: list[Any] = [None] * len(arrays) if sharpened is None else list(sharpened)
        if len(flags) != len(arrays):
            raise ValueError(f"sharpened has {len(flags)} dimensions, and the bars {len(arrays)}")
        tidy = list(map(_tidy, arrays, flags, range(len(arrays))))
        self._bars = tuple(array for array, _ in tidy)
        self._sharpened = tuple(marks for _, marks in tidy)
        # The bound on each bar's own ends. It outlives a guarantee that `certain` has to widen.
        self._end_bounds = guarantee
        self._details: dict[str, Any] = {
            "guarantee": guarantee,
            "confidence": float(confidence),
            "min_scale": min_scale,
            "max_scale": max_scale,
            "settings": dict(settings or {}),
        }
        if callable(metric := self.settings.get("metric")):  # code can be neither saved nor sent
            self._details["settings"]["metric"] = metric_name(metric)

    @property
    def guarantee(self) -> tuple[float, float] | None:
        """``(lower, upper)``, or None where nothing is proven.

        The bars can be matched with the exact ones so that each exact value lies in
        ``[lower * v, upper * v]`` for the reported value v, and every unmatched bar has
        death / birth at most ``upper / lower``. With `min_scale` or `max_scale` this is about
        both barcodes with their ends clamped to that range.
        """
        return self._details["guarantee"]

    @property
    def confidence(self) -> float:
        """The least probability that the guarantee holds; 1 but for an unmeasured projection."""
        return self._details["confidence"]

    @property
    def factor(self) -> float | None:
        """``max(upper, 1 / lower)``, or None without a guarantee."""
        if self.guarantee is None:
            return None
        return max(self.guarantee[1], 1 / self.guarantee[0])

    @property
    def min_scale(self) -> float | None:
        """The scale below which nothing was resolved, or None."""
        return self._details["min_scale"]

    @property
    def max_scale(self) -> float | None:
        """The scale above which nothing was computed, or None."""
        return self._details["max_scale"]

    @property
    def settings(self) -> Mapping[str, Any]:
        """The arguments that gave these bars, by name, and the ``shape`` of the input."""
        return MappingProxyType(self._details["settings"])

    @property
    def sharpened(self) -> tuple[Flags, ...]:
        """For each dimension, a read-only bool for each bar: whether `sharpen` finished it."""
        return self._sharpened

    def __len__(self) -> int:
        return len(self._bars)

    def __iter__(self) -> Iterator[Floats]:
        return iter(self._bars)

    def __getitem__(self, dimension: int) -> Floats:
        try:
            return self._bars[dimension]
        except IndexError:
            raise IndexError(
                f"this barcode has dimensions 0 to {len(self) - 1}, not {dimension}; "
                "compute it with a higher maxdim"
            ) from None

    def __eq__(self, other: object) -> bool:
        """Compare the bars, the guarantee and the range of scales, and nothing else."""
        if not isinstance(other, Barcode):
            return NotImplemented
        return self._summary() == other._summary() and all(map(np.array_equal, self, other))

    def __hash__(self) -> int:
        return hash(self._summary())

    def _summary(self) -> tuple[object, ...]:
        counts = tuple(map(len, self))
        return counts, self.guarantee, self.confidence, self.min_scale, self.max_scale

    def __getstate__(self) -> dict[str, Any]:
        state = {"bars": self._bars, **self._details}
        if any(flags.any() for flags in self.sharpened):
            state["sharpened"] = self.sharpened
        if self._end_bounds != self.guarantee:
            state["end_bounds"] = self._end_bounds
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        Barcode.__init__(self, **{name: state[name] for name in state if name != "end_bounds"})
        self._end_bounds = state.get("end_bounds", self.guarantee)

    def _with(self, bars: Iterable[ArrayLike], **changes: Any) -> "Barcode":
        """Return a barcode that has one of `bars` in place of each of these."""
        changes.setdefault("sharpened", self.sharpened)
        changes["settings"] = dict(changes.get("settings", self.settings))
        changes["settings"].pop("exact", None)  # that was said of these bars
        return Barcode(bars, **(self._details | changes))

    def _only(self, kept: list[Flags], guarantee: tuple[float, float] | None) -> "Barcode":
        return self._with(
            (bars[rows] for bars, rows in zip(self, kept, strict=True)),
            sharpened=(flags[rows] for flags, rows in zip(self.sharpened, kept, strict=True)),
            guarantee=guarantee,
        )

    def to_gudhi(self) -> list[tuple[int, tuple[float, float]]]:
        """Return the bars as ``SimplexTree.persistence()`` does: highest dimension first."""
        return [
            (dimension, (birth, death))
            for dimension in reversed(range(len(self)))
            for birth, death in self[dimension].tolist()
        ]

    @with_default_errors
    def certain(self) -> "Barcode":
        """Return the bars too long to be artefacts: death / birth above ``upper / lower``.

        Each stands for a bar of the exact barcode, which may itself be noise. A bar is measured
        only between `min_scale` and `max_scale`.

        A bar that is left out may stand for a longer exact one, so the result's `guarantee` is
        widened by the greatest death / birth among those. The bars kept are as close as before.
        """
        if self.guarantee is None or self._end_bounds is None:
            raise ValueError("this barcode has no guarantee, so no bar is known to be certain")
        lower, upper = self._end_bounds
        ratio = upper / lower * (1 + _ROUNDING) if upper > lower else 1.0
        kept, longest = [], 1.0
        for bars in self:
            births, deaths = np.clip(bars, self.min_scale or 0, self.max_scale or np.inf).T
            kept.append(deaths / ratio > births)
            short = ~kept[-1] & (births > 0)
            longest = max(longest, (deaths[short] / births[short]).max(initial=1))
        result = self._only(kept, (self.guarantee[0], max(self.guarantee[1], upper * longest)))
        result._end_bounds = self._end_bounds
        return result

    def finite(self, cap: float | None = None) -> "Barcode":
        """Return the bars without the infinite ones, or with those ended at `cap`.

        Use it before a step that cannot take infinity. The result carries no guarantee.
        """
        if cap is None:
            return self._only([np.isfinite(bars[:, 1]) for bars in self], None)
        cap = checks.positive_number("cap", cap)
        return self._with(
            (np.where(np.isinf(bars), np.maximum(cap, bars[:, :1]), bars) for bars in self),
            guarantee=None,
        )

    @with_default_errors
    def as_cech(self) -> "Barcode":
        """Read a Rips barcode of open Euclidean space as an approximate Čech barcode, in radii.

        The Čech radius of a value at edge length e lies in ``[e / 2, e / sqrt(2)]``. Balancing
        reports the geometric middle, and widens the guarantee by ``2**0.25`` on each side.
        With weights the same holds, for the balls of radius ``t - weight`` at the value t.
        """
        if self.settings.get("filtration") == "cech":
            raise ValueError("this barcode is already in Čech radii")
        metric = checked_metric("metric", self.settings.get("metric", "euclidean"))
        p = self.settings.get("p")
        if metric not in ("euclidean", "minkowski") or p not in (None, 2):
            given = repr(metric) if p is None else f"{metric!r} with p={p}"
            raise ValueError(f"as_cech needs a barcode with metric='euclidean', not {given}")
        if np.any(self.settings.get("boxsize")):
            raise ValueError("as_cech needs open Euclidean space, and this barcode has a boxsize")
        balance = 2**0.25
        unit = balance / 2
        guarantee, end_bounds = (
            bounds and (bounds[0] / balance, bounds[1] * balance)
            for bounds in (self.guarantee, self._end_bounds)
        )
        radii = self._with(
            (bars * unit for bars in self),
            guarantee=guarantee,
            min_scale=self.min_scale and self.min_scale * unit,
            max_scale=self.max_scale and self.max_scale * unit,
            settings={**self.settings, "filtration": "cech"},
        )
        radii._end_bounds = end_bounds
        return radii

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write to ``.npz``, which keeps everything, or ``.pers`` or ``.csv``, which keep the bars.

        The write is atomic: a failure leaves an older file whole.
        """
        from .io.barcodes import save_barcode

        save_barcode(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Barcode":
        """Read a file written by `save`, or a GUDHI ``.pers`` file."""
        from .io.barcodes import load_barcode

        return load_barcode(path, Barcode)

    def _promise(self) -> str:
        if self.guarantee is None:
            parts = ["no guarantee"]
        elif self.guarantee == (1, 1) or self.settings.get("exact"):
            parts = ["exact"]
        else:
            parts = ["exact values within [{:.4g}, {:.4g}] times these".format(*self.guarantee)]
        if self.confidence < 1:
            parts[0] += f" with probability {math.floor(self.confidence * 1e6) / 1e6:g}"
        for name in ("min_scale", "max_scale"):
            if self._details[name] is not None:
                parts.append(f"{name}={self._details[name]:.4g}")
        return "; ".join(parts)

    def __repr__(self) -> str:
        counts = ", ".join(f"H{k}: {len(bars):,}" for k, bars in enumerate(self))
        return f"<Barcode {counts} bars; {self._promise()}>"

    def _repr_html_(self) -> str:
        certain = [f"{len(bars):,}" for bars in self.certain()] if self.guarantee else None
        rows = [("", "bars", "certain", "infinite", "longest finite")]
        for k, bars in enumerate(self):
            infinite = int(np.isinf(bars[:, 1]).sum())
            longest = "[{:.4g}, {:.4g})".format(*bars[infinite]) if infinite < len(bars) else ""
            sure = certain[k] if certain else "unknown"
            rows.append((f"H{k}", f"{len(bars):,}", sure, f"{infinite:,}", longest))
        body = "".join(
            "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in row) + "</tr>"
            for tag, row in zip(["th"] + ["td"] * len(self), rows, strict=True)
        )
        return f"<table><caption>Barcode: {self._promise()}</caption>{body}</table>"


def _tidy(bars: ArrayLike, sharpened: ArrayLike | None, dimension: int) -> tuple[Floats, Flags]:
    """Copy the bars of positive length: longest first, and among equals the earliest born.

    Their flags follow them, and among equal bars those that are set come first.
    """
    array = np.asarray(bars, dtype=np.float64)
    if array.size == 0:
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"the bars of H{dimension} must have shape (m, 2), not {array.shape}")
    births, deaths = array.T
    wrong = ~(np.isfinite(births) & (births <= deaths))
    if wrong.any():
        row = int(wrong.argmax())
        raise ValueError(f"bar {row} of H{dimension} is no interval: {array[row].tolist()}")
    flags = np.zeros(len(array), dtype=bool) if sharpened is None else np.asarray(sharpened)
    if flags.shape != births.shape or (flags.size and flags.dtype != bool):
        raise ValueError(
            f"sharpened needs a bool for each of the {len(array):,} bars of H{dimension}, not "
            f"{flags.dtype} of shape {flags.shape}"
        )
    if flags.any():
        order = np.lexsort((~flags, births, births - deaths))
        array, flags = array[order], flags[order]
    elif births.any():
        array = array[np.lexsort((births, births - deaths))]
    else:  # H0, with a bar for each point: sorting values is far quicker than sorting rows
        array = np.column_stack((births, np.sort(deaths)[::-1]))
    count = np.count_nonzero(births < deaths)
    # An array over bytes cannot be made writable again.
    return (
        np.frombuffer(array[:count].tobytes(), dtype=np.float64).reshape(-1, 2),
        np.frombuffer(flags[:count].tobytes(), dtype=bool),
    )
