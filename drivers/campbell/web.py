"""A logger's table through its HTTP API."""

import base64
import contextlib
import ssl
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from http import HTTPStatus
from http.client import HTTPException
from typing import Any
from urllib.parse import unquote, urlencode

from drivers.api import Identity
from drivers.campbell.connection import TIMEOUTS_PER_REPLY, HttpConnection, Response
from drivers.campbell.documents import (
    QueryReply,
    has_records,
    parse_document,
    parse_records,
    parse_status,
    parse_times_us,
)
from drivers.campbell.interval import IntervalFromStamps
from drivers.campbell.layout import TableLayout
from drivers.campbell.logger import (
    ATTEMPTS,
    LIVE_TABLES,
    RECORD_NUMBERS,
    ClockLocked,
    ClockReading,
    Page,
    StatusValues,
    TableChanged,
    find_table,
)
from drivers.campbell.program import LoggerProgram, check_serial
from drivers.campbell.settings import CampbellSettings
from drivers.context import Context
from drivers.errors import BadReply, DriverError, LinkError, Refused
from drivers.tap import CURRENT_TAP

TABLE_SYMBOL = 6


class WebLogger:
    """A logger that is reached over HTTP."""

    layout: TableLayout
    interval_s: float | None
    capacity: int | None = None
    program: LoggerProgram
    program_state: int | None = None
    _stamps: IntervalFromStamps | None

    def __init__(self, settings: CampbellSettings, context: Context) -> None:
        self._settings = settings
        self._now = context.clock.now
        self._table = settings.table
        self._station_interval_s = context.interval_s
        self._is_closed = False
        self._head: dict[str, Any] = {}
        url = settings.location
        secure = url.scheme == "https"
        host, port = url.hostname or "", url.port or (443 if secure else 80)
        self._place = f"{url.scheme}://{host}:{port}"
        self._headers = {}
        if user := settings.user or unquote(url.username or ""):
            password = (
                settings.password.get_secret_value() if settings.password else unquote(url.password or "")
            )
            self._headers["Authorization"] = (
                "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()
            )
        ca_file = settings.ca_file and context.folder / settings.ca_file
        self._bus = context.buses.join(
            f"campbell:{self._place}", partial(HttpConnection, host, port, secure, ca_file)
        )

    def close(self) -> None:
        self._is_closed = True
        self._bus.leave()

    def visit(self, release: bool) -> contextlib.AbstractContextManager[None]:
        """A web server takes several clients, and a new HTTPS connection costs a logger seconds."""
        return contextlib.nullcontext()

    def describe(self) -> Identity:
        try:
            records = self._query("most-recent", 1, 1)
        except TableChanged:
            self._table = find_table(self._settings.table, self._list_tables())
            try:
                records = self._query("most-recent", 1, 1)
            except TableChanged as error:
                raise BadReply(f"{error}, though it lists that table.") from error
        check_serial(records.program, self._settings.serial)
        self.layout, self.program, self._described = records.layout, records.program, records.program
        self.interval_s = 0.0 if self.layout.table in LIVE_TABLES else self._settings.interval_s
        self._stamps = (
            IntervalFromStamps(self.read, self._station_interval_s) if self.interval_s is None else None
        )
        program = self.program
        return Identity(
            program.model, program.serial, details={"os": program.os_version, "program": program.name}
        )

    def check_program(self) -> None:
        """Every reply with records names its program, and is checked as it comes."""

    def read_status(self) -> StatusValues:
        status = dict(self._present_values("Status"))
        if isinstance(signature := status.get("ProgSignature"), float) and signature.is_integer():
            # Nothing else over HTTP shows a program that has changed under the same name.
            self.program = replace(self.program, signature=int(signature))
        if not any(name.startswith("DataFillDays") for name in status):
            with contextlib.suppress(DriverError):
                status |= self._present_values("DataTableInfo")
        return status

    def newest(self) -> Page | None:
        page = self._page("most-recent", 1, 1)
        if page and self._stamps:
            self.interval_s = self._stamps.follow(page.last())
        return page and page.last()

    def oldest(self, newest: int) -> Page:
        # A number that the table does not hold brings its oldest records, and so does 0 before a wrap.
        page = self._page("since-record", 0, 1)
        if page and page.first == 0:
            page = self._page("since-record", (newest + RECORD_NUMBERS // 4) % RECORD_NUMBERS, 1) or page
        if page is None:
            raise BadReply(f'table "{self._table}" was emptied while it was being read.')
        return page

    def read(self, first: int, count: int, enough: int) -> Page | None:
        page = self._page("since-record", first % RECORD_NUMBERS, min(count, enough))
        page = page and page.within(first, count)
        return page and page.part(0, enough)

    def read_clock(self) -> ClockReading:
        response, sent_at, answered_at = self._get(lambda: {"command": "ClockCheck"})
        document = _clock_outcome(response)
        try:
            return ClockReading(float(parse_times_us([document["time"]])[0]) / 1e6, sent_at, answered_at)
        except (KeyError, TypeError, ValueError) as error:
            raise BadReply(f"the logger's time cannot be read from {response.body[:100]!r}.") from error

    def set_clock(self, utc_offset_s: float) -> None:
        def query() -> dict[str, str]:
            moment = datetime.fromtimestamp(self._now() + utc_offset_s, UTC).replace(tzinfo=None)
            return {"command": "ClockSet", "time": moment.isoformat(timespec="milliseconds")}

        _clock_outcome(self._get(query, attempts=1)[0])

    def _present_values(self, table: str) -> StatusValues:
        query = {"command": "DataQuery", "uri": f"dl:{table}", "mode": "most-recent", "p1": "1"}
        return CURRENT_TAP.get().summarised(
            table, lambda: parse_status(self._document(self._get(lambda: query, attempts=1)[0]))
        )

    def _list_tables(self) -> list[str]:
        response = self._get(lambda: {"command": "BrowseSymbols"})[0]
        try:
            symbols = self._document(response)["symbols"]
            return [str(symbol["name"]) for symbol in symbols if symbol["type"] == TABLE_SYMBOL]
        except (KeyError, TypeError) as error:
            raise BadReply(f"the logger's tables cannot be read from {response.body[:100]!r}.") from error

    def _page(self, mode: str, parameter: int, enough: int) -> Page | None:
        records = self._query(mode, parameter, enough)
        if records.layout != self.layout:
            raise TableChanged("its fields keep changing")
        if records.program != self._described:
            raise TableChanged("the logger's program keeps changing")
        if records.page is None and records.more:
            raise BadReply(
                f'the logger says that "{self._table}" has more records, but sends none. '
                "Restart the logger if this lasts."
            )
        return records.page

    def _query(self, mode: str, parameter: int, enough: int) -> QueryReply:
        query = {"command": "DataQuery", "uri": f"dl:{self._table}", "mode": mode, "p1": str(parameter)}
        # No mode ends at a record number, and a logger may send all that it has.
        response = self._get(lambda: query, partial(has_records, count=enough))[0]
        is_unknown = response.status in (HTTPStatus.BAD_REQUEST, HTTPStatus.NOT_FOUND)
        if is_unknown or (response.status == HTTPStatus.OK and b'"head"' not in response.body):
            raise TableChanged(f'the logger gives no records of "{self._table}" (HTTP {response.status})')
        document = self._document(response)
        if isinstance(head := document.get("head"), dict):
            # A logger may spare itself the fields of a table whose signature is the same as before.
            if head.get("fields"):
                self._head = head
            elif "signature" in self._head and head.get("signature") == self._head["signature"]:
                document["head"] = self._head
            else:
                raise TableChanged(f'the logger names no fields of "{self._table}"')
        return parse_records(document, self._table)

    def _document(self, response: Response) -> dict[str, Any]:
        if response.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise Refused(f"{self._place} denies access (HTTP {response.status}). Check user and password.")
        if response.status != HTTPStatus.OK:
            raise BadReply(
                f"{self._place} answers with HTTP {response.status}. Check that url is a logger's."
            )
        return parse_document(response.body, response.whole)

    def _get(
        self,
        query: Callable[[], Mapping[str, str]],
        enough: Callable[[bytes], bool] | None = None,
        attempts: int = ATTEMPTS,
    ) -> tuple[Response, float, float]:
        """A response, and our time before and after it. The query is made up when its turn has come."""
        timeout_s = self._settings.timeout_s
        limit_s = ATTEMPTS * (timeout_s * TIMEOUTS_PER_REPLY + 15)
        with self._bus.hold(limit_s, limit_s) as connection:
            for _ in range(attempts):
                if self._is_closed:
                    raise LinkError(f"the connection to {self._place} is closed.")
                target, sent_at = "/?" + urlencode({**query(), "format": "json"}, safe=":"), self._now()
                try:
                    return connection.get(target, self._headers, timeout_s, enough), sent_at, self._now()
                except ssl.SSLCertVerificationError as error:
                    raise Refused(
                        f"the certificate of {self._place} is not trusted: {error.verify_message}. "
                        "Name the logger's own certificate in ca_file."
                    ) from error
                except OSError as error:
                    cause = str(error.strerror or error)
                except HTTPException:
                    cause = "what comes is not whole HTTP"
        raise LinkError(f"no reply from {self._place}: {cause}. Check url and the network.")


def _clock_outcome(response: Response) -> dict[str, Any]:
    if response.status != HTTPStatus.OK:
        raise ClockLocked(f"the logger answers with HTTP {response.status}. Check the rights of user.")
    document = parse_document(response.body)
    if document.get("outcome") != 1:
        raise ClockLocked(
            f"the logger answers {document.get('description')!r:.80}. Check the rights of user."
        )
    return document
