"""Independent tasks through joblib, on this machine or on a Dask cluster."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Literal, TypeVar

import joblib
import psutil
from threadpoolctl import threadpool_limits

from ..runtime.memory import free_memory
from ..runtime.work import Work

Result = TypeVar("Result")

_USABLE = 0.8
"""A Dask worker pauses at this share of its memory limit, and is killed a little above it."""


def run_all(
    name: str,
    tasks: Sequence[Callable[[Work], Result]],
    work: Work,
    n_jobs: int | None,
    prefer: Literal["threads"] | None = None,
) -> Iterator[tuple[int, Result]]:
    """Yield the position and the result of each task, as they finish.

    A task is handed one thread and, unless `work` sets a limit, its share of the free memory.
    """
    if not tasks:
        return
    peers = min(len(tasks), joblib.effective_n_jobs(n_jobs))
    # The data go inside the callable. As arguments, they would be scattered to one Dask worker,
    # and lost for good if that worker died.
    calls = [partial(_run, *numbered, work.max_memory, peers) for numbered in enumerate(tasks)]
    backend = joblib.parallel.get_active_backend(prefer=prefer)[0]
    if type(backend).__name__ == "DaskDistributedBackend":
        outcomes = _on_cluster(backend, calls)
    else:
        outcomes = _through_joblib(calls, n_jobs, prefer)
    # One task's fork must not meet another's matrix product on the threads of BLAS.
    side_by_side = peers > 1 and getattr(backend, "uses_threads", False)
    limit = threadpool_limits(1, user_api="blas") if side_by_side else nullcontext()
    with limit, work.stage(name, len(tasks)) as advance:
        while True:
            with work.running():
                outcome = next(outcomes, None)
            if outcome is None:
                return
            advance(1)
            yield outcome


def _through_joblib(
    calls: Sequence[Callable[[], Result]], n_jobs: int | None, prefer: str | None
) -> Iterator[Result]:
    settings = {"n_jobs": n_jobs, "prefer": prefer, "batch_size": 1}
    try:
        parallel = joblib.Parallel(return_as="generator_unordered", **settings)
    except ValueError:  # some backends can only return a list
        parallel = joblib.Parallel(**settings)
    yield from parallel(joblib.delayed(call)() for call in calls)


def _on_cluster(backend: Any, calls: Sequence[Callable[[], Result]]) -> Iterator[Result]:
    """Yield the results from Dask. joblib would wait for ever for a task that Dask gave up."""
    done: SimpleQueue[Any] = SimpleQueue()
    settings = {"pure": False} | backend.submit_kwargs
    futures = [backend.client.submit(call, **settings) for call in calls]
    try:
        for future in futures:
            future.add_done_callback(done.put)
        with backend.retrieval_context():  # on a worker, this frees its thread for the tasks
            for _ in futures:
                yield _fetch(backend, _next(backend, done))
    finally:
        for future in futures:
            future.release()


def _fetch(backend: Any, future: Any) -> Any:
    """Return a finished task's result. If that went with its worker, Dask waits for another.

    A thread does the waiting, as a timeout would cut a long transfer short. It ends when the
    future is released.
    """
    fetched: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()

    def fetch() -> None:
        try:
            fetched.put((future.result(), None))
        except BaseException as error:
            fetched.put((None, error))

    threading.Thread(target=fetch, daemon=True).start()
    result, error = _next(backend, fetched)
    if error is not None:
        raise error
    return result


def _next(backend: Any, queue: SimpleQueue[Result]) -> Result:
    while True:
        try:
            return queue.get(timeout=1)
        except Empty:
            backend.effective_n_jobs(-1)  # raises TimeoutError if no worker is left, or comes


def _run(
    position: int, task: Callable[[Work], Result], max_memory: float | None, peers: int
) -> tuple[int, Result]:
    return position, task(Work(max_memory or _memory_share(peers), n_jobs=1, progress=False))


def _memory_share(peers: int) -> float | None:
    """Return the bytes for one of `peers` tasks that run at once; None for all that is free."""
    if "distributed" in sys.modules:
        from distributed import get_worker

        try:
            worker = get_worker()
        except ValueError:  # this is no worker
            pass
        else:
            room: float = free_memory()
            if limit := worker.memory_manager.memory_limit:
                room = min(room, _USABLE * limit - psutil.Process().memory_info().rss)
            return max(room / worker.state.nthreads, 1)
    return max(free_memory() / peers, 1) if peers > 1 else None
