"""Gets notices through a destination that refuses some messages, for their size or their content."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from acquisition.errors import Failure
from acquisition.health.alerts.tracker import Notice

# HTTP statuses that can be about the message. Chat services answer 400, and proxies 403 or 500.
REFUSING_CODES = (400, 403, 406, 413, 414, 422, 431, 500)
SHORT_CHARACTERS = 200
# After so many notices that pass in no form, the fault is probably not theirs.
MOST_REFUSED = 2


class MessageRefused(Failure):
    """The destination answers, but does not take this message. A smaller or another one may pass."""


class Splitter:
    """One attempt at a destination's notices. A refused batch is halved, and a refused notice shortened.

    `send` sends one message. `settle` hears of the notices that need not be sent again.
    """

    def __init__(
        self, send: Callable[[Sequence[Notice]], None], settle: Callable[[Sequence[Notice]], None]
    ) -> None:
        self._send = send
        self._settle = settle
        self._refusal: MessageRefused | None = None
        self._refused: list[Notice] = []
        self._works = False

    def deliver(self, notices: Sequence[Notice]) -> list[Notice]:
        """Gives the notices that are given up. Raises `Failure` while the destination takes nothing."""
        self._split(notices, notices[-1])
        if not self._works:
            assert self._refusal is not None
            raise self._refusal
        # Tried again, since the destination may have only just begun to work.
        given_up = [notice for notice in self._refused if not self._send_alone(notice)]
        if given_up:
            self._settle(given_up)
        return given_up

    def _split(self, notices: Sequence[Notice], newest: Notice) -> None:
        # The newest always gets its try, so that no number of refused ones can block it.
        if len(self._refused) >= MOST_REFUSED and not self._works and newest not in notices:
            self._refused += notices
        elif len(notices) == 1:
            if not self._send_alone(notices[0]):
                self._refused += notices
        elif not self._try(notices, notices):
            half = len(notices) // 2
            self._split(notices[:half], newest)
            self._split(notices[half:], newest)

    def _send_alone(self, notice: Notice) -> bool:
        text = notice.message
        short = text if len(text) <= SHORT_CHARACTERS else f"{text[:SHORT_CHARACTERS]}..."
        forms = dict.fromkeys([text, short, "see `heliodaq status`."])
        return any(self._try([replace(notice, message=form)], [notice]) for form in forms)

    def _try(self, message: Sequence[Notice], stands_for: Sequence[Notice]) -> bool:
        try:
            self._send(message)
        except MessageRefused as refusal:
            self._refusal = refusal
            return False
        self._works = True
        self._settle(stands_for)
        return True
