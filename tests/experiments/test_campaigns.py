import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from acbylp.experiments.campaigns import CampaignResults, plot_cactus, plot_profile

FILTERS = """
import os, time
from pathlib import Path

def keep(problem, domains, upper_bound):
    print("chatter")
    return domains

def reckless(problem, domains, upper_bound):
    return None

def raises(problem, domains, upper_bound):
    return 1 / 0

def dies(problem, domains, upper_bound):
    os._exit(3)

def hangs(problem, domains, upper_bound):
    time.sleep(600)

def gated(problem, domains, upper_bound):
    gate = Path(os.environ["GATE"])
    sign = gate / f"blocked-{os.getppid()}"
    while len(domains) == 3 and not (gate / "open").exists():
        sign.touch()
        time.sleep(0.02)
    sign.unlink(missing_ok=True)
    return domains
"""


def write_campaign(folder, **settings):
    folder.mkdir(exist_ok=True)
    (folder / "mine.py").write_text(FILTERS)
    (folder / "costs.csv").write_text("0,1,1\n1,0,1\n1,1,0\n")
    settings = {"instances": ["*.csv"], "propagators": ["acbylp"], **settings}
    path = folder / "grid.toml"
    path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items()))
    return path


def records(path):
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def without_times(rows):
    return [{key: value for key, value in row.items() if key != "seconds"} for row in rows]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_crash_or_a_hang_is_a_row_and_a_rerun_adds_nothing(cli, tmp_path):
    names = ["raises", "dies", "hangs", "keep", "reckless"]
    propagators = [f"mine.py:{name}" for name in names]
    path = write_campaign(tmp_path, propagators=propagators, bounds=[1], time_limit=2, grace=4)
    result = cli("campaign", path, "--workers", 0, "--json")
    rows = json.loads(result.stdout)["rows"]
    assert result.exit_code == 1
    assert [row["run"] for row in rows] == ["crashed", "crashed", "timeout", "ok", "ok"]
    assert rows[0]["error"].startswith("mine.py, line 13: raises raised ZeroDivisionError")
    assert [(row["sound"], row["lp_removable"]) for row in rows[3:]] == [(True, 6), (False, 6)]
    stored = records(tmp_path / "grid.jsonl")
    assert {"version", "versions", "machine"} <= stored[0].keys()
    assert json.loads(cli("campaign", path, "--workers", 0, "--json").stdout)["rows"] == rows
    assert records(tmp_path / "grid.jsonl") == stored


def test_only_torn_or_changed_runs_are_repeated(cli, tmp_path):
    path = write_campaign(tmp_path, job="solve", bounds=["optimum", "optimum-1"])
    results = tmp_path / "grid.jsonl"
    first = json.loads(cli("campaign", path, "--workers", 0, "--json").stdout)["rows"]
    assert [(row["bound_value"], row["status"]) for row in first] == [
        (0, "optimal"),
        (-1, "infeasible"),
    ]
    results.write_bytes(results.read_bytes()[:-40])
    again = json.loads(cli("campaign", path, "--workers", 0, "--json").stdout)["rows"]
    assert again[0] == first[0]
    assert without_times(again) == without_times(first)
    assert CampaignResults.load(results).rows == again
    (tmp_path / "costs.csv").write_text("5,1\n1,5\n")
    changed = json.loads(cli("campaign", path, "--workers", 0, "--json").stdout)["rows"]
    assert changed[0]["objective"] == 2


def test_a_cluster_that_loses_a_worker_and_is_interrupted_gives_the_serial_rows(
    cli, tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    gate = tmp_path / "gate"
    gate.mkdir()
    monkeypatch.setenv("GATE", str(gate))
    path = write_campaign(
        tmp_path / "home",
        instances=["assignment:4", "costs.csv", "worst-case:5"],
        propagators=["reduced-cost", "mine.py:gated"],
        bounds=["optimum+1"],
        seeds=[0, 1, 2],
        time_limit=300,
    )
    results = path.with_suffix(".jsonl")
    address = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    started = []

    def start(*words, **keywords):
        started.append(subprocess.Popen([sys.executable, "-m", *map(str, words)], **keywords))
        return started[-1]

    try:
        start("dask", "scheduler", "--port", 0, "--scheduler-file", address, *common, cwd=gate)
        workers = [
            start(
                "dask",
                "worker",
                "--scheduler-file",
                address,
                "--no-nanny",
                "--nthreads",
                1,
                *common,
                cwd=gate,
            )
            for _ in range(2)
        ]
        with distributed.Client(scheduler_file=address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            scheduler = client.scheduler.address
        # The runs on costs.csv wait at the gate, so the campaign cannot finish yet.
        campaign = start(
            "acbylp", "campaign", "grid.toml", "--scheduler", scheduler, cwd=path.parent
        )
        wait_until(lambda: all((gate / f"blocked-{worker.pid}").exists() for worker in workers))
        campaign.send_signal(signal.SIGINT)
        assert campaign.wait(60) == 130
        assert 0 < len(records(results)) < 18

        (gate / "open").touch()
        wait_until(lambda: not list(gate.glob("blocked-*")))
        (gate / "open").unlink()
        campaign = start(
            "acbylp", "campaign", "grid.toml", "--scheduler", scheduler, cwd=path.parent
        )
        wait_until(lambda: (gate / f"blocked-{workers[0].pid}").exists())
        workers[0].kill()
        workers[0].wait()
        (gate / "open").touch()
        assert campaign.wait(120) == 0
    finally:
        for process in started:
            process.kill()
            process.wait()
    serial = cli("campaign", path, "--workers", 0, "--results", tmp_path / "serial.jsonl", "--json")
    spread = cli("campaign", path, "--workers", 0, "--json")
    assert len(records(results)) == 18
    expected = without_times(json.loads(serial.stdout)["rows"])
    assert {row["run"] for row in expected} == {"ok"}
    assert without_times(json.loads(spread.stdout)["rows"]) == expected


def test_local_workers_run_a_campaign_and_draw_it(cli, tmp_path):
    pytest.importorskip("distributed")
    path = write_campaign(tmp_path, propagators=["acbylp", "mine.py:keep"], bounds=[1])
    result = cli("campaign", path, "--workers", 1, "--json", "--plot", tmp_path / "plot.png")
    assert [row["removed"] for row in json.loads(result.stdout)["rows"]] == [6, 0]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"propagator": ["acbylp"]}, "did you mean propagators"),
        ({"propagators": ["acbyl"]}, "unknown propagator 'acbyl'"),
        ({"instances": ["*.tsp"]}, "no file matches *.tsp"),
        ({"bounds": ["best"]}, "not 'best'"),
        ({"seeds": 3}, "seeds must be a list"),
        ({"first": True}, "first does not apply to the job audit"),
        ({"version": 2}, "must be at most 1"),
        ({"results": "costs.csv"}, "costs.csv, line 1: this is not an acbylp-run file"),
    ],
)
def test_a_wrong_campaign_file_is_refused_before_any_run(cli, tmp_path, settings, cause):
    result = cli("campaign", write_campaign(tmp_path, **settings))
    assert result.exit_code == 2
    assert cause in result.stderr
    assert (tmp_path / "costs.csv").read_text() == "0,1,1\n1,0,1\n1,1,0\n"


def test_profile_and_cactus_leave_out_the_unsolved_runs():
    def row(propagator, instance, status, seconds):
        return {
            "job": "solve",
            "run": "ok",
            "propagator": propagator,
            "instance": instance,
            "status": status,
            "seconds": seconds,
        }

    results = CampaignResults(
        [
            row("a", 1, "optimal", 1),
            row("a", 2, "optimal", 8),
            row("b", 1, "optimal", 4),
            row("b", 2, "feasible", 2),
        ]
    )
    a, b = plot_profile(results).lines
    np.testing.assert_allclose(a.get_xydata(), [[1, 100], [6, 100]])
    np.testing.assert_allclose(b.get_xydata(), [[1, 0], [4, 50], [6, 50]])
    assert [list(line.get_ydata()) for line in plot_cactus(results).lines] == [[1, 8], [4]]
    assert [line["solved"] for line in results.to_dict()["summary"]] == [2, 1]
