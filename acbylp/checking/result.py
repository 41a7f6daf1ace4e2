"""The result of a check."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from acbylp.checking.cases import stored_data
from acbylp.checking.trial import Finding
from acbylp.model.bounds import describe_bound
from acbylp.model.problem import Problem
from acbylp.support.arrays import Label
from acbylp.support.errors import InputError
from acbylp.support.results import Result
from acbylp.support.tables import Table, abridge, abridge_pairs, show
from acbylp.truth.formulation import FormulationFault

_WIDEST_DATA = 400


@dataclass(frozen=True, eq=False, repr=False)
class CheckResult(Result):
    """What ``check`` found. ``problem`` and ``arguments`` hold any counterexample."""

    name: str
    kind: str
    instances: int
    calls: int
    finding: Finding | None
    notes: Sequence[str] = ()
    file: Path | None = None
    """Where the counterexample was saved."""
    replay: str | None = None
    """The command, or else the line of Python, that repeats the failure."""
    largest: int = 0
    """The most variables of an instance on which an answer was judged."""
    declined: int = 0
    """The calls, among ``calls``, in which the propagator raised ``Declined``."""
    undecided: int = 0
    """The calls whose right answer was not found in time."""
    about: Mapping[str, Any] = field(default_factory=dict)
    """What the propagator says of itself, such as its solver's version."""
    script: Path | None = None
    """A program that shows the failure without this toolkit, if the propagator can write one."""
    vacuous: bool = False
    """Whether many instances were drawn and none had a solution, which is no pass."""

    @property
    def ok(self) -> bool:
        """Whether it passed: no fault was found, and at least half of the calls were judged."""
        judged = self.calls - self.declined - self.undecided
        return self.finding is None and not self.vacuous and judged > 0 and 2 * judged >= self.calls

    @property
    def formulation(self) -> FormulationFault | None:
        """What is wrong with the problem's own LP, when that is to blame."""
        return None if self.finding is None else self.finding.fault.formulation

    def __bool__(self) -> bool:
        return self.ok

    @property
    def violation(self) -> str | None:
        """The kind of fault, such as ``"unsound"`` or ``"crash"``."""
        return None if self.finding is None else self.finding.fault.violation

    @property
    def problem(self) -> Problem | None:
        return None if self.finding is None else self.finding.case.problem

    @property
    def arguments(self) -> dict[str, Any]:
        """The bound and domains of the failing call, as keywords for ``audit``."""
        if self.finding is None:
            return {}
        problem, (domains, bound) = self.finding.case.problem, self.finding.case.calls[-1]
        side = "lower_bound" if problem.maximize else "upper_bound"
        given = None if bound == math.inf else problem.sign * bound + 0.0
        return {side: given, "domains": problem.edges.labelled(domains)}

    def to_dict(self) -> dict[str, Any]:
        found = self.finding
        return {
            "propagator": self.name,
            "kind": self.kind,
            "ok": self.ok,
            "violation": self.violation,
            "message": None if found is None else found.fault.message,
            "counterexample": None if found is None else json.loads(found.case.to_document()),
            "file": self.file,
            "replay": self.replay,
            "script": self.script,
            "formulation": self.formulation and self.formulation.to_dict(),
            "instances": self.instances,
            "largest": self.largest,
            "calls": self.calls,
            "declined": self.declined,
            "undecided": self.undecided,
            "about": self.about,
            "notes": self.notes,
        }

    def table(self) -> Table:
        if self.finding is None:
            return Table(self._coverage(), [], [], [*self._about(), *self.notes])
        problem, (domains, bound) = self.finding.case.problem, self.finding.case.calls[-1]
        costs: dict[Label, list[str]] = {variable: [] for variable in problem.variables}
        for (variable, value), cost in zip(
            problem.edges.pairs(domains), problem.reported(problem.costs[domains]), strict=True
        ):
            costs[variable].append(f"{value} ({show(cost)})")
        rows = [(variable, abridge(values)) for variable, values in costs.items()]
        title = f"{self.name} failed ({self.violation}) on {problem.summary()}; "
        title += describe_bound(problem, bound)
        if self.formulation is not None:
            title = f"The LP is wrong, so {self.name} cannot be judged, on {problem.summary()}"
        notes = [*self._story(self.finding), *self._about(), *self.notes]
        return Table(title, ["variable", "values (cost)"], rows, notes)

    def _coverage(self) -> str:
        instances = _counted(self.instances, f"{self.kind} instance")
        work = f"{_counted(self.calls, 'call')} on {instances}"
        if self.largest:
            work += f" of up to {_counted(self.largest, 'variable')}"
        if self.ok:
            return f"{self.name} passed: no fault in {work}."
        lack = "nothing was at stake in" if self.vacuous else "too few were judged of"
        return f"{self.name} did not pass: no fault was found, but {lack} {work}."

    def _about(self) -> Iterator[str]:
        for key, fact in self.about.items():
            listed = isinstance(fact, Mapping | list | tuple)
            yield f"{key.capitalize()}: {abridge(list(fact)) if listed else fact}"

    def _story(self, finding: Finding) -> Iterator[str]:
        problem, (*history, _) = finding.case.problem, finding.case.calls
        message = finding.fault.message
        yield f"Fault: {message}."
        if history:
            yield "That takes these calls first, on the same filter:"
        for domains, bound in history:
            gone = problem.edges.pairs(np.logical_not(domains))
            values = f"all values but {abridge_pairs(gone)}" if gone else "all values"
            yield f"  {describe_bound(problem, bound)}, {values}"
        with suppress(InputError):  # a user's problem may have no data
            data = json.dumps(stored_data(problem), ensure_ascii=False)
            yield f"Instance: {data if len(data) <= _WIDEST_DATA else data[:_WIDEST_DATA] + ' ...'}"
        if self.file is not None:
            yield f"Saved in {self.file}"
        if self.replay is not None:
            yield f"Replay: {self.replay}"
        if self.script is not None:
            yield f"A script that shows it without acbylp: {self.script}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
