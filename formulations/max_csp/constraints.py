"""The constraints of a Max-CSP that are given by a rule. Each states only what it means."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any, TypeAlias

from acbylp.formulations.max_csp.variables import MAX_SUM, MAX_VALUE, Variables, listed
from acbylp.model.edges import distinct_labels
from acbylp.model.ranges import Ranges
from acbylp.support.arrays import Label
from acbylp.support.errors import InputError, PropagatorError
from acbylp.support.frames import as_mapping
from acbylp.support.limits import bounded
from acbylp.support.registry import is_ours
from acbylp.support.user_calls import call_user, name_of
from acbylp.support.validation import finite_number, whole_number

Bounds: TypeAlias = Sequence[tuple[int, int]]


@dataclass(frozen=True, repr=False)
class Constraint(ABC):
    """What the constraints of a Max-CSP share.

    Parameters
    ----------
    weight
        The cost of violating it.
    hard
        Whether it must hold.
    violation
        The label of its violation variable: a new 0/1 variable that is 1 when it is violated.
    """

    _: KW_ONLY
    weight: float = 1.0
    hard: bool = False
    violation: Label | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.hard, bool):
            raise InputError(f"hard must be True or False, not {self.hard!r}")
        if self.violation is not None:
            self._keep(violation=distinct_labels([self.violation], "violation variable")[0])
        self._keep(weight=finite_number(self.weight, "a weight (else pass hard=True)"))
        if self.weight < 0:
            raise InputError(f"a weight must be at least 0, not {self.weight:g}")

    @property
    @abstractmethod
    def scope(self) -> tuple[Label, ...]:
        """The variables that it constrains, without its violation variable."""

    @abstractmethod
    def holds(self, values: Sequence[Any]) -> bool:
        """Say whether one value per variable of the scope satisfies it."""

    def cost(self, values: Sequence[Any]) -> float:
        """Return what these values cost; infinity if they are forbidden."""
        return 0.0 if self.holds(values) else math.inf if self.hard else self.weight

    def finite_costs(self) -> set[float]:
        """Return every finite cost that it may have."""
        return {0.0} if self.hard else {0.0, self.weight}

    def check(self, variables: Variables) -> None:
        """Raise InputError unless the domains suit it."""
        for variable in self.scope:
            variables.reach(variable)

    def arguments(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults, the shared keywords last."""
        ordered = sorted(fields(self), key=lambda field: field.kw_only is True)
        return {
            f.name: getattr(self, f.name) for f in ordered if getattr(self, f.name) != f.default
        }

    def __repr__(self) -> str:
        written = (f"{name}={value!r}" for name, value in self.arguments().items())
        return f"{type(self).__name__}({', '.join(written)})"

    def _keep(self, **checked: Any) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def as_scope(variables: Iterable[Label]) -> tuple[Label, ...]:
    """Return a list of variables as a tuple."""
    if isinstance(variables, str) or not isinstance(variables, Iterable):
        raise InputError(f"a scope must be a list of variables, not {variables!r}")
    return tuple(bounded(variables, "variables"))


def _amount(value: Any, what: str, least: int = -MAX_VALUE) -> int:
    return whole_number(value, what, least, MAX_VALUE)


def is_redefined(constraint: Constraint) -> bool:
    """Say whether a user's subclass gives it a meaning that its fields no longer tell."""
    kind = type(constraint)
    return not (is_ours(kind.holds) and is_ours(kind.cost))


@dataclass(frozen=True, repr=False)
class Linear(Constraint):
    """``at_least <= sum of coefficient * variable <= at_most``, in whole numbers.

    ``terms`` maps each variable to its coefficient. One side may be left out.
    """

    terms: Any
    at_least: int | None = None
    at_most: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            given = as_mapping(self.terms)
            pairs = given.items() if isinstance(given, Mapping) else given
            given = [(variable, coefficient) for variable, coefficient in pairs]
        except (TypeError, ValueError):
            raise InputError("the terms must map each variable to its coefficient") from None
        terms = [(x, _amount(factor, f"the coefficient of {x!r}")) for x, factor in given]
        self._keep(terms=tuple(term for term in terms if term[1]))
        if self.at_least is None and self.at_most is None:
            raise InputError("a linear constraint needs at_least, at_most or both")
        for side in ("at_least", "at_most"):
            if getattr(self, side) is not None:
                self._keep(**{side: _amount(getattr(self, side), side)})

    @cached_property
    def scope(self) -> tuple[Label, ...]:
        return tuple(variable for variable, _ in self.terms)

    def holds(self, values: Sequence[Any]) -> bool:
        total = sum(factor * int(v) for (_, factor), v in zip(self.terms, values, strict=True))
        above = self.at_least is None or total >= self.at_least
        return bool(above and (self.at_most is None or total <= self.at_most))

    def check(self, variables: Variables) -> None:
        if sum(abs(factor) * variables.reach(x) for x, factor in self.terms) > MAX_SUM:
            raise InputError("its sum could pass the limit of 2^61")


@dataclass(frozen=True, repr=False)
class Precedence(Constraint):
    """``before + gap <= after``. The gap is usually the duration of the first activity."""

    before: Label
    after: Label
    gap: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(gap=_amount(self.gap, "the gap"))

    @property
    def scope(self) -> tuple[Label, ...]:
        return self.before, self.after

    def holds(self, values: Sequence[Any]) -> bool:
        return bool(values[0] + self.gap <= values[1])


@dataclass(frozen=True, repr=False)
class TimeWindow(Constraint):
    """The variable lies in ``window``: a ``range``, or ``Ranges`` for several windows."""

    variable: Label
    window: Ranges | range

    def __post_init__(self) -> None:
        super().__post_init__()
        window: Any = self.window
        if isinstance(window, tuple):
            raise InputError("write a window as range(first, last + 1) or Ranges((first, last))")
        self._keep(window=listed(window, "a time window"))
        if not isinstance(self.window, Ranges):
            raise InputError("a time window holds whole numbers only")

    @property
    def scope(self) -> tuple[Label, ...]:
        return (self.variable,)

    def holds(self, values: Sequence[Any]) -> bool:
        return values[0] in self.window


@dataclass(frozen=True, repr=False)
class Disjunction(Constraint):
    """Two activities, given by their starts and durations, run one after the other."""

    first: Label
    second: Label
    first_duration: int
    second_duration: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(
            first_duration=_amount(self.first_duration, "a duration", 0),
            second_duration=_amount(self.second_duration, "a duration", 0),
        )

    @property
    def scope(self) -> tuple[Label, ...]:
        return self.first, self.second

    def holds(self, values: Sequence[Any]) -> bool:
        first, second = values
        return bool(first + self.first_duration <= second or second + self.second_duration <= first)


@dataclass(frozen=True, repr=False)
class NotEqual(Constraint):
    """Two variables take different values."""

    first: Label
    second: Label

    @property
    def scope(self) -> tuple[Label, ...]:
        return self.first, self.second

    def holds(self, values: Sequence[Any]) -> bool:
        return bool(values[0] != values[1])

    def check(self, variables: Variables) -> None:
        """Symbols are welcome."""


@dataclass(frozen=True, repr=False)
class BoundsFilter(Constraint):
    """A constraint of your own, defined by its filtering algorithm.

    ``function`` takes the ``(minimum, maximum)`` of each variable, and returns them narrowed, or
    None if the constraint cannot hold. It must keep every tuple that satisfies the constraint,
    and reject one that does not once all its variables are fixed.
    """

    variables: Sequence[Label]
    function: Callable[[Bounds], Bounds | None]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(variables=as_scope(self.variables))
        if not callable(self.function):
            raise InputError(f"a bounds filter must be a function, not {self.function!r}")

    @property
    def scope(self) -> tuple[Label, ...]:
        return tuple(self.variables)

    def holds(self, values: Sequence[Any]) -> bool:
        return self.narrow([(value, value) for value in values]) is not None

    def narrow(self, bounds: Bounds) -> Bounds | None:
        """Call the function, and return its answer within ``bounds``; None if a range is empty."""
        name, returned = name_of(self.function), call_user(self.function, bounds=list(bounds))
        if returned is None:
            return None
        try:
            narrowed = [
                (math.ceil(max(new_low, low)), math.floor(min(new_high, high)))
                for (low, high), (new_low, new_high) in zip(bounds, returned, strict=True)
            ]
        except (TypeError, ValueError, OverflowError):
            raise PropagatorError(
                f"{name} must return None, or one (minimum, maximum) for each of its "
                f"{len(bounds)} variables, not {returned!r}"
            ) from None
        return narrowed if all(low <= high for low, high in narrowed) else None
