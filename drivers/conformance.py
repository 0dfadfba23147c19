"""The tests that every driver passes, ours and plugins alike. Importing this needs pytest.

Subclass `SamplerConformance` or `CollectorConformance` under a name that starts with `Test`, and give
it a fixture `rig` that yields a `Rig` with a working simulated instrument behind it.
"""

import contextlib
import itertools
import json
import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np
import pydantic
import pytest

from drivers.api import (
    Collector,
    CollectorSettings,
    Driver,
    Field,
    Identity,
    Sampler,
    SamplerSettings,
)
from drivers.batch import Batch, Cursor, Table
from drivers.conformance_tools import echoing, keeps_growing, watch_links
from drivers.context import Context
from drivers.errors import DriverError, LinkError
from drivers.registry import load_driver

__all__ = ["CollectorConformance", "Rig", "SamplerConformance"]

MOST_BATCHES = 10_000
RETRY_S = 0.02
T = TypeVar("T")


@dataclass
class Rig:
    """A driver, and the test's handles on the instrument that it talks to."""

    driver: str | type[Driver[Any]]
    """Its entry-point name, or its class."""
    settings: Mapping[str, Any]
    """As in a station file. Short time-outs make for quick tests."""
    expected: Mapping[str, float] | Callable[[float], Mapping[str, float]]
    """The true values of some or all fields: fixed, or as a function of Unix time."""
    switch: Callable[[str, bool], object]
    """Turns one of the test class's `faults` on or off."""
    tolerance: float = 1e-6
    """How far a value may be from the expected one, in the field's unit."""
    advance: Callable[[], object] | None = None
    """For a collector: makes new records due."""
    context: Callable[[], Context] = Context
    recovery_s: float = 30.0
    """How long the driver is given to work again once a fault is over."""

    @property
    def driver_class(self) -> type[Driver[Any]]:
        return load_driver(self.driver) if isinstance(self.driver, str) else self.driver

    def build(self) -> Any:
        """A new driver that is not yet open."""
        return self.driver_class(self.driver_class.settings_model(**self.settings), self.context())

    def check_values(self, when: float, values: Mapping[str, float], whole: bool) -> None:
        """Values are right or, unless they have to be `whole`, missing."""
        expected = self.expected(when) if callable(self.expected) else self.expected
        assert expected, "the rig has to expect a value of at least one field"
        for name, truth in expected.items():
            value = values.get(name, math.nan)
            right = value == truth or abs(value - truth) <= self.tolerance
            excused = math.isnan(value) and (math.isnan(truth) or not whole)
            assert right or excused, f'"{name}" is {value} at {when}, not {truth}'


class _Conformance:
    faults: ClassVar[tuple[str, ...]] = ("disconnect", "silence", "garbage")
    """The instrument is gone; it does not answer; its replies are noise. Leave out what cannot happen."""
    withstands: ClassVar[tuple[str, ...]] = ()
    """Of "echo" and "idle_close", those that cost the driver no reading. Neither may give a wrong one."""
    kind: ClassVar[type]
    settings_kind: ClassVar[type]

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        if "fault" in metafunc.fixturenames:
            metafunc.parametrize("fault", self.faults)

    def exercise(self, rig: Rig, driver: Any, whole: bool) -> bool:
        """Ask for data and check it. True where the driver gave values."""
        raise NotImplementedError

    def notices(self, rig: Rig, driver: Any) -> bool:
        """Ask for data under a fault. True where the driver does not act as if all were well."""
        return not self.exercise(rig, driver, whole=False)

    def test_kind_and_settings(self, rig: Rig) -> None:
        assert issubclass(rig.driver_class, self.kind), f"the driver is no {self.kind.__name__}"
        model = rig.driver_class.settings_model
        assert issubclass(model, self.settings_kind), f"its settings are no {self.settings_kind.__name__}"
        assert model(**rig.settings) == model(**rig.settings), "a reload could not tell what is unchanged"
        try:
            model.model_validate({**rig.settings, "mistyped_key": 1})
        except pydantic.ValidationError as error:
            assert ("mistyped_key",) in [item["loc"] for item in error.errors()], "the key goes unnamed"
        else:
            raise AssertionError("an unknown setting is accepted")

    def test_nothing_is_touched_before_open(self, rig: Rig) -> None:
        with watch_links() as links:
            driver = rig.build()
            driver.fields()
            driver.channels_used()
            assert 0 < driver.deadline_s < math.inf, "deadline_s has to be a time"
            driver.close()
        assert not (links.sockets or links.ports), "a socket or port is opened before open()"

    def test_open_gives_identity_and_fields(self, rig: Rig) -> None:
        declared = rig.build().fields()
        identity, fields = _visit(rig, lambda driver, identity: (identity, driver.fields()))
        assert isinstance(identity, Identity), "open() has to give an Identity"
        assert fields, "there are no fields after open()"
        assert all(isinstance(name, str) and isinstance(item, Field) for name, item in fields.items())
        assert set(declared or ()) <= set(fields), "a field that was declared is gone after open()"

    def test_close_lets_go_and_open_works_again(self, rig: Rig) -> None:
        with contextlib.closing(rig.build()) as driver:
            driver.close()
            for _ in range(2):
                with watch_links() as links:
                    self._recover(rig, driver)
                driver.close()
                assert not links.any_open(), "close() leaves a socket or port open"
                driver.close()

    def test_a_fault_at_the_start_is_reported_and_outlived(self, rig: Rig, fault: str) -> None:
        with contextlib.closing(rig.build()) as driver:
            rig.switch(fault, True)
            with contextlib.suppress(DriverError), _in_time(driver):
                driver.open()
                assert self.notices(rig, driver), f"{fault} goes unnoticed"
            rig.switch(fault, False)
            self._recover(rig, driver)

    def test_a_fault_while_open_is_reported_and_outlived(self, rig: Rig, fault: str) -> None:
        with contextlib.closing(rig.build()) as driver:
            self._recover(rig, driver)
            if rig.advance:
                rig.advance()
            rig.switch(fault, True)
            is_open = True
            for _ in range(3):
                try:
                    with _in_time(driver):
                        assert self.notices(rig, driver), f"{fault} goes unnoticed"
                except DriverError as error:
                    assert str(error), "an error has to say what is wrong"
                    if isinstance(error, LinkError):
                        is_open = False
                        break
            rig.switch(fault, False)
            self._recover(rig, driver, is_open)

    def test_an_echo_is_never_taken_for_a_reply(self, rig: Rig) -> None:
        with echoing(), contextlib.closing(rig.build()) as driver:
            if "echo" in self.withstands:
                self._recover(rig, driver)
                return
            with contextlib.suppress(DriverError):
                driver.open()
                self.exercise(rig, driver, whole=False)

    def test_a_connection_that_was_closed_while_idle_is_made_again(self, rig: Rig) -> None:
        with contextlib.closing(rig.build()) as driver:
            with watch_links() as links:
                self._recover(rig, driver)
            links.hang_up()
            if rig.advance:
                rig.advance()
            try:
                has_values, is_open = self.exercise(rig, driver, whole=False), True
            except DriverError as error:
                has_values, is_open = False, not isinstance(error, LinkError)
            assert has_values or "idle_close" not in self.withstands, "a closed connection costs a reading"
            if not has_values:
                self._recover(rig, driver, is_open)

    def test_reopening_takes_no_more_memory(self, rig: Rig) -> None:
        def reopen() -> None:
            with contextlib.suppress(DriverError), contextlib.closing(driver):
                driver.open()

        driver = rig.build()
        assert not keeps_growing(driver, reopen), "each reopening keeps more memory"
        if "disconnect" in self.faults:
            rig.switch("disconnect", True)
            assert not keeps_growing(driver, reopen), "each failed reopening keeps more memory"
            rig.switch("disconnect", False)

    def _recover(self, rig: Rig, driver: Any, is_open: bool = False) -> None:
        """Carry on as the service does, reopening only after a `LinkError`, until all is well."""
        deadline = time.monotonic() + rig.recovery_s
        while True:
            cause = "it gives no values"
            try:
                if not is_open:
                    driver.close()
                    driver.open()
                    is_open = True
                if rig.advance:
                    rig.advance()
                if self.exercise(rig, driver, whole=False):
                    return
            except DriverError as error:
                is_open = is_open and not isinstance(error, LinkError)
                cause = repr(error)
            assert time.monotonic() < deadline, f"the instrument is sound but the driver fails: {cause}"
            time.sleep(RETRY_S)


class SamplerConformance(_Conformance):
    kind = Sampler
    settings_kind = SamplerSettings

    def exercise(self, rig: Rig, driver: Any, whole: bool) -> bool:
        values = driver.read()
        assert set(values) <= set(driver.fields()), "read() gives a field that fields() does not"
        assert all(isinstance(value, float | int) for value in values.values()), "a value is no number"
        rig.check_values(driver.context.clock.now(), values, whole)
        return not all(math.isnan(value) for value in values.values())

    def test_readings_are_right(self, rig: Rig) -> None:
        _visit(rig, lambda driver, _: [self.exercise(rig, driver, whole=True) for _ in range(3)])


class CollectorConformance(_Conformance):
    kind = Collector
    settings_kind = CollectorSettings
    keeps_history: ClassVar[bool] = True
    """False for an instrument that measures while it is collected, and so has nothing to give twice."""

    def exercise(self, rig: Rig, driver: Any, whole: bool) -> bool:
        return _has_values(_collect(rig, driver, None, whole))

    def notices(self, rig: Rig, driver: Any) -> bool:
        batches = _collect(rig, driver, None, whole=False)
        reported = bool(driver.context.problems) or any(batch.rejected for batch in batches)
        return reported or not _has_values(batches)

    def test_records_are_right(self, rig: Rig) -> None:
        assert _has_values(_fetch(rig, None)), "collect(None) gives no values"

    def test_preview_is_right(self, rig: Rig) -> None:
        def look(driver: Any, _: Identity) -> None:
            if (table := driver.preview()) is not None:
                _check_table(rig, driver, table, whole=True)
            assert self.exercise(rig, driver, whole=True), "there is nothing to collect after preview()"

        _visit(rig, look)

    def test_a_restart_goes_on_from_the_cursor(self, rig: Rig) -> None:
        assert rig.advance, "a collector's rig needs `advance`"
        before = _fetch(rig, None)
        rig.advance()
        after = _fetch(rig, _last_cursor(before))
        assert _times(after) - _times(before), "new records do not follow the cursor"
        if self.keeps_history:
            assert _times(before + after) >= _times(_fetch(rig, None)), "records are lost at the cursor"
            again = _fetch(rig, _last_cursor(before + after))
            assert not _times(again) >= _times(before + after), "the cursor is ignored"

    def test_an_interrupted_collection_loses_nothing(self, rig: Rig) -> None:
        assert rig.advance, "a collector's rig needs `advance`"
        first = _visit(rig, lambda driver, _: list(itertools.islice(driver.collect(None), 1)))
        rig.advance()
        times = _times(first + _fetch(rig, _last_cursor(first)))
        assert times, "no records follow an interruption"
        if self.keeps_history:
            assert times >= _times(_fetch(rig, None)), "a cursor runs ahead of its batch's records"


def _visit(rig: Rig, work: Callable[[Any, Identity], T]) -> T:
    """Open a new driver and work with it. A busy machine can miss a short time-out, so try again."""
    deadline = time.monotonic() + rig.recovery_s
    while True:
        with contextlib.closing(rig.build()) as driver:
            try:
                return work(driver, driver.open())
            except DriverError as error:
                assert time.monotonic() < deadline, f"the instrument is sound but the driver fails: {error!r}"
        time.sleep(RETRY_S)


def _fetch(rig: Rig, cursor: Cursor | None) -> list[Batch]:
    return _visit(rig, lambda driver, _: _collect(rig, driver, cursor, whole=True))


def _collect(rig: Rig, driver: Any, cursor: Cursor | None, whole: bool) -> list[Batch]:
    batches: list[Batch] = []
    for batch in driver.collect(cursor):
        assert isinstance(batch, Batch), "collect() has to yield Batch objects"
        assert len(batches) < MOST_BATCHES, "collect() never ends"
        if batch.table is not None:
            _check_table(rig, driver, batch.table, whole)
        _through_json(batch.cursor)
        _through_json(batch.run and batch.run.document)
        batches.append(batch)
    return batches


def _check_table(rig: Rig, driver: Any, table: Table, whole: bool) -> None:
    rows = table.time_us.shape
    assert table.time_us.dtype == np.int64 and len(rows) == 1, "time_us has to be a row of int64"
    assert (table.time_us > 10**14).all(), "time_us is not in microseconds"
    assert set(table.columns) <= set(driver.fields()), "a table has a field that fields() does not"
    for name, column in table.columns.items():
        assert column.dtype == np.float64 and column.shape == rows, f'"{name}" is not a float64 for each row'
    assert all(mark.rows.shape == rows for mark in table.marks), "a mark does not have the table's length"
    for row, time_us in enumerate(table.time_us):
        rig.check_values(time_us / 1e6, {name: column[row] for name, column in table.columns.items()}, whole)


def _through_json(document: Any) -> Any:
    try:
        return json.loads(json.dumps(document))
    except TypeError as error:
        raise AssertionError(f"a cursor or run does not survive JSON: {error}") from error


def _last_cursor(batches: list[Batch]) -> Any:
    return _through_json(next((b.cursor for b in reversed(batches) if b.cursor is not None), None))


def _has_values(batches: list[Batch]) -> bool:
    tables = [batch.table for batch in batches if batch.table]
    return any(np.isfinite(column).any() for table in tables for column in table.columns.values())


def _times(batches: list[Batch]) -> set[int]:
    return {int(time_us) for batch in batches if batch.table for time_us in batch.table.time_us}


@contextlib.contextmanager
def _in_time(driver: Driver[Any]) -> Iterator[None]:
    start = time.monotonic()
    try:
        yield
    finally:
        assert time.monotonic() - start < driver.deadline_s, "a call outlasts deadline_s, so counts as hung"
