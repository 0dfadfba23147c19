"""Tunes the C library's heap: small for the daemon, quick for bulk commands."""

import ctypes
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


@cache
def libc() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def share_one_heap() -> None:
    """glibc would give each thread a heap of its own, and each keeps what it once needed."""
    if mallopt := getattr(libc(), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def keep_freed_memory() -> None:
    """glibc would return each large array to the system, which then clears every page of the next."""
    if mallopt := getattr(libc(), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)
    share_one_heap()


def give_back() -> None:
    """Return freed memory to the system, as after a catch-up."""
    if malloc_trim := getattr(libc(), "malloc_trim", None):
        malloc_trim(0)
