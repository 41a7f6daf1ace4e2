"""The set cover files of the OR-Library: ``scp`` lists each row, and ``rail`` each column."""

import numpy as np
from scipy import sparse

from acbylp.formulations.readers.stream import Numbers
from acbylp.formulations.set_cover import SetCover
from acbylp.support.arrays import Ints
from acbylp.support.limits import MAX_VARIABLES
from acbylp.support.text import Text


def read_scp(text: Text) -> SetCover:
    """Read the sizes, the costs, then for each row a count and that many columns."""
    numbers = Numbers(text)
    n_rows, n_columns = _sizes(numbers)
    costs = numbers.take(n_columns, "the list of costs")
    matrix, _ = _lists(numbers, "row", n_rows, "column", n_columns, skip=0)
    return SetCover(costs, matrix)


def read_rail(text: Text) -> SetCover:
    """Read the sizes, then for each column its cost, a count and that many rows."""
    numbers = Numbers(text)
    n_rows, n_columns = _sizes(numbers)
    matrix, firsts = _lists(numbers, "column", n_columns, "row", n_rows, skip=1)
    return SetCover(numbers.values[firsts], matrix.T)


def _sizes(numbers: Numbers) -> tuple[int, int]:
    n_rows = numbers.integer("the number of rows", 0, MAX_VARIABLES)
    return n_rows, numbers.integer("the number of columns", 1, MAX_VARIABLES)


def _lists(
    numbers: Numbers, owner: str, count: int, item: str, most: int, skip: int
) -> tuple[sparse.csr_array, Ints]:
    """Read the lists that end the file, as a matrix with a row each, and say where each begins."""
    firsts, lengths = [], []
    for number in range(1, count + 1):
        firsts.append(numbers.position)
        length = float(numbers.take(skip + 1, f"{owner} {number:,}")[-1])
        if length < 0 or not length.is_integer():
            numbers.fail(f"expected the number of {item}s of {owner} {number:,}, found {length:g}")
        lengths.append(len(numbers.take(int(length), f"{owner} {number:,}")))
    numbers.finish()
    starts, begins = np.cumsum([0, *lengths]), np.array(firsts, dtype=np.int64)
    positions = np.arange(starts[-1]) + np.repeat(begins + skip + 1 - starts[:-1], lengths)
    items = numbers.whole(positions, f"a {item}", 1, most) - 1
    return sparse.csr_array((np.ones(len(items)), items, starts), shape=(count, most)), begins
