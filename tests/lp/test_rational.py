"""The exact dual simplex, against the textbook method."""

import math

import numpy as np
from reference.simplex import exact, minimum
from scipy import sparse
from scipy.optimize import linprog

from acbylp.lp import rational
from acbylp.lp.rational import ENDLESS, RationalLP


def draw(rng):
    """Degenerate rows of small numbers, with missing sides."""
    m, n = rng.integers(1, 6, 2)
    matrix = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < 0.7) / rng.choice([1, 10])
    return rng.integers(-3, 4, n) / rng.choice([1, 100]), matrix, ends(rng, m)


def ends(rng, count):
    pairs = np.sort(rng.integers(-30, 31, (2, count)) // 5 / 2, axis=0)
    return np.where(rng.random((2, count)) < 0.3, [[-np.inf], [np.inf]], pairs)


def reference(costs, matrix, sides, bounds):
    terms = [{j: exact(a) for j, a in enumerate(row.tolist()) if a} for row in matrix]
    rows = [(exact(a), row, exact(b)) for row, a, b in zip(terms, *sides.tolist(), strict=True)]
    return minimum(list(map(exact, costs)), rows, [tuple(map(exact, e)) for e in bounds.T.tolist()])


def test_warm_solves_give_the_exact_optimum():
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(150):
        costs, matrix, sides = draw(rng)
        lp = RationalLP(costs, sparse.csr_array(matrix), *sides)
        for bounds in (ends(rng, len(costs)) for _ in range(3)):
            answer, right = lp.solve(*bounds), reference(costs, matrix, sides, bounds)
            if math.isinf(right):
                assert answer.point is None if right > 0 else answer.value**2 > ENDLESS
            else:
                assert answer.value == right == np.dot(list(map(exact, costs)), answer.point)
            outcomes.append(right if math.isinf(right) else 0)
    assert min(map(outcomes.count, (0, math.inf, -math.inf))) > 20


def test_the_reference_agrees_with_scipy():
    rng = np.random.default_rng(1)
    for _ in range(60):
        costs, matrix, sides = draw(rng)
        bounds, limits = ends(rng, len(costs)).clip(-9, 9), np.append(sides[1], -sides[0])
        found = linprog(costs, np.vstack([matrix, -matrix]), limits.clip(max=1e3), bounds=bounds.T)
        right = float(reference(costs, matrix, sides, bounds))
        assert np.isclose(found.fun if found.success else math.inf, right)


def test_too_much_work_gives_no_answer(monkeypatch):
    monkeypatch.setattr(rational, "_MOST_WORK", 0)
    lp = RationalLP(np.ones(2), sparse.csr_array([[1.0, 2.0]]), np.ones(1), np.ones(1))
    assert lp.solve(np.zeros(2), np.ones(2)) is None
