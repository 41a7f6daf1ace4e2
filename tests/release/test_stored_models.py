"""A stored constraint model and a program of general integers, with their certificates."""

from dataclasses import replace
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


@pytest.mark.parametrize("folder", ["models-1", "side-rows-1"])
def test_a_certificate_still_verifies_where_the_rows_have_since_changed(folder):
    problem = load(STORED.parent / folder / "variable-durations.json")
    certificate = Certificate.load(STORED.parent / folder / "variable-durations.proof.json")
    assert verify(problem, certificate).valid
    assert not verify(problem, replace(certificate, bound=certificate.bound + 3)).valid


@pytest.mark.parametrize("form", ["ordered", "instantiation"])
def test_a_certificate_of_an_xcsp3_file_outlives_its_first_reader(form):
    path = STORED.parent / "xcsp3-0.2.0" / f"{form}.xml"
    certificate = Certificate.load(path.with_suffix(".proof.json"))
    assert certificate.removed
    assert verify(load(path), certificate).valid
