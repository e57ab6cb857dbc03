"""How much memory there is, and the error for work that needs more."""

import ctypes
import sys
from pathlib import Path

import psutil

_CONTROL_GROUPS = (
    ("/sys/fs/cgroup", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)


class TowerTooLargeError(MemoryError):
    """Raised in place of running out of memory. The message names settings that would fit."""


def free_memory() -> int:
    """Return the bytes that this process can still take, under every limit set on it."""
    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
        for folder, limit_file, used_key in _CONTROL_GROUPS:
            try:
                limit = int(Path(folder, limit_file).read_text())
                words = Path(folder, "memory.stat").read_text().split()
                limits.append(limit - int(words[words.index(used_key) + 1]))
            except (OSError, ValueError):  # no such control group, or no limit on it
                continue
    return max(0, min(limits))


def return_freed_memory() -> None:
    """Make glibc give back freed arrays of up to 32 MB, which it would keep for reuse."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def format_bytes(count: float) -> str:
    """Write a size for a message.

    >>> format_bytes(2.5e9)
    '2.5 GB'
    """
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"
