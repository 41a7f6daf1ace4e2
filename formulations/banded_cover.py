"""Random set covers whose ones lie in a band, as in section 6 of Bergman et al. (2015)."""

import numpy as np
from scipy import sparse

from acbylp.formulations.set_cover import SetCover
from acbylp.support.limits import MAX_EDGES, MAX_VARIABLES, require_at_most
from acbylp.support.validation import whole_number


def banded_cover(size: int = 150, bandwidth: int = 0, ones: int = 0, *, seed: int = 0) -> SetCover:
    """Draw a cover in which row ``i`` has its ones among columns ``i`` to ``i + bandwidth - 1``.

    A column in ``c`` rows has a cost drawn uniformly between ``0.75 c`` and ``1.25 c``, which is
    rounded to hundredths.

    Parameters
    ----------
    size
        The number of columns. There are ``size - bandwidth + 1`` rows.
    bandwidth
        Zero stands for 65, or half the columns if that is less.
    ones
        The number of columns in each row. Zero stands for 20, or half the band if that is less.
    """
    size = whole_number(size, "the size", least=1, most=MAX_VARIABLES)
    bandwidth = whole_number(bandwidth, "the bandwidth", most=size) or min(65, (size + 1) // 2)
    ones = whole_number(ones, "the ones per row", most=bandwidth) or min(20, (bandwidth + 1) // 2)
    n_rows = size - bandwidth + 1
    require_at_most(n_rows * bandwidth, MAX_EDGES, "cells in the band")
    rng = np.random.default_rng(seed)
    offsets = np.argsort(rng.random((n_rows, bandwidth)), axis=1)[:, :ones]
    columns = (np.arange(n_rows)[:, np.newaxis] + offsets).ravel()
    costs = np.bincount(columns, minlength=size) * rng.uniform(0.75, 1.25, size)
    entries = np.ones(len(columns)), columns, np.arange(n_rows + 1) * ones
    return SetCover(costs.round(2), sparse.csr_array(entries, shape=(n_rows, size)))
