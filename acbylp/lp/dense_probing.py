"""Proposes the LP value of each edge, by probing with the dense simplex method."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from acbylp.lp.compact import CompactModel
from acbylp.lp.simplex import LARGEST_BASIS, DenseSimplex
from acbylp.lp.simplex_kernels import CUT_OFF, GAVE_UP, INFEASIBLE, OPTIMAL
from acbylp.model.program import LinearProgram
from acbylp.model.proof import Proof
from acbylp.model.proposals import Evidence, Point, Probe, Question, SmallerLP
from acbylp.support.arrays import Floats, Ints, Mask

_CUT_ENTRIES = 60_000
"""The entries of the cuts from which the idle ones are dropped."""


class OwnLP(SmallerLP):
    """The problem's LP, standing for itself."""

    def __init__(self, program: LinearProgram, domains: Mask) -> None:
        self.program, self.domains = program, domains

    def probe(self, edge: int) -> Probe:
        return Probe(edge)

    def lift(self, edge: int | None, point: Floats | None, proof: Proof) -> Evidence:
        return proof if point is None else Point(point, proof)


def suits(program: LinearProgram) -> bool:
    """Say whether the basis may be small enough, judging by the rows that are always tight."""
    equations = np.count_nonzero(program.row_lower == program.row_upper)
    return bool(equations + np.count_nonzero(np.diff(program.starts) != 2) < LARGEST_BASIS)


class DenseProber:
    """Solves the LP when it is made, and then each probe from that optimum."""

    def __init__(self, lp: SmallerLP, tolerance: float) -> None:
        self._lp, self._program, self._tolerance = lp, lp.program, tolerance
        self._model = model = CompactModel(lp.program)
        lower, upper = model.bounds(lp.domains)
        self._simplex = DenseSimplex(model.costs, lower, np.where(np.isinf(upper), 1.0, upper))
        self._simplex.add_rows(model.matrix, model.row_lower, model.row_upper)
        self._solves = 0
        self._last_used = np.zeros(0)  # of each cut
        self._room = lp.program.matrix.nnz + _CUT_ENTRIES
        self._status, _ = self._solve(None, math.inf)
        if self._status == OPTIMAL:
            self._simplex.refresh()
        self._root = self._simplex.save()

    @property
    def works(self) -> bool:
        """Whether the LP has an optimum to probe from."""
        return self._status == OPTIMAL

    def at_root(self) -> Iterable[Evidence]:
        """Propose the optimum, or the proof that there is none. Ask before any probe."""
        point = self._model.point(self._simplex.point) if self.works else None
        return self._lifted(None, self._status, point)

    def propose(self, question: Question) -> Iterator[Evidence]:
        """Probe each edge of the question that is still open when its turn comes."""
        cutoff = math.inf if question.cutoff is None else question.cutoff + 2 * self._tolerance
        most = (cutoff - self._model.offset) * self._model.scale
        probes = {edge: self._lp.probe(edge) for edge in question.edges.tolist()}
        in_turn = sorted(probes, key=lambda edge: probes[edge].edge)
        for forced, group in itertools.groupby(in_turn, lambda edge: probes[edge].edge):
            edges = np.array(list(group))
            if question.is_open(edges).any():
                yield from self._propose_together(forced, edges, probes, most, question)

    def _propose_together(
        self, forced: int, edges: Ints, probes: dict[int, Probe], most: float, question: Question
    ) -> Iterator[Evidence]:
        """Force one edge of the LP, and go on from there to each probe that starts with it."""
        model, simplex = self._model, self._simplex
        simplex.restore(self._root)
        self._drop_idle_cuts()
        value = 0.0 if model.negated[forced] else 1.0
        shared = self._solve((model.column[forced], value, value), most)
        start = simplex.save() if len(edges) > 1 else None
        for turn, edge in enumerate(edges.tolist()):
            if turn and not question.is_open(edges[turn : turn + 1])[0]:
                continue
            if turn and start is not None:
                simplex.restore(start)
            answer, floor = shared, probes[edge].floor
            if floor is not None and shared[0] in (OPTIMAL, CUT_OFF):
                answer = self._solve((model.column[floor[0]], floor[1], math.inf), most)
            yield from self._lifted(edge, *answer)

    def _solve(
        self, narrowed: tuple[int, float, float] | None, most: float
    ) -> tuple[int, Floats | None]:
        """Solve, adding the cuts that are violated. Return the status, and an optimal point."""
        self._solves += 1
        while (status := self._simplex.solve(narrowed, most)) == OPTIMAL:
            point, program, narrowed = self._model.point(self._simplex.point), self._program, None
            found = program.separator.violated(point, False) if program.separator else ()
            known = set(program.cuts) if found else ()
            if not (keys := [key for key in dict.fromkeys(found) if key not in known]):
                return status, point
            self._program = program.with_cuts(keys)
            self._simplex.add_rows(*self._model.rows_from(self._program, program.n_rows))
            self._last_used = np.append(self._last_used, np.full(len(keys), self._solves))
        return status, None

    def _lifted(self, edge: int | None, status: int, point: Floats | None) -> Iterable[Evidence]:
        if status == GAVE_UP:
            return ()
        model, feasible = self._model, status != INFEASIBLE
        duals = self._simplex.multipliers if feasible else self._simplex.ray
        multipliers = model.multipliers(duals)
        self._last_used[multipliers[self._lp.program.n_rows :] != 0] = self._solves
        return [self._lp.lift(edge, point, Proof(multipliers, feasible, self._program.cuts))]

    def _drop_idle_cuts(self) -> None:
        """At the root, drop the cuts longest unused, once they have outgrown their room."""
        if self._program.matrix.nnz <= self._room:
            return
        active, program = self._simplex.active, self._program
        kept = active[-len(self._last_used) :] | (self._last_used > np.median(self._last_used))
        self._simplex.keep_rows(np.append(np.ones(len(active) - len(kept), dtype=np.bool_), kept))
        rows = np.flatnonzero(np.append(np.ones(program.n_rows - len(kept), dtype=np.bool_), kept))
        self._program = replace(
            program,
            matrix=program.matrix[rows],
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            cuts=tuple(itertools.compress(program.cuts, kept)),
        )
        self._last_used, self._root = self._last_used[kept], self._simplex.save()
        self._room = max(self._room, 3 * self._program.matrix.nnz // 2)
