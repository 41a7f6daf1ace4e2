"""The versioned JSON format in which every kind of problem is saved."""

from collections.abc import Mapping
from typing import Any

from acbylp.model.names import problem_class
from acbylp.model.problem import Problem
from acbylp.support.arrays import Mask
from acbylp.support.documents import dump_document, fields_of, tuples
from acbylp.support.errors import InputError
from acbylp.support.files import PathLike
from acbylp.support.text import Text

FORMAT, VERSION = "acbylp-problem", 1


def to_document(problem: Problem, **extras: Any) -> str:
    """Return a problem as one line of JSON. Readers of the problem ignore the extra keys."""
    return dump_document(FORMAT, VERSION, kind=problem.kind, problem=problem.to_dict(), **extras)


def from_document(document: Any) -> Problem:
    """Rebuild a problem from parsed JSON."""
    with fields_of(document, FORMAT, VERSION):
        data = tuples(document["problem"])
        if not isinstance(data.get("maximize", False), bool):
            raise InputError('"maximize" must be true or false')
        return problem_class(document["kind"]).from_dict(data)


def domains_from_json(problem: Problem, domains: Any) -> Mask:
    """Read ``{variable: [values]}``, as ``filter --json`` writes it. Labels match as text."""
    if not isinstance(domains, Mapping) or not all(isinstance(v, list) for v in domains.values()):
        raise InputError("domains must map each variable to a list of values")
    variables = {str(variable): variable for variable in problem.variables}
    values = {str(value): value for value in problem.edges.values}
    return problem.edges.mask(
        {
            variables.get(name, name): [values.get(str(value), value) for value in tuples(listed)]
            for name, listed in domains.items()
        }
    )


def load_domains(problem: Problem, path: PathLike) -> Mask:
    """Read domains from a JSON file: a bare mapping, or one under the key ``domains``."""
    text = Text.read(path)
    with text.blamed():
        document = text.json()
        if isinstance(document, Mapping) and "domains" in document:
            if document["domains"] is None:
                return ~problem.edges.mask()
            if isinstance(document["domains"], Mapping):
                document = document["domains"]
        return domains_from_json(problem, document)
