"""A user's LP, or a claim that it is ideal, never gives a wrong verdict by a side door."""

import pytest
from user_problems import Tree

from acbylp import Edges, Outcome, Problem, ProgramBuilder, Propagator, audit
from acbylp.auditing.sweeps.shares import summarise
from acbylp.formulations import Assignment, DiagramConstraint, SideConstrained, SideRow, from_cpmpy

RARE = [int(i % 3 == 0) for i in range(40)]


def always_fails(problem, domains, upper_bound):
    return None


class Forgetful(Problem):
    """Its LP lacks the one solution in which the first variable is 1, which no sample meets."""

    def __init__(self):
        super().__init__(Edges.binary(range(40)), [0, 1] * 40)

    def satisfies(self, values):
        return values[0] == 0 or list(values) == RARE

    def formulate(self):
        builder = ProgramBuilder(self.edges, self.costs)
        builder.add_rows("first", [0], [(0, 1, 1)], upper=0)
        return builder.build()


class Suggests(Propagator):
    name = "suggests"

    def attach(self, problem, record):
        return lambda domains, upper_bound: Outcome(domains, solution=RARE)


def test_a_checked_solution_outweighs_the_lp():
    report = audit(Forgetful(), [Suggests(), lambda p, d, u: {**d, 0: {0}}], 20)
    assert (report.formulation.flaw, report[1].sound, report.ok) == ("cuts-off", None, False)
    assert report.formulation.shares.keys() == set(enumerate(RARE))


def test_side_rows_do_not_hide_a_wrong_lp():
    problem = SideConstrained(Tree(4, subsets=-1), [SideRow({((0, 1), 1): 1}, at_most=1)])
    assert audit(problem, always_fails, 100).formulation.flaw == "cuts-off"


def test_a_cpmpy_model_that_is_wrongly_declared_ideal_is_blamed():
    cp = pytest.importorskip("cpmpy")
    x = cp.intvar(0, 1, shape=3, name="x")
    triangle = cp.Model([x[i] + x[i - 1] >= 1 for i in range(3)], minimize=cp.sum(x))
    assert (
        audit(from_cpmpy(triangle, ideal=True), always_fails, 1.6).formulation.flaw == "not-ideal"
    )


@pytest.mark.parametrize("size", [4, 30])
@pytest.mark.parametrize(("later", "flaw"), [(1, "admits"), (3, "cuts-off")])
def test_a_diagram_whose_function_has_changed_is_blamed(size, later, flaw):
    most = [2]

    def step(run, day, shift):
        return None if shift == 1 and run == most[0] else (run + 1) * (shift == 1)

    problem = DiagramConstraint.from_states([[0, 1]] * size, 0, step)
    assert audit(problem, always_fails, 100)[0].sound is False
    most[0] = later
    assert audit(problem, always_fails, 100).formulation.flaw == flaw


def test_a_subclass_with_an_lp_of_its_own_does_not_inherit_ideal():
    class Rewritten(Assignment):
        def formulate(self):
            return super().formulate()

    class Declared(Rewritten):
        ideal = True

    class Named(Assignment):
        kind = "named"

    assert [cls([[1]]).ideal for cls in (Rewritten, Declared, Named)] == [False, True, True]


def test_a_case_with_only_undecided_values_may_or_may_not_count_in_a_share():
    common = {"propagator": "p", "level": "optimum", "seconds": 0, "sound": True}
    cases = [{"removed": 50, "removable": 100}, {"removed": 0, "removable": 0, "undecided": 10}]
    (point,) = summarise([common | case for case in cases])
    assert (point.lp.low, point.lp.high) == (25, 50)
