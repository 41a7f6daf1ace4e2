"""The first files of the knapsack, the diagram, the tree and the circuit. Never regenerate them."""

from pathlib import Path

import pytest

from acbylp import Certificate, exact_costs, verify
from acbylp.formulations import load

STORED = Path(__file__).parents[1] / "stored" / "kinds-1"
OPTIMA = {"knapsack": 13, "knapsack-rows": 15, "diagram": 3.5, "spanning-tree": 10, "circuit": 13}


@pytest.mark.parametrize(("name", "optimum"), OPTIMA.items())
def test_the_problem_opens_and_its_certificate_holds(name, optimum):
    problem = load(STORED / f"{name}.json")
    assert problem.kind == name.removesuffix("-rows")
    assert exact_costs(problem, method="enumerate").optimum == optimum
    certificate = Certificate.load(STORED / f"{name}.proof.json")
    assert certificate.removed
    assert verify(problem, certificate).valid
