"""The routes to LP values that need no proposal: the paper's programs D_I, and one LP per edge."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from acbylp.lp.bracket import Bracket
from acbylp.lp.incompatible import SetSolver
from acbylp.lp.probing import probe
from acbylp.lp.relaxation import Relaxation
from acbylp.support.arrays import Ints
from acbylp.support.progress import displaying
from acbylp.truth.ledger import Findings, Ledger


class ByHighs:
    """One warm LP that narrows a ledger. The first question also solves the LP itself."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._relaxation = Relaxation(ledger.problem.program, ledger.problem.tolerance)
        self._bracket: Bracket | None = None
        self._sets: dict[float | None, SetSolver] = {}

    def probe(self, edges: Ints, cutoff: float | None) -> None:
        with self._shared(cutoff) as bracket:
            probe(self._relaxation, bracket, order=edges)

    def solve_sets(self, variables: Ints, cutoff: float | None) -> None:
        """Solve the program D_I of each of these variables."""
        problem = self._ledger.problem
        with self._shared(cutoff) as bracket:
            if cutoff not in self._sets:
                self._sets = {cutoff: SetSolver(self._relaxation, bracket, problem.ideal)}
            starts = problem.edges.starts
            self._sets[cutoff].run([np.arange(*starts[k : k + 2]) for k in variables.tolist()])

    @contextmanager
    def _shared(self, cutoff: float | None) -> Iterator[Bracket]:
        """Give a bracket that knows what the ledger does, and then enter what it has learnt."""
        ledger, solves = self._ledger, 0 if self._bracket is None else self._bracket.solves
        bracket = self._bracket = self._bracket or Bracket(self._relaxation, ledger.domains, None)
        bracket.cutoff = cutoff
        np.maximum(bracket.lower, ledger.lower, out=bracket.lower)
        np.minimum(bracket.upper, ledger.upper, out=bracket.upper)
        try:
            with displaying(None):
                yield bracket
        finally:
            optimum = bracket.optimum, bracket.root.objective
            ledger.merge(Findings(bracket.lower, bracket.upper, *optimum, bracket.solves - solves))
