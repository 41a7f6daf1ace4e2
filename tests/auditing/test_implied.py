"""The bounds that a propagator implies when the bound moves."""

import json
import math

import numpy as np
import pytest
from oracles import bound_keywords, enumerated

from acbylp import Declined, audit, filter_domains
from acbylp.auditing.implied import implied_bounds
from acbylp.formulations import Assignment, AtMostNValue, SetCover
from acbylp.propagators import ReducedCost
from acbylp.support.clock import Clock

RNG = np.random.default_rng(3)


def implied_by(problem, decide, bound=math.inf):
    return implied_bounds(problem, decide, problem.edges.mask(), bound, Clock())


@pytest.mark.parametrize(
    "problem",
    [
        Assignment.uniform(12),
        Assignment(RNG.normal(size=(7, 7)), maximize=True),
        Assignment(1e-6 * RNG.random((5, 5))),
        SetCover([2, 2, 3, 9], [[1, 2, 4], [2, 3], [1, 3]]),
        AtMostNValue.queens(4),
    ],
)
def test_the_implied_bounds_of_reduced_costs_are_its_own(problem):
    domains = problem.edges.mask()
    own = ReducedCost().start(problem)(domains, math.inf).edge_bounds

    def kept_at(bound):
        left = ReducedCost().start(problem)(domains, bound).domains
        return ~domains if left is None else left

    found, finite = implied_by(problem, kept_at), own <= problem.magnitude
    assert np.isposinf(found.bounds[~finite]).all()
    short = own[finite] - found.bounds[finite]
    assert -1e-9 <= short.min() <= short.max() <= found.resolution + problem.tolerance
    assert found.resolution <= np.ptp(own[finite]) / 40
    assert found.reversal is None


def test_the_calls_are_shared_and_whole_bounds_come_out_exactly():
    problem = Assignment.uniform(40)
    thresholds = RNG.integers(100, 150, len(problem.edges)).astype(float)
    thresholds[:2] = -np.inf, np.inf
    found = implied_by(problem, lambda bound: thresholds <= math.floor(bound), 120)
    np.testing.assert_array_equal(found.bounds, thresholds)
    assert found.calls < len(thresholds) / 8


def test_an_audit_implies_bounds_only_when_asked_and_reports_a_reversal():
    problem = Assignment.uniform(4)
    values = enumerated(problem)

    def exact(problem, domains, upper_bound):
        return filter_domains(problem, "acbylp", upper_bound).domains

    def lazy_when_tight(problem, domains, upper_bound):
        return domains if upper_bound <= values.min() else exact(problem, domains, upper_bound)

    def picky(problem, domains, upper_bound):
        if upper_bound != values.min():
            raise Declined
        return domains

    given = bound_keywords(problem, values.min())
    assert audit(problem, exact, **given)[0].implied is None
    report = audit(problem, [exact, lazy_when_tight, picky, "acbylp"], **given, implied=True)
    np.testing.assert_array_equal(report[0].implied.bounds, values)
    assert (report[0].implied.reversed, report[0].to_dict()["mean_gap"]) == (0, None)
    assert report[1].implied.reversed == (values > values.min() + 1).sum()
    assert "lazy_when_tight is not monotone" in repr(report)
    assert (report[2].implied.resolution, report[3].implied) == (math.inf, None)


def test_the_command_implies_bounds_by_default(cli, tmp_path):
    (tmp_path / "mine.py").write_text("def keep(problem, domains, bound):\n    return domains\n")
    result = cli("audit", "assignment:3", "--ub", 90, "-p", f"{tmp_path}/mine.py:keep", "--json")
    implied = json.loads(result.stdout)["propagators"][0]["implied"]
    assert implied == {"calls": 8, "resolution": 0, "not_monotone": 0}
