"""``check`` and ``assert_correct``: hunt, shrink, confirm and save."""

import hashlib
import shlex
import tempfile
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from acbylp.checking import trial
from acbylp.checking.cases import Case
from acbylp.checking.hunting import Hunt, sizes
from acbylp.checking.referee import Truth
from acbylp.checking.result import CheckResult
from acbylp.checking.shrinking import Shrinker, complexity
from acbylp.checking.trial import Finding, Tally
from acbylp.model.functions import FunctionPropagator
from acbylp.model.names import PropagatorLike, as_propagator, make_propagator, problem_class
from acbylp.model.problem import Problem
from acbylp.model.propagator import Promise, Propagator
from acbylp.support.clock import Clock
from acbylp.support.errors import InputError
from acbylp.support.files import PathLike, write_file
from acbylp.support.progress import displaying, track
from acbylp.support.registry import KINDS, choose
from acbylp.support.validation import whole_number

_MOST_INSTANCES, _LARGEST_SIZE = 10**7, 200
_RESTARTS = 3
_SMALL_ENOUGH = 3


def check(
    propagator: PropagatorLike,
    problem: str | type[Problem] | None = None,
    *,
    seed: int = 0,
    instances: int = 500,
    max_size: int = 10,
    time_limit: float | None = 60.0,
    promises: Iterable[Promise | str] = (),
    strict: bool = False,
    save: PathLike | None = None,
    replay: PathLike | None = None,
) -> CheckResult:
    """Run a propagator on random instances, and shrink the first one on which it goes wrong.

    Parameters
    ----------
    propagator
        A function, a ``Propagator``, or its description on the command line. Only a description
        lets a failure be confirmed on a freshly loaded file or a restarted program.
    problem
        A kind from ``acbylp list``, or a subclass of ``Problem``.
    instances, max_size
        How many instances to draw, and the size of the largest. Each gets one dive.
    time_limit
        Seconds for the hunt, and as many for shrinking. It is looked at between instances.
    promises
        What to demand besides the propagator's own promises.
    strict
        Count it as a failure, not a warning, when rounding loses a tie between decimal costs.
    save
        A file, or a folder, for the counterexample.
    replay
        Repeat a saved counterexample instead of hunting.
    """
    spec = propagator if isinstance(propagator, str) else None
    shared = as_propagator(propagator)
    if shared.answers_once:
        raise InputError("a file of domains answers one instance only: use audit")
    cls, tally = _problem_class(problem), Tally(strict)
    known = {str(promise): promise for promise in Promise}
    listed = [promises] if isinstance(promises, str) else promises
    demanded = frozenset(choose(known, promise, "promise") for promise in listed)
    if replay is not None:
        return _repeat(shared, Case.load(replay, cls), demanded, tally)
    if cls is None:
        raise InputError(f"name the kind of problem (--problem): {', '.join(KINDS)}")
    planned = sizes(
        whole_number(instances, "the number of instances", 1, _MOST_INSTANCES),
        whole_number(max_size, "the largest size", 1, _LARGEST_SIZE),
    )
    rng = np.random.default_rng(whole_number(seed, "the seed"))
    hunt = Hunt(lambda: shared, cls, demanded, rng, tally)
    first = hunt.run(track(planned, "checking"), Clock(time_limit))
    if not hunt.instances:
        raise InputError(f"{shared.name} cannot filter {cls.kind} problems: {hunt.objection}")
    result = CheckResult(shared.name, cls.kind, hunt.instances, tally.calls, first)
    if first is None:
        return replace(result, notes=_caveats(hunt, len(planned)))

    clock = Clock(time_limit)
    fresh = hunt.make if spec is None else lambda: make_propagator(spec)
    with displaying(None):
        found = _minimal(hunt, first, fresh, clock)
        if found is None and spec is not None:  # state outlived an instance: reload for every run
            hunt = replace(hunt, make=fresh)
            found = (again := hunt.run(planned, clock)) and _minimal(hunt, again, fresh, clock)
    if found is None:
        note = "It does not recur alone: the propagator is random, or keeps state across problems."
        return _saved(replace(result, notes=[note]), first, save, None)
    notes = ["Shrinking stopped at the time limit."] if clock.expired else []
    result = replace(result, finding=found, notes=notes)
    return _saved(result, found, save, lambda file: _replay_line(shared, spec, found, file))


def assert_correct(
    propagator: PropagatorLike, problem: str | type[Problem] | None = None, **settings: Any
) -> None:
    """Raise AssertionError with a shrunk counterexample if ``check`` finds one.

    The settings are those of ``check``. The counterexample goes to the temporary folder unless
    ``save`` names another place.
    """
    __tracebackhide__ = True
    result = check(propagator, problem, **{"save": tempfile.gettempdir(), **settings})
    if not result.ok:
        raise AssertionError(repr(result))
    for note in result.notes:
        warnings.warn(f"{result.name}: {note}", stacklevel=2)


def _problem_class(problem: str | type[Problem] | None) -> type[Problem] | None:
    if isinstance(problem, str):
        return problem_class(problem)
    if problem is None or (isinstance(problem, type) and issubclass(problem, Problem)):
        return problem
    raise InputError("check takes a kind of problem or its class; for one instance, use audit")


def _repeat(
    propagator: Propagator[Any], case: Case, demanded: frozenset[Promise], tally: Tally
) -> CheckResult:
    problem = case.problem
    if objection := propagator.objection(problem):
        raise InputError(f"{propagator.name} cannot filter this problem: {objection}")
    case, tally.strict = replace(case, promises=case.promises | demanded), True
    found = trial.replay(propagator, case, Truth(problem), tally)
    return CheckResult(propagator.name, problem.kind, 1, tally.calls, found)


def _minimal(
    hunt: Hunt, finding: Finding, fresh: Callable[[], Propagator[Any]], clock: Clock
) -> Finding | None:
    """Return a shrunk case that fails on a fresh propagator, if this one leads to any."""

    def confirmed(case: Case) -> Finding | None:
        return trial.replay(fresh(), case, Truth(case.problem), hunt.tally)

    if confirmed(finding.case) is None:
        return None
    best = Shrinker(hunt.make, finding, hunt.tally, clock).run()
    for _ in range(_RESTARTS):  # shrinking is greedy, and another start may lead further
        if len(best.case.problem.variables) <= _SMALL_ENOUGH or clock.expired:
            break
        other = hunt.run([max(1, hunt.size - 1)] * 60 + [hunt.size] * 60, clock)
        if other is not None and other.fault.resembles(best.fault):
            other = Shrinker(hunt.make, other, hunt.tally, clock).run()
            best = min(best, other, key=lambda found: complexity(found.case))
    return confirmed(best.case)


def _caveats(hunt: Hunt, planned: int) -> list[str]:
    notes = []
    if hunt.cut_short:
        notes.append(f"Stopped at size {hunt.size}, as {hunt.cut_short}.")
    if hunt.objection and hunt.instances < planned / 2:
        notes.append(f"It declined some instances: {hunt.objection}.")
    if hunt.tally.ties_lost:
        notes.append(
            "Warning: with decimal costs it removes values that cost exactly the bound, as when "
            "0.1 + 0.2 > 0.3. Compare with problem.cutoff(upper_bound); --strict shows a case."
        )
    return notes


def _saved(
    result: CheckResult, found: Finding, place: PathLike | None, line: Callable[[Path], str] | None
) -> CheckResult:
    if place is None:
        return result
    file, document = Path(place), found.case.to_document()
    try:
        if file.is_dir():  # named by its content, so that it overwrites no other
            file /= f"counterexample-{hashlib.sha256(document.encode()).hexdigest()[:8]}.json"
        write_file(file, document)
    except (InputError, OSError) as error:
        return replace(result, notes=[*result.notes, f"Not saved: {error}."])
    return replace(result, file=file, replay=None if line is None else line(file))


def _replay_line(propagator: Propagator[Any], spec: str | None, found: Finding, file: Path) -> str:
    cls = type(found.case.problem)
    built_in = cls.kind in KINDS and problem_class(cls.kind) is cls
    if built_in and (spec := spec or _file_spec(propagator)):
        return shlex.join(["acbylp", "check", spec, "--replay", str(file)])
    name = propagator.name if isinstance(propagator, FunctionPropagator) else "propagator"
    return f"check({name}, {'' if built_in else cls.__name__ + ', '}replay={str(file)!r})"


def _file_spec(propagator: Propagator[Any]) -> str | None:
    """Return ``FILE.py:function`` for a function that is a global of an importable file."""
    function = propagator.function if isinstance(propagator, FunctionPropagator) else None
    names = getattr(function, "__globals__", {})
    is_global = names.get(propagator.name, propagator) is function
    if not is_global or names.get("__name__") == "__main__":
        return None
    return f"{names['__file__']}:{propagator.name}" if names.get("__file__") else None
