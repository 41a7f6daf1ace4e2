"""Asks the oracle what the verdicts need, the most valuable questions first."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from acbylp.auditing.report import AuditReport
from acbylp.auditing.runs import distinct_names
from acbylp.auditing.verdict import verdict_of
from acbylp.auditing.yardsticks import is_too_weak
from acbylp.judging.calls import Call, Run
from acbylp.judging.knowledge import Truths, sides
from acbylp.judging.levels import NAMES
from acbylp.judging.questions import ask_levels, ask_soundness, removed_by_any
from acbylp.judging.reasons import ask_reasons, ask_spare, reasons_of
from acbylp.model.propagator import Propagator
from acbylp.support.arrays import Floats, Ints, Mask
from acbylp.support.clock import Clock
from acbylp.support.errors import InputError
from acbylp.truth.contradictions import contradiction
from acbylp.truth.formulation import FormulationFault
from acbylp.truth.oracle import Oracle

_SAMPLED_REASONS, _SPARING_SECONDS, _LONE_SUSPECTS = 20, 1.0, 3


class Judge:
    """Holds the calls made at one bound against an oracle. ``report`` itself solves nothing."""

    def __init__(
        self,
        oracle: Oracle,
        upper_bound: float,
        seed: int = 0,
        formulation: FormulationFault | None = None,
    ) -> None:
        self.formulation, self.ideal = formulation, oracle.problem.ideal
        self.size = int(oracle.domains.sum())
        self.lp_leads = not oracle.solver_leads
        """False where the integer level is far cheaper than the LP."""
        self._oracle, self._problem, self._domains = oracle, oracle.problem, oracle.domains
        self._bound, self._cutoff = upper_bound, oracle.problem.cutoff(upper_bound)
        self._truth = Truths(oracle.problem, oracle)
        self._call = Call(oracle.domains, upper_bound)
        self._rng = np.random.default_rng(seed)
        self._lp_order: Ints | None = None
        self._integer_order: Ints | None = None

    def take_proposals(self, runs: Sequence[Run], clock: Clock) -> None:
        """Pass on the propagators' solutions and multipliers. The oracle checks them."""
        for run in runs:
            if (outcome := run.outcome) is None:
                continue
            with suppress(InputError, TypeError, ValueError):  # a suggestion may be anything
                if outcome.solution is not None:
                    self._oracle.offer(outcome.solution)
                if (self.open_values() & ~run.kept(self._domains)).any():
                    self._oracle.offer_proofs(outcome.proofs, self._cutoff, clock)

    def first_lp(self, clock: Clock) -> None:
        self._oracle.decide_lp(np.zeros_like(self._domains), self._cutoff, clock)

    def soundness_by_lp(self, runs: Sequence[Run], clock: Clock) -> None:
        """Ask the LP about the removals that no proof has settled."""
        gone = removed_by_any(self._domains, runs)
        if (unproved := gone & self.open_values()).any() or not gone.any():
            self._oracle.decide_lp(unproved, self._cutoff, clock)

    def soundness(self, runs: Sequence[Run], clock: Clock) -> None:
        """Decide the removals that the LP does not justify, and the bounds that it does not."""
        ask_soundness(self._oracle, self._cutoff, runs, clock)

    def unproved(self, runs: Sequence[Run]) -> Mask:
        """Return the undecided removals of the calls that are not known to be unsound."""
        stay = self._integer_sides()[1]
        open_runs = [run for run in runs if not (stay > run.fixpoint(self._domains)).any()]
        return self.open_values() & removed_by_any(self._domains, open_runs)

    def open_by_lp(self) -> Mask:
        """Return the edges whose LP value is on no known side of the bound."""
        past, within = sides(self._domains, self._oracle.lp_bounds(), self._cutoff)
        return self._domains & ~past & ~within

    def open_values(self) -> Mask:
        """The same for the integer values."""
        past, within = self._integer_sides()
        return self._domains & ~past & ~within

    def lp_suspects(self, runs: Sequence[Run]) -> Mask:
        """Return the edges that may yet show a call not to be LP-complete."""
        return self._suspects(runs, self._oracle.lp_bounds())

    def suspects(self, runs: Sequence[Run]) -> Mask:
        """The same for arc consistency."""
        return self._suspects(runs, self._oracle.integer_bounds())

    def _suspects(self, runs: Sequence[Run], bounds: tuple[Floats, Floats]) -> Mask:
        past, within = sides(self._domains, bounds, self._cutoff)
        kept = [run.kept(self._domains) for run in runs if run.outcome is not None]
        kept = [each for each in kept if not (each & past).any()]
        suspects: Mask = np.logical_or.reduce([np.zeros_like(past), *kept])
        return suspects & self._domains & ~within

    def lp_completeness(self, runs: Sequence[Run], clock: Clock) -> None:
        """Begin with the values that all the calls kept, which may decide it for all."""
        for asked in (~removed_by_any(self._domains, runs), self._domains):
            if (asked := asked & self.lp_suspects(runs)).any():
                self._oracle.decide_lp(asked, self._cutoff, clock)

    def every_lp_value(self, clock: Clock) -> None:
        self._oracle.decide_lp(self._domains, self._cutoff, clock)

    def arc_consistency(self, runs: Sequence[Run], clock: Clock) -> None:
        """One kept value without a solution decides it, so the dearest few are tried alone."""
        for _ in range(_LONE_SUSPECTS):
            if len(suspects := np.flatnonzero(self.suspects(runs))) > _LONE_SUSPECTS:
                dearest = suspects[self._oracle.lp_bounds()[0][suspects].argmax()]
                alone = np.arange(len(self._domains)) == dearest
                self._oracle.decide_integer(alone, self._cutoff, clock)
                if self.open_values()[dearest]:
                    break
        if (left := self.suspects(runs)).any():
            self._oracle.decide_integer(left, self._cutoff, clock)

    def every_value(self, clock: Clock) -> None:
        self._oracle.decide_integer(self._domains, self._cutoff, clock)

    def _integer_sides(self) -> tuple[Mask, Mask]:
        return sides(self._domains, self._oracle.integer_bounds(), self._cutoff)

    def levels(self, runs: Sequence[Run], clock: Clock) -> None:
        """Decide what the domains leave open: the intervals that span their holes."""
        for done, run in enumerate(runs):
            ask_levels(self._truth, self._call, run, NAMES, clock.part(1 / (len(runs) - done)))

    def reasons(self, runs: Sequence[Run], clock: Clock) -> None:
        """Decide the reasons, and try on a sample of them which conditions they can spare."""
        given = [reasons for reasons in map(reasons_of, runs) if reasons]
        for done, reasons in enumerate(given):
            ask_reasons(self._truth, self._call, reasons, clock.part(1 / (len(given) - done)))
        for reasons in given:
            sample = [reasons[i] for i in self._rng.permutation(len(reasons))[:_SAMPLED_REASONS]]
            ask_spare(self._truth, self._call, sample, clock.part(0.5, _SPARING_SECONDS))

    def optimum(self, runs: Sequence[Run], clock: Clock) -> None:
        """Find the optimum, if there is a propagator's bound to show beside it."""
        bounded = any(run.outcome and np.isfinite(run.outcome.bound) for run in runs)
        if bounded and np.isnan(self._optimum()):
            self._oracle.find_optimum(clock)

    def _optimum(self) -> float:
        """The cost of a best solution within the domains; NaN if it is not known."""
        problem, (lower, upper) = self._problem, self._oracle.integer_bounds()
        if (proved := problem.engine_memo.optimum) is not None and self._domains.all():
            return problem.sign * proved
        if problem.ideal and not np.isnan(self._oracle.lp_optimum):
            return self._oracle.lp_optimum
        least, best = problem.edges.minima(lower, self._domains).max(), float(upper.min())
        return best if best <= problem.cutoff(least) or least == np.inf else np.nan

    @property
    def has_lp(self) -> bool:
        """Whether the LP is solved, and is not of a kind that is far dearer than CP-SAT."""
        return self.lp_leads and not np.isnan(self._oracle.lp_optimum)

    def lp_misleads(self) -> bool:
        """Say whether the integer values should lead the report."""
        known = self.report([], [])
        return not (self.lp_leads or known.lp.is_decided) or is_too_weak(known.lp, known.integer)

    def draw(self, clock: Clock) -> None:
        """Find the LP values within the bound, and put all that is left in a random order."""
        oracle, order = self._oracle, self._rng.permutation(np.flatnonzero(self._domains))
        if not clock.expired:
            oracle.narrow_lp(order[oracle.lp_bounds()[1][order] <= self._cutoff], clock)
        order = self._rng.permutation(order)
        unknown = np.isnan(oracle.lp_values())
        self._lp_order = order[unknown[order]]
        self._integer_order = order[(unknown | np.isnan(oracle.integer_values()))[order]]

    def lp_gaps(self, size: int | None, clock: Clock) -> None:
        """Find the LP values of a start of that order, or of all."""
        if self._lp_order is not None and not clock.expired:
            self._oracle.narrow_lp(self._lp_order[:size], clock)

    def integer_gaps(self, size: int | None, clock: Clock) -> None:
        if not self.ideal and self._integer_order is not None and not clock.expired:
            self._oracle.narrow_integer(clock, self._integer_order[:size])

    def report(
        self,
        propagators: Sequence[Propagator[Any]],
        runs: Sequence[Run],
        interrupted: bool = False,
        brief: bool = False,
    ) -> AuditReport:
        oracle, domains, cutoff = self._oracle, self._domains, self._cutoff
        if (fault := contradiction(oracle)) is not None:
            blank = Judge(Oracle(self._problem, domains), self._bound, formulation=fault)
            return blank.report(propagators, runs, interrupted)
        lp_must_go, lp_may_stay = sides(domains, oracle.lp_bounds(), cutoff)
        must_go, must_stay = sides(domains, oracle.integer_bounds(), cutoff)
        report = AuditReport(
            problem=self._problem,
            upper_bound=self._bound,
            domains=domains.copy(),
            lp_optimum=oracle.lp_optimum,
            lp_values=oracle.lp_values(),
            integer_values=oracle.integer_values(),
            lp_must_go=lp_must_go,
            lp_may_stay=lp_may_stay,
            must_go=must_go,
            must_stay=must_stay,
            optimum=self._optimum(),
            best=float(oracle.integer_bounds()[1].min()),
            verdicts=[],
            interrupted=interrupted,
            brief=brief,
            formulation=self.formulation,
            lp_order=self._lp_order,
            integer_order=self._integer_order,
        )
        names = distinct_names(propagator.name for propagator in propagators)
        for name, propagator, run in zip(names, propagators, runs, strict=True):
            report.verdicts.append(verdict_of(report, name, propagator, run, self._truth))
        return report
