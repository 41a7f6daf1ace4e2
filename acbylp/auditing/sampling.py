"""Means over the values: exact, or estimated from a uniform sample, with an interval."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.clock import Clock

SMALLEST_SAMPLE = 20
PRECISION, NEAR_ZERO = 0.05, 0.2
"""A mean is fixed within this share of itself or, if that is more, of this share of the scale."""

_FIRST_SAMPLE, _GROWTH, _HOPELESS_SECONDS = 100, 5, 3.0
_OUTLIER = 2  # times the scale


class Estimate(NamedTuple):
    """A mean and its 95% interval, whose ends are equal when the mean is exact."""

    mean: float
    low: float
    high: float
    sampled: int = 0
    """The size of the sample; zero when the mean is exact."""

    def __str__(self) -> str:
        interval = f" ({_short(self.low)} to {_short(self.high)})" if self.sampled else ""
        return _short(self.mean) + interval


class SampleSoFar(NamedTuple):
    """What the start of a random order of ``total`` values says."""

    means: list[Estimate]
    size: int
    total: int
    scale: float
    """As in ``estimate``."""

    def size_wanted(self) -> int:
        """Foresee the size at which every mean is fixed. It is the present one if they all are."""
        if self.size < _FIRST_SAMPLE or self.size == self.total:
            return min(_FIRST_SAMPLE, self.total)
        return min(self.total, max(map(self._size_for, self.means), default=self.size))

    def further(self, affordable: float) -> int:
        """Return a size, up to this one, that also fixes some mean near zero within its own 5%."""
        if 2 * (self.total - self.size) <= affordable - self.size:
            return self.total
        sizes = (min(self.total, self._size_for(mean, 0.0)) for mean in self.means)
        return max((size for size in sizes if size <= affordable), default=self.size)

    def _size_for(self, mean: Estimate, near_zero: float = NEAR_ZERO) -> int:
        """The imagined outlier's part of a margin falls as the size, and the rest as its root."""
        allowed = PRECISION * max(abs(mean.mean), near_zero * self.scale)
        margin = max(mean.high - mean.mean, mean.mean - mean.low)
        if margin <= allowed or not allowed:
            return self.size
        whole = margin**2 / (1 - self.size / self.total)
        imagined = min(whole, (2 * _OUTLIER * self.scale / self.size) ** 2)
        sizes = np.geomspace(self.size, self.total, 200)
        shrunk = self.size / sizes
        squares = ((whole - imagined) * shrunk + imagined * shrunk**2) * (1 - sizes / self.total)
        return math.ceil(1.1 * float(sizes[np.argmax(squares <= allowed**2)]))


def sample_enough(
    look: Callable[[], SampleSoFar], compute: Callable[[int, Clock], None], clock: Clock
) -> float:
    """Have a longer and longer start of the order computed, until it fixes every mean.

    It looks only a few times, since each look is a chance to stop on a lucky width. A sample that
    would not be large enough in time gets a few seconds. Return the seconds that a value last took.
    """
    short, pace, sample = clock.part(most=_HOPELESS_SECONDS), math.inf, look()
    while (wanted := sample.size_wanted()) > (size := sample.size):
        step = clock if pace * (wanted - size) < clock.remaining else short
        spent, goal = Clock(), min(wanted, max(_FIRST_SAMPLE, _GROWTH * size))
        compute(goal, step.part(most=_HOPELESS_SECONDS if pace == math.inf else None))
        if (sample := look()).size == size or (sample.size < goal and pace < math.inf):
            return math.inf
        pace = spent.elapsed / (sample.size - size)
    return pace


def _short(number: float) -> str:
    return f"{float(f'{number:.3g}') + 0.0:g}"


def estimate(
    numbers: Floats,
    known: Mask,
    population: Mask,
    order: Ints | None,
    scale: float,
    guesses: Floats | None = None,
) -> Estimate | None:
    """Return the mean of the finite numbers of the population, or None if too little is known.

    Parameters
    ----------
    order
        A random order of the part of the population that was unknown when it was drawn. The rest
        counts in full. The sample ends at the first unknown number of the order. Those that are
        known beyond it were the easy ones to find, and would bias the mean.
    scale
        How far from the others a number that the sample missed may plausibly be.
    guesses
        Of every number, made without the sample. That then estimates only what they get wrong.
    """
    if known[population].all():
        finite = numbers[population & np.isfinite(numbers)]
        return Estimate(exact := float(finite.mean()), exact, exact) if len(finite) else None
    if order is None:
        return None
    counted = population.copy()
    counted[order] = False
    size = int(np.argmin(np.append(known[order], False)))
    if size < SMALLEST_SAMPLE or not known[counted].all():
        return None
    guesses = np.full(len(numbers), np.nan) if guesses is None else guesses
    start, drawn = np.where(counted, numbers, guesses)[population], order[:size]
    weight = len(order) / size  # how many values each drawn one stands for
    errors = _terms(numbers[drawn]) - _terms(guesses[drawn])
    amount, total = _terms(start).sum(axis=1) + weight * errors.sum(axis=1)
    if total <= 0:
        return None
    mean = float(amount / total)
    below, above = _margins(errors[0] - mean * errors[1], scale)
    factor = float(len(order) / total * math.sqrt(1 - 1 / weight))
    return Estimate(mean, mean - factor * below, mean + factor * above, size)


def _terms(numbers: Floats) -> Floats:
    """Return what each number adds to the sum, above what it adds to the count."""
    counts = np.isfinite(numbers)
    return np.array([np.where(counts, numbers, 0.0), counts])


def _margins(residuals: Floats, scale: float) -> tuple[float, float]:
    """Return Student's margins for a mean, made safe for the skewed samples that gaps are.

    One imagined outlier of twice the scale keeps a sample of equal numbers from claiming
    certainty. The side of the long tail is widened by the first Edgeworth term.
    """
    from scipy.special import stdtrit

    size, centred = len(residuals), residuals - residuals.mean()
    deviation = math.sqrt((float(centred @ centred) + (_OUTLIER * scale) ** 2) / (size - 1))
    quantile = float(stdtrit(size - 1, 0.975))
    skew = float(((centred / (deviation or 1.0)) ** 3).mean())
    tail = skew * (2 * quantile**2 + 1) / (6 * math.sqrt(size))
    error = deviation / math.sqrt(size)
    return error * (quantile + max(0.0, -tail)), error * (quantile + max(0.0, tail))
