"""The knapsack's two LPs and its filters, against enumeration and SciPy's LP solver."""

import math

import numpy as np
import pytest
from enumeration import best_through, bounds_of
from oracles import random_domains
from scipy.optimize import linprog

from acbylp import InputError, exact_costs, filter_domains, solve
from acbylp.formulations import Knapsack, generate
from acbylp.propagators import Dantzig, Decomposition, DiagramPaths, assert_correct


def drawn(count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        size, rows = rng.integers(1, 6), rng.choice([1, 1, 2])
        profits, weights = rng.integers(-9, 40, size), rng.integers(0, 12, (rows, size))
        copies = rng.integers(0, 4, size) if rng.random() < 0.5 else np.ones(size, dtype=int)
        yield rng, profits, weights, rng.integers(0, 30, rows), copies


def test_the_ideal_lp_and_its_filter_equal_brute_force():
    for rng, profits, weights, capacity, copies in drawn(40):
        problem = Knapsack(profits, weights, capacity, copies=copies, ideal=True)
        domains = random_domains(rng, problem)

        def profit(x, data=(profits, weights, capacity)):
            return data[0] @ x if (data[1] @ x <= data[2]).all() else None

        expected = best_through(problem, profit, domains)
        by_di = exact_costs(problem, method="di", domains=domains).edge_values
        np.testing.assert_allclose(by_di, expected, atol=1e-6)
        np.testing.assert_array_equal(bounds_of(DiagramPaths(), problem, domains), expected)
        assert problem.satisfies(problem.heuristic_solution())


def test_dantzig_gives_the_value_of_the_one_row_lp():
    for rng, profits, weights, capacity, copies in drawn(25):
        problem = Knapsack(profits, weights[0], capacity[0], copies=copies, ideal=False)
        domains = random_domains(rng, problem)
        ranges = [(min(own), max(own)) for own in problem.edges.labelled(domains).values()]
        expected = []
        for item, count in problem.edges.pairs(domains):
            forced = [*ranges[: item - 1], (count, count), *ranges[item:]]
            answer = linprog(-profits, weights[:1], capacity[:1], bounds=forced)
            expected.append(answer.fun if answer.success else math.inf)
        by_lp = exact_costs(problem, method="probe", domains=domains).edge_values
        for found in (bounds_of(Dantzig(), problem, domains), by_lp):
            np.testing.assert_allclose(found[domains], expected, atol=1e-6)


def test_the_default_lp_is_ideal_for_one_row_that_fits():
    rng = np.random.default_rng(0)
    weights = rng.integers(10**6, 10**7, 60)
    assert generate("knapsack:100,1000").ideal
    assert Knapsack([1] * 5, weights[:5], 10**7).ideal
    assert not generate("knapsack:5,0,2").ideal
    assert not generate("knapsack-rows:5").ideal
    large = Knapsack(rng.integers(1, 99, 60), weights, 10**8)
    assert not large.ideal
    assert "has grown to" in DiagramPaths().objection(large)


def test_the_decomposition_of_several_rows_beats_their_lp():
    problem = generate("knapsack:20,0,3")
    optimum = solve(problem, "reduced-cost").objective
    bounds = [filter_domains(problem, name).bound for name in ("decomposition", "reduced-cost")]
    assert optimum - 1e-6 <= bounds[0] < bounds[1] - 1
    assert solve(problem, "decomposition").objective == optimum


def test_rows_in_a_larger_unit_lose_no_solution():
    assert_correct(Decomposition(width=4, iterations=20), Knapsack, instances=15)


def test_labels_are_kept_and_matched_by_name():
    pd = pytest.importorskip("pandas")
    table = pd.DataFrame({"profit": [9, 5], "kg": [7, 4], "litres": [1, 3]}, index=["tent", "pan"])
    weights, capacity = table[["kg", "litres"]][::-1], {"litres": 2, "kg": 8}
    for given in (weights, weights.T, weights.to_dict()):
        problem = Knapsack(table["profit"], given, capacity, copies={"pan": 2, "tent": 1})
        assert (problem.variables, problem.resources) == (("tent", "pan"), ("kg", "litres"))
        assert problem.weights.tolist() == [[7, 4], [1, 3]]
        assert (problem.capacities.tolist(), problem.copies.tolist()) == ([8, 2], [1, 2])
    assert Knapsack(table["profit"], table["kg"][::-1], 8).weights.tolist() == [[7, 4]]
    unlabelled = Knapsack([9, 5], weights[::-1].reset_index(drop=True), capacity)
    assert unlabelled.weights.tolist() == [[7, 4], [1, 3]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1], 3), "1 weights were given for 2 items"),
        (([1, 2], [1, 2.5], 3), "weights, that of item 2 must be a whole number"),
        (([1, 2], [1, -1], 3), "at least 0"),
        (([1, math.nan], [1, 1], 3), "profit of item 2"),
        (([1, 2], [[1, 1], [2, 2]], [3, 3, 3]), "3 capacities were given for 2 resources"),
        (({"a": 1}, {"b": 1}, 3), "lack the item 'a'"),
        (([1, 2], 3, [1, 1]), "weights must be a list"),
        (([], [], 3), "at least one variable"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Knapsack(*arguments)


def test_weights_by_item_are_not_taken_for_weights_by_resource():
    with pytest.raises(InputError, match="one row for each resource"):
        Knapsack({"a": 5, "b": 4}, {"a": [1, 9], "b": [1, 1]}, [3, 3])
