"""How the conformance suite watches and disturbs a driver without the help of its simulator."""

import contextlib
import gc
import logging
import os
import socket
import sys
import threading
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any
from unittest import mock

from drivers.api import Driver
from drivers.streams import Stream
from drivers.tap import CURRENT_TAP, Tap

STACK_FRAMES = 20
REPEATS = ROUNDS = 3
MOST_BYTES_KEPT = 200
"""By one repetition. A smaller growth cannot be told from chance in a few rounds."""


@dataclass
class OpenedLinks:
    """The sockets and serial ports that one thread has opened."""

    sockets: list[socket.socket] = field(default_factory=list)
    ports: list[int] = field(default_factory=list)

    def any_open(self) -> bool:
        return any(link.fileno() >= 0 for link in self.sockets) or any(map(os.isatty, self.ports))

    def hang_up(self) -> None:
        """To the driver, this looks as if the other end had closed each connection."""
        for link in self.sockets:
            with contextlib.suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)


@contextlib.contextmanager
def watch_links() -> Iterator[OpenedLinks]:
    links = OpenedLinks()
    thread, real_connect, real_open = threading.current_thread(), socket.socket.connect, os.open

    def connect(link: socket.socket, address: Any) -> None:
        if threading.current_thread() is thread:
            links.sockets.append(link)
        real_connect(link, address)

    def open_port(*arguments: Any, **options: Any) -> int:
        fd = real_open(*arguments, **options)
        if threading.current_thread() is thread and os.isatty(fd):
            links.ports.append(fd)
        return fd

    with mock.patch.object(socket.socket, "connect", connect), mock.patch.object(os, "open", open_port):
        yield links


class _EchoingStream:
    def __init__(self, stream: Stream) -> None:
        self._stream, self._echo = stream, b""

    def read(self, timeout_s: float) -> bytes:
        echo, self._echo = self._echo, b""
        return echo or self._stream.read(timeout_s)

    def write(self, data: bytes) -> None:
        self._stream.write(data)
        self._echo += data

    def close(self) -> None:
        self._stream.close()


class _EchoTap(Tap):
    def connect(self, name: str, connect: Callable[[], Stream], protocol: str = "") -> Stream:
        return _EchoingStream(connect())


@contextlib.contextmanager
def echoing() -> Iterator[None]:
    """Each `Port` that this thread opens hands back what is sent, ahead of the reply."""
    token = CURRENT_TAP.set(_EchoTap())
    try:
        yield
    finally:
        CURRENT_TAP.reset(token)


def keeps_growing(driver: Driver[Any], work: Callable[[], object]) -> bool:
    """Whether each repetition of `work` keeps more memory, in the driver or in a library that it uses."""
    was_collecting = gc.isenabled()
    # pytest keeps every line that is logged.
    logging.disable()
    gc.disable()
    try:
        work()
        # What each repetition merely replaces is in both figures. A cache that fills stops in a later round.
        for _ in range(ROUNDS):
            objects, size = _objects_kept(work, 1), _size_of(driver)
            has_more_objects = _objects_kept(work, 1 + REPEATS) - objects >= REPEATS
            # The count takes in the simulator's threads. Tracing is slow, but tells them apart.
            if _size_of(driver) - size < REPEATS * MOST_BYTES_KEPT and not (
                has_more_objects
                and _bytes_kept(work, 1 + REPEATS) - _bytes_kept(work, 1) > REPEATS * MOST_BYTES_KEPT
            ):
                return False
        return True
    finally:
        logging.disable(logging.NOTSET)
        if was_collecting:
            gc.enable()


def _objects_kept(work: Callable[[], object], times: int) -> int:
    """The containers that are made and survive, which the collector moves to its second generation."""
    gc.collect(1)
    for _ in range(times):
        work()
    gc.collect(0)
    return len(gc.get_objects(1))


def _size_of(driver: Driver[Any]) -> int:
    """The bytes that the driver and its buses hold. The rest of its context is the test's."""
    seen, waiting, size = {id(driver.context), id(driver.context.clock)}, [driver, driver.context.buses], 0
    while waiting:
        if id(item := waiting.pop()) not in seen and not (callable(item) or isinstance(item, ModuleType)):
            seen.add(id(item))
            size += sys.getsizeof(item)
            waiting += gc.get_referents(item)
    return size


def _bytes_kept(work: Callable[[], object], times: int) -> int:
    tracemalloc.start(STACK_FRAMES)
    try:
        for _ in range(times):
            work()
        # A full collection also empties the interpreter's lists of spare objects.
        gc.collect()
        # The interpreter's cache of attributes keeps a few thousand names, such as one for each `re.sub`.
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
        ours = tracemalloc.Filter(True, __file__, all_frames=True)
        return sum(trace.size for trace in tracemalloc.take_snapshot().filter_traces([ours]).traces)
    finally:
        tracemalloc.stop()
