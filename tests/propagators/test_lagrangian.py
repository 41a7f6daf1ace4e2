"""The generic Lagrangian and the resource-constrained path, against LPs and enumeration."""

import csv
import math

import numpy as np
import pytest
from oracles import bound_keywords, enumerated, kept, random_domains, situations, supported

from acbylp import InputError, ProgramBuilder, exact_costs, filter_domains, solve
from acbylp.formulations import Assignment, BinaryProgram, ResourcePath, load, save
from acbylp.propagators import Lagrangian
from acbylp.propagators.decomposition import AssignmentSubproblem

ARCS = [("s", "t", 1, 9), ("s", "a", 2, 3), ("a", "t", 2, 3), ("s", "b", 9, 1), ("b", "t", 0, 1)]


class FewOnTheDiagonal(Assignment):
    """A user's problem: an assignment in which at most one variable takes its own number."""

    side_rows = ("diagonal",)
    ideal = False

    def satisfies(self, values):
        own = sum(x == value for x, value in zip(self.variables, values, strict=True))
        return super().satisfies(values) and own <= 1

    def formulate(self):
        edges, builder = self.edges, ProgramBuilder(self.edges, self.costs)
        diagonal = np.flatnonzero(edges.variable_of == edges.value_of)
        builder.add_rows("value", edges.values, [(edges.value_of, range(len(edges)), 1)], upper=1)
        builder.add_rows("diagonal", [1], [(0, diagonal, 1)], upper=1)
        return builder.build()

    def edge_optima(self, costs):
        return AssignmentSubproblem(self, self.variables).edge_optima(costs)


@pytest.mark.parametrize("cls", [ResourcePath, BinaryProgram])
@pytest.mark.parametrize("step", ["harmonic", "geometric", "newton", Lagrangian().step])
def test_no_bound_passes_its_lp_value_and_no_supported_value_goes(cls, step):
    rng = np.random.default_rng(0)
    for problem, domains, bound, values in situations(cls, 30, sizes=(2, 3, 4, 5)):
        run = Lagrangian(20, step).start(problem)
        run(random_domains(rng, problem), math.inf)  # leaves warm multipliers behind
        outcome = run(domains, bound)
        lp_values = exact_costs(problem, level="lp", domains=domains).edge_values
        assert (outcome.edge_bounds <= lp_values + 1e-6).all()
        assert kept(outcome, domains)[supported(values, bound)].all()


@pytest.mark.parametrize("cls", [ResourcePath, BinaryProgram])
def test_solve_matches_enumeration(cls):
    for problem, domains, bound, values in situations(cls, 80, seed=1):
        result = solve(problem, Lagrangian(10), domains=domains, **bound_keywords(problem, bound))
        if supported(values, bound).any():
            assert problem.sign * result.objective == pytest.approx(values.min())
        else:
            assert result.status == "infeasible"


def test_the_bound_climbs_from_the_shortest_path_to_the_lp():
    problem = ResourcePath(ARCS, "s", "t", upper=8)
    found = filter_domains(problem, Lagrangian(), 4)
    assert found.outcome.trace[0].bound == 1
    assert max(step.bound for step in found.outcome.trace) == pytest.approx(2, abs=0.01)
    assert set(found.removed) == {("s", "t"), ("s", "b"), ("b", "t")}


def test_a_problem_of_your_own_needs_only_side_rows_and_edge_optima():
    costs = np.random.default_rng(0).integers(5, 9, (5, 5)) * (1 - np.eye(5))
    problem = FewOnTheDiagonal(costs)
    best = max(step.bound for step in filter_domains(problem, Lagrangian()).outcome.trace)
    assert 0.99 <= best / exact_costs(problem, level="lp").optimum <= 1 + 1e-9
    assert solve(problem, Lagrangian(20)).objective == enumerated(problem).min()


@pytest.mark.parametrize("number", [1, 3, 7, 11, 14, 15, 19, 23])
def test_published_optima(data, number):
    with (data / "optima.csv").open() as file:
        optimum = next(row[2] for row in csv.reader(file) if row[1] == f"rcsp{number}.txt")
    result = solve(load(data / "orlib-rcsp" / f"rcsp{number}.txt"), Lagrangian())
    expected = (optimum, None) if optimum == "infeasible" else ("optimal", float(optimum))
    assert (result.status, result.objective) == expected


def test_the_reader_charges_what_the_vertices_use(tmp_path):
    path = tmp_path / "rcsp.txt"
    for limit, optimum in [(9, 2), (8, 7), (3, None)]:
        path.write_text(f"3 3 1\n0\n{limit}\n1 4 2\n1 2 1 1\n2 3 1 1\n1 3 7 1\n")
        assert solve(load(path), Lagrangian()).objective == optimum


def test_the_reader_names_the_line_of_a_fault(tmp_path):
    path = tmp_path / "rcsp.txt"
    path.write_text("3 2 1\n0\n9\n0 0 0\n1 2 1 1\n2 4 1 1\n")
    with pytest.raises(InputError, match=r"line 6.*a vertex"):
        load(path, format="rcsp")


def test_resource_paths_survive_a_file(tmp_path):
    for problem, *_ in situations(ResourcePath, 20):
        save(problem, tmp_path / "problem.json")
        assert load(tmp_path / "problem.json").to_dict() == problem.to_dict()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ResourcePath([("s", "t", 1)], "s", "t", 5), "tail, head, cost, uses"),
        (lambda: ResourcePath(ARCS, "s", "t", [5, 5]), "one number per resource"),
        (lambda: ResourcePath(ARCS, "s", "t", 5, 6), "past the upper"),
        (lambda: ResourcePath([*ARCS, ("s", "t", 0, 0)], "s", "t", 5), "appears twice"),
        (lambda: Lagrangian(iterations=0), "at least 1"),
        (lambda: Lagrangian(step="fast"), "unknown step rule"),
        (lambda: Lagrangian().start(Assignment([[1]])), "side_rows and edge_optima"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
