"""How kernels are compiled and cached."""

import glob
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_GRACE_SECONDS = 24 * 3600
_IMPORT = re.compile(r"^from (\.+)([\w.]*) import ([\w, ]*)", re.MULTILINE)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """Return a module's source, and the files that it imports from at its top level."""
    source, files = path.read_bytes(), []
    for dots, module, names in _IMPORT.findall(source.decode()):
        base = path.parents[len(dots) - 1].joinpath(*module.split("."))
        files += [base.with_suffix(".py"), *(base / f"{name}.py" for name in names.split(", "))]
    return source, [file for file in files if file.is_file()]


@cache
def _sources_digest(path: Path) -> str:
    """Return a digest of all the sources that a module's kernels can reach."""
    reached = [path]
    for file in reached:
        reached += [other for other in dict.fromkeys(_read(file)[1]) if other not in reached]
    return _digest(b"".join(_read(file)[0] for file in reached))


@cache
def _folders(file: Path) -> tuple[list[Path], Path | None]:
    """Return where a module's compiled code is looked for, and which of those can be written to.

    The search ends at the first that can, so that an empty NUMBA_CACHE_DIR is an empty cache.
    """
    own = f"gridtower_{file.parent.name}_{_digest(bytes(file.parent))}"
    folders = [file.parent / "__pycache__", platformdirs.user_cache_path("numba", False) / own]
    if chosen := numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        folders.insert(0, Path(chosen, own).absolute())
    for count, folder in enumerate(folders, 1):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            _prune(folder, file.stem, _sources_digest(file))
            return folders[:count], folder
    return folders, None


def _prune(folder: Path, module: str, sources: str) -> None:
    """Delete what other sources left over a day ago. A process that misses a file compiles."""
    for path in folder.glob(f"{module}.*.nb[ic]*"):
        with suppress(OSError):
            if sources not in path.name and time.time() - path.stat().st_mtime > _GRACE_SECONDS:
                path.unlink()


class _Store:
    """The compiled versions of one kernel, each in a file that begins with its checksum.

    A file's name says all that its code depends on, so processes that share a name write the same
    thing, and no lock, index or file time is needed. numba's own cache would miss edits outside
    the kernel's file, ignore a folder that it cannot write to, and run damaged code.

    numba has no public way to store compiled code. Whatever goes wrong in `load` or `save`, be it
    a full disk or a numba that has changed, therefore costs a compilation and nothing else.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.file = Path(function.__code__.co_filename)
        name = f"{function.__name__}-{function.__code__.co_firstlineno}"
        self.prefix = f"{self.file.stem}.{name}_{_sources_digest(self.file)}_"

    def load(self, *arguments: Any, **_: Any) -> Any:
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            signature, context = arguments
            context.refresh()
            for folder in _folders(self.file)[0]:
                if content := _intact(folder / self._name(signature, context)):
                    stored, parts = pickle.loads(content)
                    if stored == signature:  # two types may print alike
                        return CompileResult._rebuild(context, *parts)
        return None

    def save(self, *arguments: Any, **_: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            signature, result = arguments
            folder = _folders(self.file)[1]
            if folder and not result.library.has_dynamic_globals:  # addresses in this process
                name = self._name(signature, result.target_context)
                _write(folder / name, dumps((signature, result._reduce())))

    def _name(self, signature: Any, context: Any) -> str:
        python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        target = signature, python, numba.__version__, context.codegen().magic_tuple()
        return f"{self.prefix}{_digest(repr(target).encode())}.nbc"


def _intact(path: Path) -> bytes | None:
    """Return what `_write` wrote, unless the file is missing or damaged."""
    with suppress(OSError):
        checksum, _, content = path.read_bytes().partition(b"\n")
        if checksum == _digest(content).encode():
            return content
    return None


def _write(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{path.name}.{os.urandom(6).hex()}")
    try:
        draft.write_bytes(_digest(content).encode() + b"\n" + content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


_STORES: dict[Any, _Store] = {}


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, free of the GIL, and cache it if a folder allows."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, _refuse_to_interpret)
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    store = _Store(function)
    with suppress(AttributeError):  # a numba that keeps its cache elsewhere runs without ours
        compiled._cache.load_overload, compiled._cache.save_overload = store.load, store.save
        _STORES[compiled] = store
    return cast(Function, compiled)


def can_cache(compiled: Any) -> bool:
    """Whether there is a folder to which a kernel can be written."""
    return compiled in _STORES and _folders(_STORES[compiled].file)[1] is not None


def awaits_caching(compiled: Any) -> bool:
    """Whether no version of a kernel is loaded or cached, though the cache could take one."""
    if not can_cache(compiled) or compiled.signatures:
        return False
    store = _STORES[compiled]
    patterns = (f"{glob.escape(str(path / store.prefix))}*.nbc" for path in _folders(store.file)[0])
    return not any(map(glob.glob, patterns))


def _refuse_to_interpret(*arguments: Any, **keywords: Any) -> NoReturn:
    raise RuntimeError(
        "gudhi_gridtower cannot compute while NUMBA_DISABLE_JIT is set, because its kernels use "
        "machine instructions that Python lacks; unset it before starting Python"
    )


def inlined(function: Function) -> Function:
    """Compile a small helper into the kernels that call it."""
    options: Any = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))


def primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    """Define an operation for kernels in LLVM. Callers leave out the first argument."""
    return intrinsic(function)


class _CompileNotice(event.Listener):
    given = False

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("gudhi_gridtower") and not _CompileNotice.given:
            _CompileNotice.given = True
            print("gridtower: compiling for this machine; later runs skip this", file=sys.stderr)

    def on_end(self, compilation: event.Event) -> None:
        pass


def announcing_compilation() -> AbstractContextManager[object]:
    """Say on standard error, once a process, if a kernel has to be compiled in this block."""
    return cast(
        AbstractContextManager[object], event.install_listener("numba:compile", _CompileNotice())
    )
