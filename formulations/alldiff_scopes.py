"""Other ways to draw the four scopes of Bergman, Cire and van Hoeve (2015), who do not say how.

Each keeps the weights that ``MultiAllDifferent.overlapping`` draws from the same seed.
"""

from collections.abc import Iterable

import numpy as np

from acbylp.formulations.multi_alldiff import MultiAllDifferent
from acbylp.support.arrays import Ints


def pooled(size: int = 10, *, seed: int = 0, width: int | None = None) -> MultiAllDifferent:
    """Let each scope leave out two variables of one pool of four."""
    like, rng = MultiAllDifferent.overlapping(size, seed=seed, width=width), _generator(size, seed)
    every = np.array(like.variables)
    pool = rng.permutation(every)[:4]
    return _with(like, (np.setdiff1d(every, rng.permutation(pool)[:2]) for _ in like.scopes))


def windows(size: int = 10, *, seed: int = 0, width: int | None = None) -> MultiAllDifferent:
    """Let each scope be a run of all but two of the variables."""
    like, rng = MultiAllDifferent.overlapping(size, seed=seed, width=width), _generator(size, seed)
    run = np.array(like.variables)[:-2]
    return _with(like, (run + shift for shift in rng.integers(3, size=len(like.scopes))))


def _generator(size: int, seed: int) -> np.random.Generator:
    return np.random.default_rng([seed, int(size)])  # or every size would get the same scopes


def _with(like: MultiAllDifferent, scopes: Iterable[Ints]) -> MultiAllDifferent:
    return like.from_dict({**like.to_dict(), "scopes": [scope.tolist() for scope in scopes]})
