"""Step sizes for subgradient ascent.

A rule reaches a compiled kernel as an array of factors and one flag, so that every kernel follows
the same rules without calling code in another file.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from acbylp.support.arrays import Floats
from acbylp.support.errors import InputError
from acbylp.support.registry import choose
from acbylp.support.validation import finite_number, whole_number


@dataclass(frozen=True)
class StepRule:
    """Step ``k``, counted from zero, has the factor ``initial * decay ** (k // period)``.

    Parameters
    ----------
    newton
        Multiply the factor by ``(target - bound) / |subgradient|^2``. Otherwise it is the step.
    harmonic
        Divide the factor by ``k + 1``.
    """

    initial: float
    decay: float = 1.0
    period: int = 1
    newton: bool = False
    harmonic: bool = False

    def __post_init__(self) -> None:
        whole_number(self.period, "the period of a step rule", least=1)
        if finite_number(self.initial, "the first step") <= 0:
            raise InputError(f"the first step must be positive, not {self.initial}")
        if not 0 < finite_number(self.decay, "the decay") <= 1:
            raise InputError(f"the decay must be above 0 and at most 1, not {self.decay}")

    @classmethod
    def of(cls, rule: Self | str) -> "StepRule":
        """Accept a rule, or the name of one in Table 1 of Berthiaume and Quimper (2024)."""
        if isinstance(rule, str):
            return choose(NAMED_RULES, rule, "step rule")
        if not isinstance(rule, StepRule):
            raise InputError(f"a step rule must be a StepRule or the name of one, not {rule!r}")
        return rule

    def factors(self, iterations: int) -> Floats:
        """Return the factor of each of the first steps."""
        k = np.arange(iterations)
        factors: Floats = self.initial * np.power(float(self.decay), k // self.period)
        return factors / (k + 1) if self.harmonic else factors


NAMED_RULES = {
    "harmonic": StepRule(1.0, harmonic=True),
    "geometric": StepRule(1000.0, decay=0.95),
    "newton": StepRule(5.0, decay=0.5, period=10, newton=True),
}
