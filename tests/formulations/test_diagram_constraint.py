"""A compiled constraint has the solutions and the costs of the function that it came from."""

import itertools
import pickle

import numpy as np
import pytest
from enumeration import best_through, bounds_of
from oracles import random_domains

from acbylp import InputError, certify, exact_costs, filter_domains, verify
from acbylp.formulations import DiagramConstraint, Regular, generate, load, save
from acbylp.propagators import DiagramPaths


def by_states(rng, costs, maximize):
    size, n_values = costs.shape
    heads = rng.integers(-1, 4, (size, 4, n_values))
    prices = rng.integers(-9, 9, heads.shape) / 2 * rng.integers(2)
    ends = rng.random(4) < 0.7

    def step(state, x, v):
        head = heads[x - 1, state[0], v - 1]
        return None if head < 0 else (head,)

    def extra(values):
        state, total = 0, 0
        for i, v in enumerate(values):
            state, total = heads[i, state, v - 1], total + prices[i, state, v - 1]
            if state < 0:
                return None
        return total if ends[state] else None

    options = {"cost": lambda s, x, v: prices[x - 1, s[0], v - 1], "maximize": maximize}
    return DiagramConstraint.from_states(costs, (0,), step, lambda s: ends[s[0]], **options), extra


def some_tuples(rng, costs):
    every = itertools.product(range(1, costs.shape[1] + 1), repeat=len(costs))
    return {values: int(rng.integers(9)) for values in every if rng.random() < 0.3}


def by_predicate(rng, costs, maximize):
    allowed = dict.fromkeys(some_tuples(rng, costs), 0)
    problem = DiagramConstraint.from_predicate(costs, allowed.__contains__, maximize=maximize)
    return problem, allowed.get


def by_tuples(rng, costs, maximize):
    allowed = some_tuples(rng, costs)
    return DiagramConstraint.from_tuples(costs, allowed, maximize=maximize), allowed.get


def by_automaton(rng, costs, maximize):
    triples = [(0, 1, 1), *rng.integers([0, 1, 0], [3, 4, 3], (7, 3)).tolist()]

    def extra(values):
        for states in itertools.product(range(3), repeat=len(values) - 1):
            path = zip((0, *states), values, (*states, 1), strict=True)
            if set(path) <= set(map(tuple, triples)):
                return 0
        return None

    return Regular(costs, triples, 0, [1], maximize=maximize), extra


@pytest.mark.parametrize("build", [by_states, by_predicate, by_tuples, by_automaton])
def test_d_i_the_filter_and_every_copy_equal_brute_force(build, tmp_path):
    rng, supported = np.random.default_rng(0), 0
    for _ in range(25):
        costs = rng.integers(-9, 20, (rng.integers(1, 6), 3)).astype(float)
        costs[:, 1:][rng.random((len(costs), 2)) < 0.15] = np.inf
        problem, extra = build(rng, costs, rng.random() < 0.3)

        def cost_of(values, costs=costs, extra=extra):
            own = sum(costs[i, v - 1] for i, v in enumerate(values))
            return None if (more := extra(values)) is None else own + more

        domains = random_domains(rng, problem)
        expected = best_through(problem, cost_of, domains)
        supported += np.isfinite(expected).sum()
        by_di = exact_costs(problem, method="di", domains=domains).edge_values
        np.testing.assert_allclose(by_di, expected, atol=1e-6)
        save(problem, tmp_path / "a.json")
        for copy in (problem, load(tmp_path / "a.json"), pickle.loads(pickle.dumps(problem))):
            assert copy.to_dict() == problem.to_dict()
            np.testing.assert_allclose(bounds_of(DiagramPaths(), copy, domains), expected)
            checked = exact_costs(copy, method="enumerate", domains=domains).edge_values
            np.testing.assert_allclose(checked, expected)
    assert supported > 60


def test_states_with_the_same_completions_share_a_node():
    costs, options = np.zeros((6, 2)), {"values": [0, 1]}
    history = DiagramConstraint.from_states(
        costs, (), lambda seen, _, v: (*seen, v), lambda seen: sum(seen) % 2 == 0, **options
    )
    parity = DiagramConstraint.from_predicate(costs, lambda v: sum(v) % 2 == 0, **options)
    assert [len(layer) for layer in history.to_dict()["layers"]] == [2, 4, 4, 4, 4, 2]
    assert parity.to_dict() == history.to_dict()


def test_the_checker_asks_the_function_and_not_the_diagram():
    forbidden = set()
    by_step = DiagramConstraint.from_states([[0, 0]], 0, lambda s, x, v: None if forbidden else s)
    by_test = DiagramConstraint.from_predicate([[0, 0]], lambda values: not forbidden)
    assert (by_step.satisfies([1]), by_test.satisfies([1])) == (True, True)
    forbidden.add("everything")
    assert (by_step.satisfies([1]), by_test.satisfies([1])) == (False, False)


def test_a_certificate_holds_on_the_saved_diagram(tmp_path):
    problem = generate("stretch:12")
    filtering = filter_domains(problem, "acbylp", "optimum+5")
    save(problem, tmp_path / "a.json")
    assert filtering.removed
    assert verify(load(tmp_path / "a.json"), certify(filtering)).valid


def test_data_frames_keep_their_labels():
    pd = pytest.importorskip("pandas")
    costs = pd.DataFrame({"tea": [1, 2], "milk": [4, 8]}, index=["ann", "bob"])
    allowed = pd.DataFrame({"bob": ["tea", "tea"], "ann": ["milk", "tea"]})
    problem = DiagramConstraint.from_tuples(costs, allowed)
    assert problem.variables == ("ann", "bob")
    assert (problem.evaluate(["milk", "tea"]), problem.evaluate(["tea", "milk"])) == (6, np.inf)


def test_a_refusal_names_the_layer_that_grew_before_it_is_tried():
    def never_called(values):
        raise AssertionError

    with pytest.raises(InputError, match=r"variable 7 \(number 7 of 30\).* 1,000,000 states"):
        DiagramConstraint.from_predicate(np.zeros((30, 10)), never_called)
    with pytest.raises(InputError, match=r"variable 3 \(number 3 of 5\).* 40,000 states"):
        DiagramConstraint.from_states(np.zeros((5, 200)), (), lambda seen, _, v: (*seen, v))


TWO = [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: DiagramConstraint.from_states(TWO, 0, lambda s, x, v: [v]), "hashable"),
        (lambda: DiagramConstraint.from_states(TWO, 0, lambda s, x, v: 1 / s), r"step\(0, 1, 1\)"),
        (lambda: DiagramConstraint.from_states(TWO, 0, {}), "step must be a function"),
        (lambda: DiagramConstraint.from_states(TWO, 0, max, [1]), "accept must be a function"),
        (lambda: DiagramConstraint.from_states(TWO, 0, max, cost=lambda *_: np.nan), "finite"),
        (lambda: DiagramConstraint.from_states(TWO, 0, max, cost=lambda *_: 1e300), "scale"),
        (lambda: DiagramConstraint.from_predicate(TWO, lambda a, b: True), "predicate.* raised"),
        (lambda: DiagramConstraint.from_tuples(TWO, [(1, 2, 1)]), "must have 2 values"),
        (lambda: DiagramConstraint.from_tuples(TWO, [(0, 1)]), "no variable can take"),
        (lambda: DiagramConstraint(TWO, [[(0, 1, 0)]]), "one for each"),
        (lambda: DiagramConstraint(TWO, [[(0, 1)], []]), "each arc of layer 1"),
        (lambda: DiagramConstraint(TWO, [[(0, 1, 0), (0, 1, 1)], []]), "two arcs"),
        (lambda: DiagramConstraint(TWO, [[(0, 7, 0)], []]), "no value 7"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_step_that_changes_its_state_is_refused():
    class Counter:
        def __init__(self):
            self.count = 0

    def step(state, variable, value):
        state.count += 1
        return state

    with pytest.raises(InputError, match="changed the state"):
        DiagramConstraint.from_states([[0, 1]] * 3, Counter(), step)
