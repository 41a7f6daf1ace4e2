"""A problem with side rows, against its meaning written out."""

import itertools
import math
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from oracles import situations

from acbylp import InputError, exact_costs, solve
from acbylp.formulations import Assignment, load, save
from acbylp.formulations.side_constrained import SideConstrained, SideRow
from acbylp.formulations.side_generators import degree_limited_tree, multi_cost_regular
from acbylp.propagators import Lagrangian

SQUARE = Assignment([[1, 5], [5, 1]])


def test_a_solution_is_one_of_the_base_that_meets_the_written_rows():
    met = set()
    for problem, *_ in situations(SideConstrained, 30, sizes=(1, 2, 3)):
        rows, domains = problem.to_dict()["rows"], problem.edges.labelled(problem.edges.mask())
        for values in itertools.islice(itertools.product(*domains.values()), 100):
            taken, within = dict(zip(domains, values, strict=True)), True
            for row in rows:
                total = sum(Fraction(str(c)) for x, v, c in row["terms"] if taken[x] == v)
                within &= row["at_least"] is None or total >= Fraction(str(row["at_least"]))
                within &= row["at_most"] is None or total <= Fraction(str(row["at_most"]))
            base = problem.base.evaluate(values)
            assert problem.evaluate(values) == (base if within else math.inf)
            met.add((within, base < math.inf))
    assert len(met) == 4


def test_a_tree_of_degree_two_is_a_shortest_path_through_every_vertex():
    problem = degree_limited_tree(6, 2)
    costs = {frozenset(link): problem.cost(link, 1) for link in problem.variables}
    orders = itertools.permutations(problem.base.vertices)
    best = min(sum(costs[frozenset(p)] for p in itertools.pairwise(order)) for order in orders)
    result = solve(problem, Lagrangian(20))
    assert result.objective == best > solve(problem.base, "replacement-edges").objective
    assert max(d for _, d in nx.Graph(problem.describe(result.solution)["tree"]).degree) == 2


def test_multi_cost_regular_agrees_with_enumeration():
    problem = multi_cost_regular(6, 3, 4, 2, seed=1)
    best = exact_costs(problem, method="enumerate").optimum
    assert solve(problem, Lagrangian(20)).objective == best
    assert best > exact_costs(problem.base, method="enumerate").optimum


def test_a_base_of_your_own_class_and_no_rows_survive_a_file(tmp_path):
    class Mine(Assignment):
        kind = "my-assignment"

    for rows in ({"first": SideRow({(1, 1): 0.5}, at_most=0)}, []):
        save(problem := SideConstrained(Mine([[1, 5], [5, 1]]), rows), tmp_path / "problem.json")
        loaded = load(tmp_path / "problem.json")
        assert (type(loaded.base), loaded.to_dict()) == (Mine, problem.to_dict())
        assert solve(loaded, Lagrangian()).objective == (10 if rows else 2)


@pytest.mark.parametrize(
    ("base", "rows", "message"),
    [
        ("assignment:2", [], "must be a problem"),
        (SideConstrained(SQUARE, []), [], "side rows of its own"),
        (SQUARE, SideRow({}, 0), "a list or a dict"),
        (SQUARE, [{(1, 1): 1}], "side row 1: it must be a SideRow"),
        (SQUARE, {"hours": SideRow({(1, 1): 1})}, "'hours': it needs at_least"),
        (SQUARE, [SideRow({(1, 1): 1}, 2, 1)], "past at_most"),
        (SQUARE, [SideRow({1: 1}, 2)], r"\(variable, value\) pairs"),
        (SQUARE, [SideRow({(1, 3): 1}, 2)], "has no value 3"),
        (SQUARE, [SideRow(lambda x, v: None, 2)], r"coefficient of \(1, 1\)"),
        (SQUARE, [SideRow({(1, 1): 1e30}, 2)], "at most 4.4e"),
    ],
)
def test_bad_input_is_named(base, rows, message):
    with pytest.raises(InputError, match=message):
        SideConstrained(base, rows)


def test_a_stored_file_opens():
    problem = load(Path(__file__).parents[1] / "stored/side-rows-1/side-constrained.json")
    assert problem.row_labels == ("diagonal",)
    assert exact_costs(problem, method="enumerate").optimum == 6
