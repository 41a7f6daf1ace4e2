"""What an audit says of one propagator."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from acbylp.auditing.grounds import grounds
from acbylp.auditing.implied import ImpliedBounds
from acbylp.auditing.known import KnownTruth
from acbylp.auditing.sampling import Estimate
from acbylp.auditing.yardsticks import Yardstick
from acbylp.judging.calls import Call, Run, Status, is_foreign
from acbylp.judging.judgement import Judgement, judge
from acbylp.judging.knowledge import Truths
from acbylp.judging.levels import by_name
from acbylp.model.edges import Pair
from acbylp.model.propagator import Outcome, Promise, Propagator
from acbylp.model.segments import Segmented
from acbylp.support.arrays import Floats, Ints, Label, Mask


@dataclass(frozen=True, eq=False)
class Verdict:
    """The audit of one propagator. A verdict of None is unknown, as when time ran out."""

    report: KnownTruth
    name: str
    promises: frozenset[Promise]
    outcome: Outcome
    kept: Mask
    witness_edges: Ints | None
    overclaimed: Mask
    """The edges with a known solution, within the bound, that beats the bound it gave them."""
    seconds: float
    status: Status = "finished"
    """Or ``unfinished``, ``declined`` or ``crashed``: then it is taken to have removed nothing."""
    reason: str | None = None
    """Why it declined, or how it crashed."""
    about: Mapping[str, Any] = field(default_factory=dict)
    """What the propagator says of itself, such as a solver's version."""
    implied: ImpliedBounds | None = None
    """For one that gives only domains, the bounds that its removals imply, if they were sought."""
    judgement: Judgement = field(default_factory=Judgement)
    foreign: bool = False
    """Whether it is the user's, or another solver's. Figures put those first."""
    rests_on: tuple[str, ...] = ()
    """The sources of each claim, among the verdicts, that some solution does not exist."""

    def __repr__(self) -> str:
        return f"Verdict({self.name!r}, sound={self.sound}, lp_complete={self.lp_complete})"

    @property
    def finished(self) -> bool:
        """Whether the propagator gave an answer."""
        return self.status == "finished"

    @property
    def gone(self) -> Mask:
        """The edges that the propagator removed."""
        return self.report.domains & ~self.kept

    @property
    def sound(self) -> bool | None:
        """Whether it kept every value of every solution within the bound."""
        return self.judgement.sound

    @property
    def lp_complete(self) -> bool | None:
        """Whether it removed every value whose LP value is past the bound, and was not unsound."""
        return self.judgement.lp_complete

    @property
    def arc_consistent(self) -> bool | None:
        """Whether it did the same for the integer values."""
        return self.judgement.arc_consistent

    @property
    def levels(self) -> dict[str, bool | None]:
        """Whether each level of consistency holds, once this call is repeated to a fixpoint."""
        return by_name(self.judgement.levels)

    @property
    def bound(self) -> float | None:
        """The propagator's bound on the optimum, in the user's sign, if it has a finite one."""
        bound = self.outcome.bound
        return float(self.report.problem.reported(bound)) if np.isfinite(bound) else None

    @property
    def violations(self) -> list[str]:
        """The kind of each fault, by the names that ``check`` uses."""
        return [fault.violation for fault in self.judgement.faults]

    @property
    def broken_promises(self) -> list[Promise]:
        return [promise for promise in sorted(self.promises) if f"not-{promise}" in self.violations]

    @property
    def ok(self) -> bool:
        """False if it is unsound, crashes, breaks a promise, adds a value or claims too much."""
        return not self.judgement.faults

    @property
    def wrongly_removed(self) -> list[Pair]:
        return self.report.problem.edges.pairs(self.gone & self.report.must_stay)

    @property
    def missed(self) -> list[Pair]:
        """The values that the LP removes and the propagator kept."""
        return self.report.problem.edges.pairs(self.kept & self.report.lp_must_go & self.finished)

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
        return self.report.differences(self._own_bounds, self.report.lp_values)

    @cached_property
    def mean_gap(self) -> Estimate | None:
        """The mean of the finite gaps, over all the values."""
        lp = self.report.lp
        return (
            None if self.outcome.edge_bounds is None else lp.mean(self.gaps, ~np.isnan(lp.values))
        )

    @cached_property
    def gap_below(self) -> Estimate | None:
        """The mean part of the gap that lies below the bound, and so loses removals."""
        return split_gaps(self, self.report.lp)[0]

    @cached_property
    def gap_beyond(self) -> Estimate | None:
        """The mean part that lies beyond it, where a propagator may as well stop."""
        return split_gaps(self, self.report.lp)[1]

    @property
    def _own_bounds(self) -> Floats:
        bounds = self.outcome.edge_bounds
        return np.full(len(self.kept), np.nan) if bounds is None else bounds

    @property
    def lp_solves(self) -> int:
        return self.outcome.counters.get("lp_solves", 0)

    @property
    def own_seconds(self) -> float | None:
        """The time that a program measured around its own code, if it did."""
        own = self.outcome.counters.get("own_microseconds")
        return None if own is None else own / 1e6

    @property
    def iterates(self) -> bool:
        """Whether the steps of its trace are those of an ascent, and not LP solves."""
        return len(self.outcome.trace) > max(1, self.lp_solves)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "finished": self.finished,
            "status": self.status,
            "reason": self.reason,
            "sound": self.sound,
            "lp_complete": self.lp_complete,
            "arc_consistent": self.arc_consistent,
            "levels": self.levels,
            "bound": self.bound,
            "rests_on": list(self.rests_on),
            "reasons": self.judgement.reasons._asdict() if self.judgement.reasons.given else None,
            "removed": int(self.gone.sum()),
            "lp_removable": int(self.report.lp_must_go.sum()),
            "wrongly_removed": self.wrongly_removed,
            "witness": self.witness,
            "missed": self.missed,
            "integer_missed": int((self.kept & self.report.must_go & self.finished).sum()),
            "added": self.added,
            "wrong_bounds": self.report.problem.edges.pairs(self.overclaimed),
            "broken_promises": self.broken_promises,
            "violations": self.violations,
            **with_interval("mean_gap", self.mean_gap),
            **with_interval("gap_below", self.gap_below),
            **with_interval("gap_beyond", self.gap_beyond),
            "lp_solves": self.lp_solves,
            "seconds": self.seconds,
            "own_seconds": self.own_seconds,
            "about": dict(self.about),
            "implied": self.implied and self.implied.to_dict(),
        }

    def findings(self) -> Iterator[str]:
        """Describe each fault in a sentence, and say why an answer is missing."""
        if self.status == "unfinished":
            yield f"{self.name} did not finish in the time allowed."
        elif not self.finished:
            reason = (self.reason or "it gave no reason").removeprefix(f"{self.name} ")
            yield f"{self.name} {self.status}: {reason}."
        else:
            yield from (fault.of(self.name) for fault in self.judgement.faults)
        accepted = self.judgement.misses.get(Promise.CHECKING)
        if accepted is not None and "not-checking" not in self.violations:
            yield f'WARNING: {accepted.of(self.name)} The promise "checking" makes that a failure.'
        if self.judgement.reasons.given:
            yield f"Reasons of {self.name}: {self.judgement.reasons}."


def bounds_of(verdict: Verdict) -> Floats | None:
    """Return the propagator's bound for each value: its own, or else those that it implies."""
    if verdict.implied is not None and np.isfinite(verdict.implied.resolution):
        return verdict.implied.bounds
    bounds = verdict.outcome.edge_bounds
    return None if bounds is None else np.asarray(bounds, dtype=np.float64)


def split_gaps(verdict: Verdict, against: Yardstick) -> tuple[Estimate | None, Estimate | None]:
    """Return the mean parts of the gaps that lie below the user's bound, and beyond it."""
    report, values = verdict.report, against.values
    if (bounds := bounds_of(verdict)) is None:
        return None, None
    at_optimum = against.gapless(report.problem.tolerance)
    decided = np.where(against.must_go, np.inf, values)
    below = report.differences(*np.minimum([bounds, decided], report.upper_bound))
    beyond = report.differences(*np.maximum([bounds, values], report.upper_bound))
    below[at_optimum], beyond[at_optimum | np.isinf(values)] = np.nan, np.nan
    cut = np.full(len(bounds), report.upper_bound)
    if_past = report.differences(np.minimum(bounds, cut), cut)
    return (
        against.mean_below(below, ~np.isnan(decided), report.upper_bound, if_past),
        None if report.upper_bound == np.inf else against.mean(beyond, ~np.isnan(values)),
    )


def with_interval(key: str, mean: Estimate | None) -> dict[str, Any]:
    """Return the JSON fields of a mean."""
    return {key: mean and mean.mean, f"{key}_interval": mean and [mean.low, mean.high]}


def verdict_of(
    report: KnownTruth, name: str, method: Propagator[Any], run: Run, truth: Truths
) -> Verdict:
    """Have one call of an audit judged."""
    problem, call = report.problem, Call(report.domains, report.upper_bound)
    problem = problem.whole if isinstance(problem, Segmented) else problem
    kept, promises = run.kept(call.domains).copy(), method.promises(problem)
    found = judge(call, run, promises, truth)
    if report.formulation is not None:
        found = Judgement(faults=found.faults)
    return Verdict(
        report=report,
        name=name,
        promises=promises,
        outcome=run.outcome or Outcome(kept),
        kept=kept,
        witness_edges=found.witness,
        overclaimed=np.zeros_like(kept) if found.overclaimed is None else found.overclaimed,
        seconds=run.seconds,
        status=run.status,
        reason=run.reason,
        about=method.about(problem) if run.status == "finished" else {},
        judgement=found,
        foreign=is_foreign(method),
        rests_on=grounds(truth, call, run, found),
    )
