"""Elapsed time and time limits."""

import math
import time

from acbylp.support.errors import InputError


class Clock:
    """A stopwatch that starts when it is made, with an optional limit in seconds."""

    def __init__(self, limit: float | None = None) -> None:
        if limit is not None and not limit >= 0:
            raise InputError(f"a time limit must be zero or more seconds, not {limit}")
        self._start = time.perf_counter()
        self._limit = math.inf if limit is None else limit

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self._limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.elapsed >= self._limit
