"""A user's Python file works with Numba and with its neighbours."""

import json
import os
import pickle
import subprocess
import sys

import pytest

from acbylp import InputError
from acbylp.support.user_files import forget_user_files, load_from_file, pickled_with_files

COMPILED = """
import numba
from numba.experimental import jitclass

@numba.njit(cache=True)
def twice(x):
    return 2 * x

@jitclass([("total", numba.float64)])
class Sum:
    def __init__(self):
        self.total = 0.0

def keep(problem, domains, upper_bound):
    assert twice(Sum().total + 1) == 2
    print("hits", sum(twice.stats.cache_hits.values()))
    return domains
"""


def test_numbas_cache_and_jitclass_work_beside_our_kernels(tmp_path):
    (tmp_path / "mine.py").write_text(COMPILED)
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "0"}

    def run(*words):
        command = [sys.executable, "-m", "acbylp", *words, "--json"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads(done.stdout), done.stderr

    report, printed = run("audit", "assignment:3", "-p", "sellmann", "-p", "mine.py:keep")
    assert [verdict["sound"] for verdict in report["propagators"]] == [True, True]
    assert "hits 0" in printed
    result, printed = run("check", "mine.py:keep", "--problem", "assignment:2", "--instances", "1")
    assert result["ok"]
    assert "hits 1" in printed


def write(folder, **files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / f"{name}.py").write_text(text)
    return str(folder / f"{next(iter(files))}.py")


def test_two_folders_may_use_the_same_names(tmp_path):
    for number in (1, 2):
        path = write(tmp_path / str(number), mine="from aside import x", aside=f"x = {number}")
        assert load_from_file(path, "x") == number


def test_a_file_runs_once_until_it_or_a_neighbour_is_edited(tmp_path):
    path = write(tmp_path, mine="import aside\nx = [aside.x]", aside="x = 1")
    assert load_from_file(path, "x") is load_from_file(path, "x")
    write(tmp_path, aside="x = 20")
    assert load_from_file(path, "x") == [20]


def test_a_file_may_have_the_name_of_a_library(tmp_path):
    path = write(tmp_path, json="import json\nx = json.dumps(1)")
    assert load_from_file(path, "x") == "1"
    assert sys.modules["json"] is json


def test_a_broken_neighbour_is_named(tmp_path):
    with pytest.raises(InputError, match=r"aside\.py, line 2"):
        load_from_file(write(tmp_path, mine="import aside", aside="\nx = ("), "x")


def test_a_class_is_pickled_with_its_file_and_its_neighbours(tmp_path):
    code = "import aside\nclass Mine:\n    def x(self):\n        return aside.x"
    parcel = pickled_with_files(load_from_file(write(tmp_path, mine=code, aside="x = 5"), "Mine")())
    forget_user_files()
    for file in tmp_path.glob("*.py"):
        file.unlink()
    assert pickle.loads(parcel).x() == 5
