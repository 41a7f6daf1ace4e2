"""Lagrangian filtering of a Max-CSP, by ascent on the dual of its local polytope."""

from acbylp.propagators.dual_ascent.propagator import DualAscent

__all__ = ["DualAscent"]
