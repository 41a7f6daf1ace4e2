"""Other solvers as propagators.

``models`` states each kind of problem in the terms of ``vocabulary``. A ``Writer`` turns these
into a program in one solver's API. That very program is what the solver's process runs, and what
the script of a counterexample holds.
"""

from acbylp.propagators.solvers.propagator import SolverPropagator

__all__ = ["SolverPropagator"]
