"""A problem with the calls made on one filter, and the file that holds them."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from acbylp.model import storage
from acbylp.model.problem import Problem
from acbylp.model.propagator import Promise
from acbylp.model.spaces import MaskSpace
from acbylp.support.arrays import Mask
from acbylp.support.documents import dump_document, fields_of, tuples
from acbylp.support.errors import InputError
from acbylp.support.files import PathLike
from acbylp.support.text import Text
from acbylp.support.validation import finite_number


class Call(NamedTuple):
    """The arguments of one call of a filter."""

    domains: Mask
    upper_bound: float
    """In the minimising form."""


@dataclass(frozen=True, eq=False)
class Case:
    """All that it takes to repeat a test. In a counterexample, the last call goes wrong."""

    problem: Problem
    calls: tuple[Call, ...]
    record: bool
    """What ``attach`` is told: an audit records, and a search does not."""
    promises: frozenset[Promise]
    """Those demanded on top of the propagator's own."""

    def to_document(self, **extras: Any) -> str:
        """Return the problem's JSON file, with the last call at its top level."""
        *history, last = map(self._describe, self.calls)
        settings = {"record": self.record, "promises": sorted(self.promises)}
        return storage.to_document(self.problem, **last, history=history, **settings, **extras)

    def _describe(self, call: Call) -> dict[str, Any]:
        labelled, bound = self.problem.edges.labelled(call.domains), call.upper_bound
        return {
            "domains": {str(variable): values for variable, values in labelled.items()},
            "bound": None if bound == math.inf else self.problem.sign * bound + 0.0,
        }

    @classmethod
    def load(cls, path: PathLike, problem_class: type[Problem] | None) -> Self:
        """Read a saved case. A kind of problem that is not built in needs its class."""
        text = Text.read(path)
        with text.blamed():
            document = text.json()
            with fields_of(document, storage.FORMAT, storage.VERSION):
                if problem_class is None:
                    problem = storage.from_document(document)
                elif document["kind"] == problem_class.kind:
                    problem = problem_class.from_dict(tuples(document["problem"]))
                else:
                    raise InputError(f"its kind is {document['kind']}, not {problem_class.kind}")
                calls = [_call(problem, call) for call in [*document.get("history", []), document]]
                promises = frozenset(map(Promise, document.get("promises", [])))
                return cls(problem, tuple(calls), bool(document.get("record", True)), promises)


def _call(problem: Problem, fields: Mapping[str, Any]) -> Call:
    domains, bound = storage.domains_from_json(problem, fields["domains"]), fields["bound"]
    upper_bound = math.inf if bound is None else problem.sign * finite_number(bound, "the bound")
    return Call(MaskSpace(problem.edges).root(domains), upper_bound)


def stored_data(problem: Problem) -> dict[str, Any]:
    """Return the problem's data as it comes back from a file."""
    data: dict[str, Any] = tuples(json.loads(dump_document("", 1, data=problem.to_dict()))["data"])
    return data


def as_saved(problem: Problem) -> Problem:
    """Return the problem as it comes back from a file, where its order may differ."""
    return problem.from_dict(stored_data(problem))
