"""The minimum spanning tree, and the exchanges of edges that the 1-trees of a TSP share."""

from acbylp.formulations.spanning_tree.problem import SpanningTree

__all__ = ["SpanningTree"]
