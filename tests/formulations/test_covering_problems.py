"""The covering problems, their files, the paper's queens, and their plots."""

import itertools

import numpy as np
import pytest
from samples import SAMPLES

from acbylp import InputError, audit, exact_costs, solve
from acbylp.formulations import AtMostNValue, PMedian, SetCover, load
from acbylp.plotting import plot_ceilings, plot_convergence
from acbylp.propagators import LR0, LPProbe, LRPlus

SCP, RAIL, PMED, GAP = (SAMPLES[f"{name}.txt"] for name in ("scp", "rail", "pmed", "gap"))


def loaded(tmp_path, text, **options):
    (tmp_path / "instance.txt").write_text(text)
    return load(tmp_path / "instance.txt", **options)


def test_both_layouts_of_a_cover_give_one_problem(tmp_path):
    expected = SetCover([2, 3, 1, 4], [[1, 2], [2, 3], [1, 3, 4]]).to_dict()
    assert loaded(tmp_path, SCP).to_dict() == loaded(tmp_path, RAIL).to_dict() == expected


def test_the_last_length_of_a_repeated_edge_counts(tmp_path):
    problem = loaded(tmp_path, PMED)
    assert (problem.p, problem.cost("X1", 2), problem.cost("X1", 3)) == (1, 5, 9)


def test_a_cost_of_zero_is_a_real_pair(tmp_path):
    assert solve(loaded(tmp_path, GAP), LRPlus()).objective == 3


@pytest.mark.parametrize(
    ("text", "format", "cause"),
    [
        (SCP[:-3], "scp", "line 5.*row 3"),
        (SCP.replace("1 3 4", "1 3 5"), "scp", "line 5.*a column"),
        (PMED.replace("2 3 4", "2 3 -4"), "pmed", "line 3.*length"),
        (GAP + "2 2 1\n", "gap", "line 9.*already has a cost"),
    ],
)
def test_a_faulty_file_is_refused_at_its_line(tmp_path, text, format, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, text, format=format)


def test_the_weighted_form_bounds_the_weight_of_the_values_taken():
    domains, weights = [[1, 2], [2, 3], [3, 4]], {1: 1, 2: 5, 3: 2, 4: 1}
    lightest = min(sum(weights[v] for v in set(x)) for x in itertools.product(*domains))
    assert solve(AtMostNValue(domains, weights=weights), LRPlus()).objective == lightest == 3


def test_the_audit_tells_the_two_gaps_apart():
    report = audit(SetCover([1] * 3, [[1, 2], [2, 3], [1, 3]]), [LPProbe(), LR0()], 1.75)
    assert report.lp_optimum == 1.5
    assert np.nanmax(report["lp-probe"].gaps) == 0
    report = audit(AtMostNValue.queens(4), LPProbe(), 2)
    assert np.nanmax(report.integrality_gaps) > 0.1


def test_probing_needs_far_fewer_solves_than_there_are_values(data):
    problem = load(data / "orlib-scp" / "scp41.txt")
    assert LPProbe().start(problem)(problem.edges.mask(), 429).counters["lp_solves"] < 200


@pytest.mark.parametrize("size", [5, 6, 8])
def test_an_ascent_that_falls_back_to_zero_goes_on_to_the_lp_bound(size):
    problem = AtMostNValue.queens(size)
    report = audit(problem, LR0(), size // 2 + 1, time_limit=0, gap_time=0)
    assert report[0].outcome.bound > 0.98 * report.lp_optimum


def test_the_papers_queens_and_its_node_reduction():
    reductions = []
    for size, queens, status in ((7, 4, "feasible"), (8, 5, "feasible"), (8, 4, "infeasible")):
        problem = AtMostNValue.queens(size)
        plain, altered = (
            solve(problem, cls(preset="paper"), queens, first=True) for cls in (LR0, LRPlus)
        )
        assert plain.status == altered.status == status
        reductions.append(1 - altered.nodes / plain.nodes)
    assert np.mean(reductions) > 0.6


@pytest.mark.parametrize(("size", "queens"), [(3, 1), (4, 2), (5, 3), (6, 3), (7, 4), (8, 5)])
def test_the_domination_numbers_of_the_queens(size, queens):
    assert solve(AtMostNValue.queens(size), LRPlus()).objective == queens


def test_the_plots_draw_the_trace_and_every_bounded_value():
    problem = PMedian(np.random.default_rng(0).integers(1, 50, (8, 8)), 2)
    report = audit(problem, [LR0(), LRPlus()], exact_costs(problem, "integer").optimum + 5)
    lines = {line.get_label(): line.get_ydata() for line in plot_convergence(report).lines}
    assert max(lines["lr0"]) <= lines["LP optimum"][0] + 1e-6
    assert max(lines["lr0"]) == pytest.approx(report["lr0"].outcome.bound)
    lines = {line.get_label(): line.get_ydata() for line in plot_ceilings(report).lines}
    assert len(lines["LP ceiling"]) == len(problem.edges)
    assert (lines["lr0"] <= lines["lr+"] + 1e-6).all()
    assert (lines["lr+"] <= lines["LP ceiling"] + 1e-6).all()
