"""Running foreign compiled code where it can be capped and interrupted."""

import ctypes
import os
import signal
import sys
import warnings
from collections.abc import Callable
from multiprocessing import Pipe
from typing import Any, NoReturn, TypeVar, cast

import psutil

from .memory import TowerTooLargeError, format_bytes
from .work import Work

Result = TypeVar("Result")

_SET_PARENT_DEATH_SIGNAL = 1
_HEADROOM = 64e6
"""Address space that allocators reserve without using it."""


def run_capped(task: Callable[[], Result], name: str, work: Work) -> Result:
    """Return `task()`, computed in a child process that cannot outgrow the budget.

    A reduction's fill-in cannot be foreseen, and GUDHI does not look for Ctrl-C. The child is
    forked, so it shares the input and starts in milliseconds; `task` must import nothing and
    start no thread. Forking is safe on Linux only, so elsewhere `task` runs in this process.
    """
    if sys.platform != "linux":
        return task()
    budget = work.budget
    receiver, sender = Pipe(duplex=False)
    with receiver, sender:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # about forking with threads
                child = os.fork()
        except OSError:  # a sandbox or a process limit forbids it
            return task()
        if child == 0:
            _serve(task, budget, sender.send)
        try:
            sender.close()
            with work.stage(name) as advance:
                while not receiver.poll(0.2):
                    advance(0)
            outcome = receiver.recv()
        except EOFError:  # C++ aborts on some failed allocations, and the system kills
            outcome = MemoryError()
        finally:
            _end(child)
    if isinstance(outcome, MemoryError):
        raise TowerTooLargeError(f"{name} outgrew the {format_bytes(budget)} available to it")
    if isinstance(outcome, Exception):
        raise outcome
    return cast(Result, outcome)


def _serve(task: Callable[[], Any], budget: float, send: Callable[[Any], None]) -> NoReturn:
    """Be the child: send the result or the error, and leave without running exit handlers."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
        process = psutil.Process()
        soft, hard = process.rlimit(psutil.RLIMIT_AS)
        cap = int(min(process.memory_info().vms + budget + _HEADROOM, 2**62))
        process.rlimit(
            psutil.RLIMIT_AS, (cap if soft == psutil.RLIM_INFINITY else min(cap, soft), hard)
        )
        try:
            send(task())
        except Exception as error:
            send(error)
    finally:
        os._exit(0)


def _end(child: int) -> None:
    try:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    except (ProcessLookupError, ChildProcessError):  # the host program reaps its own children
        pass
