"""A connection to Dask, which is imported only when it is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from acbylp.support.errors import InputError

_CONNECT_SECONDS = 15


def dask() -> Any:
    """Return the module ``distributed``, or say how to get it."""
    try:
        import distributed
    except ImportError:
        raise InputError("workers need Dask: install acbylp with its extra 'dask'") from None
    return distributed


@contextmanager
def connected(cluster: Any, seconds: float = _CONNECT_SECONDS) -> Iterator[Any]:
    """Give a client of a cluster, or of the scheduler at an address."""
    try:
        client = dask().Client(
            cluster, timeout=min(seconds, _CONNECT_SECONDS), set_as_default=False
        )
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler {cluster}: {error}") from None
    with client:
        yield client
