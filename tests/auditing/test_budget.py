"""An audit ends on time, survives its propagators, and says which of its means are estimates."""

import csv
import io
import json
import logging
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from user_problems import Tree

from acbylp import Declined, InputError, Outcome, Propagator, PropagatorError, audit, solve
from acbylp.auditing.sampling import estimate
from acbylp.formulations import Assignment

COSTS = [[0, 4, 9], [4, 0, 7], [9, 7, 0]]  # the exact values are 0, 8, 18; 8, 0, 14; 18, 14, 0


def keep(problem, domains, upper_bound):
    return domains


def endless(problem, domains, upper_bound):
    while True:
        time.sleep(1)


def aborts(problem, domains, upper_bound):
    os._exit(9)


def raises(problem, domains, upper_bound):
    raise KeyError("lost")


def declines(problem, domains, upper_bound):
    raise Declined("odd costs")


class Giving(Propagator):
    name = "giving"

    def __init__(self, bounds):
        self.bounds = np.array(bounds, dtype=float).ravel()

    def attach(self, problem, record):
        return lambda domains, bound: Outcome.from_bounds(problem, domains, bound, self.bounds)


def test_no_propagator_can_spoil_the_verdicts_of_the_others():
    hostile = [endless, endless, aborts, raises, declines]
    report = audit(Assignment(COSTS), [*hostile, "acbylp", keep], 10, budget=4)
    assert [v.status for v in report.verdicts] == [
        *("unfinished", "unfinished", "crashed", "crashed", "declined", "finished", "finished")
    ]
    assert [v.sound for v in report.verdicts] == [None] * 5 + [True] * 2
    assert [v.lp_complete for v in report.verdicts] == [None] * 5 + [True, False]
    assert [v.ok for v in report.verdicts] == [True, True, False, False, True, True, True]
    rows = json.loads(report.to_json())["propagators"]
    assert [(row["finished"], row["missed"]) for row in rows[:5]] == [(False, [])] * 5
    for words in ("did not finish", "status 9", "KeyError('lost')", "declined: odd costs"):
        assert words in repr(report)


def test_without_a_budget_a_crash_is_a_row_unless_there_is_no_other():
    report = audit(Assignment(COSTS), [raises, "sellmann"], 10)
    assert (report.ok, report[0].status, report[1].arc_consistent) == (False, "crashed", True)
    with pytest.raises(PropagatorError, match="status 9"):
        audit(Assignment(COSTS), aborts, 10, budget=30)


def test_what_a_propagator_logs_in_its_own_process_is_shown(caplog):
    def talks(problem, domains, upper_bound):
        logging.getLogger("acbylp").warning("mind %s", "this")
        return domains

    assert audit(Assignment(COSTS), talks, 10, budget=30)[0].sound
    assert caplog.messages == ["mind this"]


def test_no_budget_at_all_gives_no_verdict():
    def reckless(problem, domains, upper_bound):
        return None

    report = audit(Assignment(COSTS), reckless, 10, budget=0)
    assert (report[0].sound, report[0].lp_complete in (None, True)) == (None, True)
    assert "not solved in time" in repr(report)
    with pytest.raises(InputError, match="zero or more seconds"):
        audit(Assignment(COSTS), keep, budget=-1)


def test_a_users_wrong_lp_is_blamed_and_nothing_is_judged():
    def always_fails(problem, domains, upper_bound):
        return None

    report = audit(Tree(4, subsets=-1), always_fails, 1000)
    assert (report[0].sound, report[0].lp_complete, report[0].arc_consistent) == (None,) * 3
    assert (report.ok, report.to_dict()["formulation"]["flaw"]) == (False, "cuts-off")
    assert "cuts off the solution" in repr(report)
    assert audit(Tree(4), always_fails, 1000)[0].sound is False


def test_two_lambdas_have_distinct_names():
    report = audit(Assignment(COSTS), [lambda p, d, u: d, lambda p, d, u: None], 10)
    assert {v.name: v.sound for v in report.verdicts} == {"<lambda>": True, "<lambda> #2": False}
    header = next(csv.reader(io.StringIO(report.to_csv())))
    assert len(set(header)) == len(header)


def test_the_gap_is_split_at_the_bound_and_leaves_out_the_optimal_values():
    stops = Giving([[0, 8, 11], [8, 0, 11], [11, 11, 0]])
    weak = Giving([[0, 5, 4], [8, 0, 14], [18, 14, 0]])
    complete, missing = audit(Assignment(COSTS), [stops, weak], 10).to_dict()["propagators"]
    assert (complete["gap_below"], complete["gap_beyond"]) == (0, pytest.approx(20 / 6))
    assert complete["mean_gap_interval"] == [complete["mean_gap"]] * 2 == [20 / 9] * 2
    assert (missing["gap_below"], missing["gap_beyond"]) == (9 / 6, pytest.approx(8 / 6))


@pytest.mark.parametrize(
    ("bound", "warning"), [(None, "removes nothing"), (18, "removes nothing"), (-1, "No solution")]
)
def test_a_bound_that_makes_the_audit_say_nothing_gets_a_warning(bound, warning):
    assert warning in audit(Assignment(COSTS), keep, bound).warnings[0]
    assert "Warning" not in repr(audit(Assignment(COSTS), keep, 17))


def test_a_bound_may_start_from_the_optimum(cli):
    problem = Assignment(np.array(COSTS) + 50)
    assert audit(problem, keep, "optimum+2%").upper_bound == 153
    assert solve(problem, "sellmann", "optimum-1").status == "infeasible"
    largest = Assignment(COSTS, maximize=True)
    assert audit(largest, keep, lower_bound="optimum-5").to_dict()["bound"] == 15
    assert json.loads(cli("filter", "queens:4", "--ub", "optimum", "--json").stdout)["feasible"]
    with pytest.raises(InputError, match="a bound is a number"):
        audit(problem, keep, "optimal")


@pytest.mark.parametrize("share_of_zeros", [0, 0.5, 0.97])
def test_the_interval_of_a_sampled_mean_holds_the_true_one(share_of_zeros):
    rng, everything, hits = np.random.default_rng(0), np.ones(5000, bool), 0
    numbers = rng.exponential(100, 5000) * (rng.random(5000) > share_of_zeros)
    numbers[rng.random(5000) < 0.1] = np.inf
    truth = numbers[np.isfinite(numbers)].mean()
    for _ in range(200):
        order, known = rng.permutation(np.arange(500, 5000)), numbers < 1  # the small come free
        known[:500] = known[order[:60]] = True
        found = estimate(np.where(known, numbers, np.nan), known, everything, order, 100)
        hits += found.low <= truth <= found.high
        assert found.high - found.low < 150
    assert hits >= 185
    assert estimate(numbers, numbers > 1, everything, None, 100) is None


def test_good_guesses_narrow_the_interval_and_bad_ones_do_not_bias_it():
    rng = np.random.default_rng(0)
    guesses, everything = rng.uniform(0, 100, 5000), np.ones(5000, dtype=bool)
    numbers = guesses - rng.uniform(0, 10, 5000) * (rng.random(5000) < 0.1)
    numbers[:50] = guesses[:50] = np.inf
    for given, widest in (guesses, 1.5), (guesses[::-1] + 30, 25):
        hits = 0
        for _ in range(100):
            order = rng.permutation(5000)
            known = np.isin(np.arange(5000), order[:100])
            found = estimate(np.where(known, numbers, np.nan), known, everything, order, 5, given)
            hits += found.low <= numbers[50:].mean() <= found.high
            assert found.high - found.low < widest
        assert hits >= 90


def test_ctrl_c_prints_what_is_known(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import time\n"
        "def stuck(problem, domains, upper_bound):\n"
        "    time.sleep(1)\n"
        "    print('stuck', flush=True)\n"
        "    time.sleep(600)\n"
    )
    words = ["audit", "assignment:4", "--ub", "150", "-p", "reduced-cost", "-p", "mine.py:stuck"]
    command = [sys.executable, "-m", "acbylp", *words, "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        assert process.stderr.readline() == "stuck\n"
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, printed["interrupted"]) == (130, True)
    assert printed["propagators"][1]["finished"] is False
