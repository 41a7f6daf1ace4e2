"""``check`` on a user's own problems: it stays within what they draw, and blames a wrong LP."""

import enum
import json
import random
import shlex

import numpy as np
import pytest
import user_problems
from buggy_propagators import exclusive_bound
from user_problems import Knapsack, Tree, knapsack

from acbylp import InputError, assert_correct, check
from acbylp.formulations import Assignment, DiagramConstraint

FILE = """
import sys
sys.path.append({tests!r})
import user_problems

class Mine(user_problems.Knapsack):
    pass

def draw(rng, size):
    return Mine(rng.integers(1, 9, size), rng.integers(1, 9, size).tolist(), 2 * size)

def wrong(problem, domains, upper_bound):
    assert isinstance(problem, Mine)
    return None if len(domains) > 1 and 0 not in domains[1] else domains
"""


def by_weight(problem, domains, upper_bound, slack=0):
    """Right for positive whole weights, and whole bounds, only."""
    assert upper_bound == np.inf or upper_bound % 1 == 0
    room = problem.room - sum(w for x, w in enumerate(problem.weights) if 0 not in domains[x])
    for x, weight in enumerate(problem.weights):
        if len(domains[x]) == 2 and weight not in range(1, room + 1 - slack):
            domains[x] = {0}
    return domains


def one_short(*call):
    return by_weight(*call, slack=len(call[1]) > 2)


def test_nothing_is_injected_into_a_users_instances():
    assert_correct(by_weight, knapsack, instances=60, max_size=5)


@pytest.mark.parametrize("seed", range(3))
def test_a_counterexample_is_one_that_the_generator_draws(seed):
    def sorted_items(rng, size):
        weights = sorted(int(rng.integers(3, 12)) for _ in range(size))
        return Knapsack(rng.uniform(5, 50, size).round(), weights, sum(weights) // 2)

    result = check(one_short, sorted_items, seed=seed)
    problem = result.problem
    assert (result.violation, len(problem.weights)) == ("unsound", 3)
    assert 3 <= problem.weights[0] <= problem.weights[1] <= problem.weights[2] <= 11
    assert problem.room == sum(problem.weights) // 2
    assert problem.costs[1::2].tolist() == [-5, -5, -5]


def test_one_of_our_kinds_is_shrunk_within_the_range_of_its_costs(monkeypatch):
    def draw(cls, rng, size):
        return cls(rng.integers(150, 160, (size, size)))

    monkeypatch.setattr(Assignment, "random", classmethod(draw))
    assert check(exclusive_bound, Assignment).problem.costs.tolist()[0] in range(150, 160)


def test_a_file_with_no_to_dict_replays_and_audits(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = FILE.format(tests=user_problems.__file__.removesuffix("user_problems.py"))
    (tmp_path / "mine.py").write_text(code)
    found = json.loads(cli("check", "mine.py:wrong", "--problem", "mine.py:draw", "--json").stdout)
    assert found["violation"] == "false-failure"
    assert found["counterexample"]["domains"] == {"0": [0, 1], "1": [1]}
    again = json.loads(cli(*shlex.split(found["replay"])[1:], "--json").stdout)
    assert again["message"] == found["message"]
    file, own = found["file"], ["--problem", "mine.py:draw"]
    assert cli("audit", file, *own, "--domains", file, "-p", "mine.py:wrong").exit_code == 1
    assert "name its generator with --problem" in cli("solve", file).stderr
    (tmp_path / "mine.py").write_text(code.replace("(1, 9, size)", "(20, 90, size)"))
    assert "it was edited" in cli("solve", file, *own).stderr


def test_a_generator_may_use_global_randomness_and_any_labels(tmp_path):
    shift = enum.Enum("shift", "DAY NIGHT")

    def draw(rng, size):
        costs = {day: {s: random.randrange(9) for s in shift} for day in range(size)}
        return DiagramConstraint.from_predicate(costs, lambda values: shift.DAY in values)

    state = random.getstate()
    result = check(exclusive_bound, draw, save=tmp_path)
    assert (len(result.problem.variables), random.getstate()) == (1, state)
    assert result.replay.startswith("check(exclusive_bound, draw, replay=")
    assert eval(result.replay).violation == result.violation


def test_one_problem_is_dived_through():
    problem = Assignment([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    assert check(exclusive_bound, problem).problem is problem
    assert check("sellmann", problem, instances=3).calls >= 24


def test_a_spanning_tree_lp_that_is_too_tight_is_blamed(tmp_path):
    def trees(rng, size):
        return Tree(size + 1, subsets=-1)

    result = check("acbylp", trees, save=tmp_path, time_limit=2)
    found = json.loads(result.to_json())
    assert (result.ok, found["violation"]) == (False, "formulation")
    assert found["formulation"]["flaw"] == "cuts-off"
    assert result.problem.size == 4
    assert result.problem.satisfies([value for _, value, _ in found["formulation"]["point"]])
    assert "The LP is wrong" in repr(result)
    assert check(lambda *call: call[1], trees, replay=result.file).violation == "formulation"


def test_a_false_claim_of_idealness_is_blamed_and_not_the_propagator():
    result = check("acbylp", lambda rng, size: knapsack(rng, size, ideal=True))
    assert (result.violation, result.formulation.flaw) == ("formulation", "not-ideal")
    assert len(result.problem.variables) <= 2


def test_an_error_in_the_problem_names_its_line():
    with pytest.raises(InputError, match=r"user_problems.py, line \d+: TypeError"):
        check("acbylp", lambda rng, size: Knapsack([1], [1], None))
