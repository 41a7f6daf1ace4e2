"""Proposes the LP value of each edge, by probing with the dense simplex method."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from acbylp.lp.compact import CompactModel
from acbylp.lp.simplex import LARGEST_BASIS, Basis, DenseSimplex
from acbylp.lp.simplex_kernels import CUT_OFF, GAVE_UP, INFEASIBLE, OPTIMAL
from acbylp.model.program import LinearProgram
from acbylp.model.proof import Proof
from acbylp.model.proposals import Evidence, Point, Probe, Question, SmallerLP
from acbylp.support.arrays import Floats, Mask

_CUT_ENTRIES = 60_000
"""The entries of the cuts from which the idle ones are dropped."""

_SAVED_BYTES = 200 * 2**20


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
    """Solves the LP once, and then each probe from that optimum."""

    def __init__(self, lp: SmallerLP, tolerance: float) -> None:
        self._lp, self._program, self._tolerance = lp, lp.program, tolerance
        self._model = model = CompactModel(lp.program)
        lower, upper = model.bounds(lp.domains)
        self._simplex = DenseSimplex(model.costs, lower, np.where(np.isinf(upper), 1.0, upper))
        self._simplex.add_rows(model.matrix, model.row_lower, model.row_upper)
        self._solves = 0
        self._starts: dict[int, Basis] = {}
        self._last_used = np.zeros(0)  # of each cut
        self._room = lp.program.matrix.nnz + _CUT_ENTRIES
        self._root = self._simplex.save()
        self.works: bool | None = None
        """Whether the LP has an optimum to probe from; None until ``start`` has returned."""

    def start(self) -> Iterable[Evidence]:
        """Propose the optimum, or the proof that there is none. After a deadline it can go on."""
        status, point = self._solve(None, math.inf)
        if status == OPTIMAL:
            self._simplex.refresh()
            point = self._model.point(self._simplex.point)
            if isinstance(self._lp, OwnLP):  # whose probes all start from the root
                self._simplex.focus()
        self._root, self.works = self._simplex.save(), status == OPTIMAL
        return self._lifted(None, status, point)

    def propose(self, question: Question) -> Iterator[Evidence]:
        """Probe each edge of the question that is still open when its turn comes."""
        cutoff = math.inf if question.cutoff is None else question.cutoff + 2 * self._tolerance
        most = (cutoff - self._model.offset) * self._model.scale
        for edge in question.edges[:, np.newaxis]:
            number, status, is_open = int(edge[0]), GAVE_UP, question.is_open(edge)[0]
            while is_open:
                status, point = self._probe(self._lp.probe(number), most)
                yield from self._lifted(number, status, point)
                is_open = question.is_open(edge)[0]
                if is_open and not self._simplex.widen(status != INFEASIBLE):
                    break
            if is_open and status in (OPTIMAL, CUT_OFF):  # rounding may be the cause
                self._simplex.refresh()
                yield from self._lifted(number, *self._solve(None, most))

    def _probe(self, probe: Probe, most: float) -> tuple[int, Floats | None]:
        """Force the edge, unless a basis with it is saved, and then raise the floor."""
        model, simplex = self._model, self._simplex
        if self._program.matrix.nnz > self._room:
            self._drop_idle_cuts()
        if probe.floor is None or probe.edge not in self._starts:
            simplex.restore(self._root)
            value = 0.0 if model.negated[probe.edge] else 1.0
            status, point = self._solve((model.column[probe.edge], value, value), most)
            if probe.floor is None or status not in (OPTIMAL, CUT_OFF):
                return status, point
            start = simplex.save()
            if len(self._starts) * (start.table.nbytes + start.inverse.nbytes) < _SAVED_BYTES:
                self._starts[probe.edge] = start
        else:
            simplex.restore(self._starts[probe.edge])
        return self._solve((model.column[probe.floor[0]], probe.floor[1], math.inf), most)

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
        """Drop the cuts longest unused, and with them every saved basis but the root."""
        self._starts.clear()
        self._simplex.restore(self._root)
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
