"""Running one case in a process of its own, under a memory cap and a time limit."""

import functools
import os
import pickle
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import gudhi_gridtower as gt
from tests.benchmarks import methods
from tests.benchmarks.inputs import INPUTS

MEMORY_CAP = 16 * 10**9
TIME_LIMIT = 180


class Result(NamedTuple):
    """The least wall time of a case and its peak bytes, or else the reason why it has none."""

    seconds: float = np.nan
    peak: float = np.nan
    bars: object = None
    size: int = 0
    failure: str = ""


@functools.cache
def measure(method, source, maxdim=1, limit=TIME_LIMIT, sized=False, **options):
    """Time ``methods.<method>`` on ``INPUTS[source[0]](*source[1:])``."""
    case = pickle.dumps((method, source, maxdim, sized, options))
    command = [sys.executable, "-m", __name__]
    try:
        done = subprocess.run(command, input=case, capture_output=True, timeout=limit)
    except subprocess.TimeoutExpired:
        return Result(failure=f"over {limit} s")
    if done.returncode == 0:
        return Result(*pickle.loads(done.stdout))
    errors = done.stderr.decode()
    if done.returncode < 0 or "MemoryError" in errors or "bad_alloc" in errors:
        return Result(failure=f"over {MEMORY_CAP / 1e9:.0f} GB")
    raise RuntimeError(f"{method} failed on {source}:\n{errors}")


def peak_bytes():
    """The whole process's peak, or a forked child's with the libraries that it shares."""
    own = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    child = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024
    return max(own, child + psutil.Process().memory_info().shared)


def warm_up(run, data, options):
    """Import and compile on a small part of the input."""
    if isinstance(data, np.ndarray) and data.shape[0] == data.shape[1]:
        run(data[:100, :100])
    elif not isinstance(data, str):
        run(data[: 30 if "complex" in options else 200])
    if run.func is methods.gridtower:
        epsilon = 1 if "epsilon" in options else None
        gt.persistence(gt.datasets.torus(5000), 2, epsilon=epsilon, engine="ripser")
    elif isinstance(data, str):
        import pandas  # noqa: F401


def run_case(method, source, maxdim, sized, options):
    data = INPUTS[source[0]](*source[1:])
    run = functools.partial(getattr(methods, method), maxdim=maxdim, **options)
    warm_up(run, data, options)
    times, peak, bars = [], 0, None
    while len(times) < 5 and sum(times) < 10:
        start = time.perf_counter()
        try:
            bars = run(data)
        except gt.TowerTooLargeError:
            return Result(time.perf_counter() - start, failure="refused")
        times.append(time.perf_counter() - start)
        peak = peak or peak_bytes()
        if bars is not None and len(bars[0]) > 10**5:
            bars = None
    return Result(min(times), peak, bars, gt.GridTower(data, **options).size if sized else 0)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    warnings.simplefilter("ignore")
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # a peer may print
        pickle.dump(tuple(run_case(*pickle.load(sys.stdin.buffer))), output)
