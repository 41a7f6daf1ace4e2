"""LR0 and LR+ against enumeration, the LP, and their own proofs."""

import functools
import math

import numpy as np
import pytest
from oracles import bound_keywords, enumerated, kept, random_bound, random_domains, supported

from acbylp import audit, exact_costs, filter_domains, solve
from acbylp.formulations import AtMostNValue, PMedian, SetCover, load
from acbylp.lp.duals import dual_bounds, infeasibility_bounds
from acbylp.propagators import LR0, LRPlus, StepRule, make_propagator
from acbylp.propagators.covering import cost_branching, relaxation, standard_branching
from acbylp.support.errors import InputError

KINDS = [SetCover, AtMostNValue, PMedian]
METHODS = [
    LR0(),
    LRPlus(),
    LR0(preset="paper", rule="harmonic", iterations=60),
    LRPlus(preset="paper"),
    LRPlus(rule="geometric", iterations=200, warm=False, threshold=5),
    LRPlus(iterations=2, warm_iterations=1, threshold=5, steps=30),
]
SPECS = ["lr0", "lr+", "lr0:preset=paper", "lr+:preset=paper"]


@functools.cache
def episodes(cls, sizes, count):
    """Problems, each with calls on unrelated domains: (domains, bound, LP values, exact values)."""
    rng, found = np.random.default_rng(sizes), []
    for _ in range(count):
        problem, calls = cls.random(rng, int(rng.choice(sizes))), []
        for domains in (problem.edges.mask(), *(random_domains(rng, problem) for _ in range(2))):
            lp = exact_costs(problem, method="probe", domains=domains).edge_values
            exact = enumerated(problem, domains) if max(sizes) <= 4 else lp
            calls.append((domains, random_bound(rng, np.ceil(exact - 1e-6)), lp, exact))
        found.append((problem, calls))
    return found


def all_episodes(cls):
    return episodes(cls, (1, 2, 3, 4, 4), 30) + episodes(cls, (7, 9), 15)


def proved(problem, domains, bound, proofs):
    """The domains that the proofs leave, or None if they empty one."""
    for proof in proofs:
        if proof.uses_costs:
            dual = dual_bounds(problem.program, proof.multipliers, domains, problem.tolerance)
        else:
            dual = infeasibility_bounds(problem.program, proof.multipliers, domains)
        domains = domains & (dual.edge_bounds <= problem.cutoff(bound))
    return domains if problem.edges.sizes(domains).all() else None


def assert_justified(problem, domains, bound, outcome):
    left = proved(problem, domains, bound, outcome.proofs)
    assert left is None or not (left & ~kept(outcome, domains)).any()


@pytest.mark.parametrize("cls", KINDS)
@pytest.mark.parametrize("method", METHODS)
def test_bounds_stay_below_the_lp_and_every_removal_has_a_proof(cls, method):
    removals = failures = 0
    for problem, calls in all_episodes(cls):
        run, quiet = method.start(problem), method.start(problem, record=False)
        for domains, bound, lp, exact in calls:
            given = domains.copy()
            outcome = run(given, bound)
            left = kept(outcome, domains)
            np.testing.assert_array_equal(given, domains)
            np.testing.assert_array_equal(kept(quiet(domains, bound), domains), left)
            assert (outcome.edge_bounds <= lp + 1e-7).all()
            assert outcome.bound <= exact.min() + 1e-7
            assert not (left & ~domains).any()
            assert outcome.domains is None or problem.edges.sizes(left).all()
            assert outcome.trace[-1].removed == (domains & ~left).sum()
            if exact is not lp:
                assert left[supported(exact, bound)].all()
            if outcome.solution is not None:
                assert problem.evaluate(outcome.solution) <= problem.cutoff(bound)
                assert domains[problem.edges.chosen(outcome.solution)].all()
            assert_justified(problem, domains, bound, outcome)
            failures += outcome.domains is None
            removals += left.any() and (left != domains).any()
    assert removals > 20
    assert failures > 10


@pytest.mark.parametrize("cls", KINDS)
@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("heuristic", [False, True])
def test_solve_matches_enumeration(cls, spec, heuristic):
    for problem, calls in episodes(cls, (1, 2, 3, 4, 4), 30):
        for domains, bound, _, exact in calls[:1] if heuristic else calls:
            result = solve(
                problem,
                make_propagator(spec),
                domains=None if heuristic else domains,
                **bound_keywords(problem, bound),
            )
            if supported(exact, bound).any():
                assert result.status == "optimal"
                assert problem.sign * result.objective == pytest.approx(exact.min())
                assert domains[problem.edges.chosen(list(result.solution.values()))].all()
            else:
                assert result.status == "infeasible"


@pytest.mark.parametrize(
    ("cls", "branching"),
    [*((cls, None) for cls in KINDS), (PMedian, standard_branching), (PMedian, cost_branching)],
)
def test_deeper_searches_match_the_mip(cls, branching):
    from acbylp.lp.integer import IntegerProgram
    from acbylp.support.clock import Clock

    rng = np.random.default_rng(7)
    for _ in range(12):
        problem = cls.random(rng, 12)
        best = IntegerProgram(problem).minimise(problem.edges.mask(), Clock()).cost
        for method in (LRPlus(), LR0(bound_cost=False, iterations=5)):
            result = solve(problem, method, branching=branching, heuristic=False)
            found = math.inf if result.objective is None else problem.sign * result.objective
            assert found == pytest.approx(best)


def test_a_search_passes_the_audit_at_every_node_although_it_uses_dominance():
    problem = PMedian(np.random.default_rng(0).integers(0, 4, (6, 5)), 2)
    result = solve(problem, LRPlus(preset="paper"), heuristic=False, audit_rate=1)
    assert result.counters["audited"] > 5
    assert not result.failed_audits


def test_dominance_never_reaches_the_filter():
    problem = PMedian([[1, 2]], 2)
    domains = filter_domains(problem, LRPlus(preset="paper"), domains={"Y1": [1]}).domains
    assert domains["X1"] == [1, 2]


def test_only_the_default_bounds_the_cost_of_a_p_median():
    problem = PMedian([[0, 5, 9], [5, 0, 5], [9, 5, 0]], 1)
    assert filter_domains(problem, LRPlus(preset="paper"), 10).bound == 0
    result = filter_domains(problem, LRPlus(), 10)
    assert result.bound == pytest.approx(10, abs=0.05)
    assert result.domains == {"X1": [2], "X2": [2], "X3": [2], "Y1": [0], "Y2": [1], "Y3": [0]}


@pytest.mark.parametrize("spec", SPECS)
def test_three_pairs_need_more_than_one_value(spec):
    problem = AtMostNValue([{0, 1}, {1, 2}, {0, 2}])
    assert exact_costs(problem).optimum == 1.5
    assert not filter_domains(problem, make_propagator(spec), 1).feasible


@pytest.mark.parametrize("spec", SPECS)
def test_n_may_exceed_the_number_of_values(spec):
    problem = AtMostNValue([[7], [7], [7]], range(1, 4))
    assert filter_domains(problem, make_propagator(spec)).domains["N"] == [1, 2, 3]


@pytest.mark.parametrize("spec", SPECS)
def test_identical_and_free_columns_stay_and_a_bare_row_is_named(spec):
    method = make_propagator(spec)
    result = filter_domains(SetCover([2, 2, 0, 3], [[1, 2, 4], [1, 2, 3]]), method, 2)
    assert result.domains == {1: [0, 1], 2: [0, 1], 3: [0, 1], 4: [0]}
    bare = filter_domains(SetCover([1, 1], [[1], [], [2]]), method)
    assert not bare.feasible
    assert "no column covers row 2" in repr(bare)


def test_altered_multipliers_remove_what_no_optimal_dual_does():
    problem = SetCover([1] * 4, [[1, 4], [2, 3, 4], [1, 3, 4], [1, 2, 3]])
    table = exact_costs(problem)
    assert (table.optimum, table[1, 1]) == (1.5, 2)
    report = audit(problem, [make_propagator("reduced-cost"), LRPlus(preset="paper")], 1.75)
    assert report[0].kept[problem.edges.index(1, 1)]
    assert report[1].sound
    assert report[1].lp_complete


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_the_scale_of_the_costs_changes_nothing(scale):
    rng = np.random.default_rng(3)
    rows = [1 + rng.choice(30, 4, replace=False) for _ in range(30)]
    costs, matrix = rng.integers(1, 20, 30), rng.integers(1, 50, (12, 12))
    for build in (lambda s: SetCover(costs * s, rows), lambda s: PMedian(matrix * s, 3)):
        best, problem = solve(build(1), LRPlus()).objective * scale, build(scale)
        assert solve(problem, LRPlus(), node_limit=500).objective == pytest.approx(best)
        outcome = LRPlus().start(problem)(problem.edges.mask(), best)
        assert outcome.domains.mean() < 0.8
        assert_justified(problem, problem.edges.mask(), best, outcome)


def test_an_ascent_split_over_several_kernel_calls_keeps_its_proofs(monkeypatch):
    monkeypatch.setattr(relaxation, "_ENTRIES_PER_CALL", 3000)
    problem = AtMostNValue.queens(5)
    outcome = LRPlus(preset="paper", iterations=40).start(problem)(problem.edges.mask(), 3)
    assert outcome.counters["iterations"] >= 40
    assert outcome.bound > 1.5
    assert_justified(problem, problem.edges.mask(), 3, outcome)


@pytest.mark.parametrize(
    ("name", "bound", "lp", "zeros", "ones"),
    [("scp41", 429, 429, 62, 931), ("scp61", 138, 133.1396, 1, 899)],
)
def test_lr_plus_comes_near_lp_probing_on_the_or_library(data, name, bound, lp, zeros, ones):
    problem = load(data / "orlib-scp" / f"{name}.txt")
    domains = problem.edges.mask()
    probed = make_propagator("lp-probe").start(problem)(domains, bound)
    assert probed.trace[0].bound == pytest.approx(lp, abs=1e-4)
    assert ((~probed.domains[::2]).sum(), (~probed.domains[1::2]).sum()) == (zeros, ones)
    plain, altered = (method.start(problem)(domains, bound) for method in (LR0(), LRPlus()))
    assert 0.995 * lp < altered.bound <= lp + 1e-4
    assert (
        0.85 * (zeros + ones) < (~plain.domains).sum() <= (~altered.domains).sum() <= zeros + ones
    )
    assert_justified(problem, domains, bound, altered)


@pytest.mark.parametrize(
    ("path", "optimum"),
    [
        ("orlib-scp/scp41.txt", 429),
        ("orlib-scp/scp61.txt", 138),
        ("orlib-pmed/pmed1.txt", 5819),
        ("gap-pmedian/332PM_GapA.txt", 154),
    ],
)
def test_published_optima(data, path, optimum):
    result = solve(load(data / path), LRPlus())
    assert (result.status, result.objective) == ("optimal", optimum)


def test_the_paper_preset_is_the_papers_and_any_setting_overrides_it():
    method = make_propagator("lr+:preset=paper,steps=7,iterations=50")
    assert (method.threshold, method.omega, method.eta, method.steps) == (0.4, 1.97, 1e-4, 7)
    assert (method.rule, method.warm_iterations, method.bound_cost) == ("newton", 50, False)
    assert LR0(preset="paper").iterations == 1000
    assert LR0(rule=StepRule(0.5)).rule == StepRule(0.5)


@pytest.mark.parametrize(
    "setting",
    [
        *("preset=slow", "rule=steep", "rule=3", "iterations=0", "iterations=1e12", "steps=-1"),
        *("omega=2", "omega=0", "eta=-1", "threshold=nan", "momentum=1", "warm=3", "colour=1"),
    ],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=setting.partition("=")[0]):
        make_propagator(f"lr+:{setting}")


def test_the_papers_branchings_refuse_other_problems():
    with pytest.raises(InputError, match="p-median"):
        solve(AtMostNValue.queens(3), LR0(), branching=cost_branching)
