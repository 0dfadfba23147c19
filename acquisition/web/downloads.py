"""Exports, streamed to the browser."""

import contextlib
import re
import threading
from itertools import chain

from flask import Blueprint, Response, abort, request

from acquisition.export.formats import FORMATS, stream
from acquisition.export.request import ExportRequest
from acquisition.times import iso
from acquisition.web import query_params

# Half of the server's threads, so that downloads cannot shut out the page.
AT_ONCE = 2
_turns = threading.BoundedSemaphore(AT_ONCE)

routes = Blueprint("downloads", __name__)


@routes.get("/download")
def download() -> Response:
    if not _turns.acquire(blocking=False):
        abort(429, f"{AT_ONCE} downloads are under way already. Try again when one has ended.")
    with contextlib.ExitStack() as stack:
        stack.callback(_turns.release)
        reader = stack.enter_context(query_params.source().read(query_params.station_id()))
        own = query_params.source().station
        wanted = ExportRequest(
            request.args.get("format", "csv"),
            query_params.channels(reader),
            *query_params.span(reader),
            include=request.args.getlist("include"),
            every=request.args.get("every") or None,
            station=own if reader.station == own.id else None,
        )
        pieces = stream(reader, wanted)
        # The first piece is made now, while a failure can still be told as one.
        response = Response(chain([next(pieces, b"")], pieces), mimetype="application/octet-stream")
        name = f"{reader.station}_{iso(wanted.start)[:10]}_{iso(wanted.end)[:10]}"
        name = re.sub(r"[^\w-]", "_", name, flags=re.ASCII) + FORMATS[wanted.format].suffix
        response.headers["Content-Disposition"] = f'attachment; filename="{name}"'
        response.call_on_close(stack.pop_all().close)
    return response
