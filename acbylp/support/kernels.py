"""The decorators for compiled inner loops.

Numba's cache freezes globals and misses edits to callees in other files, so a kernel takes its
tolerances as arguments and lives in one file with the kernels that it calls. Every kernel also
runs as plain Python under ``NUMBA_DISABLE_JIT=1``.
"""

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

from acbylp.support.clock import PAUSES, off_the_clock
from acbylp.support.registry import is_ours

with off_the_clock():
    import numba
    from numba.core import event
    from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


@off_the_clock()
def kernel(function: _Function) -> _Function:
    """Compile ``function`` on first use, and keep the machine code on disk where possible."""
    options = {"nogil": True, "no_cfunc_wrapper": True}  # no kernel is passed as a C pointer
    try:
        return cast(_Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(_Function, numba.njit(function, **options))


def inner_kernel(function: _Function) -> _Function:
    """Compile ``function`` into its callers, without the entry point that Python would need.

    For arguments that are records of arrays, that entry point is most of the compilation.
    """
    return cast(_Function, register_jitable(no_cfunc_wrapper=True)(function))


def inlined_kernel(function: _Function) -> _Function:
    """Compile ``function`` into the very loops of its callers, with no check for division by zero.

    Otherwise each call counts references to every array that it is given, which outweighs a short
    loop.
    """
    options = {"no_cfunc_wrapper": True, "forceinline": True, "error_model": "numpy"}
    return cast(_Function, register_jitable(**options)(function))


@functools.cache
def _announce() -> None:
    logging.getLogger("acbylp").info(
        "compiling inner loops to machine code; this takes a few seconds and is cached"
    )


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        function = getattr(started.data["dispatcher"], "py_func", None)
        if is_ours(function):
            _announce()

    def on_end(self, ended: Any) -> None:
        """Nothing follows a compilation."""


class _ClockStopper(event.Listener):  # type: ignore[misc]
    """Numba holds its compiler's lock while it compiles, and while it loads from its cache."""

    def on_start(self, started: Any) -> None:
        PAUSES.begin()

    def on_end(self, ended: Any) -> None:
        PAUSES.end()


event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _ClockStopper())
