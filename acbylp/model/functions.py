"""The adapter that makes a propagator of a plain function."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from acbylp.model.problem import Problem
from acbylp.model.propagator import Filter, Outcome, Promise, Propagator
from acbylp.support.arrays import Mask
from acbylp.support.errors import Declined, InputError, PropagatorError

UserFunction: TypeAlias = Callable[[Any, dict[Any, set[Any]], float], Any]
_Function = TypeVar("_Function", bound=UserFunction)


def promises(*promised: Promise | str) -> Callable[[_Function], _Function]:
    """Declare what a plain function guarantees: ``@promises("idempotent")``."""
    if unknown := [promise for promise in promised if promise not in list(Promise)]:
        raise InputError(f"unknown promise {unknown[0]!r}; choose from {', '.join(Promise)}")

    def declare(function: _Function) -> _Function:
        vars(function)["promises"] = frozenset(map(Promise, promised))
        return function

    return declare


@dataclass(frozen=True)
class FunctionPropagator(Propagator[Problem]):
    """A user's ``function(problem, domains, upper_bound)``, which works on labels."""

    function: UserFunction

    @property
    def name(self) -> str:
        return str(getattr(self.function, "__name__", type(self.function).__name__))

    def promises(self, problem: Problem) -> frozenset[Promise]:
        return frozenset(getattr(self.function, "promises", ()))

    def attach(self, problem: Problem, record: bool) -> Filter:
        def run(domains: Mask, upper_bound: float) -> Outcome:
            given = {x: set(values) for x, values in problem.edges.labelled(domains).items()}
            try:
                returned = self.function(problem, given, upper_bound)
            except Declined:
                raise
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                frame = frames[min(1, len(frames) - 1)]
                place = f"{frame.filename}, line {frame.lineno}"
                raise PropagatorError(f"{place}: {self.name} raised {error!r}") from error
            return Outcome(None if returned is None else self._read(problem, returned))

        return run

    def _read(self, problem: Problem, returned: Any) -> Mask | None:
        if not isinstance(returned, Mapping):
            kind = type(returned).__name__
            raise PropagatorError(f"{self.name} must return a dict of domains or None, not {kind}")
        if missing := [variable for variable in problem.variables if variable not in returned]:
            raise PropagatorError(f"{self.name} returned no domain for variable {missing[0]!r}")
        try:
            domains = problem.edges.mask(returned)
        except InputError as error:
            raise PropagatorError(f"{self.name} returned wrong domains: {error}") from None
        return domains if problem.edges.sizes(domains).all() else None
