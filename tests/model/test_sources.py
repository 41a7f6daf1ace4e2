"""A user's own problem works wherever one of ours does."""

import json
import sys

import numpy as np
import pytest

from acbylp import InputError, check, solve
from acbylp.experiments.campaigns.travel import pack
from acbylp.formulations import Assignment, load, save
from acbylp.model.names import as_source
from acbylp.support.draws import Draw, Recorder
from acbylp.support.registry import KINDS

MINE = """
import numpy as np
from acbylp import Edges, Problem, ProgramBuilder

class Bare(Problem):
    def __init__(self, costs):
        super().__init__(Edges.binary(range(len(costs))), [c for one in costs for c in (0, one)])

    def satisfies(self, values):
        return sum(values) == 1

    def formulate(self):
        builder = ProgramBuilder(self.edges, self.costs)
        builder.add_rows("one", [0], [(0, np.arange(1, len(self.edges), 2), 1)], lower=1, upper=1)
        return builder.build()

class Full(Bare):
    kind = "full"

    def to_dict(self):
        return {"costs": self.costs[1::2].tolist()}

    @classmethod
    def from_dict(cls, data):
        return cls(**data)

    @classmethod
    def random(cls, rng, size):
        return cls(np.arange(size) + 2)

class Half(Problem):
    pass

fixed = Bare([5, 3, 4])

def built():
    return Bare([7, 9])

def drawn(rng, size):
    return Bare(rng.integers(1, 1000, size))

def broken(rng, size):
    return Bare(size / 0)

def idle(problem, domains, upper_bound):
    assert isinstance(problem, Bare)
    return domains

def nothing(rng, size):
    pass
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)


@pytest.mark.usefixtures("mine")
class TestAFileOfTheUsers:
    @pytest.mark.parametrize(("name", "optimum"), [("fixed", 3), ("built", 7), ("Full:4", 2)])
    def test_it_is_an_instance(self, cli, name, optimum):
        run = cli("solve", f"mine.py:{name}", "-p", "mine.py:idle", "--json")
        assert json.loads(run.stdout)["objective"] == optimum

    @pytest.mark.parametrize("words", [["audit"], ["filter"], ["costs"], ["explain", 0, 1]])
    def test_every_command_takes_it(self, cli, words):
        assert "Bare" in cli(words[0], "mine.py:fixed", *words[1:]).stdout

    def test_a_generator_gets_the_size_and_the_seed(self, cli):
        run = cli("solve", "mine.py:drawn:6", "--seed", 4, "--json")
        costs = np.random.default_rng(4).integers(1, 1000, 6)
        assert json.loads(run.stdout)["objective"] == costs.min()
        assert len(solve("mine.py:drawn", "lp-probe").solution) == 10

    def test_a_saved_file_opens_with_its_class_and_runs_no_code_without(self, cli, tmp_path):
        source = as_source("mine.py:Full")
        save(source.draw(None, 3), "saved.json")
        assert load("saved.json", problem=source.origin).costs.tolist() == [0, 2, 0, 3, 0, 4]
        assert cli("solve", "saved.json", "--problem", "mine.py:Full").exit_code == 0
        assert "--problem FILE.py:name" in cli("solve", "saved.json").stderr
        (tmp_path / "unasked.py").write_text("open('ran', 'w')")
        document = json.loads((tmp_path / "saved.json").read_text())
        for kind in ("unasked.py:Full", "unasked:Full", "unasked"):
            (tmp_path / "saved.json").write_text(json.dumps({**document, "kind": kind}))
            assert "unknown problem kind" in cli("solve", "saved.json").stderr
        assert not (tmp_path / "ran").exists()
        assert "unasked" not in sys.modules

    @pytest.mark.parametrize(
        ("instance", "cause"),
        [
            ("mine.py", "name the function too"),
            ("mine.py:Bare", "no class method random"),
            ("mine.py:Half", "must define formulate and satisfies"),
            ("mine.py:idle", "is not a problem, a class"),
            ("mine.py:fixed:3", "takes no size"),
            ("mine.py:drawn:big", "write mine.py:drawn:SIZE"),
            ("mine.py:drawn:0", "at least 1"),
            ("mine.py:broken:2", "line 43: ZeroDivisionError"),
            ("mine.py:nothing", "returned NoneType"),
        ],
    )
    def test_bad_input(self, cli, instance, cause):
        run = cli("solve", instance)
        assert run.exit_code == 2
        assert cause in run.stderr

    def test_saving_names_the_missing_method(self):
        with pytest.raises(InputError, match="Bare needs the method to_dict"):
            save(as_source("mine.py:fixed").fixed, "saved.json")


def test_everything_that_names_problems_is_a_source():
    rng, problem = np.random.default_rng(0), Assignment([[1]])
    assert as_source(problem).draw(rng, 5) is problem
    assert len(as_source("assignment:3").fixed.variables) == 3
    for given in ("assignment", Assignment, lambda rng, size: Assignment.uniform(size)):
        assert as_source(given).fixed is None
        assert len(as_source(given).draw(rng, 4).variables) == 4


def requests(rng):
    return [
        rng.integers(3, 9, (2, 3)),
        rng.integers(5),
        rng.integers([1, 20], [4, 30], endpoint=True),
        rng.integers(2**64, dtype=np.uint64),
        rng.uniform(-2, -1, 2),
        rng.random(),
        rng.choice([10, 20, 30], 3),
        rng.normal(50, 1),
        rng.permutation(4),
    ]


def test_a_recorder_draws_as_numpy_does_and_again_from_its_record():
    recorder = Recorder(Draw(7, 1))
    expected = requests(np.random.default_rng(7))
    for rng in (recorder, None):
        found = requests(rng or Recorder(Draw(7, 1, json.loads(json.dumps(recorder.numbers)))))
        np.testing.assert_equal(found, expected)
        assert list(map(type, found)) == list(map(type, expected))


def test_an_edited_record_stays_within_what_is_asked_for():
    numbers = [((0, 99),), -4, (0, 99), -1, (0.0, -7.0), 3.0, (0, 9, 1), 0.0]
    matrix, one, pair, huge, reals, share, chosen, normal, _ = requests(
        Recorder(Draw(7, 1, numbers))
    )
    assert [*matrix[0, :2], one, *pair, huge, *chosen] == [3, 8, 0, 1, 30, 0, 10, 30, 20]
    assert -2 == reals[1] < reals[0] < -1
    assert 0.99 < share < 1
    assert normal == 48


@pytest.mark.usefixtures("mine")
def test_an_installed_kind_needs_no_option(cli, tmp_path, monkeypatch):
    (tmp_path / "mine.py").rename(tmp_path / "installed.py")
    (record := tmp_path / "installed-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: installed\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[acbylp.problems]\nfull = installed:Full\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(vars(KINDS), "_installed", type(KINDS)._installed.func(KINDS))
    assert json.loads(cli("solve", "full:3", "--json").stdout)["objective"] == 2
    found = check(lambda *_: None, "full", save="case.json")
    assert type(load("case.json")) is type(found.problem) is sys.modules["installed"].Full
    assert pack({"file": "full:3"}).watched == (tmp_path / "installed.py",)
