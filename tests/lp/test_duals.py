"""The properties of Claus, Cambazard and Jost, one dual solution at a time."""

import numpy as np
import pytest
from oracles import enumerated, situations

from acbylp import DualSolution, InputError, dual_solution, exact_costs, exact_edges, filter_domains
from acbylp.formulations import Assignment, ShortestPath
from acbylp.lp.duals import dual_bounds, infeasibility_bounds
from acbylp.lp.highs import Highs
from acbylp.propagators import ACbyLP

KINDS = [Assignment, ShortestPath]


def feasible_ideal(cls, count):
    for problem, domains, _, values in situations(cls, count, sizes=(2, 3, 4)):
        if problem.ideal and np.isfinite(values).any():
            yield problem, domains, values


@pytest.mark.parametrize("cls", KINDS)
@pytest.mark.parametrize("program", ["D_I", "D_I^z"])
def test_one_dual_is_exact_on_a_whole_set(cls, program):
    for problem, domains, values in feasible_ideal(cls, 25):
        for family in problem.incompatible_sets().values():
            for edges in family:
                dual = dual_solution(problem, problem.edges.pairs(edges), program, domains=domains)
                bounds = dual.objective + dual.reduced_costs
                edges = edges[np.isfinite(values[edges])]
                np.testing.assert_allclose(bounds[edges], values[edges], atol=1e-7)
                assert (bounds <= values + 1e-7).all()
                if program == "D_I^z":
                    assert dual.objective == pytest.approx(values.min(), abs=1e-7)


@pytest.mark.parametrize("cls", KINDS)
def test_property_4_names_the_exact_reduced_costs(cls):
    inexact = 0
    for problem, domains, values in feasible_ideal(cls, 50):
        dual = dual_solution(problem, domains=domains)
        exact = np.isfinite(values) & np.isclose(dual.objective + dual.reduced_costs, values)
        assert exact_edges(dual) == problem.edges.pairs(exact)
        inexact += (np.isfinite(values) & ~exact).sum()
    assert inexact > 5


def test_a_dual_solution_satisfies_the_dual_program():
    problem = Assignment.uniform(5)
    dual = dual_solution(problem)
    u, v = dual.variable_multipliers, dual.multipliers
    assert sum(u.values()) + sum(v.values()) == pytest.approx(enumerated(problem).min())
    for x, value in problem.edges.pairs():
        slack = problem.cost(x, value) - u[x] - v["value", value]
        assert dual.reduced_cost(x, value) == pytest.approx(slack, abs=1e-9)
    np.testing.assert_allclose(
        DualSolution.from_multipliers(problem, v).reduced_costs, dual.reduced_costs
    )


def test_the_worst_case_needs_one_dual_per_edge_of_its_cycle():
    size = 6
    problem = Assignment.worst_case(size)
    cycle = {(i, i + 1) for i in range(1, size)} | {(size, 1)}
    assert {exact_costs(problem)[pair] for pair in cycle} == {1}
    for pair in cycle:
        assert set(exact_edges(dual_solution(problem, [pair]))) & cycle == {pair}


@pytest.mark.parametrize("cls", KINDS)
def test_any_vector_gives_valid_bounds(cls):
    rng = np.random.default_rng(0)
    for problem, domains, _, values in situations(cls, 100):
        program = problem.program
        vector = rng.normal(size=program.n_rows) + rng.choice([0, 1e9, 1e17])
        vector[rng.random(program.n_rows) < 0.05] = rng.choice([np.nan, np.inf])
        for dual in (
            dual_bounds(program, vector, domains, problem.tolerance),
            infeasibility_bounds(program, vector, domains),
        ):
            assert (dual.edge_bounds <= values + problem.tolerance).all()


@pytest.mark.parametrize("fault", ["no ray", "wrong duals"])
def test_a_solver_that_errs_causes_no_wrong_removal(fault, monkeypatch):
    honest, rng = Highs.solution, np.random.default_rng(0)

    def noisy(highs):
        values, duals = honest(highs)
        return values, duals + rng.normal(size=len(duals))

    if fault == "no ray":
        monkeypatch.setattr(Highs, "dual_ray", lambda highs: None)
    else:
        monkeypatch.setattr(Highs, "solution", noisy)
    for problem, domains, bound, values in situations(Assignment, 40):
        if fault == "no ray" or np.isfinite(values).any():
            outcome = ACbyLP().start(problem)(domains, bound)
            assert (outcome.edge_bounds <= values + 1e-7).all()
            assert np.isfinite(values).any() or outcome.domains is None


def test_a_users_family_is_used_and_checked():
    problem = Assignment.uniform(6)
    by_value = [[(x, value) for x in range(1, 7)] for value in range(1, 7)]
    bound = exact_costs(problem).optimum + 60
    result = filter_domains(problem, ACbyLP(by_value), bound)
    np.testing.assert_array_equal(result.outcome.domains, enumerated(problem) <= bound)
    assert result.lp_solves <= 7
    with pytest.raises(InputError, match="not incompatible"):
        filter_domains(problem, ACbyLP([[(1, 1), (2, 2)]]), bound)


def test_a_budget_stops_the_run_with_a_valid_bound_and_a_trace():
    problem = Assignment.worst_case(10)
    full = filter_domains(problem, ACbyLP(), 0)
    for budget in (1, 4):
        part = filter_domains(problem, ACbyLP(max_solves=budget), 0)
        assert (part.lp_solves, part.bound) == (budget, 0)
        assert part.outcome.trace == full.outcome.trace[:budget]
        assert part.outcome.trace[-1].removed == part.n_removed < full.n_removed
    assert filter_domains(problem, ACbyLP(time_limit=0), 0).lp_solves == 1
