"""Spreads runs over Dask workers. Files travel with their runs, so no disk need be shared."""

import itertools
import logging
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from acbylp.experiments.campaigns.isolation import execute
from acbylp.experiments.campaigns.tasks import Finished, Task
from acbylp.support.cluster import connected, dask
from acbylp.support.errors import InputError

_QUEUED_PER_THREAD = 3


def on_cluster(
    pending: Mapping[str, Task], workers: int, scheduler: str | None, fresh: bool
) -> Finished:
    """Keep the workers supplied with runs. Dask moves the runs of a lost worker to another."""
    distributed = dask()
    with _connect(distributed, min(workers, len(pending)), scheduler) as client:
        waiting, running = iter(pending.items()), distributed.as_completed(loop=client.loop)
        keys: dict[Any, str] = {}
        while True:
            room = _QUEUED_PER_THREAD * max(1, sum(client.nthreads().values())) - len(keys)
            for key, task in itertools.islice(waiting, max(0, room)):
                name = f"run-{uuid.uuid4().hex}"
                running.add(client.submit(_Parcel(task, fresh), key=name))
                keys[name] = key
            future = next(running)
            key = keys.pop(future.key)
            try:
                row, ran_on = future.result()
                yield key, row, ran_on
            except distributed.KilledWorker:
                lost = {"run": "crashed", "error": "every worker that took this run died"}
                yield key, pending[key].row(lost), {}
            except (CancelledError, OSError) as error:
                raise InputError(f"the cluster failed ({error}); a rerun resumes") from None


class _Parcel:
    """A run with its files, closed to Dask, which would otherwise look for tasks inside it."""

    def __init__(self, task: Task, fresh: bool) -> None:
        self._arguments = task, task.cargo(), fresh

    def __call__(self) -> Any:
        return execute(*self._arguments)


@contextmanager
def _connect(distributed: Any, workers: int, scheduler: str | None) -> Iterator[Any]:
    with ExitStack() as stack:
        cluster = scheduler or stack.enter_context(
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
        )
        client = stack.enter_context(connected(cluster))
        if not client.nthreads():
            logging.getLogger("acbylp").warning("the cluster has no workers yet; waiting for one")
        yield client
