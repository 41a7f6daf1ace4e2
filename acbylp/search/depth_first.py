"""Depth-first branch and bound over any propagators."""

import math
import operator
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from acbylp.auditing.audits import judge
from acbylp.auditing.report import AuditReport
from acbylp.model.bounds import BoundLike, read_bound
from acbylp.model.branching import Branching
from acbylp.model.edges import LabelledDomains
from acbylp.model.names import ProblemLike, PropagatorLike, as_branching, as_problem, as_propagators
from acbylp.model.problem import Problem
from acbylp.model.propagator import Outcome, Propagator
from acbylp.model.spaces import MaskSpace, Space
from acbylp.search.result import SearchResult
from acbylp.support import tolerances
from acbylp.support.arrays import Label, Mask
from acbylp.support.clock import Clock
from acbylp.support.errors import InputError, PropagatorError
from acbylp.support.progress import displaying

_NODE_AUDIT_SECONDS = 10.0


def solve(
    problem: ProblemLike,
    propagators: PropagatorLike | Sequence[PropagatorLike],
    upper_bound: BoundLike = None,
    *,
    lower_bound: BoundLike = None,
    domains: LabelledDomains | Mask | None = None,
    branching: Branching | str | None = None,
    first: bool = False,
    heuristic: bool = True,
    time_limit: float | None = None,
    node_limit: int | None = None,
    audit_rate: float = 0.0,
    seed: int = 0,
    on_solution: Callable[[SearchResult], None] | None = None,
) -> SearchResult:
    """Find a best solution within the bound. Ctrl-C returns the best one so far.

    Parameters
    ----------
    propagators
        Run at each node, in this order, until none removes anything more.
    upper_bound, lower_bound
        The inclusive bound of a minimisation, or of a maximisation.
    branching
        A rule such as ``lexicographic``. By default the first propagator chooses.
    first
        Stop at the first solution.
    heuristic
        Start from the problem's heuristic solution, if it has one.
    audit_rate, seed
        Audit this share of the propagators' calls, drawn with this seed.
    on_solution
        Called with the state of the search at each improvement.
    """
    problem = as_problem(problem)
    if not 0 <= audit_rate <= 1:
        raise InputError(f"the audit rate must be between 0 and 1, not {audit_rate}")
    bound = read_bound(problem, upper_bound, lower_bound, time_limit)
    search = _Search(problem, bound, Clock(time_limit), first, on_solution)
    try:
        rule = None if branching is None else as_branching(branching)
        search.attach(as_propagators(propagators), rule, audit_rate, seed)
        root = search.begin_at(domains)
        if heuristic:
            search.offer(problem.heuristic_solution(search.clock.remaining / 2))
        with displaying(None):
            finished = search.explore(root, math.inf if node_limit is None else node_limit)
    except KeyboardInterrupt:
        return replace(search.result(finished=False), interrupted=True)
    return search.result(finished)


class _Search:
    """The state of one run: the incumbent, the bound that it sets, and the counts."""

    def __init__(
        self,
        problem: Problem,
        upper_bound: float,
        clock: Clock,
        first: bool,
        on_solution: Callable[[SearchResult], None] | None,
    ) -> None:
        self.problem, self.clock, self.first = problem, clock, first
        self.on_solution = on_solution
        self.upper_bound = upper_bound
        if problem.integral and math.isfinite(upper_bound):
            self.upper_bound = float(math.floor(problem.cutoff(upper_bound)))
        self.best: tuple[float, Sequence[Label]] | None = None
        self.counters: Counter[str] = Counter()
        self.audits: list[AuditReport] = []

    def attach(
        self,
        methods: list[Propagator[Any]],
        branching: Branching | None,
        audit_rate: float,
        seed: int,
    ) -> None:
        problem = self.problem
        self.methods = methods
        self.filters = [method.start(problem, record=False) for method in methods]
        self.repeats = [method.repeats(problem) for method in methods]
        self.audit_rate, self.rng = audit_rate, random.Random(seed)
        self.space: Space = methods[0].space(problem)
        own_rule = methods[0].branching(problem)
        if not isinstance(self.space, MaskSpace) and (
            branching is not None
            or any(type(other.space(problem)) is not type(self.space) for other in methods[1:])
        ):  # other rules and propagators know masks only
            self.space, own_rule = MaskSpace(problem.edges), problem.branching()
        self.split = (branching or own_rule)(problem)

    def begin_at(self, domains: LabelledDomains | Mask | None) -> Any:
        """Return the root's domains, and from now on accept no solution outside them."""
        root = self.space.root(domains)
        self.allowed = None if domains is None else list(self.space.labelled(root).values())
        return root

    def explore(self, root: Any, node_limit: float) -> bool:
        """Search the tree, and say whether all of it was searched."""
        stack: list[tuple[float, Iterator[Any]]] = [(-math.inf, iter([root]))]
        while stack:
            bound, children = stack[-1]
            if bound > self.cutoff or (child := next(children, None)) is None:
                stack.pop()
                continue
            if (self.first and self.best) or self.counters["nodes"] >= node_limit:
                return False
            if self.clock.expired:
                return False
            self.counters["nodes"] += 1
            incumbent = self.best
            node = self.propagate(child)
            if node is not None and (values := self.space.solution(node.domains)) is None:
                stack.append((node.bound, iter(self.split(node))))
                continue
            if node is not None:
                self.offer(values)
            self.counters["fails"] += self.best is incumbent
        return True

    @property
    def cutoff(self) -> float:
        return self.problem.cutoff(self.upper_bound)

    def propagate(self, domains: Any) -> Outcome | None:
        """Run the propagators to their fixpoint; None if the node fails."""
        node, size = Outcome(domains), self.space.size(domains)
        waiting = [True] * len(self.filters)
        while any(waiting) and not self.clock.expired:
            turn = waiting.index(True)
            outcome = self.call(turn, node.domains)
            self.offer(outcome.solution)
            if outcome.domains is None or outcome.bound > self.cutoff:
                return None
            node.domains, node.bound = outcome.domains, max(node.bound, outcome.bound)
            if outcome.edge_bounds is not None:
                node.edge_bounds = outcome.edge_bounds
            before, size = size, self.space.size(node.domains)
            if size > before:
                raise PropagatorError(f"{self.methods[turn].name} put removed values back")
            if size < before:
                waiting = [True] * len(waiting)
            waiting[turn] = size < before and self.repeats[turn]
        return node

    def call(self, turn: int, domains: Any) -> Outcome:
        outcome = self.filters[turn](domains, self.upper_bound)
        for name, count in outcome.counters.items():
            self.counters[name] += count
        if self.audit_rate and self.rng.random() < self.audit_rate:
            left = None if outcome.domains is None else self.space.mask(outcome.domains)
            run = (self.methods[turn], replace(outcome, domains=left), 0.0)
            limit = min(_NODE_AUDIT_SECONDS, self.clock.remaining)
            report = judge(
                self.problem, self.space.mask(domains), self.upper_bound, [run], limit, 0
            )
            self.counters["audited"] += 1
            self.counters["audits_unknown"] += report[0].sound is None
            if not report.ok:
                self.audits.append(report)
        return outcome

    def offer(self, values: Sequence[Label] | None) -> None:
        """Make ``values`` the incumbent if the plain checker accepts them within the bound."""
        problem = self.problem
        if values is None or (cost := problem.evaluate(values)) > self.cutoff:
            return
        if self.allowed and not all(map(operator.contains, self.allowed, values)):
            return
        self.best = cost, list(values)
        margin = tolerances.margin(problem.tolerance, cost)
        self.upper_bound = cost - (1.0 if problem.integral else 2 * margin)
        if self.on_solution is not None:
            self.on_solution(self.result(finished=False))

    def result(self, finished: bool) -> SearchResult:
        problem, counters = self.problem, dict(self.counters)
        found, proved = ("feasible", "optimal") if self.best else ("unknown", "infeasible")
        return SearchResult(
            problem=problem,
            status=proved if finished else found,
            objective=float(problem.reported(self.best[0])) if self.best else None,
            solution=dict(zip(problem.variables, self.best[1], strict=True)) if self.best else None,
            nodes=counters.pop("nodes", 0),
            fails=counters.pop("fails", 0),
            counters=counters,
            seconds=self.clock.elapsed,
            failed_audits=tuple(self.audits),
        )
