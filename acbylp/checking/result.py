"""The result of a check."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from acbylp.checking.cases import stored_data
from acbylp.checking.trial import Finding
from acbylp.model.bounds import describe_bound
from acbylp.model.problem import Problem
from acbylp.support.arrays import Label
from acbylp.support.results import Result
from acbylp.support.tables import Table, abridge, abridge_pairs, show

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

    @property
    def ok(self) -> bool:
        return self.finding is None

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
            "instances": self.instances,
            "calls": self.calls,
            "notes": self.notes,
        }

    def table(self) -> Table:
        if self.finding is None:
            plural = "" if self.instances == 1 else "s"
            work = f"{self.calls:,} calls on {self.instances:,} {self.kind} instance{plural}"
            return Table(f"{self.name} passed: no fault in {work}.", [], [], self.notes)
        problem, (domains, bound) = self.finding.case.problem, self.finding.case.calls[-1]
        costs: dict[Label, list[str]] = {variable: [] for variable in problem.variables}
        for (variable, value), cost in zip(
            problem.edges.pairs(domains), problem.reported(problem.costs[domains]), strict=True
        ):
            costs[variable].append(f"{value} ({show(cost)})")
        rows = [(variable, abridge(values)) for variable, values in costs.items()]
        title = f"{self.name} failed ({self.violation}) on {problem.summary()}; "
        notes = [*self._story(self.finding), *self.notes]
        return Table(
            title + describe_bound(problem, bound), ["variable", "values (cost)"], rows, notes
        )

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
        data = json.dumps(stored_data(problem), ensure_ascii=False)
        yield f"Instance: {data if len(data) <= _WIDEST_DATA else data[:_WIDEST_DATA] + ' ...'}"
        if self.file is not None:
            yield f"Saved in {self.file}"
        if self.replay is not None:
            yield f"Replay: {self.replay}"
