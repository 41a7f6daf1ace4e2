"""The knapsack problem: 0/1 or bounded, with one row or several."""

from acbylp.formulations.knapsack.problem import Knapsack

__all__ = ["Knapsack"]
