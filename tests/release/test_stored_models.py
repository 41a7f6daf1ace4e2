"""A stored constraint model and a program of general integers, with their certificates."""

from pathlib import Path

import pytest

from acbylp import Certificate, exact_costs, verify
from acbylp.formulations import load

STORED = Path(__file__).parents[1] / "stored" / "models-1"


@pytest.mark.parametrize(("name", "optimum"), [("cp-model", 6), ("general-integers", 11)])
def test_the_rows_of_a_model_stay_those_that_its_certificate_names(name, optimum):
    problem, certificate = (
        load(STORED / f"{name}.json"),
        Certificate.load(STORED / f"{name}.proof.json"),
    )
    assert exact_costs(problem, method="enumerate").optimum == optimum
    assert certificate.removed
    assert verify(problem, certificate).valid
