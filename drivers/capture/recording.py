"""Records what drivers and their instruments say to each other."""

import contextlib
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from drivers.api import Driver
from drivers.capture.file import CaptureWriter, Event, packed
from drivers.capture.framing import FRAMINGS, Framing
from drivers.capture.secrets import Secrets
from drivers.capture.session import DriverSession
from drivers.errors import DriverError, Stopped
from drivers.streams import Stream
from drivers.tap import CURRENT_TAP

T = TypeVar("T")

MOST_ANSWERS = 100
"""Between two events. A driver that only waits looks at its clock without end."""
PRIVATE_TABLES = ("status", "settings")
"""A Campbell logger keeps passwords in these."""


class CaptureRecorder:
    """Writes a new file. `redact` hides the secrets that only the station knows of."""

    def __init__(self, path: Path, redact: Callable[[str], str] = str) -> None:
        self._writer = CaptureWriter(path, version("heliodaq"))
        self._redact = redact

    def attach(self, driver: Driver[Any], kind: str) -> None:
        """Record a driver that has not been used yet. `kind` is its name in the station file."""
        _Recording(driver, kind, self._writer, Secrets(driver.settings, self._redact))

    def close(self) -> None:
        self._writer.close()


class _Recording(DriverSession):
    def __init__(self, driver: Driver[Any], kind: str, writer: CaptureWriter, secrets: Secrets) -> None:
        context = driver.context
        self._name, self._now, self._writer, self._secrets = context.name, context.clock.now, writer, secrets
        is_logger = kind == "campbell"
        self.is_private = is_logger and secrets.settings["table"].lower() in PRIVATE_TABLES
        # A logger's secrets are taken out where they lie. Hiding their text could only spoil its records.
        self._hides_text = secrets.exist and not is_logger
        self._answers: dict[str, list[Any]] = {}
        self._held: tuple[str, str, bytes] | None = None
        super().__init__(driver)
        wanted = None if context.wanted is None else sorted(context.wanted)
        self.log(
            "settings", driver=kind, settings=secrets.settings, interval_s=context.interval_s, wanted=wanted
        )

    def connect(self, name: str, connect: Callable[[], Stream], protocol: str = "") -> Stream:
        with self.noting_failure("refused", name):
            stream = connect()
        self.log("connected", link=self._secrets.hide(name))
        return _RecordedStream(stream, self._secrets.hide(name), FRAMINGS[protocol]())

    def exchange(self, name: str, request: bytes, perform: Callable[[], bytes]) -> bytes:
        self.log_data("sent", name, request, Framing())
        with self.noting_failure("failed", name):
            reply = perform()
        self.log_data("received", name, reply, Framing())
        return reply

    def summarised(self, name: str, work: Callable[[], T]) -> T:
        was_private, self.is_private = self.is_private, True
        outcome: Event = {}
        try:
            outcome["result"] = result = work()
            return result
        finally:
            self.is_private = was_private
            self.log("summary", name=name, **outcome)

    def note(self, text: str) -> None:
        self.log("note", note=self._secrets.hide(text))

    def log_data(self, kind: str, link: str, data: bytes, framing: Framing) -> None:
        if not (data := framing.cleaned(data, kind == "sent", self.is_private, self.settings)):
            return
        if not self._hides_text:
            self.log(kind, link=link, **packed(data))
        elif self._held and kind != "sent" and self._held[:2] == (kind, link):
            # A password that is echoed may arrive in pieces.
            self._held = kind, link, self._held[2] + data
        else:
            self._flush()
            self._held = kind, link, data

    def log(self, kind: str, **facts: Any) -> None:
        """While private, only a summary is kept."""
        if not (self.is_private and kind in ("silence", "failed", "refused", "connected")):
            self._flush()
            self._write(kind, facts)

    @contextlib.contextmanager
    def noting_failure(self, kind: str, link: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            number, text = getattr(error, "errno", None), str(getattr(error, "strerror", None) or error)
            hide = self._secrets.hide
            self.log(
                kind, link=hide(link), kind_of_error=type(error).__name__, errno=number, error=hide(text)
            )
            raise

    @contextlib.contextmanager
    def _during(self, name: str, *arguments: Any) -> Iterator[list[Any]]:
        self.log("call", call=name, now=self._now(), **({"cursor": arguments[0]} if arguments else {}))
        results: list[Any] = []
        outcome: Event = {}
        try:
            yield results
        except GeneratorExit:
            outcome = {"abandoned": True}
            raise
        except BaseException as error:
            is_told = isinstance(error, DriverError) and not self.is_private
            outcome = {"error": self._secrets.hide(str(error)) if is_told else type(error).__name__}
            raise
        finally:
            if name == "collect":
                outcome["batches"] = len(results)
            elif name == "read" and results:
                outcome["values"] = dict(results[0])
            self.log("return", **outcome)

    def _answer(self, question: str, ask: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        answer = ask(*arguments, **options)
        if self.is_current and len(self._answers.get(question, ())) < MOST_ANSWERS and not self.is_private:
            self._answers.setdefault(question, []).append(answer)
        return answer

    def _sleep(self, _: str, sleep: Callable[[float], None], duration_s: float) -> None:
        try:
            sleep(duration_s)
        except Stopped:
            self.log("stopped")
            raise

    def _flush(self) -> None:
        held, self._held = self._held, None
        answers, self._answers = self._answers, {}
        if held:
            self._write(held[0], {"link": held[1], **packed(self._secrets.hide_bytes(held[2]))})
        if answers:
            self._write("answers", {"answers": answers})

    def _write(self, kind: str, facts: Event) -> None:
        time = datetime.now(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
        self._writer.write({"time": time, "instrument": self._name, "event": kind, **facts})


class _RecordedStream:
    """Instruments may share it, so its bytes go to whichever is using it."""

    def __init__(self, stream: Stream, link: str, framing: Framing) -> None:
        self._stream, self._link, self._framing = stream, link, framing

    def read(self, timeout_s: float) -> bytes:
        if not isinstance(user := CURRENT_TAP.get(), _Recording):
            return self._stream.read(timeout_s)
        with user.noting_failure("failed", self._link):
            data = self._stream.read(timeout_s)
        if data:
            user.log_data("received" if timeout_s else "waiting", self._link, data, self._framing)
        elif timeout_s:
            user.log("silence", link=self._link)
        return data

    def write(self, data: bytes) -> None:
        if not isinstance(user := CURRENT_TAP.get(), _Recording):
            return self._stream.write(data)
        user.log_data("sent", self._link, data, self._framing)
        with user.noting_failure("failed", self._link):
            self._stream.write(data)

    def close(self) -> None:
        self._stream.close()
