"""A port that plays a script, and a clock that only moves when told, for tests that take no real time."""

from collections import deque

import pydantic
import pytest

from drivers.clock import Clock


class StillClock(Clock):
    def __init__(self):
        self.elapsed_s = 0.0

    def monotonic(self):
        return self.elapsed_s

    def sleep(self, duration_s):
        self.elapsed_s += max(duration_s, 0)


class ScriptedPort:
    """Stands in for the class `Port` and for its instance. The script is (request, reply) pairs."""

    name = "/dev/ttyUSB0"

    def __init__(self):
        self.script = deque()
        self.lines = []

    def __call__(self, *_, **__):
        return self

    def expect(self, *exchanges):
        self.script.extend(exchanges)

    def ask(self, request, is_whole, timeout_s):
        assert self.script, f"{request!r} was not expected"
        expected, reply = self.script.popleft()
        assert request == expected
        return next((reply[:end] for end in range(1, len(reply)) if is_whole(reply[:end])), reply)

    def set_line(self, line):
        self.lines.append(str(line))

    def close(self):
        pass


def mistakes(model, **keys):
    """The message for each key that a settings model refuses."""
    with pytest.raises(pydantic.ValidationError) as refusal:
        model.model_validate(keys)
    return {".".join(map(str, error["loc"])): error["msg"] for error in refusal.value.errors()}
