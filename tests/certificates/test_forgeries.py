"""No certificate made in Python gets a false claim past ``verify``."""

import dataclasses
import itertools

import numpy as np
import pytest
from oracles import exact_solutions

from acbylp import Certificate, InputError, verify
from acbylp.formulations import BinaryProgram, ShortestPath
from acbylp.formulations.catalog import KINDS
from acbylp.model.names import problem_class
from acbylp.model.proof import Proof

PATH = ShortestPath([(1, 2, 1), (2, 3, 1), (3, 2, 1), (3, 4, 1)], 1, 4)
TRUE = Certificate(False, 0.0, [], [], True, [], [Proof(np.zeros(0))])


def forged(certificate, **fields):
    """A copy that has not been through the constructor's own checks."""
    copy = dataclasses.replace(certificate)
    vars(copy).update(fields)
    return copy


@pytest.mark.parametrize(
    "key", [((0, 1),), (), (0.5,), ("0",), (True,), (None,), [0], 0, (0, 0), (-1,), (9,), (2**70,)]
)
def test_a_strange_cut_makes_a_certificate_invalid(key):
    proof = Proof(np.array([-1.0]), False, cuts=(key,))
    verification = verify(PATH, Certificate(False, None, [], [], True, [], [proof]))
    assert not verification.valid
    assert "cut" in verification.reason


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"maximize": 0}, "maximize"),
        ({"infeasible": "no"}, "infeasible"),
        ({"bound": np.nan}, "bound"),
        ({"bound": "0"}, "bound"),
        ({"bound": 10**400}, "bound"),
        ({"excluded": iter([(1, 2)])}, "excluded"),
        ({"excluded": ["12"]}, "excluded"),
        ({"removed": [(1, 2, 3)]}, "removed"),
        ({"removed": [([1], 2)]}, "variable"),
        ({"rows": None}, "rows"),
        ({"proofs": [None]}, "Proof"),
        ({"proofs": [Proof(np.ones(1))]}, "1 multipliers for 0 rows"),
        ({"proofs": [Proof(np.zeros(0), uses_costs=2)]}, "uses_costs"),
        *(
            ({"rows": [("flow", 1)], "proofs": [Proof(np.array([item]))]}, "a multiplier")
            for item in (np.nan, np.inf, 1j, "1", [1.0, 1.0])
        ),
    ],
)
def test_every_field_is_validated(fields, cause):
    assert verify(PATH, TRUE).valid
    verification = verify(PATH, forged(TRUE, **fields))
    assert verification.to_dict()["valid"] is False
    assert cause in verification.reason
    assert "Invalid" in str(verification)


def test_only_a_certificate_is_verified():
    with pytest.raises(InputError, match=r"Certificate\.load"):
        verify(PATH, "proof.json")


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_of_any_key_is_refused_or_holds_for_every_solution(kind):
    rng = np.random.default_rng(0)
    keys = [key for size in range(4) for key in itertools.product(range(-1, 6), repeat=size)]
    problems = (problem_class(kind).random(rng, 3) for _ in range(12))
    for problem in itertools.islice((p for p in problems if p.program.separator), 3):
        points = [
            np.isin(range(len(problem.program.costs)), s) for s, _ in exact_solutions(problem)
        ]
        for key in keys:
            try:
                cut = problem.program.separator.cut(key)
            except InputError:
                continue
            assert all(cut.lower <= x[cut.columns] @ cut.coefficients <= cut.upper for x in points)


@pytest.mark.parametrize(
    ("problem", "multiplier"),
    [
        (BinaryProgram([0, 0], [[0.1, 0.2]], upper=0.3, bounds=(1, 1)), -1e30),
        (BinaryProgram([0, 0], [[0, 10]], lower=3, integer=[1, 0], bounds=(0, [1, 0.3])), 1e30),
        (BinaryProgram([0, 0], [[1 / 3, 2 / 3]], lower=1, bounds=(1, 1)), 1e30),
        (BinaryProgram([0, 0], [[0, 3]], lower=1, integer=[1, 0], bounds=(0, [1, 1 / 3])), 1e30),
    ],
)
@pytest.mark.parametrize("uses_costs", [False, True])
def test_no_multiplier_exploits_the_rounding_of_a_decimal(problem, multiplier, uses_costs):
    proof = Proof(np.array([multiplier]), uses_costs)
    assert not verify(problem, Certificate(False, None, [], [], True, [("row", "R1")], [proof]))
