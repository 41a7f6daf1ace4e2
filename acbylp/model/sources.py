"""Where instances come from: a class of problems, a user's generator, or one fixed problem."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from acbylp.model.problem import Problem
from acbylp.support.draws import Draw, Recorder, seeded_globals
from acbylp.support.errors import InputError
from acbylp.support.registry import is_ours
from acbylp.support.user_files import blamed_on

USUAL_SIZE = 10
"""The size at which an instance is drawn when the user gives none."""


@dataclass(frozen=True, eq=False)
class Source:
    """Something to draw instances from."""

    name: str
    """As the user would write it: a kind, ``FILE.py:name``, or the name of a Python object."""
    origin: Problem | type[Problem] | Callable[[np.random.Generator, int], Problem]
    named: bool = False
    """Whether the command line understands ``name``."""

    @classmethod
    def of(cls, given: Any, name: str | None = None) -> Self:
        """Take a problem, a class of problems, or a function that returns a problem."""
        shown = name or getattr(given, "__name__", "problem")
        if isinstance(given, type) and issubclass(given, Problem):
            if missing := sorted(given.__abstractmethods__):
                raise InputError(f"{shown} must define {' and '.join(missing)}")
        elif not isinstance(given, Problem) and not _takes(given, 2):
            if not _takes(given, 0):
                wanted = "a problem, a class of problems, or a function (rng, size) that draws one"
                raise InputError(f"{name or f'{given!r:.60}'} is not {wanted}")
            given = _made(shown, given)
        return cls(shown, given, name is not None)

    @property
    def fixed(self) -> Problem | None:
        """The problem that every draw returns, if there is only one."""
        return self.origin if isinstance(self.origin, Problem) else None

    @property
    def built_in(self) -> bool:
        """Whether the instances come from the ``random`` of one of our own classes."""
        return isinstance(self.origin, type) and is_ours(self.origin)

    def draw(self, rng: np.random.Generator, size: int) -> Problem:
        """Return an instance of about ``size`` variables."""
        if isinstance(origin := self.origin, Problem):
            return origin
        function = origin.random if isinstance(origin, type) else origin  # type: ignore[attr-defined]
        return _made(f"{self.name} at size {size}", function, rng, size)

    def redraw(self, draw: Draw) -> tuple[Problem, Draw]:
        """Draw by these random numbers, and return them as the generator has used them."""
        with seeded_globals(draw.seed):
            problem = self.draw(recorder := Recorder(draw), draw.size)
        return problem, draw._replace(numbers=tuple(recorder.numbers))

    def problem_class(self) -> type[Problem]:
        """Return the class of the instances, which reads their saved files."""
        if isinstance(self.origin, type):
            return self.origin
        return type(self.draw(np.random.default_rng(0), USUAL_SIZE))


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except (TypeError, ValueError):
        return False
    return True


def _made(name: str, function: Callable[..., Any], *arguments: Any) -> Problem:
    with blamed_on(getattr(getattr(function, "__code__", None), "co_filename", ""), name):
        problem = function(*arguments)
    if not isinstance(problem, Problem):
        raise InputError(f"{name} returned {type(problem).__name__}, not a problem")
    return problem
