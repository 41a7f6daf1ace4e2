"""LP values by probing: one warm solve per edge that earlier solves left undecided."""

import numpy as np

from acbylp.lp.bracket import Bracket
from acbylp.lp.relaxation import Relaxation
from acbylp.support.clock import Clock
from acbylp.support.progress import track


def probe(relaxation: Relaxation, bracket: Bracket, clock: Clock | None = None) -> None:
    """Decide every edge, or as many as ``clock`` allows."""
    for edge in track(np.flatnonzero(bracket.undecided())[:, np.newaxis], "probing"):
        if clock is not None and clock.expired:
            return
        if bracket.undecided(edge)[0]:
            bracket.learn(relaxation.solve(edge))
            bracket.support(edge, bracket.lower[edge])
