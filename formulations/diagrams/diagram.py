"""A layered decision diagram, stored in flat arrays."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acbylp.model.edges import Edges, distinct_labels
from acbylp.support import tolerances
from acbylp.support.arrays import Floats, Ints, Label
from acbylp.support.errors import InputError
from acbylp.support.sums import summable
from acbylp.support.validation import whole_number

MAX_ARCS = 10_000_000
"""Entries in the table of one diagram, or of the diagrams that are built for one problem."""

_HARMLESS_SHARE = 1e-3
"""Of the margin. It is small, since a decomposition adds up the optima of many diagrams."""


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """A set of assignments to some variables: the paths from the root to the terminal.

    Build one with ``table``, ``alldifferent`` or ``covering``. Its methods take one cost per edge
    of ``scope``, in which infinity stands for a removed value.
    """

    edges: Edges
    layers: Ints
    """The index of the variable that each layer decides."""
    widths: Ints
    """The number of nodes in each layer, and last the terminal. All zero if there is no path."""
    children: NDArray[np.int32]
    """By layer, node and value: the node of the next layer that the arc enters, or -1."""
    exact: bool = True
    """False once nodes were merged, so that a path may violate the constraint."""

    @classmethod
    def from_tables(
        cls, edges: Edges, layers: Ints, tables: Sequence[ArrayLike], exact: bool = True
    ) -> Self:
        """Build the reduced diagram from a table of children, nodes by values, for each layer."""
        arrays = [np.asarray(table, dtype=np.int32) for table in tables]
        widths = np.array([*map(len, arrays), 1], dtype=np.int64)
        children = np.concatenate([array.ravel() for array in arrays])
        return cls(edges, layers, widths, children, exact).reduced()

    @cached_property
    def variables(self) -> tuple[Label, ...]:
        """The label of each layer's variable."""
        return tuple(self.edges.variables[i] for i in self.layers.tolist())

    @cached_property
    def sizes(self) -> Ints:
        """The number of values of each layer's variable."""
        return self.edges.starts[self.layers + 1] - self.edges.starts[self.layers]

    @cached_property
    def scope(self) -> Ints:
        """The edges of its variables, layer by layer."""
        return edges_of(self.edges, self.layers)

    @property
    def width(self) -> int:
        return int(self.widths.max())

    @property
    def n_arcs(self) -> int:
        return int(np.count_nonzero(self.children >= 0))

    def __repr__(self) -> str:
        return (
            f"<{'exact' if self.exact else 'relaxed'} diagram: {len(self.layers):,} layers, "
            f"width {self.width:,}, {self.n_arcs:,} arcs>"
        )

    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """Return each arc's tail, head and position in ``scope``. Nodes count from the root."""
        present = np.flatnonzero(self.children >= 0)
        ends = np.cumsum(self.widths[:-1] * self.sizes)
        layer = np.searchsorted(ends, present, side="right")
        node, value = np.divmod(present - np.append(0, ends)[layer], self.sizes[layer])
        first_node = np.cumsum(self.widths) - self.widths
        first_edge = np.cumsum(self.sizes) - self.sizes
        heads = first_node[layer + 1] + self.children[present]
        return first_node[layer] + node, heads, first_edge[layer] + value

    def optimum(self, costs: Floats) -> tuple[float, Ints]:
        """Return the cost of a best path and its positions in ``scope``; infinity if none."""
        from acbylp.formulations.diagrams.path_kernels import best_path

        costs, to_terminal = self._labelled(costs)
        least, path = float(to_terminal[1]), np.zeros(len(self.layers), dtype=np.int64)
        if least < math.inf:
            best_path(self.sizes, self.widths, self.children, costs, to_terminal, path)
            if tolerances.may_drift(len(self.layers), costs) and self._is_rough(to_terminal):
                least = float(self._without_drift(costs).min())
        return least, path

    def edge_optima(self, costs: Floats) -> Floats:
        """Return the cost of a best path through each edge of ``scope``."""
        from acbylp.formulations.diagrams.path_kernels import top_down

        costs, to_terminal = self._labelled(costs)
        if self.widths[0] and tolerances.may_drift(len(self.layers), costs):
            return self._without_drift(costs)
        from_root, optima = np.full(len(to_terminal), np.inf), np.full(len(costs), np.inf)
        arrays = self.sizes, self.widths, self.children
        top_down(*arrays, costs, to_terminal, from_root, optima)
        return optima

    def reduced(self) -> Self:
        """Drop the nodes that lead nowhere, and join those that have the same completions."""
        from acbylp.formulations.diagrams.build_kernels import reduce

        widths, children = self.widths.copy(), np.empty_like(self.children)
        first = reduce(self.sizes, widths, self.children, children)
        return replace(self, widths=widths, children=children[first:].copy())

    def conjoin(self, other: "Diagram", width: int | None = None) -> "Diagram":
        """Return the reduced diagram of the assignments that both diagrams allow.

        With a ``width``, a layer that would pass it is relaxed, at the expense of ``other`` first.
        Without one, a result past the size limit is refused.
        """
        from acbylp.formulations.diagrams.build_kernels import product

        if other.edges is not self.edges:
            raise InputError("the two diagrams were built for different problems")
        layers, in_self, in_other = _interleaved(self.layers, other.layers)
        sizes = self.edges.starts[layers + 1] - self.edges.starts[layers]
        pairs = (self.width + 1) * (other.width + 1)
        most = pairs if width is None else min(pairs, affordable_width(width, int(sizes.sum())))
        widths = np.zeros(len(layers) + 1, dtype=np.int64)
        children = np.empty(min(MAX_ARCS, most * int(sizes.sum())), dtype=np.int32)
        if not (self.widths[0] and other.widths[0]):
            return Diagram(self.edges, layers, widths, children[:0].copy())
        operands = (in_self, self.widths, self.children), (in_other, other.widths, other.children)
        used, merged = product(sizes, *operands, most, widths, children)
        if used < 0:
            raise too_large()
        exact = self.exact and other.exact and not merged
        return Diagram(self.edges, layers, widths, children[:used], exact).reduced()

    def _is_rough(self, labels: Floats) -> bool:
        """Say whether these distances may be noticeably off: each layer rounds a label once."""
        from acbylp.formulations.diagrams.path_kernels import farthest

        reach = float(farthest(labels))
        drift = len(self.layers) * tolerances.UNIT_ROUNDOFF * reach
        return drift > _HARMLESS_SHARE * tolerances.cost_tolerance(reach)

    def _without_drift(self, costs: Floats) -> Floats:
        """Return ``edge_optima`` by the slower kernel, which a long diagram needs."""
        from acbylp.formulations.diagrams.network_kernels import best_paths

        (tails, heads, reads), terminal = self._arcs, int(self.widths.sum()) - 1
        lengths = summable(costs, len(self.layers))[reads]
        optima, exits = np.full(len(costs), np.inf), np.empty(terminal + 1, dtype=np.int64)
        best_paths(tails, heads, reads, lengths, 0, terminal, exits, optima)
        return optima

    @cached_property
    def _arcs(self) -> tuple[Ints, Ints, Ints]:
        return self.arcs()

    @cached_property
    def _n_labels(self) -> int:
        return int(self.widths.sum()) + len(self.widths)

    def _labelled(self, costs: Floats) -> tuple[Floats, Floats]:
        """Return the costs as the kernels take them, and each node's distance to the terminal."""
        from acbylp.formulations.diagrams.path_kernels import bottom_up

        costs, to_terminal = np.array(costs, dtype=np.float64), np.full(self._n_labels, np.inf)
        if costs.shape != self.scope.shape:
            raise InputError(f"the diagram needs {len(self.scope)} costs, one per edge of scope")
        if self.widths[0]:
            bottom_up(self.sizes, self.widths, self.children, costs, to_terminal)
        return costs, to_terminal


def variable_indices(edges: Edges, variables: Iterable[Label]) -> Ints:
    """Return the indices of one or more distinct variables."""
    if not isinstance(variables, Iterable) or isinstance(variables, str | bytes):
        raise InputError(f"a scope must be a list of variables, not {variables!r}")
    if not (labels := distinct_labels(variables, "variable")):
        raise InputError("a scope needs at least one variable")
    return np.array([edges.variable_index(label) for label in labels], dtype=np.int64)


def edges_of(edges: Edges, variables: Ints) -> Ints:
    """Return the edges of the variables with these indices, one variable after another."""
    sizes = edges.starts[variables + 1] - edges.starts[variables]
    shifts = np.repeat(edges.starts[variables] - (np.cumsum(sizes) - sizes), sizes)
    own: Ints = np.arange(len(shifts)) + shifts
    return own


def affordable_width(width: int, n_edges: int) -> int:
    """Lower ``width`` until layers with ``n_edges`` values in all are within the size limit."""
    if n_edges > MAX_ARCS:
        raise InputError(f"even at width 1, diagrams would pass the limit of {MAX_ARCS:,} arcs")
    return min(whole_number(width, "the width", least=1), MAX_ARCS // max(1, n_edges))


def too_large() -> InputError:
    """Return the refusal of an exact diagram."""
    return InputError(
        f"the exact diagram would pass the size limit ({MAX_ARCS:,} arcs, fewer in one layer); "
        "give a width to relax it"
    )


def _interleaved(first: Ints, second: Ints) -> tuple[Ints, NDArray[np.bool_], NDArray[np.bool_]]:
    """Merge two orders of variables, and say which of the merged layers each of them has."""
    if (first[:-1] < first[1:]).all() and (second[:-1] < second[1:]).all():
        layers = np.union1d(first, second)
    else:
        shared, again = np.isin(first, second), np.isin(second, first)
        if not np.array_equal(first[shared], second[again]):
            raise InputError("the two diagrams take their common variables in different orders")
        ranks = 2 * np.cumsum(shared) - shared, 2 * np.cumsum(again)[~again]
        order = np.argsort(np.concatenate(ranks), kind="stable")
        layers = np.concatenate([first, second[~again]])[order]
    return layers, np.isin(layers, first), np.isin(layers, second)


def require_room(edges: Edges, layer: int, width: int, size: int, limit: int = MAX_ARCS) -> None:
    """Refuse an exact diagram once its ``size`` passes the limit, and say where it grew."""
    if size > limit:
        raise InputError(
            f"the diagram passes its limit of {limit:,} arcs at the layer of the variable "
            f"{edges.variables[layer]!r} (number {layer + 1:,} of {len(edges.variables):,}), "
            f"which has grown to {width:,} states"
        )
