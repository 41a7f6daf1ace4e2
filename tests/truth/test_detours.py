"""The LP values of a path among cycles, against one assignment problem for each forced arc."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from acbylp import exact_costs
from acbylp.formulations import ShortestPath
from acbylp.propagators import ACbyLP


def roads(seed, count=60, least=0):
    """Mostly two-way streets between near numbers, with dead ends and places that none reaches."""
    rng = np.random.default_rng(seed)
    unit, arcs = (1, 0.1, 1e5)[seed % 3], [(v, v + 2, 9) for v in range(0, count - 2, 2)]
    for tail in range(count):
        for head in (tail + rng.integers(-6, 7, 2)).clip(0, count - 1).tolist():
            arcs.append((tail, head, int(rng.integers(least, 9))))
            arcs += [(head, tail, int(rng.integers(least, 9)))] * (rng.random() < 0.6)
    arcs = [(tail, head, cost * unit) for tail, head, cost in arcs]
    return ShortestPath(arcs, 0, count - 2, vertices=range(count))


def by_assignments(problem, domains):
    pairs, count = problem.edges.pairs(problem.edges.mask()), len(problem.vertices)
    matrix = np.full((count, count), np.inf)
    matrix[tuple(np.transpose(pairs))] = np.where(domains, problem.costs, np.inf)
    matrix[problem.target, problem.source] = 0

    def forcing(tail, head):
        rest = np.delete(np.delete(matrix, tail, 0), head, 1)
        try:
            return matrix[tail, head] + rest[linear_sum_assignment(rest)].sum()
        except ValueError:
            return np.inf

    return np.array([forcing(*pair) for pair in pairs])


@pytest.mark.parametrize("seed", range(6))
def test_every_value_is_found_without_an_lp(seed):
    problem = roads(seed)
    holes = np.random.default_rng(seed).random(len(problem.edges)) < 0.2 * (seed > 2)
    domains = ~(holes & problem.is_arc & (problem.heads != problem.tails + 2))
    table, expected = exact_costs(problem, domains=domains), by_assignments(problem, domains)
    assert not problem.ideal
    assert np.isinf(expected[domains]).any()
    assert table.edge_values == pytest.approx(expected)
    assert table.lp_solves == 0


@pytest.mark.parametrize(("least", "required"), [(-2, 0), (0, 30)])
def test_negative_costs_and_required_vertices_are_left_to_the_lp(least, required, caplog):
    problem = roads(0, 30, least)
    domains = problem.is_arc | (problem.tails % 2 == 1) | (problem.tails >= required)
    table, expected = exact_costs(problem, domains=domains), by_assignments(problem, domains)
    assert np.isfinite(expected).any()
    assert table.edge_values == pytest.approx(expected)
    assert "dropped" not in caplog.text


def test_the_lp_propagator_of_a_large_graph_finds_the_values_of_highs():
    problem = roads(3, 400)
    table = exact_costs(problem, method="probe")
    outcome = ACbyLP().attach(problem, False)(problem.edges.mask(), table.optimum + 3)
    assert outcome.counters["lp_solves"] == 0
    assert np.array_equal(outcome.domains, table.edge_values < table.optimum + 3.5)
