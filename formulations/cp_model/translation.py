"""Copies a CPMpy model into plain expressions."""

import logging
from collections.abc import Iterable, Iterator
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from acbylp.formulations.cp_model.cpmpy_names import (
    CHAINS,
    OF_ONE_LIST,
    RULES,
    SAME,
    apart,
    flat_sum,
)
from acbylp.formulations.cp_model.expressions import Expression, substituted
from acbylp.formulations.cp_model.problem import ConstraintModel
from acbylp.support.errors import InputError
from acbylp.support.limits import MAX_INTEGER_VALUES, require_at_most


def from_cpmpy(model: Any, *, ideal: bool = False) -> ConstraintModel:
    """Copy a ``cpmpy.Model``. Its variables keep their names and their integer values.

    A constraint that is not supported is refused by name. The result holds only data, so it can
    be saved, and opened without CPMpy.

    Parameters
    ----------
    ideal
        Your word that the LP is ideal. Without it, it counts as ideal only where that is certain.
    """
    if not hasattr(model, "objective_is_min"):
        raise InputError(f"expected a cpmpy.Model, not {type(model).__name__}")
    return ConstraintModel(**Translation().keywords(model), ideal=ideal)


class Translation:
    """Collects the variables while it copies expressions.

    Parameters
    ----------
    declared
        The variables of a file, in order. Any others are auxiliaries of the file's reader.
    """

    def __init__(self, declared: Iterable[Any] | None = None) -> None:
        self._ranges: dict[str, range] = {}
        for variable in declared or ():
            self._copy(variable)
        self._declared = None if declared is None else set(self._ranges)

    def keywords(self, model: Any) -> dict[str, Any]:
        """Return the arguments of ``ConstraintModel``."""
        try:
            constraints = list(_conjuncts(self._copy(item) for item in _flat(model.constraints)))
            objective = 0 if model.objective_ is None else self._copy(model.objective_)
        except RecursionError:
            raise InputError("an expression is nested too deeply") from None
        domains, constraints = self._domains(constraints)
        for name in [name for name, values in domains.items() if len(values) > MAX_INTEGER_VALUES]:
            constraints, objective = _eliminated(name, domains.pop(name), constraints, objective)
        maximize = model.objective_ is not None and not model.objective_is_min
        goal = {"objective": objective, "maximize": maximize}
        return {"domains": domains, "constraints": constraints, **goal}

    def _domains(self, constraints: list[Expression]) -> tuple[dict[str, Any], list[Expression]]:
        """CPMpy states a domain with holes as a constraint."""
        domains: dict[str, Any] = dict(self._ranges)
        others = []
        for item in constraints:
            is_domain = isinstance(item, tuple) and item[0] == "in" and isinstance(item[1], str)
            if is_domain and (values := sorted(v for v in {*item[2]} if v in domains[item[1]])):
                domains[item[1]] = values
            else:
                others.append(item)
        return domains, others

    def _copy(self, item: Any) -> Any:
        if isinstance(item, list | tuple | np.ndarray | range):
            return tuple(map(self._copy, item))
        if isinstance(item, Real | np.bool_):
            number: Any = item
            return int(number) if float(number).is_integer() else float(number)
        if isinstance(item, str):
            return None  # the wildcard of a table
        if hasattr(item, "_bv"):
            return "not", self._copy(item._bv)
        if hasattr(item, "lb"):
            values = range(int(item.lb), int(item.ub) + 1)
            if self._ranges.setdefault(item.name, values) != values:
                raise InputError(f"two different variables are named {item.name!r}")
            return item.name
        if hasattr(item, "coeffs"):
            return flat_sum(self._copy([*item.coeffs, item.const]), [*self._copy(item.vars), 1])
        return self._operation(item)

    def _operation(self, item: Any) -> Expression:
        name = getattr(item, "name", None) if type(item).__module__.startswith("cpmpy") else None
        if name == "boolval":
            return int(item.args[0])
        if name in SAME or name in OF_ONE_LIST:
            arguments = self._copy(item.args)
            return (name, *arguments) if name in SAME else (name, arguments)
        if name in RULES:
            return RULES[name](*self._copy(item.args))
        if name in CHAINS:
            relation, step = CHAINS[name]
            return "and", tuple((relation, *two) for two in pairwise(self._copy(item.args)[::step]))
        return self._global(name, item)

    def _global(self, name: str | None, item: Any) -> Expression:
        if name == "nd_element":
            entries, *indices = item.args
            return "element", self._copy(list(entries.flat)), entries.shape, self._copy(indices)
        if name == "regular":
            return self._automaton(*item.args)
        if name == "mdd":
            moves = [(s, v, t) for s, arcs in item.mapping.items() for v, t in arcs.items()]
            return self._automaton(item.args[0], moves, item.root_node, {t for *_, t in moves})
        if name == "precedence" and len(set(item.args[1])) == len(item.args[1]):
            return self._precedence(*item.args)
        if name == "gcc":
            terms, values = self._copy(item.args[:2])
            ends = [(n.lb, n.ub) if self._is_auxiliary(n) else (n, n) for n in item.args[2]]
            least, most = self._copy(list(zip(*ends, strict=True)))
            closed = [("in", term, values) for term in terms if item.closed]
            return "and", (("gcc", terms, values, least, most), *closed)
        if name in ("cumulative", "no_overlap"):
            return self._schedule(item.args, name == "cumulative")
        if name == "no_overlap2d" and all(map(self._is_auxiliary, [*item.args[2], *item.args[5]])):
            return apart([self._copy(item.args[:2]), self._copy(item.args[3:5])])
        if name == "subcircuitwithstart" and self._declared is not None:  # XCSP3's circuit
            return "subcircuit", self._copy(item.args[:-1])
        return self._decomposed(item)

    def _is_auxiliary(self, item: Any) -> bool:
        is_variable = hasattr(item, "lb") and not hasattr(item, "_bv")
        return is_variable and self._declared is not None and item.name not in self._declared

    def _precedence(self, terms: Any, order: Any) -> Expression:
        """The state is the number of values of ``order`` that have appeared."""
        ends = [
            term.get_bounds() if hasattr(term, "get_bounds") else (term, term) for term in terms
        ]
        values = range(min(low for low, _ in ends), max(high for _, high in ends) + 1)
        require_at_most(len(values), MAX_INTEGER_VALUES, "values of a Precedence")
        states, rank = range(len(order) + 1), {value: k for k, value in enumerate(order)}
        moves = [
            (seen, value, seen + (rank.get(value) == seen))
            for seen in states
            for value in values
            if rank.get(value, 0) <= seen
        ]
        return self._automaton(terms, moves, 0, states)

    def _automaton(
        self, terms: Any, moves: Any, start: Any, accepting: Iterable[Any]
    ) -> Expression:
        numbers = {start: 0}
        arcs = tuple(
            (numbers.setdefault(s, len(numbers)), int(v), numbers.setdefault(t, len(numbers)))
            for s, v, t in moves
        )
        final = tuple(sorted(numbers[state] for state in accepting if state in numbers))
        return "regular", self._copy(terms), arcs, 0, final

    def _schedule(self, arguments: Any, has_demands: bool) -> Expression:
        starts, durations = self._copy(arguments[:2])
        resource = self._copy(arguments[-2:]) if has_demands else ((1,) * len(starts), 1)
        ends = arguments[2] if len(arguments) % 2 else ()
        sums = [
            ("==", flat_sum([1, 1], [start, duration]), self._copy(end))
            for start, duration, end in zip(starts, durations, ends, strict=False)
            if not self._is_auxiliary(end)
        ]
        return "and", (("cumulative", starts, durations, *resource), *sums)

    def _decomposed(self, item: Any) -> Expression:
        """Take CPMpy's own decomposition, if it needs no further variable."""
        if hasattr(item, "decompose") and item.is_bool():
            from cpmpy.transformations.get_variables import get_variables

            parts, definitions = item.decompose()
            own = {variable.name for variable in get_variables(item)}
            if not definitions and own.issuperset(x.name for x in get_variables(parts)):
                return "and", self._copy(list(_flat(parts)))
        raise InputError(f"the constraint {type(item).__name__} is not supported")


def _flat(items: Any) -> Iterator[Any]:
    for item in items:
        yield from _flat(item) if isinstance(item, list | tuple | np.ndarray) else [item]


def _conjuncts(conditions: Iterable[Expression]) -> Iterator[Expression]:
    for item in conditions:
        yield from _conjuncts(item[1]) if isinstance(item, tuple) and item[0] == "and" else [item]


def _eliminated(
    name: str, values: Any, constraints: list[Expression], objective: Expression
) -> tuple[list[Expression], Expression]:
    """Replace a variable with too many values, such as a total cost, by what it is equal to."""
    for item in constraints if isinstance(values, range) else ():
        if isinstance(item, tuple) and item[0] == "==" and name in item[1:]:
            meaning = item[2] if item[1] == name else item[1]
            if substituted(meaning, name, 0) == meaning:
                logging.getLogger("acbylp").warning(
                    "%r has %s values, so it is replaced by the expression that it equals",
                    *(name, f"{len(values):,}"),
                )
                others = [substituted(c, name, meaning) for c in constraints if c is not item]
                limits = [("<=", values[0], meaning), ("<=", meaning, values[-1])]
                return [*others, *limits], substituted(objective, name, meaning)
    raise InputError(
        f"variable {name!r} has {len(values):,} values, past the limit of {MAX_INTEGER_VALUES:,}: "
        "give it closer bounds"
    )
