"""Prepares the next piece of a bulk job while SQLite writes the last, which it does without Python's lock."""

import contextlib
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

T = TypeVar("T")


@contextlib.contextmanager
def read_ahead(items: Iterable[T]) -> Iterator[Iterator[T]]:
    """The same items. Each is made on a second thread while the caller works on the one before."""
    source = iter(items)

    def make() -> list[T]:
        return list(islice(source, 1))

    def taken(thread: ThreadPoolExecutor) -> Iterator[T]:
        coming = thread.submit(make)
        while made := coming.result():
            coming = thread.submit(make)
            yield made.pop()

    try:
        with ThreadPoolExecutor(1, "read-ahead") as thread:
            yield taken(thread)
    finally:
        if isinstance(source, Generator):
            source.close()
