"""The classic constraint solver of OR-Tools."""

from collections.abc import Mapping, Sequence
from importlib import metadata

from acbylp.propagators.solvers.back_end import PythonBackEnd
from acbylp.propagators.solvers.vocabulary import Automaton, Row, Var
from acbylp.support.errors import Declined

_WIDEST = 10**8
_SUMS = {"<=": "ScalProdLessOrEqual", ">=": "ScalProdGreaterOrEqual", "==": "ScalProdEquality"}


class ORTools(PythonBackEnd):
    package = "ortools"
    largest = 2**53
    levels = ("bounds", "value")

    opening = """\
from ortools.constraint_solver import pywrapcp

solver = pywrapcp.Solver("model")"""
    propagation = """\
answer = None

class Read(pywrapcp.PyDecisionBuilder):
    def Next(self, solver):  # first called after the propagation at the root
        global answer
        answer = [list(x.DomainIterator()) for x in xs]

solver.Solve(Read())"""
    enumeration = """\
answer = []
solver.NewSearch(solver.Phase(every, solver.CHOOSE_FIRST_UNBOUND, solver.ASSIGN_MIN_VALUE))
while len(answer) < most and solver.NextSolution():
    answer.append([x.Value() for x in xs])
solver.EndSearch()"""

    @classmethod
    def title(cls, installed: metadata.Distribution) -> str:
        return f"OR-Tools {installed.version}, classic solver"

    def request(self, solutions: int = 0) -> str:
        if solutions:
            self.write(f"every = {list(self.domains)}")
        return super().request(solutions)

    def _post(self, name: str, *arguments: object) -> None:
        self.write(f"solver.Add(solver.{name}({', '.join(map(repr, arguments))}))", name)

    def declare(self, x: Var, values: Sequence[int]) -> None:
        dense = len(values) == values[-1] - values[0] + 1
        self.write(f"{x} = solver.IntVar({f'{values[0]}, {values[-1]}' if dense else values})")

    def linear(self, xs: list[Var], factors: list[int], relation: str, side: int) -> None:
        self._post(_SUMS[relation], xs, factors, side)

    def element(self, index: Var, array: list[int], result: Var) -> None:
        if max(array) - min(array) > _WIDEST:
            raise Declined(f"it keeps a bit for each number, and costs span over {_WIDEST:,}")
        self.write(f"solver.Add(solver.Element({array}, {index}) == {result})", "Element")

    def reify(self, x: Var, value: int, flag: Var) -> None:
        self._post("IsEqualCstCt", x, value, flag)

    def table(self, xs: list[Var], rows: list[Row]) -> None:
        self._post("AllowedAssignments", xs, rows)

    def all_different(self, xs: list[Var]) -> None:
        self._post("AllDifferent", xs, self.level == "bounds")

    def cardinality(self, xs: list[Var], counts: Mapping[int, tuple[int, int]]) -> None:
        least, most = map(list, zip(*counts.values(), strict=True))
        self._post("Distribute", xs, list(counts), least, most)

    def regular(self, xs: list[Var], automaton: Automaton) -> None:
        self.unrolled(xs, automaton)  # it aborts on an automaton without a word
        self._post("TransitionConstraint", xs, automaton.triples(), 0, automaton.accepting)

    def lookup(self, index: Var, entries: list[Var | int], result: Var | int) -> None:
        self._post("ElementEquality", self.as_array(entries), index, self.as_variable(result))

    def cumulative(
        self, starts: list[Var], durations: list[Var | int], demands: list[int], capacity: int
    ) -> None:
        """It puts in order two tasks that cannot run together, even if one of them lasts 0."""

        def excludes_another(own: int, others: list[int]) -> bool:
            return own + max(others, default=0) > capacity

        demands = self.fitting(starts, durations, demands, capacity, excludes_another)
        self.fits(sum(demands))
        intervals = [self._interval(*task) for task in zip(starts, durations, strict=True)]
        self._post("Cumulative", intervals, demands, capacity, "")

    def _interval(self, start: Var, duration: Var | int) -> Var:
        name = Var(f"task{len(self.lines)}")
        if isinstance(duration, int):
            self.write(f"{name} = solver.FixedDurationIntervalVar({start}, {duration}, '')")
            return name
        first, last, shortest, longest = (
            self.domains[x][k] for x in (start, duration) for k in (0, -1)
        )
        limits = first, last, shortest, longest, first + shortest, last + longest
        self.write(f"{name} = solver.IntervalVar(*{limits}, False, '')")
        self.write(f"solver.Add({name}.StartExpr() == {start})")
        self.write(f"solver.Add({name}.DurationExpr() == {duration})")
        return name

    def bin_packing(
        self, xs: list[Var], sizes: list[int], capacities: list[int], costs: Mapping[Row, int]
    ) -> None:
        loads = self.loads(sizes, capacities, costs)
        self.write(f"pack = solver.Pack({xs}, {len(loads)})")
        self.write(f"pack.AddWeightedSumEqualVarDimension({sizes}, {loads})")
        self.write("solver.Add(pack)", "Pack")

    def circuit(self, successors: list[Var]) -> None:
        self._post("Circuit", successors)

    def subcircuit(self, successors: list[Var], root: int | None) -> None:
        self._post("SubCircuit", successors)
