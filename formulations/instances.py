"""Opens an instance as the command line and campaigns name it: a file, a generator, or code."""

import os
from typing import Any

import numpy as np

from acbylp.formulations.catalog import generate
from acbylp.formulations.readers.loading import load, maximised
from acbylp.model.names import as_source
from acbylp.model.problem import Problem
from acbylp.model.sources import USUAL_SIZE
from acbylp.support.errors import InputError
from acbylp.support.limits import MAX_VARIABLES
from acbylp.support.registry import GENERATORS, KINDS
from acbylp.support.user_files import Reference
from acbylp.support.validation import whole_number


def is_generator(instance: str) -> bool:
    """Say whether ``instance`` names a generator or a kind. A file of the same name comes first."""
    name, colon, _ = instance.partition(":")
    known = name in GENERATORS or name in KINDS
    looks_like_one = known or (colon and len(name) > 1 and name.isidentifier())
    return bool(looks_like_one) and not os.path.isfile(instance)


def open_instance(instance: str, seed: int = 0, maximize: bool = False, **options: Any) -> Problem:
    """Generate or read a problem. ``options`` are those of ``load``.

    ``FILE.py:name:SIZE`` draws from a class or a function of the user's, and ``KIND:SIZE`` from
    a kind that has no generator of its name.
    """
    reference = Reference.parse(instance)
    if reference is None and not is_generator(instance):
        return load(instance, maximize=maximize, **options)
    if options:
        raise InputError(f"the option --{next(iter(options))} applies to files, not to generators")
    name, _, size = instance.partition(":")
    if reference is not None:
        problem = _drawn(f"{reference.path}:{reference.name}", reference.rest, seed)
    elif name not in GENERATORS and name in KINDS:
        problem = _drawn(name, size, seed)
    else:
        problem = generate(instance, seed)
    return maximised(problem) if maximize else problem


def _drawn(name: str, size: str, seed: int) -> Problem:
    source = as_source(name)
    if size and source.fixed is not None:
        raise InputError(f"{name} is one problem, and takes no size")
    if size and not (size.isascii() and size.isdigit() and len(size) < 20):
        raise InputError(f"cannot read the size {size!r}: write {name}:SIZE")
    number = whole_number(int(size or USUAL_SIZE), "the size", 1, MAX_VARIABLES)
    return source.draw(np.random.default_rng(whole_number(seed, "the seed")), number)
