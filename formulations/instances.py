"""Opens an instance as the command line and campaigns name it: a file or a generator."""

import os
from typing import Any

from acbylp.formulations.catalog import generate
from acbylp.formulations.readers.loading import load, maximised
from acbylp.model.problem import Problem
from acbylp.support.errors import InputError
from acbylp.support.registry import GENERATORS


def is_generator(instance: str) -> bool:
    """Say whether ``instance`` names a generator. A file of the same name comes first."""
    name, colon, _ = instance.partition(":")
    looks_like_one = name in GENERATORS or (colon and len(name) > 1 and name.isidentifier())
    return bool(looks_like_one) and not os.path.isfile(instance)


def open_instance(instance: str, seed: int = 0, maximize: bool = False, **options: Any) -> Problem:
    """Generate or read a problem. ``options`` are those of ``load``."""
    if not is_generator(instance):
        return load(instance, maximize=maximize, **options)
    if options:
        raise InputError(f"the option --{next(iter(options))} applies to files, not to generators")
    problem = generate(instance, seed)
    return maximised(problem) if maximize else problem
