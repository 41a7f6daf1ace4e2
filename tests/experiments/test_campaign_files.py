"""What a run depends on travels with it, and a change to any of it repeats the run."""

import json
import shlex
import sys
from dataclasses import replace

import pytest

from acbylp.experiments.campaigns.grid import read_campaign
from acbylp.experiments.campaigns.runner import run_tasks

RELEASED_KEYS = [
    "73b3cf61eee28902040d",
    "28f70b51b0bebf95b401",
    "3c8bf9beafcbf238e1f8",
    "d41e42c06ba98ed93257",
]

FILES = {
    "costs.csv": "0,1\n1,0\n",
    "left.json": "{}",
    "limit.txt": "7",
    "tools/__init__.py": "",
    "tools/deep.py": "SOUND = True\n",
    "helper.py": "from tools.deep import SOUND\n",
    "program.py": """
import sys, helper
for line in sys.stdin:
    print('{"domains": %s}' % ("{}" if helper.SOUND else "null"), flush=True)
""",
    "mine.py": """
from pathlib import Path
import acbylp, helper
from acbylp.formulations import Assignment

class Mine(Assignment):
    kind = "mine"

class Loose(Mine):
    def satisfies(self, values):
        return True

def draw(rng, size):
    return Mine.uniform(size)

wrong = Loose([[0, 1], [0, 1]])

def keep(problem, domains, upper_bound):
    assert Path(__file__).with_name("limit.txt").read_text() == "7"
    assert problem.kind != "mine" or isinstance(problem, Mine)
    return domains if helper.SOUND else None

def shy(problem, domains, upper_bound):
    raise acbylp.Declined("whole costs only")
""",
}
COMMAND = f"command:{shlex.quote(sys.executable)} -B -S program.py"


@pytest.fixture
def campaign(tmp_path):
    """Write the files, and return a function that writes a campaign beside them."""
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def write(instances=("costs.csv",), **settings):
        lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
        listed = [item if item.startswith("{") else json.dumps(item) for item in instances]
        (tmp_path / "grid.toml").write_text(
            "\n".join([*lines, f"instances = [{','.join(listed)}]"])
        )
        return tmp_path / "grid.toml"

    return write


def keys(path):
    return [task.key() for task in read_campaign(path).tasks]


def test_an_edited_neighbour_program_or_file_of_domains_runs_again(campaign, cli, tmp_path):
    path = campaign(propagators=["mine.py:keep", COMMAND, "file:left.json", "acbylp"], bounds=[1])

    def sound(workers):
        rows = json.loads(cli("campaign", path, "--workers", workers, "--json").stdout)["rows"]
        return [row.get("sound", row.get("error")) for row in rows]

    assert sound(0) == sound(0) == [True] * 4
    (tmp_path / "tools/deep.py").write_text("SOUND = False\n")
    (tmp_path / "left.json").write_text('{"1": [2]}')
    pytest.importorskip("distributed")
    assert sound(1) == [False, False, False, True]
    assert len((tmp_path / "grid.jsonl").read_text().splitlines()) == 7


@pytest.mark.parametrize(
    ("propagator", "edited"),
    [
        ("mine.py:keep", "limit.txt"),
        (COMMAND, "program.py"),
        (COMMAND.replace("program.py", "-m program"), "program.py"),
        (COMMAND.replace("program.py", "-cp tools Main"), "tools/deep.py"),
        (COMMAND.replace("program.py", "--table=limit.txt"), "limit.txt"),
        ("command:./start", "start"),
        ("command:./start", "helper.py"),
        ("acbylp", "notes.txt"),
    ],
)
def test_each_dependency_is_in_the_key(campaign, tmp_path, monkeypatch, propagator, edited):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("")
    (tmp_path / "start").write_text('#!/bin/sh\nexec python "$(dirname $0)/program.py"\n')
    (tmp_path / "start").chmod(0o755)
    path = campaign(propagators=[propagator], files=["notes.*"])
    before = keys(path)
    (tmp_path / "unrelated.py").write_text("")
    assert keys(path) == before
    with (tmp_path / edited).open("a") as file:
        file.write("\n")
    assert keys(path) != before


def test_a_campaign_of_the_first_release_keeps_its_keys(campaign, tmp_path):
    code = b"import math\n\ndef keep(problem, domains, upper_bound):\n    return domains\n"
    (tmp_path / "mine.py").write_bytes(code)
    (tmp_path / "costs.csv").write_bytes(b"0,1\n1,0\n")
    propagators = ["acbylp:order=largest", "mine.py:keep"]
    path = campaign(["costs.csv", "queens:4"], propagators=propagators, bounds=["optimum+1"])
    assert keys(path) == RELEASED_KEYS


def test_a_users_problem_a_decline_and_a_wrong_lp_are_rows(campaign, cli, tmp_path):
    problem = {"costs": [[1, 1, 3.0]], "maximize": False}
    saved = {"format": "acbylp-problem", "version": 1, "kind": "mine", "problem": problem}
    (tmp_path / "saved.json").write_text(json.dumps(saved))
    reopened = '{instance = "saved.json", problem = "mine.py:Mine"}'
    instances = ["mine.py:draw:3", reopened, "mine.py:wrong"]
    path = campaign(instances, propagators=["mine.py:keep", "mine.py:shy"])
    run = cli("campaign", path, "--workers", 0, "--json")
    rows = json.loads(run.stdout)["rows"]
    assert [row.get("sound", row.get("status")) for row in rows[:5]] == [True, "declined"] * 2 + [
        None
    ]
    assert rows[1]["error"] == "it declined: whole costs only"
    assert "the LP cuts off the solution" in rows[4]["error"]
    assert run.exit_code == 1


def test_a_run_whose_files_change_under_it_is_not_reused(campaign, tmp_path):
    path = campaign(propagators=["acbylp"])
    (task,), results = read_campaign(path)
    meddler = f"open({str(tmp_path / 'limit.txt')!r}, 'w').write('8')\nkeep = lambda *call: call[1]"
    (tmp_path / "meddler.py").write_text(meddler)
    parameters = {**task.parameters, "propagator": "meddler.py:keep"}
    files = {**task.files, "code": tmp_path / "meddler.py"}
    task = replace(task, parameters=parameters, files=files, watched=[tmp_path / "limit.txt"])
    before = task.key()
    assert run_tasks([task], results)[0]["sound"]
    assert json.loads(results.read_text())["key"] not in (before, task.key())
