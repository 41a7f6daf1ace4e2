"""Every function takes a name where it takes an object, and other packages can add names."""

import json
import os
import subprocess
import sys

import pytest

import acbylp.propagators
from acbylp import InputError, audit, exact_costs, filter_domains, solve
from acbylp.formulations import generate, save

PACKAGE = """
from acbylp.formulations import Assignment

def idle(problem, domains, upper_bound):
    return domains

def pair(size):
    return Assignment([[1, size], [size, 2]])
"""
POINTS = """
[acbylp.propagators]
idle = extra:idle
broken = extra:missing

[acbylp.generators]
pair = extra:pair
"""


def test_names_stand_for_problems_propagators_and_branchings(tmp_path):
    save(generate("queens:4"), tmp_path / "board.json")
    assert audit("queens:4", "lr+", 2)["lr+"].sound
    assert not filter_domains(tmp_path / "board.json", "lp-probe", 1).feasible
    assert exact_costs("queens:3", "integer").optimum == 1
    assert solve("queens:4", ["reduced-cost"], branching="lexicographic").objective == 2
    assert acbylp.check is acbylp.propagators.check


def test_a_wrong_name_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="did you mean sellmann"):
        audit("assignment:3", "selman")
    with pytest.raises(InputError, match="a problem must be"):
        audit([[1]], "sellmann")


def test_another_package_adds_names_by_entry_points(tmp_path):
    (tmp_path / "extra.py").write_text(PACKAGE)
    (record := tmp_path / "extra-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: extra\nVersion: 1\n")
    (record / "entry_points.txt").write_text(POINTS)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))

    def run(*words):
        command = [sys.executable, "-m", "acbylp", "filter", "pair:9", "--json", *words]
        environment = {**os.environ, "PYTHONPATH": path}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    assert json.loads(run("-p", "idle").stdout)["domains"] == {"1": [1, 2], "2": [1, 2]}
    assert "cannot load the propagator broken" in run("-p", "broken").stderr
