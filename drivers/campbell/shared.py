"""What the instruments of one service remember in common, such as two tables of one logger."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from drivers.buses import Buses
from drivers.context import Context

T = TypeVar("T")

_by_service: WeakKeyDictionary[Buses, dict[Hashable, Any]] = WeakKeyDictionary()
_lock = threading.Lock()


def shared(context: Context, kind: Callable[[], T], key: Hashable) -> T:
    """The service's one `kind()` for this key. Unlike a bus, it outlives every closing of the drivers."""
    with _lock:
        known = _by_service.setdefault(context.buses, {})
        if (kind, key) not in known:
            known[kind, key] = kind()
        return cast(T, known[kind, key])
