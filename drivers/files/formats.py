"""Chooses a file's reader by its first bytes, never by its name."""

from drivers.errors import Refused
from drivers.files.reader import FileReader
from drivers.files.settings import FileSettings
from drivers.files.source import DataFile
from drivers.files.text_reader import TextReader
from drivers.files.tob import Tob1Reader, Tob3Reader

_OTHER_FORMATS: dict[bytes | tuple[bytes, ...], str] = {
    b"PK\x03\x04": "is a zip archive or a workbook. Unpack it, or save the sheet as CSV.",
    b"\xd0\xcf\x11\xe0": "is a workbook. Save the sheet as CSV.",
    (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"): "is netCDF or HDF5. Convert it to CSV.",
    (
        b"BZh9",
        b"\xfd7zXZ",
        b"\x28\xb5\x2f\xfd",
        b"\x1f\x8b",
    ): "is compressed, and not just by gzip. Unpack it.",
    b'"TOB2"': "is TOB2. Convert it to TOA5 with CardConvert.",
}


def open_reader(source: DataFile, settings: FileSettings, finished: bool = True) -> FileReader:
    """Where the file is not `finished`, a half-written last record waits without a word."""
    start = source.read(0, 8)
    if start.startswith(b'"TOB1"'):
        return Tob1Reader(source, settings, finished)
    if start.startswith(b'"TOB3"'):
        return Tob3Reader(source, settings, finished)
    for magic, advice in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise Refused(advice)
    return TextReader(source, settings, finished)
