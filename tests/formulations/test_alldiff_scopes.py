"""The three ways to draw the scopes of overlapping alldifferents."""

import pytest

from acbylp.formulations import MultiAllDifferent
from acbylp.formulations.alldiff_scopes import pooled, windows


@pytest.mark.parametrize("size", [3, 10, 14])
@pytest.mark.parametrize("seed", range(3))
def test_only_the_scopes_differ(size, seed):
    uniform, pool, runs = (
        draw(size, seed=seed) for draw in (MultiAllDifferent.overlapping, pooled, windows)
    )
    for problem in (pool, runs):
        assert (problem.costs == uniform.costs).all()
        assert [len(set(scope)) for scope in problem.scopes] == [size - 2] * 4
    assert len(set.intersection(*map(set, pool.scopes))) >= size - 4
    assert all(scope == tuple(range(scope[0], scope[-1] + 1)) for scope in runs.scopes)
