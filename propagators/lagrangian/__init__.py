"""Lagrangian filtering of any problem that is an easy one plus side rows."""

from acbylp.propagators.lagrangian.propagator import Lagrangian
from acbylp.propagators.lagrangian.row_relaxation import Relaxable
from acbylp.propagators.lagrangian.user_relaxation import Relaxed

__all__ = ["Lagrangian", "Relaxable", "Relaxed"]
