"""The domains and the constraints of a Max-CSP as JSON data."""

from collections.abc import Mapping, Sequence
from typing import Any

from acbylp.formulations.max_csp.constraints import (
    Constraint,
    Disjunction,
    Linear,
    NotEqual,
    Precedence,
    TimeWindow,
)
from acbylp.formulations.max_csp.tables import Allowed, Forbidden, WeightedTable
from acbylp.model.ranges import Ranges
from acbylp.support.arrays import Label
from acbylp.support.errors import InputError
from acbylp.support.registry import choose

TYPES: dict[str, type[Constraint]] = {
    "allowed": Allowed,
    "forbidden": Forbidden,
    "weighted-table": WeightedTable,
    "linear": Linear,
    "precedence": Precedence,
    "time-window": TimeWindow,
    "disjunction": Disjunction,
    "not-equal": NotEqual,
}
_NAMES = {cls: name for name, cls in TYPES.items()}


def write_values(values: Any) -> Any:
    """Write ``Ranges`` as its spans, and leave anything else as it is."""
    return {"ranges": values.spans} if isinstance(values, Ranges) else values


def read_values(data: Any) -> Any:
    """Undo ``write_values``."""
    return Ranges(*data["ranges"]) if isinstance(data, Mapping) else data


def write_constraint(constraint: Constraint) -> dict[str, Any]:
    """Return a constraint's type, and its fields where they differ from their defaults."""
    if type(constraint) not in _NAMES:
        raise InputError(f"a {type(constraint).__name__} holds Python code, and cannot be saved")
    given = {name: write_values(value) for name, value in constraint.arguments().items()}
    return {"type": _NAMES[type(constraint)], **given}


def read_constraint(data: Mapping[str, Any]) -> Constraint:
    """Undo ``write_constraint``."""
    given = {name: read_values(value) for name, value in data.items() if name != "type"}
    return choose(TYPES, data["type"], "type of constraint")(**given)


def read_domains(data: Sequence[Any]) -> dict[Label, Any]:
    """Read pairs of a variable and its values."""
    domains = {variable: read_values(values) for variable, values in data}
    if len(domains) < len(data):
        raise InputError("a variable has two domains")
    return domains
