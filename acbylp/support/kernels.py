"""The decorators for compiled inner loops. Numba is imported when the first of them is called.

Numba's cache freezes globals and misses edits to callees in other files, so a kernel takes its
tolerances as arguments and lives in one file with the kernels that it calls. Every kernel also
runs as plain Python, as it does under ``NUMBA_DISABLE_JIT=1``.
"""

import functools
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from acbylp.support.clock import off_the_clock

_Function = TypeVar("_Function", bound=Callable[..., Any])

_INTERPRETED_SECONDS = 0.15
"""About half of what it costs to load Numba."""


class _Compiler:
    """Holds back the kernels until one is called, and then hands them all to Numba."""

    def __init__(self) -> None:
        self.waiting: list[Callable[[], None]] = []
        self.loaded, self.plain_seconds = False, 0.0
        self._lock, self._depth = threading.Lock(), 0

    def when_loaded(self, step: Callable[[], None]) -> None:
        self.waiting.append(step)
        if self.loaded:
            self.load()

    def load(self) -> None:
        with self._lock, off_the_clock():
            import acbylp.support.compiling  # noqa: F401

            while self.waiting:
                self.waiting.pop()()
            self.loaded = True

    def interprets(self) -> bool:
        return not self.loaded and (self.plain_seconds > 0 or self._depth > 0)

    def interpret(self, function: Callable[..., Any], *given: Any, **named: Any) -> Any:
        start, self._depth = time.perf_counter(), self._depth + 1
        try:
            with np.errstate(all="ignore"):  # as in machine code
                return function(*given, **named)
        finally:
            self._depth -= 1
            self.plain_seconds -= 0.0 if self._depth else time.perf_counter() - start


_COMPILER = _Compiler()
load_compiler = _COMPILER.load


def begin_without_compiler() -> None:
    """Run kernels as plain Python for a moment, which may be all that a tiny problem needs."""
    _COMPILER.plain_seconds = _INTERPRETED_SECONDS


def share_compiler(expected: bool) -> None:
    """Start Numba now, if kernels are imported or ``expected``, so that no fork does so again."""
    if (expected or _COMPILER.waiting or _COMPILER.loaded) and not _COMPILER.interprets():
        load_compiler()
        from acbylp.support.compiling import start

        start()


def kernel(function: _Function) -> _Function:
    """Compile ``function`` on first use, and keep the machine code on disk where possible."""
    compiled: Any = None

    def compile_it() -> None:
        from acbylp.support.compiling import dispatcher

        nonlocal compiled
        compiled = dispatcher(function)
        if function.__globals__.get(function.__name__) is stand_in:  # for the kernels that call it
            function.__globals__[function.__name__] = compiled

    @functools.wraps(function)
    def stand_in(*given: Any, **named: Any) -> Any:
        if _COMPILER.interprets():
            return _COMPILER.interpret(function, *given, **named)
        if not _COMPILER.loaded:
            _COMPILER.load()
        return compiled(*given, **named)

    _COMPILER.when_loaded(compile_it)
    return cast(_Function, compiled or stand_in)


def inner_kernel(function: _Function) -> _Function:
    """Compile ``function`` into its callers, without the entry point that Python would need.

    For arguments that are records of arrays, that entry point is most of the compilation.
    """
    return _for_kernels(function)


def inlined_kernel(function: _Function) -> _Function:
    """Compile ``function`` into the very loops of its callers, with no check for division by zero.

    Otherwise each call counts references to every array that it is given, which outweighs a short
    loop.
    """
    return _for_kernels(function, forceinline=True, error_model="numpy")


def _for_kernels(function: _Function, **options: Any) -> _Function:
    def register() -> None:
        from numba.extending import register_jitable

        register_jitable(no_cfunc_wrapper=True, **options)(function)

    _COMPILER.when_loaded(register)
    return function


if "numba" in sys.modules:  # a user's own, for whose compiling the clocks stop too
    load_compiler()
