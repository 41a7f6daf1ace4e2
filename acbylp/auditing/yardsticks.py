"""What propagators are measured against: the LP values, or the exact, integer ones."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acbylp.auditing.sampling import SMALLEST_SAMPLE, Estimate, estimate
from acbylp.support.arrays import Floats, Ints, Mask

_DECIDED = 0.9
"""From this share of decided values, a level can lead."""
WEAK_SHARE, _STRONG_SHARE, _WEAK_GAP, _DOUBTFUL_GAP = 0.5, 0.9, 0.1, 0.25


@dataclass(frozen=True, eq=False)
class Yardstick:
    """One level of the truth, as far as it is known. Arrays are as in ``KnownTruth``."""

    level: str
    """``LP`` or ``integer``."""
    exact: bool
    """Whether these are the integer values, as an ideal LP's are."""
    domains: Mask
    optimum: float
    values: Floats
    must_go: Mask
    may_stay: Mask
    order: Ints | None
    """The random order in which the values still unknown after the verdicts were sought."""

    @property
    def noun(self) -> str:
        return "exact value" if self.exact else "LP value"

    @property
    def undecided(self) -> Mask:
        return self.domains & ~self.must_go & ~self.may_stay

    @property
    def is_decided(self) -> bool:
        """Whether nearly every value is known to go or to stay."""
        return bool(self.undecided.sum() <= (1 - _DECIDED) * self.domains.sum())

    @cached_property
    def sample_size(self) -> int:
        """The longest start of the random order whose values are known."""
        if self.order is None:
            return 0
        return int(np.argmax(np.append(np.isnan(self.values[self.order]), True)))

    @property
    def has_values(self) -> bool:
        """Whether all the values are known, or a fair sample of them."""
        return not np.isnan(self.values[self.domains]).any() or self.sample_size >= SMALLEST_SAMPLE

    @cached_property
    def spread(self) -> float:
        """The mean distance of a value from the optimum: the size of a gap that is not zero."""
        finite, weights = np.isfinite(self.values), np.ones(len(self.values))
        if self.order is not None and (size := self.sample_size) >= SMALLEST_SAMPLE:
            weights[self.order] = 0.0  # those known out of turn are the cheap ones
            weights[self.order[:size]] = len(self.order) / size
        if not weights[finite].any():
            return 0.0
        values = self.values[finite]
        return float(np.average(values, weights=weights[finite]) - values.min())

    def gapless(self, tolerance: float) -> Mask:
        """Return the values of the LP's optimum, on which no optimal dual has a gap."""
        return (self.values <= self.optimum + tolerance) & (self.level == "LP")

    def mean(self, gaps: Floats, known: Mask) -> Estimate | None:
        """Average the finite ones among numbers that follow from these values."""
        return estimate(gaps, known, self.domains, self.order, self.spread)

    def mean_below(
        self, gaps: Floats, known: Mask, bound: float, if_past: Floats
    ) -> Estimate | None:
        """Average gaps that end at the bound, where most values are past it and have ``if_past``.

        The sample then only has to find the others, which differ by at most the bound's slack.
        """
        past, within = self.must_go | (self.values > bound), self.values <= bound
        if not (past.sum() > within.sum() and self.optimum <= bound):
            return self.mean(gaps, known)
        scale = min(self.spread, (bound - self.optimum) / 2)
        return estimate(gaps, known, self.domains, self.order, scale, if_past)


def is_too_weak(lp: Yardstick, integer: Yardstick) -> bool:
    """Say whether the LP removes under half of what can go, or is a tenth short of the optimum.

    A short LP that still removes nearly all that can go is good enough.
    """
    most, removable = (lp.must_go | lp.undecided).sum(), integer.must_go.sum()
    if lp.exact or most < WEAK_SHARE * removable:
        return not lp.exact
    short = integer.optimum - lp.optimum > _WEAK_GAP * max(abs(integer.optimum), abs(lp.optimum))
    enough = removable and integer.is_decided and lp.must_go.sum() >= _STRONG_SHARE * removable
    return bool(short and np.isfinite(integer.optimum) and not enough)


def may_be_too_weak(lp: Yardstick, integer: Yardstick, best: float) -> bool:
    """Say whether it would be, if the best solution found were optimal, and a quarter away."""
    far = best - lp.optimum > _DOUBTFUL_GAP * max(abs(best), abs(lp.optimum))
    return bool(
        np.isnan(integer.optimum) and far and is_too_weak(lp, replace(integer, optimum=best))
    )
