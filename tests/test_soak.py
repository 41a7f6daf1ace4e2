"""A short seeded soak, and that the soak can tell a wrong answer. ``make soak`` is the long one."""

import ast
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from reference.kinds import SOLUTIONS
from soak import BIG_M, answers

from acbylp.formulations.catalog import KINDS
from acbylp.lp import relaxation


def tally(turn, instances):
    found = (answers(0, number, turn, rounds=2) for number in range(instances))
    return [(number, *answer) for number, each in enumerate(found) for answer in each]


@pytest.mark.parametrize("turn", [*KINDS, BIG_M])
def test_every_answer_is_right_in_every_scale(turn):
    found = tally(turn, 50 if turn == BIG_M else 5)
    assert [call for call in found if call[3] == "wrong" or (call[1] and call[3] != "right")] == []
    assert Counter(call[3] for call in found)["right"] > 0.9 * len(found) > 40


def test_the_soak_sees_a_bound_that_is_a_cent_too_high(monkeypatch):
    honest = relaxation.Relaxation.solve

    def greedy(*arguments):
        solve = honest(*arguments)
        np.add(solve.dual.edge_bounds, 0.01, out=solve.dual.edge_bounds)
        return solve

    monkeypatch.setattr(relaxation.Relaxation, "solve", greedy)
    assert "wrong" in {call[3] for call in tally(BIG_M, 2)}


def test_each_kind_has_a_reference_that_shares_no_code():
    assert set(KINDS) <= set(SOLUTIONS)
    for path in (Path(__file__).parent / "reference").glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
        assert not any("acbylp" in ast.unparse(node) for node in imports)
