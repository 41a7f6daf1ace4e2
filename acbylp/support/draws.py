"""Records the random numbers that a generator of instances asks for, and plays them back.

A number that is played back is first brought into the range that the generator asks for. So
however the record was edited, the instance is one that the generator could have drawn.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np


class Draw(NamedTuple):
    """All that it takes to draw one instance again."""

    seed: int
    size: int
    numbers: Sequence[Any] = ()
    """For each request in turn, a number or nested tuples of them. The seed gives any others."""


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Let a generator that draws from ``random`` or ``numpy.random`` be repeatable too."""
    plain, legacy = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(plain)
        np.random.set_state(legacy)  # noqa: NPY002


class Recorder(np.random.Generator):
    """A NumPy generator that follows a ``Draw``, and keeps what it hands out in ``numbers``."""

    def __init__(self, draw: Draw) -> None:
        super().__init__(np.random.PCG64(draw.seed))
        self._planned: Iterator[Any] = iter(draw.numbers)
        self.numbers: list[Any] = []

    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = int, endpoint: bool = False
    ) -> Any:
        drawn = super().integers(low, high, size, np.int64 if dtype is int else dtype, endpoint)
        first, last = (0, low) if high is None else (low, high)
        return self._follow(drawn, first, np.asarray(last, dtype=object) - (not endpoint))

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return self._follow(super().uniform(low, high, size), low, np.nextafter(high, low))

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        drawn = super().random(size, dtype, out)
        return self._follow(drawn, 0.0, 1 - np.finfo(dtype).epsneg)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        drawn, reach = super().normal(loc, scale, size), np.multiply(scale, 2)
        return self._follow(drawn, np.minimum(drawn, loc - reach), np.maximum(drawn, loc + reach))

    def spawn(self, n_children: int) -> list[np.random.Generator]:
        return np.random.Generator(self.bit_generator).spawn(n_children)

    def _follow(self, drawn: Any, least: Any, most: Any) -> Any:
        """Overwrite as much of a fresh draw as the record covers."""
        values, planned = np.asarray(drawn), next(self._planned, None)
        if planned is not None and np.ndim(planned) == values.ndim and values.size:
            shared = tuple(slice(n) for n in map(min, np.shape(planned), values.shape))
            wanted = values.astype(object)
            wanted[shared] = np.array(planned, dtype=object)[shared]
            values[...] = np.frompyfunc(_clipped, 3, 1)(wanted, least, np.array(most, dtype=object))
        self.numbers.append(_nested(values.tolist()))
        return values if isinstance(drawn, np.ndarray) else type(drawn)(values[()])


def _clipped(number: Any, least: Any, most: Any) -> Any:
    return min(max(number, least), most)


def _nested(numbers: Any) -> Any:
    return tuple(map(_nested, numbers)) if isinstance(numbers, list) else numbers
