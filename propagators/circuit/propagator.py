"""The four filters that Boudreault and Quimper (2021) compare."""

from dataclasses import dataclass
from typing import ClassVar

from acbylp.formulations.circuit import Circuit
from acbylp.formulations.tsp import TSP
from acbylp.model.propagator import Filter, Propagator
from acbylp.propagators.circuit.settings import Settings


@dataclass(frozen=True)
class WeightedCircuit(Settings, Propagator[TSP | Circuit]):
    """Filter the edges of a TSP with 1-trees, whose multipliers relax the degree constraints.

    A ``Circuit`` is filtered as the symmetric TSP that has each of its cities twice.

    Parameters
    ----------
    method
        ``"held-karp"`` uses the reduced and replacement costs alone. ``"simple-relaxed"`` and
        ``"simple-complete"`` add SIMPLE (section 4.1), and ``"hybrid"`` adds alpha-sets to the
        latter (section 4.2).
    iterations, rule
        The subgradient steps in each round of a first call, and their ``StepRule`` or its name.
    warm_iterations, warm_rule
        The same for each pass of a call that starts from the multipliers of an earlier one.
    momentum
        The share of the last direction that is added to the subgradient.
    max_size, max_rounds
        The most cities in an alpha-set, and the most alpha-sets for one edge.
    density
        Look for alpha-sets only when at most this many edges per city are undecided.
    threshold
        Look for them only for the edges whose bound falls short by at most this share of the gap
        between the 1-tree and the upper bound.

    Examples
    --------
    >>> from acbylp import solve
    >>> square = TSP.from_coordinates([(0, 0), (3, 4), (3, 0), (0, 4)])
    >>> solve(square, WeightedCircuit("held-karp")).objective
    14.0
    """

    accepts: ClassVar = (TSP, Circuit)

    @property
    def name(self) -> str:
        return self.method

    def repeats(self, problem: TSP | Circuit) -> bool:
        return False  # a call repeats its own passes for as long as they pay

    def attach(self, problem: TSP | Circuit, record: bool) -> Filter:
        from acbylp.propagators.circuit.directed import directed_filter
        from acbylp.propagators.circuit.filters import CircuitFilter

        if isinstance(problem, Circuit):
            return directed_filter(problem, CircuitFilter(problem.symmetric, self, record))
        return CircuitFilter(problem, self, record)
