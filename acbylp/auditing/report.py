"""The result of an audit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from acbylp.model.bounds import describe_bound
from acbylp.model.edges import Pair
from acbylp.model.problem import Problem
from acbylp.model.propagator import Outcome, Promise
from acbylp.support.arrays import Floats, Ints, Label, Mask
from acbylp.support.errors import InputError
from acbylp.support.results import Result
from acbylp.support.tables import Table, abridge_pairs, show


def _none_of(faults: Mask, possible_faults: Mask) -> bool | None:
    """Return False on a proven fault, None on a possible one, and True otherwise."""
    return False if faults.any() else None if possible_faults.any() else True


def _gaps(low: Floats, high: Floats, report: AuditReport) -> Floats:
    with np.errstate(invalid="ignore"):
        gaps = np.where(low == high, 0.0, high - low)
    gaps[np.abs(gaps) <= report.problem.tolerance] = 0.0
    return np.where(report.domains, gaps, np.nan)


def _mean(gaps: Floats) -> float | None:
    finite = gaps[np.isfinite(gaps)]
    return float(finite.mean()) if len(finite) else None


@dataclass(frozen=True, eq=False)
class Verdict:
    """The audit of one propagator. A verdict of None means that time ran out: it is unknown."""

    report: AuditReport
    name: str
    promises: frozenset[Promise]
    outcome: Outcome
    kept: Mask
    witness_edges: Ints | None
    overclaimed: Mask
    """The edges with a known solution, within the bound, that beats the bound it gave them."""
    seconds: float

    def __repr__(self) -> str:
        return f"Verdict({self.name!r}, sound={self.sound}, lp_complete={self.lp_complete})"

    @property
    def gone(self) -> Mask:
        """The edges that the propagator removed."""
        return self.report.domains & ~self.kept

    @property
    def sound(self) -> bool | None:
        """Whether it kept every value of every solution within the bound."""
        return _none_of(self.gone & self.report.must_stay, self.gone & ~self.report.must_go)

    @property
    def lp_complete(self) -> bool | None:
        """Whether it removed every value whose LP value is past the bound."""
        return _none_of(self.kept & self.report.lp_must_go, self.kept & ~self.report.lp_may_stay)

    @property
    def arc_consistent(self) -> bool | None:
        """Whether it removed every value whose integer value is past the bound."""
        return _none_of(self.kept & self.report.must_go, self.kept & ~self.report.must_stay)

    @property
    def broken_promises(self) -> list[Promise]:
        held = {Promise.LP_COMPLETE: self.lp_complete, Promise.ARC_CONSISTENT: self.arc_consistent}
        return [promise for promise in sorted(self.promises) if held.get(promise) is False]

    @property
    def ok(self) -> bool:
        """False if it is unsound, breaks a promise, puts a value back or gives a wrong bound."""
        faults = self.broken_promises or self.added or self.overclaimed.any()
        return self.sound is not False and not faults

    @property
    def wrongly_removed(self) -> list[Pair]:
        return self.report.problem.edges.pairs(self.gone & self.report.must_stay)

    @property
    def missed(self) -> list[Pair]:
        """The values that the LP removes and the propagator kept."""
        return self.report.problem.edges.pairs(self.kept & self.report.lp_must_go)

    @property
    def added(self) -> list[Pair]:
        """The values that it returned although it was not given them."""
        return self.report.problem.edges.pairs(self.kept & ~self.report.domains)

    @property
    def witness(self) -> dict[Label, Label] | None:
        """A checked solution within the bound that uses the first wrongly removed value."""
        chosen = self.witness_edges
        return None if chosen is None else dict(self.report.problem.edges.pairs(chosen))

    @property
    def gaps(self) -> Floats:
        """The LP value of each edge less the propagator's bound; NaN where either is unknown."""
        bounds = self.outcome.edge_bounds
        unknown = np.full(len(self.kept), np.nan)
        return _gaps(unknown if bounds is None else bounds, self.report.lp_values, self.report)

    @property
    def lp_solves(self) -> int:
        return self.outcome.counters.get("lp_solves", 0)

    @property
    def iterates(self) -> bool:
        """Whether the steps of its trace are those of an ascent, and not LP solves."""
        return len(self.outcome.trace) > max(1, self.lp_solves)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "sound": self.sound,
            "lp_complete": self.lp_complete,
            "arc_consistent": self.arc_consistent,
            "removed": int(self.gone.sum()),
            "lp_removable": int(self.report.lp_must_go.sum()),
            "wrongly_removed": self.wrongly_removed,
            "witness": self.witness,
            "missed": self.missed,
            "added": self.added,
            "wrong_bounds": self.report.problem.edges.pairs(self.overclaimed),
            "broken_promises": self.broken_promises,
            "mean_gap": _mean(self.gaps),
            "lp_solves": self.lp_solves,
            "seconds": self.seconds,
        }

    def findings(self) -> Iterator[str]:
        """Describe each fault in a sentence."""
        problem = self.report.problem
        if wrong := self.wrongly_removed:
            yield f"{self.name} wrongly removed {abridge_pairs(wrong, 5)}."
        if witness := self.witness:
            cost = problem.reported(problem.evaluate(list(witness.values())))
            yield f"  This solution costs {show(cost)}: {abridge_pairs(witness.items())}."
        if added := self.added:
            yield f"{self.name} put back {abridge_pairs(added, 5)}."
        if beaten := problem.edges.pairs(self.overclaimed):
            yield f"{self.name} gave a bound that a solution beats, for {abridge_pairs(beaten, 5)}."
        for promise in self.broken_promises:
            yield f"{self.name} promises to be {promise} and is not."


@dataclass(frozen=True, eq=False, repr=False)
class AuditReport(Result):
    """The ground truth and one verdict per propagator; ``report[name]`` picks a verdict.

    The arrays run over the edges and use the minimising form. A value that was not computed in
    time is NaN, and an edge that was not decided is in neither mask of its level.
    """

    problem: Problem
    upper_bound: float
    domains: Mask
    lp_optimum: float
    lp_values: Floats
    integer_values: Floats
    lp_must_go: Mask
    lp_may_stay: Mask
    must_go: Mask
    must_stay: Mask
    verdicts: list[Verdict]

    def __getitem__(self, name: str | int) -> Verdict:
        if isinstance(name, int):
            return self.verdicts[name]
        names = [verdict.name for verdict in self.verdicts]
        if name not in names:
            raise InputError(f"{name!r} was not audited; the report has {', '.join(names)}")
        return self.verdicts[names.index(name)]

    @property
    def ok(self) -> bool:
        """False if any propagator is unsound or breaks a promise."""
        return all(verdict.ok for verdict in self.verdicts)

    @property
    def integrality_gaps(self) -> Floats:
        """The integer value of each edge less its LP value."""
        return _gaps(self.lp_values, self.integer_values, self)

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.problem.kind,
            "ideal": self.problem.ideal,
            "bound": self.problem.sign * self.upper_bound,
            "lp_optimum": self.problem.reported(self.lp_optimum),
            "values": int(self.domains.sum()),
            "lp_removable": int(self.lp_must_go.sum()),
            "integer_removable": int(self.must_go.sum()),
            "undecided": int((self.domains & ~self.must_go & ~self.must_stay).sum()),
            "mean_integrality_gap": _mean(self.integrality_gaps),
            "propagators": [verdict.to_dict() for verdict in self.verdicts],
        }

    def table(self) -> Table:
        def word(verdict: bool | None) -> bool | str:
            return "unknown" if verdict is None else verdict

        columns = "propagator,sound,LP-complete,arc-consistent,removed,missed,mean gap,LPs,seconds"
        rows = [
            (
                v.name,
                *map(word, (v.sound, v.lp_complete, v.arc_consistent)),
                int(v.gone.sum()),
                int((v.kept & self.lp_must_go).sum()),
                None if (gap := _mean(v.gaps)) is None else float(f"{gap:.3g}"),
                v.lp_solves,
                round(v.seconds, 3),
            )
            for v in self.verdicts
        ]
        title = f"{self.problem.summary()}; {describe_bound(self.problem, self.upper_bound)}"
        findings = [finding for verdict in self.verdicts for finding in verdict.findings()]
        return Table(title, columns.split(","), rows, [*self._truth(), *findings])

    def _truth(self) -> Iterator[str]:
        total, removable = int(self.domains.sum()), int(self.lp_must_go.sum())
        if self.lp_optimum == np.inf:
            yield f"Infeasible: {self.problem.obvious_conflict() or 'the LP has no solution'}."
            return
        optimum = show(self.problem.reported(self.lp_optimum))
        yield f"LP optimum {optimum}. The LP removes {removable:,} of {total:,} values."
        if not self.problem.ideal:
            more, gap = int(self.must_go.sum()) - removable, _mean(self.integrality_gaps)
            known = int((~np.isnan(self.integrality_gaps)).sum())
            mean = "" if gap is None else f"; mean integrality gap {gap:.3g} ({known:,} values)"
            yield f"The formulation is not ideal: integrality removes {more:,} more{mean}."
        if undecided := int((self.domains & ~self.must_go & ~self.must_stay).sum()):
            yield f"{undecided:,} values were undecided at the time limit (--time-limit)."
        if unknown := int(np.isnan(self.lp_values).sum()):
            yield f"The gaps leave out {unknown:,} values not computed in time (--gap-time)."

    def details(self) -> Table:
        reported, given = self.problem.reported, self.domains
        names = ["variable", "value", "lp value", "integer value"]
        columns = [reported(self.lp_values), reported(self.integer_values)]
        for verdict in self.verdicts:
            bounds = verdict.outcome.edge_bounds
            names += [f"{verdict.name} {what}" for what in ("removed", "bound", "gap")]
            shown = np.full(len(given), np.nan) if bounds is None else reported(bounds)
            columns += [verdict.gone, shown, verdict.gaps]
        cells = zip(*(column[given].tolist() for column in columns), strict=True)
        pairs = self.problem.edges.pairs(given)
        return Table(
            "edges", names, [(*pair, *row) for pair, row in zip(pairs, cells, strict=True)]
        )
