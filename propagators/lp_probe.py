"""The naive route to LP-completeness: force each edge and solve again."""

from dataclasses import dataclass

from acbylp.lp.probing import probe
from acbylp.model.problem import Problem
from acbylp.model.propagator import EXACT, Promise
from acbylp.propagators.lp_based import LPPropagator, Refinement


@dataclass(frozen=True)
class LPProbe(LPPropagator):
    """One warm LP for each edge that no earlier dual has removed and no earlier point supports."""

    name = "lp-probe"

    def refinement(self, problem: Problem) -> Refinement:
        return probe

    def promises(self, problem: Problem) -> frozenset[Promise]:
        return EXACT if problem.ideal else frozenset({Promise.LP_COMPLETE})
