"""Log lines that suit journald or a terminal, with no password in them."""

import logging
import os
import sys

from acquisition.secrets import redact
from acquisition.times import iso

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


class LineFormatter(logging.Formatter):
    """Formats a log record as one line, with journald's priority or else the time in front."""

    def __init__(self, journal: bool) -> None:
        super().__init__()
        self.journal = journal

    def format(self, record: logging.LogRecord) -> str:
        text = redact(super().format(record))
        prefix = f"<{_PRIORITIES.get(record.levelno, 3)}>" if self.journal else f"{iso(record.created)} "
        return prefix + (text if record.exc_info else " ".join(text.splitlines()))


def start_logging(verbose: bool = False) -> None:
    """Libraries log each retry, which would flood the journal; only `verbose` lets them."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(LineFormatter(journal="JOURNAL_STREAM" in os.environ and not sys.stderr.isatty()))
    if not verbose:
        handler.addFilter(lambda record: record.name.split(".")[0] in ("heliodaq", "drivers"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for name in ("heliodaq", "drivers"):
        logging.getLogger(name).setLevel(logging.DEBUG if verbose else logging.INFO)
