"""Known answers, the ways to build each problem, and bad input."""

import math

import networkx as nx
import numpy as np
import pytest
from oracles import enumerated, kept, supported
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from acbylp import DualSolution, InputError, exact_costs, filter_domains, solve
from acbylp.formulations import Assignment, ShortestPath, load
from acbylp.propagators import ACbyLP, LPProbe, PathDistances, ReducedCost, Sellmann

EXACT = [ACbyLP(), LPProbe(), Sellmann()]
DIAGONAL = {1: [1], 2: [2], 3: [3]}
ARCS = [(1, 2, 1), (2, 4, 1), (1, 3, 5), (3, 4, 0), (2, 3, 1)]


@pytest.mark.parametrize("propagator", EXACT)
@pytest.mark.parametrize(("shift", "unit"), [(0, 1), (1e9, 1), (-1e9, 1), (0, 1e-9), (0, 1e11)])
def test_off_diagonal_values_go_at_any_shift_and_scale(propagator, shift, unit):
    problem = Assignment(shift + unit * (1 - np.eye(3)))
    assert filter_domains(problem, propagator, 3 * shift + unit).domains == DIAGONAL
    assert filter_domains(problem, propagator, 3 * shift + 2 * unit).removed == []
    assert exact_costs(problem)[1, 2] == pytest.approx(3 * shift + 2 * unit, rel=1e-12, abs=0)


def test_the_all_zero_dual_removes_nothing():
    dual = DualSolution.from_multipliers(Assignment(1 - np.eye(3)), {})
    assert (dual.objective, dual.reduced_costs.max()) == (0, 1)


@pytest.mark.parametrize("propagator", EXACT)
def test_maximisation_is_reported_in_the_users_sign(propagator):
    problem = Assignment([[4, 1], [2, 3]], maximize=True)
    table = exact_costs(problem)
    assert (table.optimum, table[1, 2], table[2, 1]) == (7, 3, 3)
    result = filter_domains(problem, propagator, lower_bound=4)
    assert (result.bound, result.domains) == (7, {1: [1], 2: [2]})
    with pytest.raises(InputError, match="takes a lower bound"):
        filter_domains(problem, propagator, 4)


@pytest.mark.parametrize("method", ["di", "probe", "mip", "enumerate"])
def test_a_rectangular_instance_with_an_unsupported_edge(method):
    table = exact_costs(Assignment([[1, None, None], [0, 5, 7]]), method=method)
    assert (table.optimum, table[2, 1], table[2, 3]) == (6, None, 8)


@pytest.mark.parametrize("propagator", [*EXACT, ReducedCost()])
def test_a_decimal_cost_equal_to_the_bound_stays(propagator):
    assert filter_domains(Assignment([[0.1, 9], [9, 0.2]]), propagator, 0.3).feasible


@pytest.mark.parametrize("propagator", EXACT)
def test_warm_cold_and_enumeration_agree_on_badly_scaled_costs(propagator):
    rng = np.random.default_rng(0)
    problem = Assignment(rng.choice([1, 1e7], (6, 6)))
    edges, warm = problem.edges, propagator.start(problem)
    fixed = [edges.index(1, 1), edges.index(2, 2)]
    for _ in range(200):
        if len(fixed) > 2 and (len(fixed) > 4 or rng.random() < 0.5):
            fixed.pop(rng.integers(len(fixed)))
        else:
            free = ~np.isin(edges.variable_of, edges.variable_of[fixed])
            fixed.append(rng.choice(np.flatnonzero(free)))
        domains = np.logical_and.reduce([edges.assign(edges.mask(), edge) for edge in fixed])
        bound = rng.integers(4) * 1e7 + rng.integers(2, 7)
        expected = supported(enumerated(problem, domains), bound)
        for run in (warm, propagator.start(problem)):
            np.testing.assert_array_equal(kept(run(domains, bound), domains), expected)


@pytest.mark.parametrize("propagator", EXACT)
def test_removing_a_matched_value_again_after_a_backtrack(propagator):
    problem = Assignment([[0, 2, 5], [3, 0, 1], [1, 4, 0]])
    run, without = propagator.start(problem), problem.edges.mask({1: [2, 3]})
    for domains in (without, problem.edges.mask(), without):
        expected = supported(enumerated(problem, domains), 4)
        np.testing.assert_array_equal(run(domains, 4).domains, expected)


@pytest.mark.parametrize("propagator", [ACbyLP(), ACbyLP("layers"), LPProbe(), PathDistances()])
def test_an_arc_and_an_off_path_value_go(propagator):
    problem = ShortestPath(ARCS, 1, 4)
    assert set(filter_domains(problem, propagator, 4).removed) == {(1, 3), (2, 2)}
    table = exact_costs(problem)
    for pair in problem.edges.pairs():
        assert table[pair] == (5 if pair in {(1, 3), (2, 2)} else 2)


def test_every_way_to_give_an_assignment_agrees():
    labels = {"variables": "ab", "values": "xyz"}
    expected = Assignment([[0, math.inf, 2], [None, 3, -1.5]], **labels).to_dict()
    stored = sparse.csr_array(([0, 2, 3, -1.5], ([0, 0, 1, 1], [0, 2, 1, 2])))
    masked = np.ma.masked_equal([[0, 9, 2], [9, 3, -1.5]], 9)
    nested = {"a": {"x": 0, "z": 2}, "b": {"y": 3, "z": -1.5}}
    flat = {(x, value): cost for x, row in nested.items() for value, cost in row.items()}
    for problem in (
        Assignment(stored, **labels),
        Assignment(masked, **labels),
        Assignment(nested),
        Assignment(flat),
    ):
        assert problem.to_dict() == expected


def test_a_networkx_graph_gives_networkx_distances():
    for graph in (nx.MultiDiGraph(), nx.Graph()):
        graph.add_weighted_edges_from(
            [("s", "a", 7), ("s", "a", 1), ("a", "t", 2), ("t", "b", 1), ("b", "s", 1)]
        )
        result = solve(ShortestPath(graph, "s", "t"), ACbyLP())
        assert result.objective == nx.dijkstra_path_length(graph, "s", "t")
        assert result.to_dict()["path"] == nx.dijkstra_path(graph, "s", "t")


@pytest.mark.parametrize("propagator", [*EXACT, ReducedCost()])
def test_an_infeasible_instance_is_an_answer(propagator):
    for costs in ([[1], [2]], [[1, None, None], [2, None, None], [1, 1, 1]]):
        result = filter_domains(Assignment(costs), propagator)
        assert (result.feasible, result.bound) == (False, None)
        assert exact_costs(Assignment(costs)).optimum is None


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Assignment([[1, math.nan], [1, 1]]), "row 1, column 2 is NaN"),
        (lambda: Assignment([[1, 2], [1]]), "row 2 has 1 costs"),
        (lambda: Assignment([[1, 2], [None, math.inf]]), "variable 2 has an empty domain"),
        (lambda: Assignment([[1, -math.inf]]), "1 = 2 is -inf"),
        (lambda: Assignment([]), "matrix with cells"),
        (lambda: Assignment([[1, "x"]]), "matrix of numbers"),
        (lambda: Assignment([[1e20]]), "past the limit"),
        (lambda: Assignment([[1, 2]], values="aa"), "value 'a' appears twice"),
        (lambda: Assignment([[1, 2]], values=[1, "1"]), "value '1' appears twice"),
        (lambda: Assignment([[1, 2]], variables="ab"), "2 labels were given for 1 rows"),
        (lambda: Assignment({"a": {"x": math.nan}}), "'a' = 'x' must be a finite number"),
        (lambda: Assignment([[1]]).cost(2, 1), "unknown variable 2"),
        (lambda: filter_domains(Assignment([[1]]), ACbyLP(), domains={1: [5]}), "no value 5"),
        (lambda: filter_domains(Assignment([[1]]), ACbyLP(), domains={1: []}), "empty domain"),
        (lambda: filter_domains(Assignment([[1]]), ACbyLP(), math.nan), "bound is NaN"),
        (lambda: filter_domains(Assignment([[1]]), ACbyLP), "pass an instance"),
        (lambda: filter_domains(Assignment([[1]]), ACbyLP("layers")), "unknown family"),
        (lambda: filter_domains(Assignment([[1]]), PathDistances()), "shortest-path problems"),
        (lambda: ShortestPath(ARCS, 1, 9), "vertex 9 is not in the graph"),
        (lambda: ShortestPath(ARCS, 1, 1), "are both 1"),
        (lambda: ShortestPath([(1, 2)], 1, 2), "must be .tail, head, cost."),
        (lambda: ShortestPath(nx.path_graph(2), 0, 1), "arc 0 > 1 must be a finite number"),
        (lambda: ACbyLP(order="best"), "unknown order"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_a_problem_is_immutable():
    costs = np.ones((2, 2))
    problem = Assignment(costs)
    costs[0, 0] = 5
    assert problem.cost(1, 1) == 1
    with pytest.raises(AttributeError):
        problem.maximize = True
    with pytest.raises(ValueError, match="read-only"):
        problem.costs[0] = 2


@pytest.mark.parametrize("shape", [(40, 40), (30, 45)])
@pytest.mark.parametrize("spread", [5, 1000])
def test_larger_tables_match_scipy_with_each_edge_forced(shape, spread):
    rng = np.random.default_rng(spread)
    costs = rng.integers(-spread, spread, shape) / 10
    expected = np.empty(shape)
    for i, j in np.ndindex(shape):
        rest = np.delete(np.delete(costs, i, axis=0), j, axis=1)
        expected[i, j] = costs[i, j] + rest[linear_sum_assignment(rest)].sum()
    problem, expected = Assignment(costs), expected.ravel()
    np.testing.assert_allclose(exact_costs(problem).edge_values, expected)
    np.testing.assert_allclose(filter_domains(problem, Sellmann()).outcome.edge_bounds, expected)
    bound = np.quantile(expected, 0.3, method="lower")
    outcome = filter_domains(problem, ACbyLP(), bound).outcome
    np.testing.assert_array_equal(outcome.domains, supported(expected, bound))


@pytest.mark.parametrize("propagator", [ACbyLP(), Sellmann()])
@pytest.mark.parametrize(
    ("size", "optimum", "bound", "staying"),
    [(100, 305, 305, 161), (100, 305, 310, 580), (400, 804, 807, 6063), (800, 1552, 1554, 18691)],
)
def test_or_library_assignments(data, propagator, size, optimum, bound, staying):
    result = filter_domains(load(data / f"orlib-assign/assign{size}.txt"), propagator, bound)
    assert (result.bound, size * size - result.n_removed) == (optimum, staying)


def test_the_exact_values_of_assign100(data):
    table = exact_costs(load(data / "orlib-assign/assign100.txt"))
    assert table.edge_values.sum() == pytest.approx(3_540_632, abs=1e-4)
    assert table.lp_solves <= 102


@pytest.mark.parametrize("propagator", [ACbyLP(), ACbyLP("layers"), PathDistances()])
@pytest.mark.parametrize(
    ("name", "optimum", "bound", "staying", "on_no_path"),
    [("rcsp3", 1, 6, 352, 23), ("rcsp19", 6, 11, 2091, 292)],
)
def test_published_dags(data, propagator, name, optimum, bound, staying, on_no_path):
    problem = load(data / f"dag/{name}.gr")
    result = filter_domains(problem, propagator, bound)
    assert (result.bound, result.outcome.domains[problem.is_arc].sum()) == (optimum, staying)
    assert (
        ~filter_domains(problem, propagator).outcome.domains[problem.is_arc]
    ).sum() == on_no_path
