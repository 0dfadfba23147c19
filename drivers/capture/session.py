"""Puts a tap on one driver: on its calls, on the links that it opens, and on what it asks its context."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from drivers.api import Driver
from drivers.tap import CURRENT_TAP, Tap

CALLS = ("open", "read", "preview", "close")
CLOCK_QUESTIONS = ("now", "monotonic")
CONTEXT_QUESTIONS = ("clock_is_right", "zenith", "recent", "run_requested")
"""A driver's records depend on these answers as they do on the instrument's."""


class DriverSession(Tap, ABC):
    """Records or replays the calls of one driver.

    It replaces methods on the one driver object, so that it works for a plugin too.
    """

    def __init__(self, driver: Driver[Any]) -> None:
        self.settings = driver.settings
        context = driver.context
        _wrap(driver, CALLS, self._call)
        _wrap(driver, ("collect",), self._collect)
        _wrap(context.clock, CLOCK_QUESTIONS, self._answer)
        _wrap(context.clock, ("sleep",), self._sleep)
        _wrap(context, CONTEXT_QUESTIONS, self._answer)

    @property
    def is_current(self) -> bool:
        """Whether this thread is within one of the driver's calls."""
        return CURRENT_TAP.get() is self

    @abstractmethod
    def _during(self, name: str, *arguments: Any) -> contextlib.AbstractContextManager[list[Any]]:
        """Surrounds a call. Its result, or each batch, is added to the list."""

    @abstractmethod
    def _answer(self, question: str, ask: Callable[..., Any], *arguments: Any, **options: Any) -> Any: ...

    @abstractmethod
    def _sleep(self, _: str, sleep: Callable[[float], None], duration_s: float) -> None: ...

    def _call(self, name: str, method: Callable[[], Any]) -> Any:
        if self.is_current:
            return method()
        with self._during(name) as results:
            results.append(self._tapped(method))
        return results[0]

    def _collect(self, name: str, method: Callable[[Any], Iterator[Any]], cursor: Any) -> Iterator[Any]:
        with self._during(name, cursor) as results:
            batches = self._tapped(lambda: iter(method(cursor)))
            try:
                # Between batches the thread is the caller's, and is not tapped.
                while (batch := self._tapped(lambda: next(batches, None))) is not None:
                    results.append(None)
                    yield batch
            finally:
                self._tapped(getattr(batches, "close", lambda: None))

    def _tapped(self, work: Callable[[], Any]) -> Any:
        token = CURRENT_TAP.set(self)
        try:
            return work()
        finally:
            CURRENT_TAP.reset(token)


def _wrap(owner: object, names: tuple[str, ...], wrapper: Callable[..., Any]) -> None:
    for name in names:
        if hasattr(owner, name):
            setattr(owner, name, partial(wrapper, name, getattr(owner, name)))
