"""Models of constraint programming, as CPMpy, XCSP3, OPB and WCNF state them."""

from acbylp.formulations.cp_model.problem import ConstraintModel

__all__ = ["ConstraintModel"]
