"""Stored records in the field's formats. `stream` needs only a reader, of SQLite or of PostgreSQL."""

from acquisition.export.formats import FORMATS, stream
from acquisition.export.request import ExportCounts, ExportRequest

__all__ = ["FORMATS", "ExportCounts", "ExportRequest", "stream"]
