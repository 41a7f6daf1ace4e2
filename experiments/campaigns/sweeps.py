"""A sweep as a campaign: each run measures a few instances at every bound."""

import importlib.util
import itertools
import math
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from acbylp.auditing.sweeps.ladder import Ladder
from acbylp.auditing.sweeps.measuring import Measured, Plan
from acbylp.auditing.sweeps.running import Spread, Sweep
from acbylp.auditing.sweeps.subjects import Subject
from acbylp.experiments.campaigns.records import read_rows
from acbylp.experiments.campaigns.runner import run_tasks
from acbylp.experiments.campaigns.tasks import Row, Task
from acbylp.support.children import usable_cores
from acbylp.support.user_files import Reference

_SEEDS_PER_RUN = 5
_GRACE_SECONDS = 300.0
"""For reading the files and compiling kernels, which the budget leaves out."""


def has_workers() -> bool:
    """Say whether Dask is installed."""
    return importlib.util.find_spec("distributed") is not None


def spread_sweep(
    subjects: Sequence[Subject],
    propagators: Sequence[str] | None,
    plan: Plan,
    spread: Spread,
    done: dict[str, Measured],
) -> None:
    """Measure the instances, and put them in ``done``: after Ctrl-C, those that were finished."""
    tasks = [_task(group, propagators, plan) for group in _groups(subjects)]
    workers = usable_cores() * has_workers() if spread.workers is None else spread.workers
    with tempfile.TemporaryDirectory() as folder:
        results = spread.results or Path(folder, "sweep.jsonl")
        try:
            run_tasks(tasks, results, workers=workers, scheduler=spread.scheduler, retry=True)
        except KeyboardInterrupt:
            done.update(_finished(tasks, results))
            raise
        done.update(_finished(tasks, results))


def run(
    instance: str,
    seeds: dict[str, int | None],
    options: dict[str, Any],
    propagators: list[str] | None,
    plan: dict[str, Any],
    **files: Path,
) -> Row:
    """Do one run. ``seeds`` has the seed of each instance, by its name."""
    source = _arrived(instance, files.get("file"))
    subjects = [Subject(name, source, seed, options) for name, seed in seeds.items()]
    specs = propagators and [_arrived(p, files.get(f"code{i}")) for i, p in enumerate(propagators)]
    bounds = Ladder(**plan["bounds"]) if isinstance(plan["bounds"], dict) else plan["bounds"]
    work = Sweep(subjects, specs, Plan(**{**plan, "bounds": bounds}))
    work.run(Spread())
    return {"measured": work.done}


def _groups(subjects: Sequence[Subject]) -> Iterator[list[Subject]]:
    for _, same in itertools.groupby(subjects, lambda subject: subject.source):
        while group := list(itertools.islice(same, _SEEDS_PER_RUN)):
            yield group


def _task(group: list[Subject], propagators: Sequence[str] | None, plan: Plan) -> Task:
    instance = str(group[0].source)
    named = {"file": instance, **{f"code{i}": spec for i, spec in enumerate(propagators or [])}}
    files = {key: Path(found.path) for key, spec in named.items() if (found := _reference(spec))}
    if os.path.isfile(instance):
        files["file"] = Path(instance)
    bounds = plan.bounds._asdict() if isinstance(plan.bounds, Ladder) else plan.bounds
    parameters = {
        "instance": instance,
        "seeds": {subject.name: subject.seed for subject in group},
        "options": dict(group[0].options),
        "propagators": propagators,
        "plan": {**plan._asdict(), "bounds": bounds},
    }
    limit = len(group) * (math.inf if plan.budget is None else plan.budget) + _GRACE_SECONDS
    return Task(f"{__name__}:run", parameters, files, limit if limit < 1e9 else None)


def _reference(spec: str) -> Reference | None:
    return None if spec.startswith("command:") else Reference.parse(spec)


def _arrived(spec: str, copy: Path | None) -> str:
    if copy is None:
        return spec
    return str(copy) + (spec.removeprefix(found.path) if (found := _reference(spec)) else "")


def _finished(tasks: Sequence[Task], results: Path) -> Iterator[tuple[str, Measured]]:
    rows = read_rows(results) if results.exists() else {}
    for task in tasks:
        if (row := rows.get(task.key())) is None:
            continue
        for name in task.parameters["seeds"]:
            if row["run"] == "ok":
                yield name, Measured(*row["measured"][name])
            else:
                yield name, Measured([], [f"{name} is left out: {row['error']}."], failed=True)
