"""Gecode, through its C++ API. Each call is written twice: as C++, and as words for our server."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from acbylp.propagators.solvers import gecode_build
from acbylp.propagators.solvers.gecode_script import STANDALONE
from acbylp.propagators.solvers.trailed import Descent, TrailedBackEnd
from acbylp.propagators.solvers.vocabulary import Automaton, Row, Var

_LARGEST_BIN = 10**6  # with bins near 2**31, one call of binpacking outlasts a whole check
_LEVELS = {"domain": "IPL_DOM", "bounds": "IPL_BND", "value": "IPL_VAL"}
_RELATIONS = {"<=": "IRT_LQ", ">=": "IRT_GQ", "==": "IRT_EQ", "!=": "IRT_NQ"}


class _Argument(NamedTuple):
    """One argument of a function of Gecode."""

    type: str
    source: str
    words: str


def _braced(items: Iterable[object]) -> str:
    return f"{{{', '.join(map(str, items))}}}"


def _counted(items: Sequence[object]) -> str:
    return " ".join(map(str, [len(items), *items]))


def _int(number: int) -> _Argument:
    return _Argument("int", str(number), str(number))


def _ints(numbers: Sequence[int]) -> _Argument:
    return _Argument("IntArgs", f"IntArgs({_braced(numbers)})", _counted(numbers))


def _set(values: Sequence[int]) -> _Argument:
    if isinstance(values, range):
        return _Argument(
            "IntSet", f"IntSet({values[0]}, {values[-1]})", f"1 {values[0]} {values[-1]}"
        )
    words = _counted([f"{value} {value}" for value in values])
    return _Argument("IntSet", f"IntSet({_ints(values).source})", words)


def _var(x: Var) -> _Argument:
    return _Argument("IntVar", x, x)


def _vars(xs: list[Var]) -> _Argument:
    return _Argument("IntVarArgs", f"IntVarArgs({_braced(xs)})", _counted(xs))


def _relation(symbol: str) -> _Argument:
    return _Argument("IntRelType", _RELATIONS[symbol], _RELATIONS[symbol])


class Gecode(TrailedBackEnd):
    largest = 2**31 - 2  # Int::Limits::max
    levels = tuple(_LEVELS)

    @classmethod
    def version(cls) -> str:
        return f"Gecode {gecode_build.installed_version()}"

    @classmethod
    def command(cls) -> list[str]:
        return [str(gecode_build.server())]

    @cached_property
    def _words(self) -> list[str]:
        return []

    @cached_property
    def _places(self) -> dict[Var, int]:
        """The variables that a copy of the space holds: the problem's, and then the cost."""
        return {x: place for place, x in enumerate([*self.xs, *filter(None, [self.total])])}

    def _changes(self, descent: Descent) -> list[tuple[int, str, int]]:
        return [(self._places[x], _RELATIONS[how], value) for x, how, value in descent.changes]

    def request(self, solutions: int = 0) -> str:
        held = _counted(list(self._places))
        return " ".join([*self._words, f"end {held} {len(self.xs)} {solutions}"])

    def step(self, descent: Descent) -> str:
        changes = [" ".join(map(str, change)) for change in self._changes(descent)]
        return f"step {descent.pops} {_counted(changes)}"

    def replay(self, descents: Sequence[Descent]) -> str:
        steps = (f"step({d.pops}, {_braced(map(_braced, self._changes(d)))});" for d in descents)
        return STANDALONE.format(
            statements="\n  ".join(self.lines),
            held=_braced(self._places),
            steps="\n  ".join(steps),
            shown=len(self.xs),
            compiler=gecode_build.compiler(),
            libraries=gecode_build.libraries(),
        )

    def _post(self, name: str, *arguments: _Argument, levelled: bool = False) -> None:
        level = _LEVELS[self.level]
        arguments += (_Argument("IntPropLevel", level, level),) * levelled
        types, sources, words = zip(*arguments, strict=True)
        self.write(f"{name}(home, {', '.join(sources)});", name)
        self._words.append(f"{name}:{','.join(types)} {' '.join(words)}")

    def declare(self, x: Var, values: Sequence[int]) -> None:
        domain = _set(values)
        self.write(f"IntVar {x}(home, {domain.source});")
        self._words.append(f"variable {x} {domain.words}")

    def linear(self, xs: list[Var], factors: list[int], relation: str, side: int) -> None:
        self._post("linear", _ints(factors), _vars(xs), _relation(relation), _int(side))

    def element(self, index: Var, array: list[int], result: Var) -> None:
        self._post("element", _ints(array), _var(index), _var(result))

    def reify(self, x: Var, value: int, flag: Var) -> None:
        self._post("count", _vars([x]), _int(value), _relation("=="), _var(flag))

    def table(self, xs: list[Var], rows: list[Row]) -> None:
        added = "".join(f".add({_braced(row)})" for row in rows)
        source = f"[] {{ TupleSet t({len(xs)}); t{added}.finalize(); return t; }}()"
        tuples = _Argument("TupleSet", source, f"{len(xs)} {_counted(list(map(_counted, rows)))}")
        self._post("extensional", _vars(xs), tuples)

    def all_different(self, xs: list[Var]) -> None:
        self._post("distinct", _vars(xs), levelled=True)

    def cardinality(self, xs: list[Var], counts: Mapping[int, tuple[int, int]]) -> None:
        _, sources, words = zip(*(_set(range(a, b + 1)) for a, b in counts.values()), strict=True)
        limits = _Argument("IntSetArgs", f"IntSetArgs({_braced(sources)})", _counted(words))
        self._post("count", _vars(xs), limits, _ints(list(counts)), levelled=True)

    def regular(self, xs: list[Var], automaton: Automaton) -> None:
        self.unrolled(xs, automaton)
        triples = automaton.triples()
        source = f"DFA(0, {_braced(map(_braced, triples))}, {_braced(automaton.accepting)})"
        words = _counted([f"{at} {value} {to}" for at, value, to in triples])
        dfa = _Argument("DFA", source, f"{words} {_counted(automaton.accepting)}")
        self._post("extensional", _vars(xs), dfa)

    def sequence(
        self, xs: list[Var], counted: list[int], window: int, least: int, most: int
    ) -> None:
        self._post("sequence", _vars(xs), _set(counted), _int(window), _int(least), _int(most))

    def at_most_values(self, xs: list[Var], count: Var) -> None:
        self._post("nvalues", _vars(xs), _relation("<="), _var(count))

    def lookup(self, index: Var, entries: list[Var | int], result: Var | int) -> None:
        array = _vars(list(map(self.as_variable, entries)))
        self._post("element", array, _var(index), _var(self.as_variable(result)), levelled=True)

    def cumulative(
        self, starts: list[Var], durations: list[Var | int], demands: list[int], capacity: int
    ) -> None:
        """To Gecode, every task of duration 0 needs room."""
        demands = self.fitting(starts, durations, demands, capacity, lambda own, others: True)
        self.fits(capacity + sum(demands))
        lengths = [_ints([length for length in durations if isinstance(length, int)])]
        if any(isinstance(length, Var) for length in durations):
            flexible = list(map(self.as_variable, durations))
            ends = list(map(self.end, starts, flexible))
            for task in zip(starts, flexible, ends, strict=True):
                self.linear(list(task), [1, 1, -1], "==", 0)
            lengths = [_vars(flexible), _vars(ends)]
        self._post("cumulative", _int(capacity), _vars(starts), *lengths, _ints(demands))

    def bin_packing(
        self, xs: list[Var], sizes: list[int], capacities: list[int], costs: Mapping[Row, int]
    ) -> None:
        self.fits(min(sum(sizes), max(capacities)), _LARGEST_BIN)
        loads = self.loads(sizes, capacities, costs)
        self._post("binpacking", _vars(loads), _vars(xs), _ints(sizes))

    def circuit(self, successors: list[Var]) -> None:
        self._post("circuit", _vars(successors), levelled=True)
