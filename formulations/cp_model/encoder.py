"""Turns expressions into rows: a function into a sum of views, and a condition into a 0/1 view."""

import math
import operator
from collections.abc import Iterator
from typing import Any

from acbylp.formulations.cp_model import catalogue, sums
from acbylp.formulations.cp_model.circuits import Circuits
from acbylp.formulations.cp_model.decompositions import guards, parts_of, signs_of
from acbylp.formulations.cp_model.expressions import CONDITIONS, FUNCTIONS, Expression
from acbylp.formulations.cp_model.folding import Transducer, fold, reducing
from acbylp.formulations.cp_model.rows import ONE, Encoding, View, constant
from acbylp.formulations.cp_model.tasks import require_cumulative
from acbylp.model.edges import Edges
from acbylp.support.clock import check_time
from acbylp.support.errors import InputError
from acbylp.support.limits import MAX_MAGNITUDE

_COMPARISONS = ("==", "!=", "<=", "<")
_AUTOMATA = ("table", "regular", "lex", "xor")


class Encoder:
    """Adds the rows of expressions. A subexpression that comes again is encoded once."""

    def __init__(self, edges: Edges, first_rows: bool = False) -> None:
        self.rows, self.circuits = Encoding(edges, first_rows), Circuits()
        domains = enumerate(edges.labelled(edges.mask()).items())
        self._sums: dict[Expression, list[View]] = {x: [View(i, (*d,))] for i, (x, d) in domains}
        self._views: dict[Expression, View] = {}
        self._truths: dict[tuple[Expression, bool], View] = {}

    def require(self, expression: Expression, wanted: bool = True) -> None:
        """Require a condition to be true, or false."""
        check_time()
        name, *arguments = expression if isinstance(expression, tuple) else (None,)
        needs = list(guards(expression))
        if name not in CONDITIONS or (needs and not wanted):
            name = None
        for guard in needs if wanted else ():
            self.require(guard)
        if name == "not":
            self.require(arguments[0], not wanted)
        elif name in ("and", "or"):
            if (name == "and") == wanted:
                for part in arguments[0]:
                    self.require(part, wanted)
            else:
                self._require_one_of(arguments[0], wanted)
        elif name in _COMPARISONS:
            sums.require(self.rows, *self._comparison(expression, wanted))
        elif name in _AUTOMATA:
            views, automaton = self._automaton(name, arguments)
            sought = automaton._replace(result=lambda state: automaton.result(state) == wanted)
            self.rows.forbid(fold(self.rows, views, sought, required=True).map(operator.not_))
        elif not (wanted and self._require_global(name, arguments)):
            self.rows.forbid(self._truth(expression, not wanted))

    def define(self, name: str, meaning: Expression) -> None:
        """Let a name stand for an expression, which must have a value."""
        self._require_a_value(meaning)
        self._sums[name] = self.sum(meaning)

    def _require_a_value(self, expression: Expression) -> None:
        for guard in guards(("sum", (1,), (expression,))):
            self.require(guard)

    def costs(self, objective: Expression) -> list[View]:
        """Require an objective to have a value, and return its views, the constant apart."""
        is_sum = isinstance(objective, tuple) and objective[0] == "sum"
        pairs = list(zip(*objective[1:], strict=True)) if is_sum else [(1, objective)]
        self._require_a_value(objective)
        views = [view for weight, term in pairs for view in sums.times(self.sum(term), weight)]
        fixed = sums.total(view for view in views if view.node == ONE)
        return [*fixed, *sums.total(view for view in views if view.node != ONE)]

    def sum(self, expression: Expression) -> list[View]:
        """Return the value of an expression as a sum of views."""
        if isinstance(expression, int):
            return [constant(expression)]
        if expression not in self._sums:
            name, *arguments = expression
            found = (
                self._function(name, arguments) if name in FUNCTIONS else [self._test(expression)]
            )
            views = self._sums[expression] = sums.total(found)
            if any(max(map(abs, view.values)) > MAX_MAGNITUDE for view in views):
                raise InputError(f"a value of {name} is past the limit of {MAX_MAGNITUDE:.3g}")
        return self._sums[expression]

    def _view(self, expression: Expression) -> View:
        if expression not in self._views:
            self._views[expression] = sums.single(self.rows, self.sum(expression))
        return self._views[expression]

    def _each(self, expressions: Any) -> list[View]:
        return list(map(self._view, expressions))

    def _truth(self, expression: Expression, wanted: bool = True) -> View:
        if (key := (expression, wanted)) not in self._truths:
            self._truths[key] = self._view(expression).map(lambda v: int(bool(v) == wanted))
        return self._truths[key]

    def _require_one_of(self, parts: Any, wanted: bool) -> None:
        """A lone comparison of several variables is excused by the others, and needs no node."""
        wide = [
            part
            for part in parts
            if isinstance(part, tuple) and part[0] in _COMPARISONS and not any(guards(part))
            if len(self._comparison(part)[1]) > 1
        ]
        if len(wide) == 1:
            others = [self._truth(part, wanted) for part in parts if part != wide[0]]
            sums.require(self.rows, *self._comparison(wide[0], wanted), others)
        else:
            catalogue.require_any(self.rows, [self._truth(part, wanted) for part in parts])

    def _require_global(self, name: str | None, arguments: list[Any]) -> bool:
        if name == "alldifferent":
            catalogue.require_different(self.rows, self._each(arguments[0]), arguments[1])
        elif name == "gcc":
            limits = [(v, self.sum(a), self.sum(b)) for v, a, b in zip(*arguments[1:], strict=True)]
            catalogue.require_counts(self.rows, self._each(arguments[0]), limits)
        elif name == "inverse":
            catalogue.require_inverse(self.rows, *map(self._each, arguments))
        elif name in ("circuit", "subcircuit", "subcircuit_or_none"):
            self.circuits.require(self.rows, self._each(arguments[0]), name)
        elif name == "cumulative" and self.rows.first_rows:
            self.require(("and", tuple(self._parts(name, arguments))))
        elif name == "cumulative":
            self.require(("and", signs_of(*arguments[1:])))
            tasks = zip(*map(self._each, arguments[:3]), strict=True)
            require_cumulative(self.rows, list(tasks), self.sum(arguments[3]))
        else:
            return False
        return True

    def _comparison(self, expression: Expression, wanted: bool = True) -> tuple[str, list[View]]:
        name, left, right = expression
        views = [*self.sum(left), *sums.times(self.sum(right), -1), constant(int(name == "<"))]
        comparison = "<=" if name == "<" else name, sums.total(views)
        return comparison if wanted else sums.negation(*comparison)

    def _automaton(self, name: str | None, arguments: list[Any]) -> tuple[list[View], Transducer]:
        if name == "lex":
            in_turn = [item for pair in zip(*arguments[:2], strict=True) for item in pair]
            return self._each(in_turn), catalogue.lex_automaton(arguments[2])
        if name == "xor":
            return list(map(self._truth, arguments[0])), reducing(operator.xor)
        build: Any = catalogue.table_automaton if name == "table" else catalogue.regular_automaton
        return self._each(arguments[0]), build(*arguments[1:])

    def _test(self, condition: Expression) -> View:
        """Return the 0/1 view of a condition."""
        name, *arguments = condition
        if name in _COMPARISONS:
            truth = sums.compare(self.rows, *self._comparison(condition))
        elif name in _AUTOMATA:
            truth = fold(self.rows, *self._automaton(name, arguments))
        elif name == "in":
            allowed = set(arguments[1])
            truth = self._view(arguments[0]).map(lambda value: int(value in allowed))
        elif name == "not":
            truth = self._truth(arguments[0], False)
        elif name == "or":
            truth = catalogue.any_of(self.rows, list(map(self._truth, arguments[0])))
        else:
            truth = self._all([self._truth(part) for part in self._parts(name, arguments)])
        needs = list(map(self._truth, guards(condition)))
        return self._all([truth, *needs]) if needs else truth

    def _all(self, truths: list[View]) -> View:
        failures = [truth.map(lambda value: 1 - value) for truth in truths]
        return catalogue.any_of(self.rows, failures).map(lambda value: 1 - value)

    def _parts(self, name: str, arguments: list[Any]) -> Iterator[Expression]:
        return parts_of(name, arguments, lambda term: self._view(term).values)

    def _function(self, name: str, arguments: list[Any]) -> list[View]:
        first = arguments[0]
        if name == "sum":
            terms = zip(*arguments, strict=True)
            return [view for weight, term in terms for view in sums.times(self.sum(term), weight)]
        if name in ("count", "among"):
            return [
                self._truth(("==" if name == "count" else "in", x, arguments[1])) for x in first
            ]
        if name == "nvalue":
            values = {value for view in self._each(first) for value in view.values}
            takers = (
                tuple(("in", x, (v,)) for x in first) for v in sorted(values - {*arguments[1]})
            )
            return [self._truth(("or", tests)) for tests in takers]
        if name in ("max", "min"):
            sign = 1 if name == "max" else -1
            return sums.times(
                [catalogue.maximum(self.rows, sums.times(self._each(first), sign))], sign
            )
        if name == "element":
            strides = tuple(math.prod(arguments[1][k + 1 :]) for k in range(len(arguments[1])))
            index = ("sum", strides, arguments[2]) if len(strides) > 1 else arguments[2][0]
            return [catalogue.element(self.rows, self._each(first), self._view(index))]
        if name == "mul":
            for factor, other in (arguments, arguments[::-1]):
                if (known := self.sum(factor)[0]).node == ONE:
                    return sums.times(self.sum(other), known.values[0])
        meaning = FUNCTIONS[name][1]
        if name == "abs":
            return [self._view(first).map(meaning)]
        total = reducing(lambda a, b: 0 if name in ("div", "mod") and not b else meaning(a, b))
        return [fold(self.rows, self._each(arguments), total)]
