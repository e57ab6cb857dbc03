"""Getting a file's bytes, and blaming the file by name for what is wrong in it."""

import bz2
import gzip
import importlib
import io
import lzma
import os
import re
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

from ..runtime.child import run_capped
from ..runtime.memory import TowerTooLargeError, format_bytes
from ..runtime.work import Work
from ..wording import Message

PathLike = str | os.PathLike[str]

STANDARD_INPUT = "-"
GREATEST_EXPANSION = 200
"""Real data shrinks about threefold. An archive may exceed this only below `_SMALL` bytes."""
_SMALL = 2**28
_CHUNK = 2**24
_COPIES = 3
"""The bytes, their tidied copy and the numbers are in memory together."""
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


def display_name(path: PathLike) -> str:
    """Return what messages call the file."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name, not {type(path).__name__}")
    return "standard input" if path == STANDARD_INPUT else os.fsdecode(path)


def extension(path: PathLike) -> str:
    """Return the extension in lower case, looking past that of a compressor.

    >>> extension("scan.XYZ.gz")
    '.xyz'
    """
    return os.path.splitext(re.sub(r"\.(gz|bz2|xz)$", "", os.fsdecode(path).lower()))[1]


def checked_extension(path: PathLike, kinds: Collection[str]) -> str:
    """Return the extension of a file to be written, in lower case; it must be one of `kinds`."""
    name = display_name(path)
    suffix = os.path.splitext(name)[1].lower()
    if suffix not in kinds:
        raise ValueError(f"{name}: the name must end in {' or '.join(kinds)}")
    return suffix


@contextmanager
def blaming(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of a ValueError."""
    name = display_name(path)
    try:
        yield
    except ValueError as error:
        raise ValueError(Message("{}: {}", name, error)) from None


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Wrap a library's parser, which may answer damaged bytes with any exception."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise ValueError(f"damaged {kind} ({cause})") from None


def decode_apart(task: Callable[[], Any], kind: str, work: Work) -> Any:
    """Run a compiled parser that trusts the sizes in a file, where damaged ones cannot crash us."""
    with decoding(kind), warnings.catch_warnings(action="ignore"):
        try:
            return run_capped(task, "reading", work)
        except TowerTooLargeError:
            raise ValueError("its sizes are wrong") from None


def library(module: str, kind: str, requirement: str | None = None) -> Any:
    """Import a library of the extra ``formats``, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f"reading {kind} needs the extra 'formats': "
            f"python -m pip install {requirement or module}",
            name=module,
        ) from None


def check_promise(promised: int, held: int, unit: str) -> None:
    """Refuse a header that promises more than the file holds."""
    if promised > held:
        raise ValueError(f"the header promises {promised:,} {unit}, but the file holds {held:,}")


def check_expansion(packed: int, unpacked: int, work: Work) -> None:
    """Refuse an archive that is too large once unpacked."""
    if unpacked > max(_SMALL, GREATEST_EXPANSION * packed):
        raise ValueError(
            f"{format_bytes(packed)} would expand to more than {GREATEST_EXPANSION} times that "
            "size; if that is right, unpack the file first"
        )
    work.require(_COPIES * unpacked, "unpacking the file")


def is_compressed(head: bytes) -> bool:
    """Tell whether `read_bytes` would unpack a file that starts so."""
    return any(re.match(signature, head) for signature in _DECOMPRESSORS)


def read_bytes(path: PathLike, work: Work) -> bytes:
    """Return what a file, a pipe or standard input holds, unpacked if it is compressed."""

    def require(size: int) -> None:
        work.require(_COPIES * size, "reading the file")

    if path == STANDARD_INPUT:
        if sys.stdin is None:
            raise ValueError("it is closed")
        data = _drain(sys.stdin.buffer.read, require)
    else:
        with open(path, "rb") as file:
            require(size := os.fstat(file.fileno()).st_size)
            data = file.read() if size else _drain(file.read, require)
    for signature, decompressor in _DECOMPRESSORS.items():
        if re.match(signature, data):
            read = decoding("archive")(decompressor(io.BytesIO(data)).read)
            return _drain(read, lambda size: check_expansion(len(data), size, work))
    return data


def _drain(read: Callable[[int], bytes], check: Callable[[int], None]) -> bytes:
    """Read a stream of unknown length, and `check` its size as it grows."""
    content = io.BytesIO()
    while content.write(read(_CHUNK)):
        check(content.tell())
    return content.getvalue()
