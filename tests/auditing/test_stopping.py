"""The default audit stops when it knows enough, and shows what it knows as it goes."""

import io
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from acbylp import audit, exact_costs
from acbylp.auditing import audits, gaps, stages
from acbylp.auditing.audits import Audit
from acbylp.auditing.budgets import Limits
from acbylp.auditing.sampling import NEAR_ZERO, PRECISION, Estimate, SampleSoFar, sample_enough
from acbylp.formulations import Assignment, generate
from acbylp.propagators.sellmann import Sellmann
from acbylp.support import live
from acbylp.support.clock import Clock, time_left
from acbylp.truth.oracle import Oracle

COSTS = [[0, 4, 9], [4, 0, 7], [9, 7, 0]]


def brief_audit(problem, propagators, bound, **how):
    return Audit(problem, propagators, bound, None, None, Limits.of(60), 0, None).run(**how)


def knowing(report, values, known, order):
    """The same report, had the LP values of these edges alone been computed."""
    bare = replace(report, lp_values=np.where(known, values, np.nan), lp_order=order, verdicts=[])
    bare.verdicts.extend(replace(verdict, report=bare) for verdict in report.verdicts)
    return bare


@pytest.mark.parametrize(
    ("instance", "method"),
    [("assignment:60", "reduced-cost"), ("tsp:45", "held-karp"), ("regular:150,6,12", "acbylp")],
)
def test_a_sample_that_stops_by_its_width_still_holds_the_true_means(instance, method):
    problem = generate(instance)
    values = exact_costs(problem).edge_values
    report = audit(problem, method, np.quantile(values, 0.2), time_limit=0, gap_time=0)
    report = replace(report, lp_must_go=np.zeros_like(report.domains), lp_optimum=values.min())
    whole = gaps.sample_so_far(lambda: knowing(report, values, True, None), exact=False)
    held, sizes = np.zeros(len(whole.means)), []
    for seed in range(100):
        order, known = np.random.default_rng(seed).permutation(len(values)), ~report.domains

        def look(order=order, known=known):
            return gaps.sample_so_far(lambda: knowing(report, values, known, order), exact=False)

        sample_enough(look, lambda size, _, o=order, k=known: k.put(o[:size], True), Clock())
        last = look()
        held += [
            m.low <= true.mean <= m.high for m, true in zip(last.means, whole.means, strict=True)
        ]
        for mean in last.means:
            allowed = PRECISION * max(abs(mean.mean), NEAR_ZERO * last.scale)
            assert mean.mean - allowed <= mean.low <= mean.high <= mean.mean + allowed
        sizes.append(last.size)
    assert len(held) == 3
    assert held.min() >= 90
    assert np.median(sizes) < 0.8 * len(values)


def test_the_scale_of_a_sample_is_not_that_of_the_cheap_values_known_before_it():
    report = audit("assignment:60", "reduced-cost", None, time_limit=0, gap_time=0)
    values = exact_costs(report.problem).edge_values
    known = values < np.quantile(values, 0.2)
    order = np.random.default_rng(0).permutation(np.flatnonzero(~known))
    known[order[:100]] = True
    spread = knowing(report, values, known, order).lp.spread
    assert spread == pytest.approx(values.mean() - values.min(), rel=0.1)


def test_a_sample_goes_on_for_a_small_mean_only_if_that_is_within_reach():
    small, zero = Estimate(10, 9, 11, 1000), Estimate(0, -1, 1, 1000)
    sample = SampleSoFar([small, zero], 1000, 100_000, 200)
    assert sample.size_wanted() == sample.further(1500) == 1000
    assert 2000 < sample.further(10_000) < 4500
    assert sample.further(200_000) == 100_000


def test_a_large_audit_stops_early_and_says_how_to_get_the_exact_table(monkeypatch):
    monkeypatch.setattr(gaps, "GLANCE", 0.0)
    monkeypatch.setattr(audits, "SMALL", 30 * 30 - 1)
    costs = np.random.default_rng(0).integers(0, 1000, (30, 30))
    monkeypatch.setattr(Oracle, "narrow_lp", lambda *_: None)
    early = audit(Assignment(costs), "reduced-cost", "optimum+2%")
    assert (early[0].sound, early[0].lp_complete is None) == (True, False)
    assert "--budget" in repr(early).splitlines()[-1]
    monkeypatch.undo()
    small = audit(Assignment(costs), "reduced-cost", "optimum+2%")
    assert not np.isnan(small.lp_values).any()
    assert "--budget" not in repr(small)


def test_a_slow_built_in_is_not_waited_for_but_the_users_own_is(monkeypatch):
    def slow(problem, domains, upper_bound):
        time.sleep(0.4)
        return domains

    monkeypatch.setattr(audits, "_FOR_BUILT_INS", 0.0)
    monkeypatch.setattr(audits, "_BUILT_IN_TURN", 0.05)
    monkeypatch.setattr(Sellmann, "attach", lambda *_: time.sleep(600))
    limits = Limits.of(60)
    work = Audit(Assignment(COSTS), ["sellmann", slow], 10, None, None, limits, 0, None)
    report = work.run(apart=True)
    assert [(v.status, v.sound) for v in report.verdicts] == [
        *(("unfinished", None), ("finished", True))
    ]
    assert limits.budget.remaining > 42  # waiting for it takes 20 s


def test_a_verdict_that_makes_no_progress_is_given_up_after_one_turn(monkeypatch):
    turns = []

    def stuck(self, edges, cutoff, clock):
        if edges.any():
            turns.append(clock.remaining)
            time.sleep(min(clock.remaining, time_left()))

    monkeypatch.setattr(stages, "_PATIENCE", 0.2)
    monkeypatch.setattr(stages, "GLANCE", 0.0)
    monkeypatch.setattr(Oracle, "decide_integer", stuck)
    monkeypatch.setattr(Oracle, "narrow_integer", lambda *_: None)
    report = brief_audit(generate("tsp:5"), lambda p, domains, u: domains, None, apart=False)
    assert (report[0].sound, report[0].lp_complete, report[0].arc_consistent) == (True, True, None)
    assert 0 < sum(turns) < 1


def test_a_terminal_shows_a_verdict_before_the_audit_ends(monkeypatch):
    monkeypatch.setattr(live, "QUIET_SECONDS", 0.0)
    monkeypatch.setenv("COLUMNS", "200")
    screen = io.StringIO()
    brief_audit(Assignment(COSTS), "sellmann", 10, apart=False, live=live.TerminalTable(screen))
    first, *_, last, after = screen.getvalue().split(live.ERASE_BELOW)[1:]
    assert "running" in first
    assert "calling sellmann" in first
    assert ["sellmann", "yes", "yes", "yes"] in [line.split()[:4] for line in last.splitlines()]
    assert after == ""


def test_a_notebook_gets_one_output_which_ends_empty(monkeypatch):
    shown = []

    def display(data, raw, display_id):
        assert not shown
        shown.append(data["text/html"])
        return SimpleNamespace(update=lambda data, raw: shown.append(data["text/html"]))

    monkeypatch.setattr(live, "QUIET_SECONDS", 0.0)
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=object))
    audit(Assignment(COSTS), "sellmann", 10)
    assert not shown  # IPython in a terminal
    monkeypatch.setattr(sys, "stdout", SimpleNamespace(pub_thread=object()))
    audit(Assignment(COSTS), "sellmann", 10)
    assert (">yes<" in shown[-2], shown[-1]) == (True, "")
