"""One process for each solver and setting, shared by all the tests."""

import functools

import pytest

from acbylp import InputError
from acbylp.model.names import make_propagator


@pytest.fixture(scope="session")
def solver():
    """Build a solver from its description, or skip the test if it is not installed."""

    @functools.cache
    def make(description):
        try:
            return make_propagator(description)
        except InputError as error:
            if "is missing" in str(error) or "are missing" in str(error):
                pytest.skip(str(error))
            raise

    return make
