"""How kernels are compiled."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, free of the GIL, and cache it if a folder allows.

    The cache misses edits to a callee in another file, so keep kernels that call each other
    together.
    """
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # numba found no folder that it may write to
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a small helper into the kernels that call it."""
    unwrapped: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **unwrapped)(function))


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
