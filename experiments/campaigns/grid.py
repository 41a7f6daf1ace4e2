"""Reads a campaign file: instances x propagators x bounds x seeds."""

import glob
import itertools
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from acbylp.experiments.campaigns.tasks import Task
from acbylp.formulations.instances import is_generator
from acbylp.model.bounds import parse_bound
from acbylp.model.names import as_branching, make_propagator
from acbylp.support.errors import InputError
from acbylp.support.limits import MAX_RUNS, require_at_most
from acbylp.support.registry import GENERATORS, choose
from acbylp.support.text import Text
from acbylp.support.validation import finite_number, whole_number

VERSION = 1

_DEFAULTS: dict[str, Any] = {
    "version": VERSION,
    "job": "audit",
    "instances": [],
    "propagators": [],
    "bounds": ["none"],
    "seeds": [0],
    "time_limit": 60.0,
    "grace": 15.0,
    "results": "",
    "gap_time": 0.0,
    "first": False,
    "branching": "",
}
_JOB_OPTIONS = {"audit": ("gap_time",), "solve": ("first", "branching")}


class Campaign(NamedTuple):
    tasks: list[Task]
    results: Path


def read_campaign(path: Path) -> Campaign:
    """Expand a TOML file into its runs. Paths in it are relative to its folder."""
    text = Text.read(path)
    with text.blamed():
        try:
            settings = _validated(tomllib.loads(text.content))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"invalid TOML: {error}") from None
        results = path.parent / (settings["results"] or f"{path.stem}.jsonl")
        return Campaign(list(_tasks(settings, path.parent)), results)


def _validated(given: dict[str, Any]) -> dict[str, Any]:
    whole_number(given.get("version", VERSION), "the version of the campaign file", 1, VERSION)
    for key, value in given.items():
        default = choose(_DEFAULTS, key, "key")
        if isinstance(default, float):
            if finite_number(value, key) < 0 or value > 1e9:
                raise InputError(f"{key} must be from 0 to 1e9 seconds, not {value}")
        elif not isinstance(value, type(default)):
            raise InputError(f"{key} must be a {type(default).__name__}, not {value!r}")
    settings = {**_DEFAULTS, **given}
    own = choose(_JOB_OPTIONS, settings["job"], "job")
    for key in itertools.chain(*_JOB_OPTIONS.values()):
        if key in given and key not in own:
            raise InputError(f"{key} does not apply to the job {settings['job']}")
    for key in ("instances", "propagators", "bounds", "seeds"):
        if not settings[key]:
            raise InputError(f"{key} must list at least one")
    if settings["branching"]:
        as_branching(settings["branching"])
    return settings


def _tasks(settings: dict[str, Any], folder: Path) -> Iterator[Task]:
    job, count = settings["job"], 0
    shared = {key: settings[key] for key in ("time_limit", *_JOB_OPTIONS[job])}
    propagators = [(spec, _code(spec, folder)) for spec in settings["propagators"]]
    seeds = [whole_number(seed, "a seed") for seed in settings["seeds"]]
    for name, files, options in _instances(settings["instances"], folder):
        bounds = options.pop("bounds", settings["bounds"])
        if not isinstance(bounds, list):
            raise InputError(f"the bounds of {name} must be a list")
        count += len(bounds) * len(seeds) * len(propagators)
        require_at_most(count, MAX_RUNS, "runs")
        for bound, seed, (spec, code) in itertools.product(bounds, seeds, propagators):
            if isinstance(bound, bool) or (isinstance(bound, float) and not abs(bound) < 1e300):
                raise InputError(f"a bound must be a finite number, not {bound!r}")
            phases = 2 if parse_bound(bound).from_optimum else 1
            limit = phases * settings["time_limit"] + settings["gap_time"] + settings["grace"]
            run = {"instance": name, "propagator": spec, "bound": bound, "seed": seed}
            parameters = {"job": job, **run, "options": options, **shared}
            yield Task("acbylp.experiments.campaigns.jobs:run", parameters, files | code, limit)


def _instances(entries: list[Any], folder: Path) -> Iterator[tuple[str, dict[str, Path], Any]]:
    for entry in entries:
        options = dict(entry) if isinstance(entry, dict) else {"instance": entry}
        name = options.pop("instance", None)
        if not isinstance(name, str):
            raise InputError(f'write an instance as "NAME" or {{instance = "NAME"}}, not {entry!r}')
        if not all(isinstance(v, str | int) for key, v in options.items() if key != "bounds"):
            raise InputError(f"the options of {name} must be strings, whole numbers or booleans")
        matches = [name] if (folder / name).is_file() else glob.glob(name, root_dir=folder)
        if files := sorted(match for match in matches if (folder / match).is_file()):
            yield from ((match, {"file": folder / match}, dict(options)) for match in files)
        elif is_generator(name):
            choose(GENERATORS, name.partition(":")[0], "generator")
            yield name, {}, options
        else:
            raise InputError(f"no file matches {name}")


def _code(spec: Any, folder: Path) -> dict[str, Path]:
    """Check a propagator, and return the file that must travel with it."""
    if not isinstance(spec, str):
        raise InputError(f"a propagator must be a string, not {spec!r}")
    path = spec.rpartition(":")[0]
    if spec.startswith("command:") or not path.endswith(".py"):
        make_propagator(spec)
        return {}
    if not (folder / path).is_file():
        raise InputError(f"{folder / path}: no such file")
    return {"code": folder / path}
