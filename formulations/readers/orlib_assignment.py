"""The assignment files of the OR-Library: n, then n x n costs or ``i j cost`` triples."""

import numpy as np
from scipy import sparse

from acbylp.formulations.assignment import Assignment
from acbylp.formulations.readers.stream import Numbers
from acbylp.support.limits import MAX_VARIABLES
from acbylp.support.text import Text


def read_dense(text: Text) -> Assignment:
    """Read n, then the costs row by row."""
    numbers = Numbers(text)
    size = numbers.integer("the number of variables", 1, MAX_VARIABLES)
    costs = numbers.take(size * size, f"a {size} x {size} matrix")
    numbers.finish()
    return Assignment(costs.reshape(size, size))


def read_sparse(text: Text) -> Assignment:
    """Read n, then one triple for each allowed pair."""
    numbers = Numbers(text)
    size = numbers.integer("the number of variables", 1, MAX_VARIABLES)
    count = -(-numbers.remaining // 3)
    costs = numbers.take(3 * count, "the list of triples")[2::3]
    starts = 1 + 3 * np.arange(count)
    rows = numbers.whole(starts, "a variable", 1, size) - 1
    columns = numbers.whole(starts + 1, "a value", 1, size) - 1
    repeated = np.ones(count, dtype=np.bool_)
    repeated[np.unique(rows * size + columns, return_index=True)[1]] = False
    if repeated.any():
        numbers.fail("this pair already has a cost", int(starts[repeated][0]))
    if len(present := np.unique(rows)) < size:
        missing = int(np.append(present != np.arange(len(present)), True).argmax()) + 1
        text.fail(text.last_line, f"variable {missing} has an empty domain; is the file truncated?")
    return Assignment(sparse.coo_array((costs, (rows, columns)), shape=(size, size)))
