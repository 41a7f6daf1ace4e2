"""Spanning trees and circuits, against NetworkX and enumeration."""

import itertools

import networkx as nx
import numpy as np
import pytest
from enumeration import best_through, bounds_of
from oracles import random_domains
from scipy import sparse

from acbylp import InputError, exact_costs, filter_domains, solve
from acbylp.formulations import Circuit, SpanningTree
from acbylp.lp.duals import dual_bounds, infeasibility_bounds
from acbylp.model.proof import Proof
from acbylp.model.proposals import Question
from acbylp.propagators import ReplacementEdges


def tree_situations(count):
    rng = np.random.default_rng(0)
    for seed in range(count):
        graph = nx.gnm_random_graph(int(rng.integers(2, 7)), int(rng.integers(4, 9)), seed)
        nx.set_edge_attributes(graph, {e: int(rng.integers(-3, 9)) for e in graph.edges}, "km")
        problem = SpanningTree(graph, weight="km", maximize=rng.random() < 0.3)

        def weight(values, graph=graph, pairs=problem.variables):
            tree = nx.create_empty_copy(graph)
            tree.add_edges_from(itertools.compress(pairs, values))
            return sum(graph.edges[e]["km"] for e in tree.edges) if nx.is_tree(tree) else None

        domains = random_domains(rng, problem)
        yield problem, domains, best_through(problem, weight, domains)


def proposed_bounds(problem, domains):
    """The best lower and upper bounds that the problem's own proposals give."""
    lower, upper = np.where(domains, -np.inf, np.inf), np.full(len(domains), np.inf)
    question = Question(domains, np.flatnonzero(domains), None, lambda e: lower[e] < upper[e])
    for proposal in problem.propose(question):
        if isinstance(proposal, Proof):
            given = problem.program.with_cuts(proposal.cuts), proposal.multipliers, domains
            dual = (
                dual_bounds(*given, 1e-7) if proposal.uses_costs else infeasibility_bounds(*given)
            )
            np.maximum(lower, dual.edge_bounds, out=lower)
        else:
            chosen = problem.edges.chosen(proposal.values)
            assert domains[chosen].all()
            upper[chosen] = np.minimum(upper[chosen], problem.evaluate(proposal.values))
    return lower, upper


def test_every_route_to_the_values_of_a_tree_equals_brute_force():
    feasible = 0
    for problem, domains, expected in tree_situations(50):
        by_di = exact_costs(problem, method="di", domains=domains).edge_values
        by_exchanges = bounds_of(ReplacementEdges(), problem, domains)
        for found in (by_di, by_exchanges, *proposed_bounds(problem, domains)):
            np.testing.assert_allclose(found, expected, atol=1e-6)
        feasible += np.isfinite(expected).any()
    assert 20 < feasible < 50


def excess(pairs, shares, inside):
    return sum(x for pair, x in zip(pairs, shares, strict=True) if {*pair} <= {*inside}) - (
        len(inside) - 1
    )


def assert_exact_separation(problem, point, pairs, shares, size):
    """Return whether a row is violated, which must be so exactly when one is found."""
    sets = [s for k in range(2, size) for s in itertools.combinations(range(size), k)]
    keys = problem.program.separator.violated(point, False)
    assert bool(keys) == any(excess(pairs, shares, inside) > 1e-6 for inside in sets)
    assert all(excess(pairs, shares, key) > 1e-6 for key in keys)
    return bool(keys)


def test_a_violated_row_of_the_tree_is_found_whenever_there_is_one():
    rng, problem = np.random.default_rng(0), SpanningTree(np.ones((6, 6)))
    pairs, violated = list(itertools.combinations(range(6), 2)), 0
    for _ in range(200):
        likelihood = rng.dirichlet(np.full(15, 0.7))
        picks = [np.isin(range(15), rng.choice(15, 5, False, likelihood)) for _ in range(3)]
        shares = rng.dirichlet([1, 1, 1]) @ picks
        point = np.column_stack([1 - shares, shares]).ravel()
        violated += assert_exact_separation(problem, point, pairs, shares, 6)
    assert 30 < violated < 170


def test_a_violated_row_of_the_circuit_is_found_whenever_there_is_one():
    rng, problem = np.random.default_rng(0), Circuit(np.ones((6, 6)))
    pairs, violated = list(itertools.permutations(range(6), 2)), 0
    moves = [p for p in itertools.permutations(range(6)) if all(i != j for i, j in enumerate(p))]
    for _ in range(200):
        picks = [[after[a] == b for a, b in pairs] for after in rng.choice(moves, 2)]
        point = rng.dirichlet([1, 1]) @ picks
        violated += assert_exact_separation(problem, point, pairs, point, 6)
    assert 15 < violated < 170


@pytest.mark.parametrize("cls", [SpanningTree, Circuit])
@pytest.mark.parametrize("key", [(), (1,), (1, 1), (0, 4), (-1, 0), (0.0, 1), (True, 2), ("a", 1)])
def test_a_bad_key_of_a_row_is_refused(cls, key):
    with pytest.raises(InputError, match="different positions"):
        cls(np.ones((4, 4))).program.with_cuts([key])


def test_all_the_cities_are_no_subtour():
    with pytest.raises(InputError, match="different positions"):
        Circuit(np.ones((4, 4))).program.with_cuts([(0, 1, 2, 3)])


@pytest.mark.parametrize("method", ["held-karp", "hybrid", "reduced-cost"])
def test_the_best_circuit_is_the_best_permutation(method):
    rng = np.random.default_rng(0)
    for size in [2, 3, 4, 5, 6, 7] * 3:
        costs = np.where(rng.random((size, size)) < 0.2, np.inf, rng.integers(-5, 30, (size, size)))
        costs[range(size), np.roll(range(size), 1)] = 40
        orders = ((0, *rest) for rest in itertools.permutations(range(1, size)))
        lengths = [x for order in orders if (x := costs[order, np.roll(order, -1)].sum()) < np.inf]
        for maximize, best in ((False, min(lengths)), (True, max(lengths))):
            problem = Circuit(costs, maximize=maximize)
            result = solve(problem, method, heuristic=size % 2 == 0)
            assert result.objective == problem.length(problem.tour(result.solution)) == best


def test_every_form_of_a_directed_graph_keeps_its_labels():
    pd = pytest.importorskip("pandas")
    nested = {"a": {"a": 7, "b": 1, "c": 5}, "b": {"c": 2}, "c": {"a": 3, "b": 4}}
    flat = {(a, b): cost for a, row in nested.items() for b, cost in row.items()}
    graph = nx.MultiDiGraph(
        [(*arc, {"weight": c + more}) for arc, c in flat.items() for more in (0, 1)]
    )
    frame = pd.DataFrame(nested).T.fillna(np.inf)
    problems = [Circuit(costs) for costs in (nested, flat, graph, frame)]
    problems.append(Circuit(sparse.csr_array(frame.replace(np.inf, 0)), cities="abc"))
    for problem in problems:
        assert problem.to_dict()["arcs"] == [
            [*arc, c] for arc, c in flat.items() if arc[0] != arc[1]
        ]
    both_ways = pd.DataFrame([[0, 2], [2, 0]], index=["x", "y"], columns=["x", "y"])
    assert SpanningTree(both_ways).variables == (("x", "y"),)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Circuit([[0]]), "at least 2 cities"),
        (lambda: Circuit([[0, 1, 2], [1, 0, 2]]), "square"),
        (lambda: Circuit({(1, 2): 1}), "no arc leaves the city 2"),
        (lambda: Circuit({(1, 2): 1, (2, 1): "far"}), r"arc \(2, 1\)"),
        (lambda: Circuit(nx.cycle_graph(3)), "no attribute 'weight'"),
        (lambda: Circuit(np.ones((4, 4))).tour({1: 2, 2: 1, 3: 4, 4: 3}), "not a tour"),
        (lambda: SpanningTree(nx.DiGraph([(1, 2)])), "undirected"),
        (lambda: SpanningTree(nx.empty_graph(3)), "no edge"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("bound", ["optimum+2%", "optimum+40%"])
def test_d_i_keeps_its_lazy_rows_on_a_large_tree(bound):
    problem = SpanningTree.uniform(40)
    by_di, exact = (filter_domains(problem, name, bound) for name in ("acbylp", ReplacementEdges()))
    assert by_di.removed == exact.removed
