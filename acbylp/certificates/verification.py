"""Makes a certificate from a filtering, and replays one on an instance."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np

from acbylp.certificates.certificate import Certificate, check_claim, check_form
from acbylp.certificates.exact import ExactProgram
from acbylp.model.edges import Pair
from acbylp.model.names import ProblemLike, as_problem
from acbylp.model.problem import Problem
from acbylp.model.program import CutKey, LinearProgram
from acbylp.model.proof import Proof
from acbylp.support.arrays import Mask
from acbylp.support.errors import InputError
from acbylp.support.progress import track
from acbylp.support.registry import is_ours
from acbylp.support.results import Result
from acbylp.support.tables import Table, abridge_pairs, in_full

if TYPE_CHECKING:  # filtering loads the solvers, of which verifying needs none
    from acbylp.auditing.filtering import Filtering


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """Whether a certificate proves its claim on an instance. It is true when it does."""

    problem: Problem
    certificate: Certificate
    reason: str | None = None
    """Why it does not."""
    unproved: Sequence[Pair] = ()

    @property
    def valid(self) -> bool:
        return self.reason is None

    def __bool__(self) -> bool:
        return self.valid

    @property
    def _malformed(self) -> bool:
        try:
            check_claim(self.certificate)
        except InputError:
            return True
        return False

    @property
    def claim(self) -> str:
        """What the certificate says, with all its conditions."""
        stated, subject = self.certificate, "solution"
        if self._malformed:
            return "none that can be read"
        if stated.bound is not None:
            subject += f" of at {'least' if stated.maximize else 'most'} {in_full(stated.bound)}"
        if stated.excluded:
            subject += f" without {abridge_pairs(stated.excluded, 5)}"
        if stated.infeasible:
            return f"there is no {subject}"
        return f"no {subject} uses any of the {len(stated.removed):,} removed values"

    def to_dict(self) -> dict[str, Any]:
        stated = self.certificate
        if self._malformed:
            return {"valid": False, "reason": self.reason}
        return {
            "valid": self.valid,
            "reason": self.reason,
            "bound": stated.bound,
            "infeasible": stated.infeasible,
            "removed": len(stated.removed),
            "excluded": stated.excluded,
            "unproved": self.unproved,
            "proofs": len(stated.proofs),
        }

    def table(self) -> Table:
        verdict = "Valid, in exact arithmetic." if self.valid else f"Invalid: {self.reason}."
        return Table(self.problem.summary(), [], [], [f"Claim: {self.claim}.", verdict])

    def details(self) -> Table:
        return Table("unproved removals", ["variable", "value"], self.unproved)


@runtime_checkable
class _Reformulated(Protocol):
    """A kind whose LP has changed. A proof on either LP is a proof about the problem."""

    def as_in_version_0_2(self) -> Problem: ...


def verify(problem: ProblemLike, certificate: Certificate) -> Verification:
    """Check in exact arithmetic, with no solver, that a certificate's claim holds on a problem."""
    problem = as_problem(problem)
    if not isinstance(certificate, Certificate):
        found = type(certificate).__name__
        raise InputError(f"expected a Certificate, not {found}; Certificate.load reads a file")
    verification = _replay(problem, certificate)[0]
    if not verification and isinstance(problem, _Reformulated) and is_ours(type(problem)):
        with suppress(InputError):  # the older rows may be too many
            then = problem.as_in_version_0_2()
            if then is not problem and (older := _replay(then, certificate)[0]):
                return replace(older, problem=problem)
    return verification


def certify(filtering: "Filtering") -> Certificate:
    """Return a verified certificate for the removals of ``filter_domains``.

    Raises InputError if the propagator's multipliers do not prove them all.
    """
    problem, proofs = filtering.problem, filtering.outcome.proofs
    if filtering.upper_bound == -math.inf:
        raise InputError("a certificate needs a finite bound, or none")
    rows = problem.program.row_names
    certificate = Certificate(
        maximize=problem.maximize,
        bound=None if filtering.upper_bound == math.inf else problem.sign * filtering.upper_bound,
        excluded=problem.edges.pairs(~filtering.space.mask(filtering.before)),
        removed=filtering.removed if filtering.feasible else [],
        infeasible=not filtering.feasible,
        rows=rows,
        proofs=[_without_idle_cuts(proof, len(rows)) for proof in proofs],
    )
    verification, needed = _replay(problem, certificate)
    if not verification:
        cause = verification.reason if proofs else "it gives no multipliers"
        raise InputError(
            f"cannot certify {filtering.name}: {cause}; "
            "acbylp, reduced-cost and lp-probe give certificates on every problem"
        )
    return replace(certificate, proofs=needed)


def _replay(problem: Problem, certificate: Certificate) -> tuple[Verification, list[Proof]]:
    """Apply the proofs in order. Return the verdict, and the proofs that removed something."""
    try:
        check_form(certificate)
        if certificate.maximize != problem.maximize:
            sense = "maximisation (--maximize)" if certificate.maximize else "minimisation"
            raise InputError(f"it is for a {sense}, which this instance is not")
        domains = ~_mask(problem, certificate.excluded)
        claimed = _mask(problem, certificate.removed)
        left, needed = _survivors(problem, certificate, domains, claimed)
    except InputError as error:
        return Verification(problem, certificate, str(error)), []
    reason, unproved = None, problem.edges.pairs(left & claimed)
    if certificate.infeasible and left.any():
        reason = "the multipliers do not prove that there is no solution"
    elif unproved:
        reason = f"the multipliers do not prove the removal of {abridge_pairs(unproved, 5)}"
    return Verification(problem, certificate, reason, unproved), needed


def _survivors(
    problem: Problem, certificate: Certificate, domains: Mask, claimed: Mask
) -> tuple[Mask, list[Proof]]:
    cuts = list(dict.fromkeys(tuple(map(int, cut)) for p in certificate.proofs for cut in p.cuts))
    program = _with_cuts(problem.program, cuts)
    bound = math.inf if certificate.bound is None else problem.sign * certificate.bound
    exact = ExactProgram(program, bound, problem.tolerance)

    # Any multipliers give a valid bound, so those of rows that the instance lacks are dropped.
    rows, spare = _positions(problem, certificate), program.n_rows
    cut_rows = {cut: problem.program.n_rows + i for i, cut in enumerate(cuts)}
    needed = []
    for proof in track(certificate.proofs, "verifying"):
        settled = not certificate.infeasible and not (domains & claimed).any()
        if settled or not problem.edges.sizes(domains).all():
            break
        multipliers = np.zeros(spare + 1)
        multipliers[[*rows, *(cut_rows[cut] for cut in proof.cuts)]] = proof.multipliers
        left = exact.survivors(domains, multipliers[:spare], proof.uses_costs)
        if not np.array_equal(left, domains):
            needed.append(proof)
        domains = left
    return domains & problem.edges.sizes(domains).all(), needed


def _with_cuts(program: LinearProgram, keys: list[CutKey]) -> LinearProgram:
    """Rebuild the rows of these keys. A separator may meet a strange key with any error."""
    if keys and program.separator is None:
        raise InputError("it uses cuts, and this instance has none")
    try:
        return program.with_cuts(keys)
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"it has a cut that this instance lacks ({error})") from None


def _positions(problem: Problem, certificate: Certificate) -> list[int]:
    """Find the certificate's rows by name, since a saved instance may order them otherwise."""
    own, stated = (
        [(str(group), str(label)) for group, label in rows]
        for rows in (problem.program.row_names, certificate.rows)
    )
    if own == stated:
        return list(range(len(own)))
    position = {name: row for row, name in enumerate(own)}
    return [position.get(name, -1) for name in stated]


def _mask(problem: Problem, pairs: Sequence[Pair]) -> Mask:
    """Return the edges with these labels, which match as text."""
    edges = problem.edges
    variables = {str(variable): variable for variable in edges.variables}
    values = {str(value): value for value in edges.values}
    mask = np.zeros(len(edges), dtype=np.bool_)
    mask[[edges.index(variables.get(str(x), x), values.get(str(v), v)) for x, v in pairs]] = True
    return mask


def _without_idle_cuts(proof: Proof, n_rows: int) -> Proof:
    """Return a propagator's proof in the plain types that a certificate holds."""
    given = np.nan_to_num(np.array(proof.multipliers, dtype=np.float64), posinf=0.0, neginf=0.0)
    active = np.flatnonzero(given[n_rows:])
    cuts = tuple(tuple(np.array(proof.cuts[i]).tolist()) for i in active)
    return Proof(np.append(given[:n_rows], given[n_rows:][active]), bool(proof.uses_costs), cuts)
