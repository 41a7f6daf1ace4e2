"""Each solver's model has exactly the solutions that brute force finds."""

import itertools
import math

import numpy as np
import pytest
from oracles import random_domains

from acbylp import Declined
from acbylp.formulations import (
    Assignment,
    BinaryProgram,
    Cumulative,
    GlobalCardinality,
    Knapsack,
    Regular,
)
from acbylp.formulations.catalog import KINDS
from acbylp.formulations.cp_model.problem import ConstraintModel
from acbylp.model.builder import ProgramBuilder
from acbylp.model.names import problem_class
from acbylp.propagators.solvers import models
from acbylp.propagators.solvers.script import plain_checks

SOLVERS = ["choco", "ortools", "cp-sat", "toulbar2", "gecode", "scip"]

# In these, a released solver loses a few solutions by a fault of its own (see docs/solvers.md).
# It must then accept each when given it alone. The same models, without that global, are exact.
FAULTY = {
    ("choco", "knapsack"),
    ("choco", "side-constrained"),
    ("gecode", "gcc"),
    ("gecode", "side-constrained"),
    *itertools.product(["ortools"], ["shortest-path", "resource-path", "side-constrained"]),
}
VARIANTS = [
    ("choco:model=plain", "knapsack"),
    ("choco:model=plain", "regular"),
    ("choco:model=cost-regular", "regular"),
    ("choco:consistency=bounds", "assignment"),
    ("choco:consistency=value", "gcc"),
    ("choco:consistency=value", "circuit"),
    ("ortools:consistency=value", "assignment"),
    ("cp-sat:consistency=no-probing", "assignment"),
    ("toulbar2:model=plain", "assignment"),
    ("toulbar2:model=plain", "gcc"),
    ("toulbar2:consistency=ac", "max-csp"),
    ("toulbar2:consistency=vac", "max-csp"),
    ("gecode:consistency=value", "gcc"),
    ("gecode:consistency=bounds", "assignment"),
]


def situations(kind, count):
    """Yield a problem that can be stated, domains, a bound, and each assignment with its cost."""
    rng = np.random.default_rng(7)
    while count:
        problem = problem_class(kind).random(rng, int(rng.integers(1, 5)))
        domains = random_domains(rng, problem)
        if math.prod(problem.edges.sizes(domains).tolist()) > 600 or not can_be_stated(problem):
            continue
        every = itertools.product(*problem.edges.labelled(domains).values())
        costs = {values: problem.evaluate(values) for values in every}
        finite = [cost for cost in costs.values() if cost < math.inf]
        bound = float(rng.choice(finite)) if finite and rng.random() < 0.8 else math.inf
        count -= bool(finite) or rng.random() < 0.3
        yield problem, domains, bound, costs


def can_be_stated(problem):
    try:
        return bool(models.state(problem))
    except Declined:
        return False


def may_last_0(problem):
    durations = list(problem.edges.labelled(problem.edges.mask()).values())[len(problem.tasks) :]
    return any(0 in values for values in durations)


def within(costs, bound):
    return {values for values, cost in costs.items() if cost < math.inf and cost <= bound + 1e-9}


def alone(problem, values):
    return problem.edges.mask({x: [v] for x, v in zip(problem.variables, values, strict=True)})


@pytest.mark.parametrize(("name", "kind"), [*itertools.product(SOLVERS, KINDS), *VARIANTS])
def test_the_solver_finds_exactly_the_solutions(solver, name, kind):
    compared = 0
    for problem, domains, bound, costs in situations(kind, 5 if "cp-sat" in name else 10):
        found, expected = solver(name).solutions(problem, domains, bound), within(costs, bound)
        if kind == "cumulative" and name in ("choco", "ortools") and may_last_0(problem):
            assert found <= expected  # they lose solutions then: see docs/solvers.md
            continue
        for values in expected - found if (name, kind) in FAULTY else ():
            found |= solver(name).solutions(problem, alone(problem, values), bound)
        assert found == expected, problem.to_dict()
        compared += len(expected)
    assert compared


@pytest.mark.parametrize("capacity", [1, 2, 3])
@pytest.mark.parametrize("name", ["ortools", "gecode"])
def test_a_task_of_duration_0_may_lie_within_one_that_leaves_no_room(solver, name, capacity):
    problem = Cumulative(
        {"a": [0], "b": [1, 2]}, [2, range(2)], [[capacity]] * 2, [capacity], costs={}
    )
    found = solver(name).solutions(problem, problem.edges.mask(), math.inf)
    assert found == {(0, 1, 0), (0, 2, 0), (0, 2, 1)}


NATIVE = {
    "table": ("table", ("x", "y", "x"), ((1, 2, 1), (0, None, 0), (2, 1, 1), (9, 0, 9))),
    "element": ("==", ("element", ("y", 2, "x", "z"), (4,), ("x",)), "z"),
    "short element": ("==", "y", ("element", (2, 0), (2,), ("x",))),
    "cumulative": ("cumulative", ("x", "y"), ("z", 2), (2, 1), 2),
}


@pytest.mark.parametrize("lowest", [0, -1])
@pytest.mark.parametrize("form", NATIVE)
@pytest.mark.parametrize("name", SOLVERS)
def test_the_globals_of_a_model_go_in_whole(solver, name, form, lowest):
    domains = {"x": range(lowest, 3), "y": range(3), "z": [1, 2]}
    problem = ConstraintModel(domains, [NATIVE[form]], 0)
    every = itertools.product(*domains.values())
    expected = {values for values in every if problem.satisfies(values)}
    found = solver(name).solutions(problem, problem.edges.mask(), math.inf)
    faulty = (name, form) == ("gecode", "table")  # it accepts more, with a variable twice
    assert found >= expected if faulty else found == expected
    posted = " ".join(solver(name).about(problem)["constraints"]).lower()
    if name not in ("toulbar2", "scip") and form != "table" and lowest == 0:
        assert form.split()[-1] in posted


FROM_ONE = tuple(("sum", (1, 1), (x, -1)) for x in "wxyz")
WHOLE = [
    ("circuit", FROM_ONE),
    ("subcircuit", FROM_ONE),
    ("subcircuit_or_none", FROM_ONE),
    ("subcircuit", ("w", 0, "x", "y")),
    ("regular", ("w", 0, "x"), ((0, 1, 5), (5, 0, 5), (5, 3, 0), (7, 2, 0), (5, -4, 5)), 0, (0, 7)),
    (
        "regular",
        (*"wxyz", "zero"),
        ((0, 1, 1), (0, 3, 0), (1, 3, 0), (0, 4, 0), (0, 0, 0)),
        0,
        (0,),
    ),
    ("gcc", ("w", "x", 0), (1, 0, 9), (1, 1, 0), (2, 1, 4)),
    ("gcc", ("w", "x"), (1, 2), ("y", 0), ("y", "z")),
    ("cumulative", (1, "x", "y"), (2, 1, 2), (1, 2, 1), "z"),
    ("<", "half", 1),
]


def whole_models():
    domains = {"w": range(1, 5), "x": range(1, 5), "y": [1, 3, 4], "z": [2, 3, 4], "zero": [0]}
    for constraint in WHOLE:
        half = {"half": ("div", "w", ("sum", (1, -1), ("x", 1)))} if "half" in constraint else {}
        problem = ConstraintModel(domains, [constraint], ("mul", "w", "z"), definitions=half)
        points = list(itertools.product(*domains.values()))
        expected = {point for point in points if problem.evaluate(point) <= 9}
        assert expected
        yield problem, points, expected


@pytest.mark.parametrize("name", SOLVERS)
def test_circuits_automata_and_hidden_variables_keep_their_solutions(solver, name):
    for problem, _, expected in whole_models():
        found = solver(name).solutions(problem, problem.edges.mask(), 9)
        assert found == expected, problem.constraints


def test_a_scripts_plain_checks_know_them_too():
    for problem, points, expected in whole_models():
        assert accepted_by_script(problem, problem.edges.mask(), 9, points) == expected


def accepted_by_script(problem, domains, bound, points):
    statement, names, accepted = models.state(problem), {}, set()
    exec(plain_checks(statement, statement.domains(domains), statement.limit(bound)), names)
    for values in points:
        try:
            names["check"](*statement.codes[problem.edges.chosen(values)].tolist())
        except AssertionError:
            continue
        accepted.add(values)
    return accepted


@pytest.mark.parametrize("kind", KINDS)
def test_a_scripts_plain_checks_accept_exactly_the_solutions(kind):
    for problem, domains, bound, costs in situations(kind, 10):
        accepted = accepted_by_script(problem, domains, bound, costs)
        assert accepted == within(costs, bound), problem.to_dict()


@pytest.mark.parametrize("name", SOLVERS)
def test_decimal_costs_and_weights_are_scaled_exactly(solver, name):
    problem = BinaryProgram([0.1, 0.2, 0.25], [[0.1, 0.2, 0.7]], lower=0.3, upper=0.8)
    every = problem.edges.mask()
    assert solver(name).solutions(problem, every, 0.3) == {(1, 1, 0), (0, 0, 1)}
    assert solver(name).solutions(problem, every, 0.299) == {(0, 0, 1)}
    assert solver(name).solutions(problem, every, -math.inf) == set()
    assert len(solver(name).solutions(problem, every, 1e300)) == 3


@pytest.mark.parametrize("name", ["cp-sat", "toulbar2"])
def test_costs_past_32_bits_are_exact(solver, name):
    problem = Assignment([[1, 9e10, 0], [9e10 + 1, 2, 7]])
    left = solver(name).start(problem)(problem.edges.mask(), 9e10).domains
    assert problem.edges.labelled(left) == {1: [1, 3], 2: [2, 3]}


@pytest.mark.parametrize("name", SOLVERS)
def test_an_automaton_without_a_word_is_a_failure_and_no_crash(solver, name):
    problem = Regular([[1, 2]] * 3, [(0, 1, 1), (1, 2, 0)], 0, [0])
    assert solver(name).start(problem)(problem.edges.mask(), 9).domains is None


@pytest.mark.parametrize("name", SOLVERS)
def test_a_counted_value_may_be_in_no_domain(solver, name):
    problem = GlobalCardinality({"x": {"a": 0}}, {"b": (0, 0)}, values=["a", "b", "c"])
    assert solver(name).solutions(problem, problem.edges.mask(), math.inf) == {("a",)}


def test_a_subclass_is_not_taken_for_its_parent(solver):
    class AnyValues(Assignment):
        def satisfies(self, values):
            return True

        def formulate(self):
            return ProgramBuilder(self.edges, self.costs).build()

    problem = AnyValues([[1, 2], [1, 2]])
    assert len(solver("choco").solutions(problem, problem.edges.mask(), math.inf)) == 4


@pytest.mark.parametrize(
    ("name", "problem", "reason"),
    [
        ("choco", Assignment([[1, 3e7, 5], [2, 1, 7]]), "past the solver's 21,474,836"),
        ("choco", Knapsack([3, 4], [2 * 10**7] * 2, 3 * 10**7), "past the solver's"),
        ("gecode", Assignment([[1, 3e9, 5], [2, 1, 7]]), "past the solver's 2,147,483,646"),
        ("ortools", Assignment([[1, 5e9, 0], [2, 1, 7]]), "a bit for each number"),
        ("toulbar2", Assignment([[1, math.pi], [2, 1]]), "too many decimals"),
        ("ortools", BinaryProgram([1, 1], [[1, 1]], 1, integer=[True, False]), "continuous"),
    ],
)
def test_what_cannot_be_stated_exactly_is_declined(solver, name, problem, reason):
    with pytest.raises(Declined, match=reason):
        solver(name).start(problem)(problem.edges.mask(), math.inf)
    assert solver(name).script(problem, problem.edges.mask(), math.inf) is None
