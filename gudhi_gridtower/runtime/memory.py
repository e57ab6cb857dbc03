"""How much memory there is, and the error for work that needs more."""

import ctypes
import os
import re
import sys
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Generic, TypeVar

import psutil

from ..legacy import public

Value = TypeVar("Value")

_SELF = Path("/proc/self")
_LIMIT_AND_USE = {
    "cgroup2": ("memory.max", ("anon", "shmem")),
    "cgroup": ("memory.limit_in_bytes", ("total_rss", "total_shmem")),
}
"""A group's limit, and its counts of what cannot be given back. Shared memory passes for cache."""


@public
class TowerTooLargeError(MemoryError):
    """Raised in place of running out of memory. The message names settings that would fit."""


class Handover(Generic[Value]):
    """Passes on the only reference to a large value, so that whoever takes it can free it.

    An ordinary argument would stay alive in the caller for the whole of the call.
    """

    def __init__(self, value: Value) -> None:
        self.value = value

    def take(self) -> Value:
        """Return the value, and forget it."""
        value = self.value
        del self.value
        return value


def free_memory() -> int:
    """Return the bytes that this process can still take, under every limit set on it."""
    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms)
        for folder, limit_file, used_keys in _control_groups(_SELF):
            with suppress(OSError, ValueError):  # the group has no limit
                limit = int((folder / limit_file).read_text())
                words = (folder / "memory.stat").read_text().split()
                used = (int(count) for key, count in pairwise(words) if key in used_keys)
                limits.append(limit - sum(used))
    return max(0, min(limits))


@cache
def _control_groups(process: Path) -> list[tuple[Path, str, tuple[str, str]]]:
    """Return the folder of a process's group and of each one above it, with `_LIMIT_AND_USE`.

    A mount shows the groups below its root, which in a container is the container's own.
    """
    groups, paths = [], {}
    with suppress(OSError, ValueError):
        for line in os.fsdecode((process / "cgroup").read_bytes()).splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                paths["cgroup" if controllers else "cgroup2"] = Path(path)
        for line in os.fsdecode((process / "mountinfo").read_bytes()).splitlines():
            mount, _, system = line.partition(" - ")
            root, point = (re.sub(r"\\(\d{3})", _unescaped, word) for word in mount.split()[3:5])
            if (kind := system.partition(" ")[0]) in paths:
                own = paths[kind].relative_to(root) if paths[kind].is_relative_to(root) else Path()
                groups += [(point / each, *_LIMIT_AND_USE[kind]) for each in (own, *own.parents)]
    return [group for group in groups if os.path.exists(group[0] / group[1])]


def _unescaped(octal: re.Match[str]) -> str:
    return chr(int(octal[1], 8))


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
