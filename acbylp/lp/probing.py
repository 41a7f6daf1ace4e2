"""LP values by probing: one warm solve per edge that earlier solves left undecided."""

import numpy as np

from acbylp.lp.bracket import Bracket
from acbylp.lp.relaxation import Relaxation
from acbylp.support.arrays import Ints
from acbylp.support.clock import Clock
from acbylp.support.progress import track


def probe(
    relaxation: Relaxation, bracket: Bracket, clock: Clock | None = None, order: Ints | None = None
) -> None:
    """Decide every edge, or those of ``order`` in turn, as far as ``clock`` allows."""
    order = np.arange(len(bracket.lower)) if order is None else order
    for edge in track(order[bracket.undecided(order)][:, np.newaxis], "probing"):
        if clock is not None and clock.expired:
            return
        if bracket.undecided(edge)[0]:
            bracket.learn(relaxation.solve(edge, cutoff=bracket.cutoff))
