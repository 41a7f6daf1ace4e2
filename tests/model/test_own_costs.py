"""A user's problem with costs outside its pairs, and a propagator that writes to the LP."""

import numpy as np
import pytest
from soak import Leaves

from acbylp import Edges, Problem, ProgramBuilder, PropagatorError, audit, solve
from acbylp.formulations.catalog import KINDS
from acbylp.model.names import problem_class


class Fined(Problem):
    """Taking x = 1 costs a fine, which a continuous column pays."""

    kind = "fined"
    to_dict = from_dict = random = None

    def __init__(self, fine):
        super().__init__(Edges.from_domains({"x": (0, 1)}), [1, 0])
        self.fine = fine

    def satisfies(self, values):
        return True

    def total_cost(self, values):
        return self.fine if values[0] else 1

    def formulate(self):
        builder = ProgramBuilder(self.edges, self.costs)
        paid = builder.add_helpers([self.fine], upper=min(1, self.magnitude))
        builder.add_rows("pay", [0], [(0, paid, 1), (0, 1, -1)], lower=0)
        return builder.build()


def test_a_cost_on_a_continuous_column_is_not_rounded_up():
    problem = Fined(0.5)
    assert audit(problem, Leaves(np.array([True, False])), 0.7)[0].sound is False
    assert solve(problem, lambda p, domains, bound: domains).objective == 0.5
    assert (Fined(50).magnitude, Fined(50).integral, Fined(0).integral) == (51, False, True)


@pytest.mark.parametrize("kind", KINDS)
def test_a_propagator_cannot_change_the_lp_that_judges_it(kind):
    def slips(problem, domains, bound):
        problem.program.costs[:] += 10

    problem = problem_class(kind).random(np.random.default_rng(0), 3)
    with pytest.raises(PropagatorError, match="read-only"):
        audit(problem, slips)
    program = problem.program
    arrays = program.row_lower, program.row_upper, program.matrix.data, program.transposed.data
    assert not any(array.flags.writeable for array in arrays)
