"""The memory, threads and progress display of one call."""

import os
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from numbers import Integral
from typing import NoReturn, TypeVar, cast

import joblib

from .. import checks
from ..wording import Message
from .floats import default_errors
from .jit import announcing_compilation
from .memory import TowerTooLargeError, format_bytes, free_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

_QUIET_SECONDS = 2.0
_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep
_ALREADY_SAID: ContextVar[tuple[type[Warning], ...]] = ContextVar("already_said", default=())


@contextmanager
def not_repeating(*categories: type[Warning]) -> Iterator[None]:
    """Drop our warnings of these categories. Unlike a filter, this touches no other thread."""
    token = _ALREADY_SAID.set(categories)
    try:
        yield
    finally:
        _ALREADY_SAID.reset(token)


def warn(message: str | Warning) -> None:
    """Issue a UserWarning that points at the caller's own line."""
    if isinstance(message, _ALREADY_SAID.get()):
        return
    files = [frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe())]
    outermost = max(at for at, file in enumerate(files) if file.startswith(_PACKAGE_FOLDER))
    warnings.warn(message, stacklevel=outermost + 2)


def thread_count(n_jobs: int | None) -> int:
    """Read `n_jobs` as joblib does, but with None for all cores."""
    if n_jobs is None:
        n_jobs = -1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral):
        raise TypeError(Message("`n_jobs` must be an integer or None, not {!r}", n_jobs))
    if n_jobs == 0:
        raise ValueError(Message("`n_jobs` must not be 0; `None or -1|-1` means all cores"))
    return int(n_jobs) if n_jobs > 0 else max(1, joblib.cpu_count() + 1 + int(n_jobs))


def one_blas_thread() -> AbstractContextManager[object]:
    """For many small products, on which BLAS's threads spend longer waiting than working."""
    from threadpoolctl import threadpool_limits

    return cast(AbstractContextManager[object], threadpool_limits(1, "blas"))


class Work:
    """Checked `max_memory`, `n_jobs` and `progress`, and the means to honour them."""

    def __init__(
        self,
        max_memory: float | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        if max_memory is not None:
            max_memory = checks.positive_number("max_memory", max_memory)
        if progress not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, not {progress!r}")
        self.max_memory = max_memory
        self.threads = thread_count(n_jobs)
        self.progress = progress

    @property
    def budget(self) -> float:
        """The bytes that the next stage may take."""
        return free_memory() if self.max_memory is None else self.max_memory

    def budget_for(self, size: float) -> float:
        """Return `budget`, unless a stage of at most `size` is not worth asking the system for."""
        return size if self.max_memory is None and size < 1e7 else self.budget

    def require(self, size: float, what: str) -> None:
        """Raise TowerTooLargeError unless `what`, of `size` bytes, fits the budget."""
        budget = self.budget_for(size)
        if size > budget:
            self.refuse(size, budget, what)

    def refuse(self, size: float, budget: float, what: str) -> NoReturn:
        """Raise TowerTooLargeError for `what`, whose `size` is over `budget`."""
        limit = "free" if self.max_memory is None else Message("allowed by `max_memory`")
        sizes = format_bytes(size), format_bytes(budget)
        raise TowerTooLargeError(
            Message("{} would take about {}, and {} is {}", what, *sizes, limit)
        )

    def count(self, what: str, number: float) -> None:
        """Hear of some work that no forecast could tell. Only `Metered` minds."""

    @contextmanager
    def running(self) -> Iterator[None]:
        """Wrap a public call: announce compilation, and report exhausted memory as our error.

        NumPy's error state is its default inside, so a generator must not yield from the block.
        """
        notice = nullcontext() if self.progress is False else announcing_compilation()
        try:
            with notice, default_errors():
                yield
        except TowerTooLargeError:
            raise
        except MemoryError as error:
            raise TowerTooLargeError(f"memory ran out ({error})") from None

    @contextmanager
    def stage(
        self, name: str | None, total: int | None = None
    ) -> Iterator[Callable[[int], object]]:
        """Show a bar for a stage with a name; yield the function that advances it by some steps."""
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        if name is None or not (watched if self.progress is None else self.progress):
            yield lambda steps: None
            return
        from tqdm import tqdm

        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}" if total else "{desc}: {elapsed}"
        delay = 0 if self.progress else _QUIET_SECONDS
        with tqdm(
            desc=name, total=total, delay=delay, leave=False, miniters=0, bar_format=layout
        ) as bar:
            yield bar.update

    def map(
        self,
        name: str | None,
        task: Callable[[Item], Result],
        items: Sequence[Item],
        stop: threading.Event | None = None,
    ) -> list[Result]:
        """Run `task` on each item, on threads, with a bar; return the results in order.

        On Ctrl-C or an error, the tasks not begun are dropped and the running ones are awaited.
        So a task must be short, or else return soon after `stop` is set.
        """
        results: list[Result] = []
        self.feed(results.append, name, task, items, stop)
        return results

    def feed(
        self,
        take: Callable[[Result], object],
        name: str | None,
        task: Callable[[Item], Result],
        items: Sequence[Item],
        stop: threading.Event | None = None,
    ) -> None:
        """As `map`, but pass each result to `take`, in order and on this thread, and keep none."""
        threads = min(self.threads, len(items))
        pool = ThreadPoolExecutor(threads) if threads > 1 else None
        try:
            with self.stage(name, len(items)) as advance:
                for result in pool.map(task, items) if pool else map(task, items):
                    take(result)
                    advance(1)
        except BaseException:
            if stop is not None:
                stop.set()
            raise
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)


class OutOfWorkError(Exception):
    """A `Metered` computation has used up its allowance."""


class Metered(Work):
    """The same means, for a computation that must cost no more than an `allowance`.

    Costs are counts times their `prices`, and whole numbers. So whether the computation ends
    depends on neither the machine nor the threads.
    """

    def __init__(self, work: Work, prices: Mapping[str, float], allowance: float) -> None:
        super().__init__(work.max_memory, work.threads, work.progress)
        self.prices, self.allowance, self.spent = prices, allowance, 0
        self._lock = threading.Lock()

    def count(self, what: str, number: float) -> None:
        with self._lock:
            self.spent += int(number * self.prices[what])
        if self.spent > self.allowance:
            raise OutOfWorkError(what)
