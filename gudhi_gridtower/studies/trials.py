"""The two kinds of task in a study: an exact barcode, and one case measured against it."""

import sys
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from numba.core import event

from ..api import GridTower
from ..arrays import Floats
from ..barcode import Barcode
from ..comparing.comparison import errors, longest_errors
from ..comparing.exact import exact_persistence
from ..comparing.longest import loop_bounds
from ..runtime.memory import TowerTooLargeError
from ..runtime.work import Work, not_repeating
from ..spaces.chunks import as_sent
from ..spaces.doubts import DoubtfulCloudWarning
from .cases import SPARSE_RIPS, tower_options
from .sparse_rips import sparse_rips

Result = TypeVar("Result")

_LONG_SECONDS = 60


class Exact(NamedTuple):
    """What cases are judged against, and its time: an exact barcode, or the `loop_bounds`."""

    truth: Barcode | Floats
    seconds: float


class Trial(NamedTuple):
    """What one case gave. `errors` has an entry a dimension, or none without an exact barcode."""

    factor: float | None
    size: int
    seconds: float
    errors: list[dict[str, Any]]


@not_repeating(DoubtfulCloudWarning)
def run_exact(
    data: Any, maxdim: int, longest: int | None, options: Mapping[str, Any], work: Work
) -> Exact | str:
    """Return the exact barcode or bounds on its `longest` loops, or why there are none."""
    limits: dict[str, Any] = {"max_memory": work.max_memory, "progress": False}
    try:
        if longest is not None:
            arguments = {**options, **limits, "n_jobs": 1}
            return Exact(
                *_timed(lambda: loop_bounds(as_sent(data, mapped=False), longest, arguments))
            )
        return Exact(*_timed(lambda: exact_persistence(data, maxdim, **options, **limits)))
    except (TowerTooLargeError, ValueError) as error:
        return _reason(error)


@not_repeating(DoubtfulCloudWarning)
def run_case(
    data: Any, maxdim: int, case: Mapping[str, Any], truth: Any, longest: int | None, work: Work
) -> Trial | str:
    """Return what a case gives, or the reason why it gives nothing."""
    data = as_sent(data, mapped=False)

    def build() -> tuple[Barcode, GridTower]:
        tower = GridTower(data, **case, max_memory=work.max_memory, n_jobs=1, progress=False)
        return tower.persistence(maxdim), tower

    try:
        if case["complex"] == SPARSE_RIPS:
            barcode, size, seconds = sparse_rips(data, maxdim, tower_options(case), work)
        else:
            (barcode, tower), seconds = _timed(build)
            size = tower.size
        if truth is None:
            found = []
        elif longest is None:
            found = [errors(barcode, truth, k) for k in range(maxdim + 1)]
        else:
            found = longest_errors(barcode, truth, longest)
    except (TowerTooLargeError, ValueError) as error:
        return _reason(error)
    return Trial(barcode.factor, int(size), seconds, found)


def _reason(error: Exception) -> str:
    return f"too large: {error}" if isinstance(error, TowerTooLargeError) else f"invalid: {error}"


def _timed(task: Callable[[], Result]) -> tuple[Result, float]:
    """Run `task`, and again if much of its time may have gone on importing or compiling."""
    modules = len(sys.modules)
    with event.install_recorder("numba:compiler_lock") as compilations:
        start = time.perf_counter()
        result = task()
        seconds = time.perf_counter() - start
    if (compilations.buffer or len(sys.modules) > modules) and seconds < _LONG_SECONDS:
        del result
        start = time.perf_counter()
        result = task()
        seconds = time.perf_counter() - start
    return result, seconds
