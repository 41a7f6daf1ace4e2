"""A wrong LP is blamed, with a point that shows it, and a right one never is."""

import numpy as np
import pytest
from user_problems import Knapsack, Tree

from acbylp import find_fractional_vertex
from acbylp.formulations import BinaryProgram
from acbylp.model.names import problem_class
from acbylp.support.clock import Clock
from acbylp.support.registry import KINDS
from acbylp.truth.formulation import formulation_fault, is_users


def fault_of(problem, effort=16, limit=None):
    return formulation_fault(problem, problem.edges.mask(), [], Clock(limit), effort)


def items(count, **faults):
    weights = np.random.default_rng(count).integers(1, 10, count).tolist()
    return Knapsack(weights[::-1], weights, sum(weights) // 3, **faults)


def assert_shows(problem, flaw):
    fault = fault_of(problem)
    assert fault.flaw == flaw
    assert problem.satisfies([value for _, value in fault.shares]) == (flaw != "admits")
    return fault.message


@pytest.mark.parametrize(
    ("size", "faults", "flaw"),
    [
        (4, {"total": (0, -1)}, "cuts-off"),
        (5, {"subsets": -1}, "cuts-off"),
        (7, {"subsets": -1}, "cuts-off"),
        (4, {"subsets": 1}, "admits"),
        (5, {"lazy": True, "subsets": -1}, "cuts-off"),
        (5, {"lazy": True, "blind": True}, "admits"),
        (10, {"lazy": True, "subsets": -1}, "cuts-off"),
        (10, {"lazy": True, "total": (0, -1)}, "cuts-off"),
        (10, {"lazy": True, "total": (-1, 0)}, "admits"),
        (10, {"lazy": True, "blind": True}, "admits"),
    ],
)
def test_a_spanning_tree_lp_that_is_off_by_one(size, faults, flaw):
    assert_shows(Tree(size, **faults), flaw)


def test_the_message_names_the_row():
    message = assert_shows(Tree(3, total=(0, -1)), "cuts-off")
    assert message.endswith("the row links 'all' is 2 there, and must be at most 1")


@pytest.mark.parametrize("count", [9, 60])
@pytest.mark.parametrize("helper", [None, 0])
def test_a_capacity_that_is_off_by_one(count, helper):
    assert_shows(items(count, spare=-1, helper=helper), "cuts-off")
    assert_shows(items(count, spare=1, helper=helper), "admits")
    assert fault_of(items(count, helper=helper), effort=2) is None


@pytest.mark.parametrize("price", [-0.5, 0.5])
def test_a_cost_that_differs(price):
    assert "in the LP" in assert_shows(items(5, helper=price), "wrong-cost")


def test_a_false_claim_of_idealness():
    triangle = BinaryProgram([1] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], lower=1, ideal=True)
    assert set(fault_of(triangle).shares.values()) == {0.5}
    assert fault_of(items(40, ideal=True), effort=1).flaw == "not-ideal"
    assert fault_of(Knapsack([3, 1, 2], [1, 1, 1], 2, ideal=True)) is None


def test_a_vertex_that_a_big_m_leaves_nearly_whole():
    problem = BinaryProgram(
        [100, 0], [[-1e7, 1]], upper=0, integer=[1, 0], bounds=([0, 1], 1), ideal=True
    )
    assert fault_of(problem).shares[1, 1] == pytest.approx(1e-7)
    assert find_fractional_vertex(problem).vertex[1, 1] == pytest.approx(1e-7)


def test_right_lps_are_not_blamed_for_rounding_or_lazy_rows():
    for helper in (None, 0):
        assert fault_of(Knapsack([1, 1], [0.1, 0.2], 0.3, helper=helper)) is None
    assert fault_of(Knapsack([1, 1], [10**12, 1], 10**12)) is None
    assert fault_of(Knapsack([1, 1], [10**12, 1], 10**12, spare=1)).flaw == "admits"
    assert fault_of(Tree(5, lazy=True)) is None
    assert fault_of(Tree(8, lazy=True), effort=1) is None


@pytest.mark.parametrize("kind", KINDS)
def test_none_of_our_kinds_is_blamed(kind):
    rng = np.random.default_rng(1)
    for size in (1, 2, 3):
        assert fault_of(problem_class(kind).random(rng, size), effort=1) is None


def test_it_stops_with_its_clock():
    assert fault_of(items(6, spare=1), limit=0) is None


def test_only_a_users_lp_needs_the_test():
    assert is_users(Tree(3))
    assert not is_users(BinaryProgram([1], [[1]]))
