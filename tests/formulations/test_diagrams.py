"""Decision diagrams against the sets of assignments that they stand for."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest
from oracles import kept, situations, supported

from acbylp import InputError, exact_costs, filter_domains
from acbylp.formulations import Assignment, MultiAllDifferent, SetCover, generate, load, save
from acbylp.formulations.banded_cover import banded_cover
from acbylp.formulations.diagrams import alldifferent, covering, linked_bound, packed_rows, table
from acbylp.propagators import MDD


def paths(diagram):
    """The assignments that the diagram allows, each as a frozenset of (variable, value)."""
    reaching, pairs = {0: {frozenset()}}, diagram.edges.pairs(diagram.scope)
    for tail, head, position in zip(*diagram.arcs(), strict=True):
        reaching.setdefault(head, set()).update(p | {pairs[position]} for p in reaching[tail])
    return reaching.get(diagram.widths.sum() - 1, set())


def allowed(problem, variables, test):
    """The same by enumeration: the assignments to some variables that pass a test."""
    domains = problem.edges.labelled(problem.edges.mask())
    tuples = itertools.product(*(domains[x] for x in variables))
    assignments = (dict(zip(variables, values, strict=True)) for values in tuples)
    return {frozenset(values.items()) for values in assignments if test(values)}


def random_constraint(rng, problem, width=None):
    """A diagram over the variables 1 to 5 in their order, and the test of its constraint."""
    scopes = [sorted(rng.permutation(5)[: rng.integers(1, 4)] + 1) for _ in range(3)]
    kind = rng.integers(3)
    if kind == 0:
        scope = scopes[0]
        return alldifferent(problem, [scope], width), lambda v: all_differ(v, scope)
    if kind == 1:
        return covering(problem, scopes, width), lambda v: all(covers(v, s) for s in scopes)
    scope = sorted({*scopes[0], *scopes[1]})
    rows = [row for row in itertools.product([1, 2, 3], repeat=len(scope)) if rng.random() < 0.4]
    return table(problem, scope, rows, width), lambda v: tuple(v[x] for x in scope) in rows


def all_differ(values, scope):
    return len({values[x] for x in scope}) == len(scope)


def covers(values, row):
    return any(values[x] == 1 for x in row)


def least_widths(assignments, variables):
    """A reduced diagram has one node for each distinct set of completions."""
    widths = []
    for depth in range(len(variables) + 1):
        completions = {}
        for assignment in assignments:
            values = tuple(dict(assignment)[x] for x in variables)
            completions.setdefault(values[:depth], set()).add(values[depth:])
        widths.append(len(set(map(frozenset, completions.values()))))
    return widths


@pytest.fixture
def grid():
    """Five variables with the values 1 to 3, and no constraint."""
    return MultiAllDifferent(np.random.default_rng(0).integers(9, size=(5, 3)), [])


def test_exact_diagrams_and_their_conjunctions_are_right_and_reduced(grid):
    rng = np.random.default_rng(1)
    for _ in range(80):
        (first, one), (second, other) = random_constraint(rng, grid), random_constraint(rng, grid)
        both = first.conjoin(second)
        for diagram, tests in [(first, [one]), (both, [one, other])]:
            expected = allowed(grid, diagram.variables, lambda v, t=tests: all(f(v) for f in t))
            assert diagram.exact
            assert paths(diagram) == expected
            assert diagram.widths.tolist() == least_widths(expected, diagram.variables)


@pytest.mark.parametrize("width", [1, 2, 3])
def test_relaxed_diagrams_fit_their_width_and_lose_no_solution(grid, width):
    rng, loose = np.random.default_rng(width), 0
    for _ in range(50):
        first, one = random_constraint(rng, grid, width)
        second, other = random_constraint(rng, grid)
        for diagram, tests in [(first, [one]), (first.conjoin(second, width), [one, other])]:
            expected = allowed(grid, diagram.variables, lambda v, t=tests: all(f(v) for f in t))
            assert diagram.width <= width
            assert paths(diagram) == expected if diagram.exact else paths(diagram) >= expected
            loose += paths(diagram) != expected
    assert loose


def test_several_alldifferents_share_a_diagram():
    for problem, *_ in situations(MultiAllDifferent, 60):
        for diagram, group in zip(problem.diagrams_of_width(999), problem.groups, strict=True):
            expected = allowed(
                problem, diagram.variables, lambda v, g=group: all(all_differ(v, s) for s in g)
            )
            assert paths(diagram) == expected


def test_best_paths_match_enumeration_under_any_costs(grid):
    rng = np.random.default_rng(2)
    for _ in range(100):
        diagram, _ = random_constraint(rng, grid)
        pairs = grid.edges.pairs(diagram.scope)
        costs = np.where(rng.random(len(pairs)) < 0.2, np.inf, rng.integers(-5, 9, len(pairs)))
        price = dict(zip(pairs, costs, strict=True))
        totals = {path: sum(map(price.get, path)) for path in paths(diagram)}
        through = [[total for path, total in totals.items() if pair in path] for pair in pairs]
        assert diagram.edge_optima(costs).tolist() == [min(t, default=math.inf) for t in through]
        least, path = diagram.optimum(costs)
        assert least == min(totals.values(), default=math.inf)
        assert math.isinf(least) or totals[frozenset(pairs[i] for i in path)] == least


def test_packed_rows_are_exact_and_as_full_as_the_width_allows():
    problem = banded_cover(11, 6, 3, seed=1)
    rows, packed = problem.to_dict()["rows"], packed_rows(problem, 3)
    assert [i for span in packed for i in span] == list(range(len(rows)))
    assert len(packed) > 1
    for span, diagram in packed.items():
        own = rows[span.start : span.stop]
        expected = allowed(
            problem, diagram.variables, lambda v, o=own: all(covers(v, r) for r in o)
        )
        assert paths(diagram) == expected
        assert diagram.width <= 3
        if span.stop < len(rows):
            assert covering(problem, rows[span.start : span.stop + 1]).width > 3


def test_the_linked_lp_lies_between_the_covering_lp_and_the_optimum():
    problem = SetCover([1, 1, 1], [[1, 2], [2, 3], [1, 3]])
    assert linked_bound(problem, packed_rows(problem, 1).values()) == pytest.approx(1.5)
    assert linked_bound(problem, packed_rows(problem).values()) == 2
    assert linked_bound(problem, packed_rows(problem).values(), {1: [0], 2: [0]}) is None


def test_a_diagram_past_the_size_limit_is_refused_or_relaxed_in_little_memory():
    problem = Assignment.uniform(40)
    tracemalloc.start()
    with pytest.raises(InputError, match="give a width to relax it"):
        alldifferent(problem, [problem.variables])
    relaxed = alldifferent(problem, [problem.variables], width=10**12)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not relaxed.exact
    assert peak < 500e6


def test_a_conjunction_past_the_size_limit_is_refused_or_relaxed():
    problem = MultiAllDifferent(np.zeros((28, 14)), [])
    odd, even = (alldifferent(problem, [problem.variables[start::2]]) for start in (0, 1))
    with pytest.raises(InputError, match="give a width to relax it"):
        odd.conjoin(even)
    assert odd.conjoin(even, 50).width <= 50


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda p: table(p, [1, 2], [(1,)]), "must have 2 values"),
        (lambda p: table(p, [1, 2], [(1, 7)]), "has no value 7"),
        (lambda p: table(p, [1, 2], 3), "list of tuples"),
        (lambda p: alldifferent(p, [[1, 1]]), "appears twice"),
        (lambda p: alldifferent(p, [1, 2]), "a scope must be a list"),
        (lambda p: alldifferent(p, [[1, 2]], width=0), "at least 1"),
        (lambda p: covering(p, [[9]]), "unknown variable 9"),
        (lambda p: covering(p, []), "at least one constraint"),
        (lambda p: covering(p, [[1]]).optimum([1.0]), "needs 3 costs"),
        (lambda p: table(p, [1, 2], []).conjoin(table(p, [2, 1], [])), "different orders"),
        (lambda p: linked_bound(Assignment([[1]]), [covering(p, [[1]])]), "another problem"),
        (lambda p: packed_rows(p), "set cover"),
        (lambda p: banded_cover(10, 11), "at most 10"),
        (lambda p: MultiAllDifferent([[1]], [[2]]), "unknown variable 2"),
    ],
)
def test_bad_input_is_named(grid, build, message):
    with pytest.raises(InputError, match=message):
        build(grid)


def test_mdd_on_one_exact_diagram_is_arc_consistent():
    method = MDD(lambda problem: [alldifferent(problem, [problem.variables])])
    for problem, domains, bound, values in situations(Assignment, 80):
        outcome = method.start(problem)(domains, bound)
        assert np.array_equal(kept(outcome, domains), supported(values, bound))


@pytest.mark.parametrize("cls", [MultiAllDifferent, SetCover])
@pytest.mark.parametrize("width", [None, 2])
def test_mdd_is_sound_and_idempotent(cls, width):
    for problem, domains, bound, values in situations(cls, 80):
        run = MDD(width=width).start(problem)
        left = kept(run(domains, bound), domains)
        assert left[supported(values, bound)].all()
        assert not left.any() or np.array_equal(run(left, bound).domains, left)


def test_mdd_prices_a_variable_by_the_diagrams_that_lack_it():
    problem = SetCover([5, 7, 1, 2], [[1, 2], [3, 4]])
    method = MDD([covering(problem, [[1, 2]]), covering(problem, [[3, 4]])])
    assert filter_domains(problem, method, 6).removed == [
        (1, 0),
        (2, 1),
        (3, 0),
        (4, 1),
    ]


def test_the_integer_points_of_the_alldifferent_lp_are_the_solutions():
    for problem, domains, _, values in situations(MultiAllDifferent, 25, sizes=(3, 4)):
        found = exact_costs(problem, level="integer", method="mip", domains=domains).edge_values
        assert found == pytest.approx(values)


def test_the_generators_follow_the_paper():
    problem = generate("multi-alldiff:12", seed=3)
    assert [len(scope) for scope in problem.scopes] == [10] * 4
    assert problem.maximize
    assert len(problem.diagrams) == 2
    cover = generate("banded-cover:150,55", seed=3)
    rows, columns = cover.matrix.nonzero()
    assert ((rows <= columns) & (columns < rows + 55)).all()
    counts, costs = cover.matrix.sum(axis=0), cover.costs[1::2]
    assert ((0.75 * counts <= costs) & (costs <= 1.25 * counts)).all()
    assert cover.to_dict() == banded_cover(150, 55, seed=3).to_dict()
    assert cover.to_dict() != banded_cover(150, 55, seed=4).to_dict()


@pytest.mark.parametrize("size", [6, 10, 14])
def test_the_default_lp_of_the_alldifferents_stays_small_enough_to_audit(size):
    assert len(MultiAllDifferent.overlapping(size).program.costs) < 5000


def test_alldifferents_survive_a_file(tmp_path):
    for problem, *_ in situations(MultiAllDifferent, 20):
        save(problem, tmp_path / "problem.json")
        assert load(tmp_path / "problem.json").to_dict() == problem.to_dict()
