"""The settings of ``WeightedCircuit``, which documents them."""

from dataclasses import dataclass

from acbylp.propagators.multipliers.steps import StepRule
from acbylp.support.errors import InputError
from acbylp.support.registry import choose
from acbylp.support.validation import finite_number, whole_number

METHODS = ("held-karp", "simple-relaxed", "simple-complete", "hybrid")

_SLOW_DECAY = StepRule(2.0, decay=0.985, newton=True)
_FAST_DECAY = StepRule(2.0, decay=0.95, newton=True)
_COUNTS = {"iterations": 10**6, "warm_iterations": 10**6, "max_size": 6, "max_rounds": 1000}
_AMOUNTS = {"momentum": 0.99, "density": float("inf"), "threshold": 1.0}


@dataclass(frozen=True)
class Settings:
    """Which filter runs, and how hard it tries."""

    method: str = "hybrid"
    iterations: int = 300
    rule: StepRule | str = _SLOW_DECAY
    warm_iterations: int = 60
    warm_rule: StepRule | str = _FAST_DECAY
    momentum: float = 0.7
    max_size: int = 2
    max_rounds: int = 10
    density: float = 4.0
    threshold: float = 0.6

    def __post_init__(self) -> None:
        choose(dict.fromkeys(METHODS), str(self.method), "method")
        for name, most in _COUNTS.items():
            object.__setattr__(self, name, whole_number(getattr(self, name), name, 0, most))
        for name, largest in _AMOUNTS.items():
            if not 0 <= (amount := finite_number(getattr(self, name), name)) <= largest:
                allowed = "at least 0" if amount < 0 else f"at most {largest:g}"
                raise InputError(f"{name} must be {allowed}, not {amount:g}")
            object.__setattr__(self, name, amount)
        for rule in (self.rule, self.warm_rule):
            StepRule.of(rule)
