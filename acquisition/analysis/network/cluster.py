"""Runs one function for each station: in this process, on a local Dask cluster, or on a given scheduler."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from acquisition.errors import Failure
from acquisition.extras import require_extra
from acquisition.secrets import redact

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

CONNECT_S = 20


def for_each_station(
    work: Callable[[str], T], stations: Sequence[str], workers: int | None, scheduler: str | None
) -> Iterator[tuple[str, T | Failure]]:
    """Each station in turn, with its result or its failure. One station's failure stops no other."""
    attempt = partial(_attempt, work)
    if workers == 1 and scheduler is None:
        yield from zip(stations, map(attempt, stations), strict=True)
        return
    require_extra("cluster", "Working on a Dask cluster")
    from distributed import KilledWorker

    with _client(workers, scheduler) as client:
        futures = client.map(attempt, stations, pure=False)
        for station in stations:
            try:
                # A result leaves the cluster's memory with its future.
                yield station, futures.pop(0).result()
            except KilledWorker:
                yield (
                    station,
                    Failure("its worker was killed. Give the workers more memory, or shorten the period."),
                )


def _attempt(work: Callable[[str], T], station: str) -> T | Failure:
    try:
        return work(station)
    except (Failure, OSError) as error:
        return Failure(redact(str(error)))


@contextlib.contextmanager
def _client(workers: int | None, scheduler: str | None) -> Iterator["Client"]:
    from distributed import Client, LocalCluster

    with contextlib.ExitStack() as stack:
        if scheduler is None:
            # A process for each worker, as the work holds Python's lock. Nothing listens beyond this PC.
            cluster = LocalCluster(  # type: ignore[no-untyped-call]
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address=None,
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.ERROR,
            )
            scheduler = stack.enter_context(cluster).scheduler_address
        try:
            client = Client(scheduler, timeout=CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise Failure(
                f"No Dask scheduler answers at {scheduler}: {error}. Write it like tcp://HOST:8786."
            ) from None
        yield stack.enter_context(client)
