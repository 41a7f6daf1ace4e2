"""What must hold for every kind of problem: its LP, its files, its exports, its propagators."""

import numpy as np
import pytest
from oracles import enumerated, situations

from acbylp import exact_costs, find_fractional_vertex
from acbylp.formulations import BinaryProgram, load, save, to_pulp, write_mps
from acbylp.formulations.catalog import KINDS
from acbylp.model.names import problem_class


@pytest.mark.parametrize("kind", KINDS)
def test_the_three_routes_to_the_truth_agree(kind):
    supported = 0
    for problem, domains, _, values in situations(problem_class(kind), 12, sizes=(2, 3, 4)):
        by_mip = exact_costs(problem, method="mip", domains=domains).edge_values
        by_lp = exact_costs(problem, method="probe", domains=domains).edge_values
        np.testing.assert_allclose(by_mip, values, atol=1e-6)
        assert (by_lp <= values + 1e-6).all()
        if problem.ideal:
            by_di = exact_costs(problem, method="di", domains=domains).edge_values
            np.testing.assert_allclose([by_lp, by_di], [values, values], atol=1e-6)
        supported += np.isfinite(values).sum()
    assert supported > 10


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_problem_loads_unchanged(kind, tmp_path):
    for problem, domains, _, values in situations(problem_class(kind), 10, sizes=(1, 3, 4)):
        save(problem, tmp_path / "problem.json")
        loaded = load(tmp_path / "problem.json")
        assert loaded.to_dict() == problem.to_dict()
        assert loaded.edges.pairs() == problem.edges.pairs()
        np.testing.assert_array_equal(enumerated(loaded, domains), values)


@pytest.mark.parametrize("kind", KINDS)
def test_exports_keep_the_optimum(kind, tmp_path):
    for problem, *_ in situations(problem_class(kind), 6, sizes=(2, 4), seed=1):
        write_mps(problem, tmp_path / "model.mps")
        optimum = exact_costs(problem).best
        best = enumerated(problem).min()
        for copy in (load(tmp_path / "model.mps"), BinaryProgram.from_pulp(to_pulp(problem))):
            assert copy.maximize == problem.maximize
            assert exact_costs(copy).best == pytest.approx(optimum)
            if problem.program.separator is None:
                assert exact_costs(copy, "integer").best == pytest.approx(best)


@pytest.mark.parametrize("kind", KINDS)
def test_no_problem_that_says_it_is_ideal_has_a_fractional_vertex(kind):
    rng, found = np.random.default_rng(0), []
    for _ in range(15):
        problem = problem_class(kind).random(rng, 9)
        found.append((problem.ideal, find_fractional_vertex(problem, 12).found))
    assert (True, True) not in found
    if kind in ("set-cover", "nvalue", "p-median", "binary-program"):
        assert (False, True) in found
