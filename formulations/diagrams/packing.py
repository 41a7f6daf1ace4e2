"""The rows of a set cover, packed into exact diagrams (section 6 of Bergman et al., 2015)."""

import numpy as np

from acbylp.formulations.diagrams.diagram import MAX_ARCS, Diagram, affordable_width
from acbylp.formulations.set_cover import SetCover
from acbylp.model.edges import Edges
from acbylp.support.arrays import Ints
from acbylp.support.errors import InputError


def packed_rows(problem: SetCover, width: int = 100) -> dict[range, Diagram]:
    """Add rows to a diagram in order, and start the next when one would make it pass ``width``.

    Return the diagram of each range of rows, counted from zero. On a large problem the width is
    lowered until all the diagrams are sure to fit the size limit. A lone row has width 2.
    """
    if not isinstance(problem, SetCover):
        raise InputError("only the rows of a set cover can be packed")
    if objection := packing_objection(problem):
        raise InputError(objection)
    matrix, width = problem.matrix, affordable_width(width, 2 * problem.matrix.nnz)
    packed: list[tuple[range, Diagram]] = []
    for number in range(matrix.shape[0]):
        columns = matrix.indices[matrix.indptr[number] : matrix.indptr[number + 1]]
        row = _one_row(problem.edges, np.sort(columns).astype(np.int64))
        if packed and (joined := _joined(packed[-1][1], row, width)) is not None:
            packed[-1] = range(packed[-1][0].start, number + 1), joined
        else:
            packed.append((range(number, number + 1), row))
    return dict(packed)


def packing_objection(problem: SetCover) -> str | None:
    """Say why the rows do not fit in diagrams of any width, if so."""
    if 4 * problem.matrix.nnz > MAX_ARCS:
        return f"even one diagram per row would pass the limit of {MAX_ARCS:,} arcs in all"
    return None


def _joined(diagram: Diagram, row: Diagram, width: int) -> Diagram | None:
    # Rows that never widen it, as in a narrow band, would otherwise take quadratic time.
    if len(diagram.layers) > max(1000, 10 * len(row.layers)) or not row.width * diagram.width:
        return None
    joined = diagram.conjoin(row, 2 * diagram.width)
    return joined if joined.exact and joined.width <= width else None


def _one_row(edges: Edges, columns: Ints) -> Diagram:
    """Node 0 of each layer is "not yet covered", and node 1 is "covered"."""
    if not len(columns):
        return Diagram.from_tables(edges, np.zeros(1, dtype=np.int64), [[[-1, -1]]])
    children = np.tile(np.array([0, 1, 1, 1], dtype=np.int32), len(columns))
    children[-4:] = -1, 0, 0, 0
    widths = np.full(len(columns) + 1, 2, dtype=np.int64)
    widths[0] = widths[-1] = 1
    return Diagram(edges, columns, widths, np.delete(children, [2, 3]))
